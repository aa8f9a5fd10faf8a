; Loading programs, their PSPs and environments, and the ways in which they end.
%include "checks.inc"

; store "name", LABEL: writes the bytes from LABEL to LABEL.end to a file.
%macro store 2
        path    3C00h, %1
        mov     bx, ax
        dos     4000h, bx, %2.end - %2, %2
        dos     3E00h
%endmacro

%macro load 2
        string  dx, %2
        mov     ax, %1
        call    execute
%endmacro

; run "label", LABEL: runs those bytes as a program, and shows how it ended.
%macro run 2
        store   "REP$C.COM", %2
        load    4B00h, "REP$C.COM"
        jnc     %%ran
        status  %1
        jmp     %%done
%%ran:  dos     4D00h
        show    %1, ax
%%done:
%endmacro

%macro largest 0
        dos     4800h, 0FFFFh
%endmacro

; header MINIMUM, MAXIMUM, SIZE: of an .EXE with one relocation, at offset 1.
%macro header 3
        dw      "MZ", (%3) % 512, ((%3) + 511) / 512, 1, 2, %1, %2, 2, 80h, 0, 0, 0, 1Ch, 0, 1, 0
%endmacro

main:   fail_critical_errors
        shrink
        mov     [block+4], cs
        mov     [block+8], cs
        mov     [block+12], cs
        dos     2560h, 0, 0, inspect
        largest
        mov     [before], bx
        run     "4Ch", by_4c
        dos     4D00h
        show    "the code is given once", ax
        run     "INT 20h", by_20
        run     "function 0", by_0
        run     "RET", by_ret
        run     "a leak", leak
        largest
        same    "its memory came back", bx, [before]
        dos     3524h
        same    "the critical-error vector came back", bx, on_critical
        run     "inspected", inspected
        mov     word [block+2], long_tail
        mov     ax, cs
        add     ax, 0E00h
        mov     [block], ax
        mov     es, ax
        mov     di, 0
        mov     si, variables
        mov     cx, variables.end - variables
        rep     movsb
        dos     2560h, 0, 0, inspect_environment
        run     "with an environment", inspected
        mov     di, 0
        mov     cx, 8100h
        mov     ax, cs
        add     ax, 2000h
        mov     [block], ax
        mov     es, ax
        mov     al, 'x'
        rep     stosb
        run     "with an endless environment", by_4c
        mov     word [block], 0

        open    h1, 3C00h, "REP$OUT"
        close   h1
        open    h1, 3D42h, "REP$OUT"
        run     "an inherited handle", writer
        seek    [h1], 1, 0
        show    "its position is shared", ax
        close   h1
        open    h1, 3DC2h, "REP$OUT"
        run     "a private handle", writer
        close   h1
        run     "a file left open", opener
        opens   "is closed", 3D12h, "REP$OUT"
        open    h1, 3D12h, "REP$OUT"
        run     "Abort after a critical error", aborter
        close   h1
        make    "REP$OUT", `\x03`
        run     "Ctrl-C, and RETF with the carry", strict_breaker
        open    h1, 3D42h, "REP$OUT"
        region  [h1], 0, 0, 10
        run     "a child writes in its parent's lock", writer
        run     "a child unlocks it", unlocker
        region  [h1], 1, 0, 10
        close   h1
        delete  "REP$OUT"
        dos     1A00h, 0, 0, dta
        run     "again", by_4c
        dos     2F00h
        show    "the transfer address afterwards", bx

        dos     2560h, 0, 0, inspect_exe
        run     "an .EXE named .COM", small_exe
        run     "loaded high", high_exe
        run     "ZM", reversed_exe
        run     "too big", huge_exe
        run     "a header alone", cut_exe
        load    4B00h, "REP$NONE.COM"
        result  "a missing program"
        load    4B00h, "NODIR\REP$C.COM"
        status  "a missing directory"
        load    4B00h, "NUL"
        status  "a device"
        load    4B02h, "REP$C.COM"
        result  "a bad subfunction"
        run     "an empty file", nothing
        largest
        same    "failures cost no memory", bx, [before]

        store   "REP$C.OVL", small_exe
        dos     4800h, 10h
        mov     [overlay], ax
        mov     [overlay+2], ax
        push    cs
        pop     es
        string  dx, "REP$C.OVL"
        dos     4B03h, overlay
        status  "an overlay"
        mov     es, [overlay]
        same    "relocated", [es:1], es
        store   "REP$C.OVL", by_4c
        push    cs
        pop     es
        string  dx, "REP$C.OVL"
        dos     4B03h, overlay
        mov     es, [overlay]
        show    "a plain overlay", [es:1]
        dos     4900h
        delete  "REP$C.OVL"

        store   "REP$C.COM", by_4c
        load    4B01h, "REP$C.COM"
        status  "load only"
        dos     6200h
        same    "the child is current", bx, [block+20]
        show    "its IP", [block+18]
        show    "its SP", [block+14]
        mov     es, bx
        mov     word [es:0Ah], .back
        mov     [es:0Ch], cs
        mov     [stack], sp
        mov     ss, [block+16]
        mov     sp, [block+14]
        pop     ax
        jmp     far [block+18]
