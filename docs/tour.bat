@ECHO OFF
ECHO Five file servers, A to E, make one tree. A name that starts with REP$ in /DFS
ECHO is replicated: on C and E at once, and on B at each checkpoint.
ECHO Never lose this line.> /AUTOEXEC.BAT
ECHO ON
COPY /AUTOEXEC.BAT /DFS/REP$I
WHERE /DFS/REP$I
@ECHO.
@ECHO Pull the plug on C, the server that owns /DFS, and keep working. STREAM.COM is
@ECHO an unmodified DOS program: it writes a megabyte and reads it back.
FAULT crash C
CD /DFS
ECHO Nor this one.>> REP$I
TYPE REP$I
/HOST/STREAM.COM
@ECHO.
@ECHO The survivors have logged what C is missing.
ERRLOG
@ECHO.
@ECHO When C returns it copies just that, and serves again.
FAULT restart C
SETTLE
ERRLOG
WHERE REP$I
