; The spelling of names: odd characters, dots, slashes, drives and wildcards.
%include "checks.inc"

; everywhere "name": the status of each path call on one spelling, as AL or 00 for success:
; open, attributes, search, chdir, rmdir, rename from, rename to, create, delete, mkdir.
%macro everywhere 1
        string  dx, %1
        call    try_all
        %strcat %%label "<", %1, ">"
        bytes   %%label, buffer, 10
%endmacro

main:   fail_critical_errors
        dos     1A00h, 0, 0, dta
        path    3900h, "TOP"
        path    3B00h, "TOP"
        mov     si, home+1
        dos     4700h, 0, 0, 0
        everywhere "REP$NEW"
        everywhere "REP$A.TXT"
        everywhere "SUB"
        everywhere ""
        everywhere " "
        everywhere "REP$A.TXT "
        everywhere " REP$A.TXT"
        everywhere "REP$A   .TXT"
        everywhere "REP$ B.T T"
        everywhere "REP$NEW."
        everywhere "REP$NEW.."
        everywhere "REP$A.TXT."
        everywhere "REP$A.TXT.BAK"
        everywhere "REP$A..TXT"
        everywhere ".TXT"
        everywhere "..."
        everywhere "SUB."
        everywhere "SUB\"
        everywhere "SUB\."
        everywhere "SUB\.\"
        everywhere "SUB\..\REP$A.TXT"
        everywhere "SUB\\REP$NEW"
        everywhere "SUB/REP$NEW"
        everywhere ".\REP$A.TXT"
        everywhere "REP$A.TXT\"
        everywhere "REP$NEW\"
        everywhere "REP$A.TXT\REP$NEW"
        everywhere "NODIR\REP$NEW"
        everywhere "NODIR\..\REP$A.TXT"
        everywhere "NODIR\."
        everywhere "\..\REP$NEW"
        everywhere "REP$*.TXT"
        everywhere "REP$?.TXT"
        everywhere "REP$Z*"
        everywhere "S*\REP$NEW"
        everywhere "NODIR\*.*"
        everywhere "NODIR\A+B"
        everywhere "A+B\REP$NEW"
        everywhere "REP$A+B"
        everywhere "REP$A,B"
        everywhere "REP$A;B"
        everywhere "REP$A=B"
        everywhere "REP$A[B"
        everywhere "REP$A|B"
        everywhere "REP$A<B"
        everywhere 'REP$A"B'
        everywhere "REP$A:B"
        everywhere "REP$NEW:"
        everywhere "REP$LONGNAME+"
        everywhere "REP$!#%&.'()"
        everywhere "REP$-@^_.{}~"
        everywhere "Y:REP$NEW"
        everywhere "1:REP$NEW"
        everywhere "NUL"
        everywhere "NUL.TXT"
        everywhere "NUL:"
        everywhere "SUB\NUL"
        everywhere "NODIR\NUL"
        everywhere "NUL\REP$NEW"
        everywhere "\DEV\NUL"
        everywhere "REP$A.TXT\NUL"
        try     "chdir to .", 3B00h, "."
        try     "rmdir .", 3A00h, "."
        try     "rmdir ..\TOP", 3A00h, "..\TOP"
        try     "mkdir .", 3900h, "."
        try     "mkdir ..", 3900h, ".."
        opens   "open .", 3D00h, "."
        try     "mkdir \", 3900h, "\"
        try     "rmdir \", 3A00h, "\"
        opens   "open \", 3D00h, "\"
        opens   "create \", 3C00h, "\"
        try     "delete \", 4100h, "\"
        try     "search for \", 4E00h, "\", 10h
        try     "attributes of \", 4300h, "\"
        delete  "REP$A.TXT"
        path    3A00h, "SUB"
        path    3B00h, ".."
        try     "all was cleaned up", 3A00h, "TOP"
        exit

; step AX [, CX]: a call on the name, from a fresh start.
%macro step 1-2 0
        call    prepare
        mov     dx, [name]
        mov     cx, %2
        dos     %1
        call    note
%endmacro

try_all:
        mov     [name], dx
        mov     word [next], buffer
        step    3D00h
        call    close_new
        step    4300h
        step    4E00h, 16h
        step    3B00h
        dos     3B00h, 0, 0, home
        step    3A00h
        call    prepare
        string  di, "REP$TO"
        dos     5600h, 0, 0, [name]
        call    note
        delete  "REP$TO"
        path    3A00h, "REP$TO"
        call    prepare
        make    "REP$FROM", "x"
        mov     di, [name]
        path    5600h, "REP$FROM"
        call    note
        jc      .kept
        dos     4100h, 0, 0, [name]
.kept:  delete  "REP$FROM"
        step    3C00h
        call    close_new
        step    4100h
        step    3900h
        jc      .done
        dos     3A00h, 0, 0, [name]
.done:  ret

prepare:
        path    5B00h, "REP$A.TXT"
        call    close_new
        path    3900h, "SUB"
        ret

note:   mov     di, [next]
        mov     byte [di], 0
        jnc     .done
        mov     [di], al
.done:  inc     word [next]
        ret

name:   dw      0
next:   dw      0
home:   db      "\"
        times   80 db 0
