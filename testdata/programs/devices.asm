; The job file table, duplicates, devices and IOCTL.
%include "checks.inc"

%macro device 1
        path    3D02h, %1
        mov     bx, ax
        dos     4400h
        and     dx, 0FFh
        show    %1, dx
        dos     3E00h
%endmacro

; The drive and the remote bit depend on where the probe runs.
%macro information 2
        dos     4400h, %2
        and     dx, 0C0h
        show    %1, dx
%endmacro

main:   fail_critical_errors
        shrink
        device  "NUL"
        device  "CON"
        device  "AUX"
        device  "PRN"
        device  "CLOCK$"
        device  "COM1"
        device  "COM4"
        device  "LPT1"
        device  "lpt3.txt"
        opens   "COM5", 3D00h, "COM5"
        opens   "LPT4", 3D00h, "LPT4"
        opens   "EMMXXXX0", 3D00h, "EMMXXXX0"
        opens   "create-new NUL", 5B00h, "NUL"
        open    h1, 3C00h, "NUL"
        show    "the first free handle", ax
        write   [h1], "abc"
        show    "write to NUL", ax
        dos     3F00h, [h1], 5, buffer
        show    "read from NUL", ax
        dos     4400h, [h1]
        show    "its information after that", dx
        seek    [h1], 0, 100
        show    "seek on NUL", ax
        seek    [h1], 2, 0
        show    "its size", ax
        dos     4401h, [h1], 0, 20h
        status  "set raw mode"
        dos     4400h, [h1]
        show    "information", dx
        dos     4401h, [h1], 0, 120h
        result  "set with DH"
        dos     4402h, [h1], 1, buffer
        status  "read control data"
        dos     4406h, [h1]
        show_al "input status"
        dos     4407h, [h1]
        show_al "output status"
        dos     5700h, [h1]
        status  "its date"
        dos     6800h, [h1]
        status  "commit"
        close   h1
        open    h1, 3D00h, "NUL"
        write   [h1], "abc"
        status  "write to NUL opened for reading"
        close   h1
        open    h1, 3D01h, "NUL"
        write   [h1], `ab\x1Acd`
        show    "cooked write with a Ctrl-Z", ax
        close   h1
        open    h1, 3D00h, "CLOCK$"
        dos     4401h, [h1], 0, 0E0h
        dos     3F00h, [h1], 6, buffer
        show    "bytes from the clock", ax
        close   h1

        open    h1, 3C00h, "REP$D.DAT"
        information "a created file", [h1]
        write   [h1], "abc"
        information "after a write", [h1]
        dos     4406h, [h1]
        show_al "input status at the end"
        dos     4407h, [h1]
        show_al "output status"
        seek    [h1], 0, 0
        dos     4406h, [h1]
        show_al "input status at the start"
        dos     4401h, [h1], 0, 20h
        result  "raw mode on a file"
        dos     4403h, [h1], 1, buffer
        status  "control data to a file"
        dos     4400h, 19
        result  "information of a closed handle"
        dos     4420h, [h1]
        result  "a bad subfunction"
        dos     4408h, 25
        result  "removable, of a bad drive"
        dos     4409h, 25
        status  "remote, of a bad drive"
        dos     440Bh, 0, 1, 3
        status  "sharing retries"
        close   h1
        open    h1, 3D02h, "REP$D.DAT"
        information "an opened file", [h1]

        dos     4600h, [h1], 9
        status  "force a duplicate"
        dos     3F00h, 9, 1, buffer
        seek    [h1], 1, 0
        show    "it shares the position", ax
        dos     4600h, [h1], 20
        result  "force beyond the table"
        dos     4600h, 15, 9
        status  "force from a closed handle"
        dos     3F00h, 9, 1, buffer
        status  "the target after that"
        dos     3E00h, 9
        dos     4500h, 15
        status  "duplicate a closed handle"
        mov     al, [18h+5]
        mov     [18h+12], al
        mov     byte [18h+5], 0FFh
        seek    12, 2, 0
        show    "a handle moved in the table", ax
        seek    5, 2, 0
        status  "its old place"
        dos     3E00h, 12
        dos     3E00h, 3
        open    h1, 3D00h, "REP$D.DAT"
        show    "the lowest handle is reused", ax
        call    fill
        result  "the table is full"
        show    "the last handle", si
        path    3C00h, "REP$FULL"
        status  "create with a full table"
        try     "and it made no file", 4300h, "REP$FULL"
        dos     6700h, 30
        status  "grow to 30"
        show    "size in the PSP", [32h]
        call    fill
        show    "the last handle", si
        dos     6700h, 25
        result  "shrink below an open handle"
        mov     bx, 29
.close: dos     3E00h
        dec     bx
        cmp     bx, 5
        jae     .close
        dos     6700h, 10
        status  "shrink to 10"
        show    "size in the PSP", [32h]
        show    "offset of the table", [34h]
        dos     6700h, 0FFFFh
        status  "grow to 65535"
        dos     6700h, 20
        mov     si, 18h
        mov     di, buffer
        mov     cx, 20
        rep     movsb
        mov     cx, 20
        mov     al, 0FFh
        rep     stosb
        mov     word [32h], 40
        mov     word [34h], buffer
        mov     [36h], ds
        call    fill
        show    "the last handle in a table of our own", si
        mov     bx, 39
.again: dos     3E00h
        dec     bx
        cmp     bx, 3
        jae     .again
        try     "delete", 4100h, "REP$D.DAT"
        exit

fill:   mov     si, ax
        dos     4500h, [h1]
        jnc     fill
        ret
