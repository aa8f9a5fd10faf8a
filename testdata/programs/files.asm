; Creating, attributes, time stamps, temporary files, extended open and errors.
%include "checks.inc"

; extended "label", MODE, ACTION, "name"
%macro extended 4
        string  si, %4
        dos     6C00h, %2, 0, %3
        status  %1
        jc      %%done
        show    "  action", cx
        call    close_new
%%done:
%endmacro

%macro attributes 2
        path    4300h, %2
        show    %1, cx
%endmacro

main:   fail_critical_errors
        dos     1A00h, 0, 0, dta
        path    3C00h, "REP$A", 1
        mov     [h1], ax
        write   [h1], "abc"
        status  "write to a file created read-only"
        close   h1
        attributes "its attributes", "REP$A"
        path    3C00h, "REP$A"
        result  "create over a read-only file"
        opens   "create-new over it", 5B00h, "REP$A"
        rename  "REP$A", "REP$B"
        status  "rename a read-only file"
        attributes "attributes after it", "REP$B"
        path    4301h, "REP$B", 6
        opens   "open a hidden system file", 3D02h, "REP$B"
        rename  "REP$B", "REP$A"
        status  "rename it"
        opens   "create over it", 3C00h, "REP$A"
        attributes "attributes after it", "REP$A"
        opens   "create over it, hidden", 3C00h, "REP$A", 2
        opens   "create over it, hidden and system", 3C00h, "REP$A", 6
        path    4301h, "REP$A", 2
        opens   "create over a hidden file", 3C00h, "REP$A"
        path    4301h, "REP$A", 0
        attributes "cleared", "REP$A"
        open    h1, 3D02h, "REP$A"
        close   h1
        attributes "after an open without a write", "REP$A"
        open    h1, 3D02h, "REP$A"
        write   [h1], "abc"
        close   h1
        attributes "after a write", "REP$A"
        path    4301h, "REP$A", 0
        open    h1, 3D02h, "REP$A"
        dos     5701h, [h1], 6000h, 16E1h
        close   h1
        attributes "after a new date", "REP$A"
        path    4301h, "REP$A", 0
        rename  "REP$A", "REP$B"
        attributes "after a rename", "REP$B"
        path    4E00h, "REP$B"
        bytes   "time and date after a rename", dta+22, 4
        rename  "REP$B", "REP$A"
        rename  "REP$A", "REP$A"
        result  "rename to itself"
        rename  "REP$NONE", "REP$A"
        result  "rename a missing file to a taken name"
        rename  "REP$NONE", "NODIR\REP$A"
        result  "rename a missing file to a missing directory"
        try     "set the directory bit", 4301h, "REP$A", 10h
        try     "set the volume bit", 4301h, "REP$A", 8
        try     "set bit 6", 4301h, "REP$A", 40h
        try     "set bit 7", 4301h, "REP$A", 80h
        try     "set bit 8", 4301h, "REP$A", 100h
        try     "set attributes of a missing file", 4301h, "REP$NONE"
        try     "a bad subfunction", 4302h, "REP$A"
        opens   "create with the directory bit", 3C00h, "REP$D", 10h
        opens   "create with bit 6", 3C00h, "REP$D", 40h
        opens   "create with bit 7", 3C00h, "REP$D", 80h
        opens   "create with bit 8", 3C00h, "REP$D", 100h
        delete  "REP$D"

        open    h1, 3D02h, "REP$A"
        dos     5701h, [h1], 1234h, 2345h
        write   [h1], "later"
        dos     5700h, [h1]
        show    "a set time outlives a write", cx
        dos     5705h, [h1]
        status  "a bad time subfunction"
        close   h1
        path    4E00h, "REP$A"
        same    "but not the close after it", [dta+24], 2345h
        open    h1, 3D02h, "REP$A"
        seek    [h1], 0, 10
        dos     3F00h, [h1], 5, buffer
        show    "read beyond the end", ax
        seek    [h1], 2, 0
        show    "a seek does not extend", ax
        seek    [h1], 2, -2
        show    "seek back from the end", ax
        seek    [h1], 0, -4
        dos     3F00h, [h1], 5, buffer
        status  "read before the start"
        show    "  count", ax
        seek    [h1], 0, 70000
        write   [h1], "x"
        seek    [h1], 2, 0
        show    "size after a far write, high", dx
        show    "low", ax
        seek    [h1], 0, 7FFFFFF0h
        write   [h1], "more than any disk has room for"
        status  "write where there is no room"
        show    "  count", ax
        close   h1
        open    h1, 3D00h, "REP$A"
        dos     4000h, [h1], 0, buffer
        result  "empty write to a read-only handle"
        dos     6800h, [h1]
        status  "commit a read-only handle"
        dos     6A00h, [h1]
        status  "the other commit"
        close   h1
        open    h1, 3D01h, "REP$A"
        dos     3F00h, [h1], 0, buffer
        result  "empty read from a write-only handle"
        close   h1

        extended "open or fail, missing", 2, 01h, "REP$E"
        extended "replace or fail, missing", 2, 02h, "REP$E"
        extended "fail or fail, missing", 2, 00h, "REP$E"
        extended "fail or create, missing", 2, 10h, "REP$E"
        extended "fail or create, present", 2, 10h, "REP$E"
        extended "fail or fail, present", 2, 00h, "REP$E"
        extended "replace or fail, present", 2, 02h, "REP$E"
        extended "replace or create, present", 2, 12h, "REP$E"
        extended "replace for reading", 0, 12h, "REP$E"
        extended "action 3", 2, 03h, "REP$E"
        extended "action 21h", 2, 21h, "REP$E"
        extended "action 101h", 2, 101h, "REP$E"
        extended "access 3", 3, 01h, "REP$E"
        extended "with commit", 4002h, 01h, "REP$E"
        delete  "REP$E"
        extended "replace or create, missing", 2, 12h, "REP$E"
        delete  "REP$E"
        extended "open or create, missing, for reading", 0, 11h, "REP$E"
        delete  "REP$E"
        extended "in a missing directory", 2, 11h, "NODIR\REP$E"
        extended "a device", 2, 11h, "NUL"
        string  si, "REP$A"
        dos     6C01h, 2, 0, 1
        status  "extended open with AL set"
        call    close_new

        path    3900h, "SUB"
        opens   "create-new over a directory", 5B00h, "SUB"
        extended "open or create a directory", 2, 11h, "SUB"
        extended "create-new a directory", 2, 10h, "SUB"
        rename  "REP$A", "SUB"
        status  "rename onto a directory"
        rename  "REP$A", "SUB\"
        status  "rename into one"
        rename  "REP$NONE", "SUB\REP$A"
        status  "move a missing file"
        rename  "REP$A", "NODIR\REP$A"
        status  "move to a missing directory"
        rename  "NODIR\REP$A", "REP$B"
        status  "move from a missing directory"
        open    h1, 3C00h, "SUB\REP$O"
        write   [h1], "abc"
        path    4E00h, "SUB\REP$O"
        status  "a file that is still open is found"
        dos     6800h, [h1]
        path    4E00h, "SUB\REP$O"
        show    "its size after a commit", [dta+26]
        try     "remove its directory", 3A00h, "SUB"
        open    h2, 3D00h, "SUB\REP$O"
        write   [h1], "def"
        dos     3F00h, [h2], 10, buffer
        show    "a second open reads later writes", ax
        dos     5701h, [h1], 6000h, 16E1h
        dos     5700h, [h2]
        show    "and sees a new date", dx
        seek    [h1], 0, 1
        dos     4000h, [h1], 0, buffer
        seek    [h2], 2, 0
        show    "and a new size", ax
        close   h2
        close   h1
        dos     5700h, [h1]
        status  "date of a closed handle"
        dos     6800h, [h1]
        status  "commit a closed handle"
        delete  "SUB\REP$O"
        mov     word [buffer], "SU"
        mov     word [buffer+2], "B"
        dos     5A00h, 0, 0, buffer
        status  "temporary file"
        mov     [h1], ax
        text    "its directory", buffer, 4
        bytes   "the end of its name", buffer+12, 1
        write   [h1], "x"
        mov     word [dta2], "SU"
        mov     word [dta2+2], "B\"
        mov     byte [dta2+4], 0
        dos     5A00h, 0, 2, dta2
        call    close_new
        close   h1
        count   "two names, one hidden", "SUB\*.*", 2
        count   "one visible", "SUB\*.*", 0
        dos     4100h, 0, 0, buffer
        dos     4100h, 0, 0, dta2
        mov     word [buffer], "NO"
        mov     byte [buffer+2], 0
        dos     5A00h, 0, 0, buffer
        status  "temporary file in a missing directory"
        path    3A00h, "SUB"

        path    3D00h, "REP$NONE"
        result  "missing file"
        dos     3000h
        dos     5900h, 0
        show    "the error outlives a good call", ax
        path    3D00h, "NODIR\X"
        result  "missing directory"
        path    5B00h, "REP$A"
        result  "file exists"
        path    3900h, "REP$A"
        result  "mkdir over a file"
        path    3D07h, "REP$A"
        result  "bad access"
        path    4E00h, "REP$NONE"
        result  "no match"
        dos     3E00h, 77
        result  "bad handle"
        seek    1, 7, 0
        result  "bad origin"
        dos     4800h, 0FFFFh
        result  "no memory"
        mov     si, buffer
        dos     4700h, 0, 0, 25
        result  "bad drive"
        delete  "REP$A"
        exit