.back:  mov     ax, cs
        mov     ds, ax
        mov     ss, ax
        mov     sp, [stack]
        dos     4D00h
        show    "it came back through its PSP", ax
        dos     5100h
        same    "the parent is current", bx, cs

        run     "31h", by_31
        largest
        sub     bx, [before]
        sbb     ax, ax
        show    "it stayed", ax
        int     61h
        show    "its size", ax
        run     "INT 27h", by_27
        int     61h
        show    "its size", ax
        delete  "REP$C.COM"
        exit

execute:
        push    cs
        pop     es
        mov     bx, block
        int     21h
        push    cs
        pop     es
        ret

; Called by a child, with its registers as they were at its start.
inspect:
        push    cs
        pop     ds
        show    "AX for a good and a bad drive", ax
        mov     bp, sp
        lea     ax, [bp+6]
        show    "SP", ax
        call    copy_psp
        bytes   "PSP start", buffer, 2
        bytes   "CP/M entry", buffer+5, 3
        same    "parent", [buffer+16h], cs
        show    "handles", [buffer+32h]
        bytes   "dispatcher", buffer+50h, 3
        bytes   "first FCB", buffer+5Ch, 12
        bytes   "second FCB", buffer+6Ch, 12
        bytes   "tail", buffer+80h, 6
        dos     2F00h
        show    "transfer address", bx
        iret

inspect_environment:
        call    copy_psp
        text    "tail", buffer+81h, 11
        mov     ds, [buffer+2Ch]
        call    copy_from_ds
        bytes   "environment", buffer, variables.end - variables + 2
        mov     di, buffer + variables.end - variables + 2
        mov     al, 0
        mov     cx, -1
        repne   scasb
        sub     di, 10
        text    "the program's name ends", di, 10
        iret

inspect_exe:
        push    cs
        pop     ds
        mov     dx, es
        mov     cx, [es:2]
        mov     bx, ss
        sub     bx, ax
        show    "SS above the code", bx
        sub     cx, ax
        show    "paragraphs from the code to the end", cx
        iret

copy_psp:
        push    es
        pop     ds
copy_from_ds:
        push    cs
        pop     es
        mov     si, 0
        mov     di, buffer
        mov     cx, 256
        rep     movsb
        push    cs
        pop     ds
        ret

; The children. They do not run at the addresses at which they are assembled.
%define at(program, label) label - program + 100h

by_4c:  dos     4C2Ah
.end:
by_20:  mov     al, 7
        int     20h
.end:
by_0:   dos     0007h
.end:
by_ret: ret
.end:
leak:   shrink
        dos     4800h, 100h
        dos     2524h, 0, 0, 0
        dos     4C00h
.end:
inspected:
        int     60h
        dos     4C00h
.end:
writer: dos     4000h, 5, 3, 0
        mov     ah, 4Ch
        int     21h
.end:
unlocker:
        region  5, 1, 0, 10
        mov     ah, 4Ch
        int     21h
.end:
opener: dos     3D12h, 0, 0, at(opener, .name)
        mov     ah, 4Ch
        int     21h
.name:  db      "REP$OUT", 0
.end:
aborter:
        dos     2524h, 0, 0, at(aborter, .handler)
        dos     3D00h, 0, 0, at(aborter, .name)
        dos     4C01h
.handler:
        mov     al, 2
        iret
.name:  db      "REP$OUT", 0
.end:
strict_breaker:
        dos     2523h, 0, 0, at(strict_breaker, .handler)
        dos     3E00h, 0
        dos     3E00h, 1
        dos     3D00h, 0, 0, at(strict_breaker, .name)
        dos     0800h
        dos     4C01h
.handler:
        stc
        retf
.name:  db      "REP$OUT", 0
.end:
by_31:  dos     2561h, 0, 0, at(by_31, .size)
        dos     3109h, 0, 0, 20h
.size:  mov     ax, cs
        dec     ax
        mov     es, ax
        mov     ax, [es:3]
        iret
.end:
by_27:  dos     2561h, 0, 0, at(by_27, .size)
        mov     dx, 301h
        int     27h
.size:  mov     ax, cs
        dec     ax
        mov     es, ax
        mov     ax, [es:3]
        iret
.end:
nothing:
.end:

%macro exe_body 0
        mov     ax, 0
        int     60h
        dos     4C11h
%endmacro

small_exe:
        header  10h, 20h, .end - small_exe
        exe_body
.end:
high_exe:
        header  0, 0, .end - high_exe
        exe_body
.end:
reversed_exe:
        dw      "ZM", .end - reversed_exe, 1, 1, 2, 10h, 10h, 2, 80h, 0, 0, 0, 1Ch, 0, 1, 0
        exe_body
.end:
huge_exe:
        header  0F000h, 0FFFFh, .end - huge_exe
        exe_body
.end:
cut_exe:
        dw      "MZ", 0, 4, 50, 2, 10h, 10h, 2, 80h, 0, 0, 0, 1Ch, 0
.end:

block:  dw      0, tail, 0, fcb1, 0, fcb2, 0, 0, 0, 0, 0
overlay: dw     0, 0
tail:   db      4, " abc", 13
long_tail: db   11, " one, two 3", 13
fcb1:   db      0, "FIRST   TXT", 0, 0, 0, 0
fcb2:   db      25, "SECOND     ", 0, 0, 0, 0
variables:
        db      "A=1", 0, "b=2", 0, 0
.end:
before: dw      0
stack:  dw      0
