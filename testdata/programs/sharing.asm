; Every pair of share modes, and what may be done to a file that is open.
%include "checks.inc"

; while_open "label", AX: what happens to a file that is open in this mode.
%macro while_open 2
        %strcat %%delete "delete while ", %1
        %strcat %%rename "rename while ", %1
        %strcat %%create "create while ", %1
        %strcat %%attrib "set attributes while ", %1
        %strcat %%get "get attributes while ", %1
        make    "REP$S.DAT", "0123456789"
        open    h1, %2, "REP$S.DAT"
        try     %%get, 4300h, "REP$S.DAT"
        path    4301h, "REP$S.DAT", 20h
        result  %%attrib
        critical "  critical errors"
        dos     3F00h, [h1], 1, buffer
        status  "  read afterwards"
        close   h1
        open    h1, %2, "REP$S.DAT"
        path    3C00h, "REP$S.DAT"
        result  %%create
        call    close_new
        critical "  critical errors"
        seek    [h1], 2, 0
        show    "  size afterwards", ax
        close   h1
        open    h1, %2, "REP$S.DAT"
        rename  "REP$S.DAT", "REP$T.DAT"
        result  %%rename
        critical "  critical errors"
        dos     3F00h, [h1], 1, buffer
        status  "  read afterwards"
        close   h1
        delete  "REP$T.DAT"
        make    "REP$S.DAT", "0123456789"
        open    h1, %2, "REP$S.DAT"
        delete  "REP$S.DAT"
        result  %%delete
        critical "  critical errors"
        dos     3F00h, [h1], 1, buffer
        status  "  read afterwards"
        close   h1
        status  "  close afterwards"
        critical "  critical errors"
        delete  "REP$S.DAT"
%endmacro

main:   fail_critical_errors
        make    "REP$S.DAT", "0123456789"
        call    matrix
        path    4301h, "REP$S.DAT", 1
        call    matrix
        path    4301h, "REP$S.DAT", 0
        critical "critical errors since the last pair"
        opens   "share mode 5", 3D50h, "REP$S.DAT"
        opens   "share mode 7", 3D70h, "REP$S.DAT"
        opens   "access 4", 3D04h, "REP$S.DAT"
        opens   "access 8", 3D08h, "REP$S.DAT"
        open    h1, 3D12h, "REP$S.DAT"
        path    3D00h, "REP$S.DAT"
        result  "compatibility against deny-all"
        critical "  critical errors"
        mov     byte [answer], 1
        path    3D00h, "REP$S.DAT"
        status  "a retry"
        critical "  critical errors"
        mov     byte [answer], 0
        path    3D00h, "REP$S.DAT"
        status  "an attempt to ignore"
        critical "  critical errors"
        mov     dx, fcb
        dos     0F00h
        show_al "an FCB against deny-all"
        critical "  critical errors"
        dos     1300h
        show_al "deleting through it"
        critical "  critical errors"
        path    3D40h, "REP$S.DAT"
        result  "deny-none against deny-all"
        critical "  critical errors"
        path    5B00h, "REP$S.DAT"
        result  "create-new against deny-all"
        critical "  critical errors"
        string  si, "REP$S.DAT"
        dos     6C00h, 0, 0, 1
        result  "extended open against deny-all"
        critical "  critical errors"
        string  si, "REP$S.DAT"
        dos     6C00h, 2000h, 0, 1
        result  "the same without critical errors"
        critical "  critical errors"
        string  si, "REP$S.DAT"
        dos     6C00h, 42h, 0, 12h
        result  "extended replace against deny-all"
        critical "  critical errors"
        close   h1
        open    h1, 3D42h, "REP$S.DAT"
        string  si, "REP$S.DAT"
        dos     6C00h, 42h, 0, 12h
        result  "extended replace, both deny-none"
        call    close_new
        critical "  critical errors"
        close   h1
        open    h1, 3D02h, "REP$S.DAT"
        delete  "REP$S.DAT"
        open    h2, 3C00h, "REP$S.DAT"
        status  "the name of a deleted open file is free"
        same    "  its handle is reused", [h1], [h2]
        close   h2
        close   h1
        while_open "compatible", 3D02h
        while_open "compatible, reading", 3D00h
        while_open "deny-none", 3D42h
        while_open "deny-write", 3D20h
        exit

; One line for each first open, one character for each second:
; Y opens, N fails, C fails after a critical error.
matrix: mov     si, modes
.first: lodsb
        mov     [mode], al
        mov     ah, 3Dh
        mov     dx, file
        int     21h
        jc      .skip
        mov     [h1], ax
        push    si
        mov     si, modes
        mov     di, buffer
.second:
        mov     word [criticals], 0
        mov     byte [criticals+2], 0
        lodsb
        mov     ah, 3Dh
        int     21h
        mov     cl, 'Y'
        jnc     .note
        mov     cl, 'N'
        test    byte [criticals], 0FFh
        stc
        jz      .note
        mov     cl, 'C'
.note:  call    close_new
        mov     al, cl
        stosb
        cmp     si, modes+15
        jb      .second
        close   h1
        bytes   "first open", mode, 1
        text    "  second open", buffer, 15
        pop     si
.skip:  cmp     si, modes+15
        jb      .first
        ret

modes:  db      00h, 01h, 02h, 10h, 11h, 12h, 20h, 21h, 22h, 30h, 31h, 32h, 40h, 41h, 42h
mode:   db      0
fcb:    db      0, "REP$S   DAT"
        times   25 db 0
file:   db      "REP$S.DAT", 0
