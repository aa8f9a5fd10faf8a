; Directories, the current directory, searches and canonical names.
%include "checks.inc"

; canonical "label", "name": what 60h gives, below the starting directory.
%macro canonical 2
        string  si, %2
        mov     di, buffer
        dos     6000h
        status  %1
        jc      %%done
        mov     ax, [start]
        add     ax, buffer+3
        text    "  gives", ax, 80
%%done:
%endmacro

%macro current 1
        mov     si, buffer
        dos     4700h, 0, 0, 0
        mov     ax, [start]
        add     ax, buffer
        text    %1, ax, 64
%endmacro

main:   fail_critical_errors
        dos     1A00h, 0, 0, dta
        path    3900h, "TOP"
        path    3B00h, "TOP"
        mov     si, buffer
        dos     4700h, 0, 0, 0
        mov     di, buffer
        mov     al, 0
        mov     cx, -1
        repne   scasb
        sub     di, buffer+4
        mov     [start], di
        path    3900h, "longdirectory.name"
        path    3B00h, "LongDire.nam"
        current "a long name"
        try     "remove the parent", 3A00h, ".."
        path    3A00h, "..\LONGDIRE.NAM"
        result  "remove the current directory"
        rename  "..\LONGDIRE.NAM", "..\OTHER"
        result  "rename the current directory"
        path    3B00h, ".."
        current "back"
        path    3A00h, "LONGDIRE.NAM"
        path    3900h, "SUB"
        path    3900h, "SUB\DEEP"
        make    "SUB\REP$IN", "x"
        path    4300h, "SUB"
        show    "a directory's attributes", cx
        try     "hide a directory", 4301h, "SUB", 2
        path    4300h, "SUB"
        show    "its attributes", cx
        count   "found without the hidden bit", "SUB", 10h
        count   "found without the directory bit", "SUB", 2
        count   "found with both", "SUB", 12h
        try     "enter a hidden directory", 3B00h, "SUB"
        path    3B00h, ".."
        try     "set a directory's own bit", 4301h, "SUB", 10h
        path    4301h, "SUB", 0
        path    4301h, "SUB\DEEP", 1
        opens   "create in a read-only directory", 3C00h, "SUB\DEEP\REP$X"
        delete  "SUB\DEEP\REP$X"
        try     "remove a read-only directory", 3A00h, "SUB\DEEP"
        path    4301h, "SUB\DEEP", 0
        path    3900h, "SUB\DEEP"
        rename  "SUB", "NEW"
        status  "rename a directory"
        opens   "its file moved", 3D00h, "NEW\REP$IN"
        rename  "NEW", "SUB"
        rename  "SUB\DEEP", "DEEP"
        status  "move a directory"
        path    3A00h, "DEEP"
        path    3900h, "SUB\DEEP"
        rename  "SUB", "SUB\DEEP\SUB"
        status  "move a directory into itself"

        make    "REP$A", "1"
        make    "REP$AB", "22"
        make    "REP$A.C", "333"
        make    "REP$B.CPP", "4444"
        path    4301h, "REP$AB", 1
        make    "REP$SYS", "5"
        path    4301h, "REP$SYS", 4
        count   "*.*", "*.*", 0
        count   "*.* with directories", "*.*", 10h
        count   "*.* with system files", "*.*", 4
        count   "*.* with hidden files", "*.*", 2
        count   "*.* with all", "*.*", 37h
        count   "*", "*", 0
        count   "* with directories", "*", 10h
        count   "*.", "*.", 0
        count   ".*", ".*", 10h
        count   "*.C", "*.C", 0
        count   "*.C*", "*.C*", 0
        count   "*.C??", "*.C??", 0
        count   "*.?", "*.?", 0
        count   "REP$A?", "REP$A?", 0
        count   "REP$?????.???", "REP$?????.???", 0
        count   "R*Z.*", "R*Z.*", 0
        count   "rep$a.*", "rep$a.*", 0
        count   "?", "?", 10h
        count   "??", "??", 10h
        count   "volume labels", "REP$*.*", 8
        count   "an empty directory", "SUB\DEEP\*.*", 0
        count   "with its dots", "SUB\DEEP\*.*", 10h
        bytes   "the last of them", dta+30, 3
        bytes   "its attributes", dta+21, 1
        path    4E00h, "SUB\.", 10h
        text    "search for SUB\.", dta+30, 13
        path    4E00h, "SUB\DEEP\..", 10h
        text    "search for SUB\DEEP\..", dta+30, 13
        bytes   "its size", dta+26, 4
        path    4E00h, "SUB\NUL"
        text    "search for a device", dta+30, 13
        bytes   "its attributes", dta+21, 1
        dos     4F00h
        status  "and the next"
        dos     4F00h
        status  "and again"
        path    4E00h, "REP$A.?", 6
        show    "AX after a match", ax
        bytes   "pattern and attributes in the block", dta+1, 12

        path    4E00h, "REP$*.*"
        mov     si, dta
        mov     di, dta2
        mov     cx, 21
        rep     movsb
        clc
        call    count_matches
        show    "a search to its end", ax
        dos     1A00h, 0, 0, dta2
        path    3B00h, "SUB"
        clc
        call    count_matches
        show    "a copy resumed from another directory", ax
        path    3B00h, ".."
        dos     1A00h, 0, 0, dta
        path    4E00h, "REP$A*.*"
        path    4301h, "REP$AB", 0
        delete  "REP$A"
        delete  "REP$AB"
        delete  "REP$A.C"
        dos     4F00h
        status  "deleted files are not found"
        dos     2F00h
        same    "the transfer address", bx, dta

        canonical "a file", "sub\rep$in"
        canonical "a missing file", "nodir/longfilename.text"
        canonical "dots", "a\.\b\..\c"
        canonical "the current directory", "."
        canonical "wildcards", "r*.c*"
        canonical "a trailing slash", "sub\"
        canonical "a trailing dot", "sub."
        canonical "a bad character", "a+b"
        canonical "two dots", "a.b.c"
        canonical "nothing", ""
        canonical "above the root", "\.."
        canonical "a bad drive", "Y:X"
        string  si, "nul.txt"
        mov     di, buffer
        dos     6000h
        text    "a device", buffer+1, 20
        string  si, "\dev\con"
        dos     6000h
        text    "a device in \DEV", buffer+1, 20
        string  si, "/"
        dos     6000h
        text    "the root", buffer+1, 20

        delete  "REP$B.CPP"
        delete  "REP$SYS"
        delete  "SUB\REP$IN"
        path    3A00h, "SUB\DEEP"
        path    3A00h, "SUB"
        path    3B00h, ".."
        try     "all was cleaned up", 3A00h, "TOP"
        dos     3600h, 0, 0, 25
        show    "space on a bad drive", ax
        dos     1900h
        mov     [h1], al
        dos     0E00h, 0, 0, 24
        dos     1900h
        sub     al, [h1]
        show_al "selecting a bad drive changes nothing"
        dos     1C00h, 0, 0, 25
        show_al "allocation of a bad drive"
        dos     3200h, 0, 0, 25
        show_al "parameters of a bad drive"
        exit
start:  dw      0
