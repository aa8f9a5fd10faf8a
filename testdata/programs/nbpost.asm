; NBPOST checks how NetBIOS treats the processor: INT 2Ah, registers, and when
; and how POST routines run. It prints OK, or the address of the check that
; failed. It ends with a receive pending for a broadcast.
        cpu     286
        org     100h

SEND_BROADCAST          equ     22h
RECEIVE_BROADCAST       equ     23h
ADD_NAME                equ     30h
UNLINK                  equ     70h
NO_WAIT                 equ     80h
INTERRUPT_FLAG          equ     200h

struc   ncb
.command:       resb    1
.result:        resb    2
.number:        resb    1
.buffer:        resd    1
.length:        resw    1
.call_name:     resb    16
.name:          resb    18
.post:          resd    1
.adapter:       resb    1
.complete:      resb    15
endstruc

%macro  expect  2
        cmp     %1, %2
        call    verify
%endmacro

%macro  issue   2
        mov     bx, %1
        mov     byte [bx], %2
        mov     [bx + ncb.buffer + 2], cs
        mov     [bx + ncb.post + 2], cs
        int     5Ch
%endmacro

        ; INT 2Ah: installed, a good and a bad command, and a function that is not NetBIOS's.
        xor     ax, ax
        int     2Ah
        expect  ah, 1
        mov     bx, first
        mov     byte [bx], UNLINK
        mov     ax, 0401h
        int     2Ah
        expect  ax, 0
        mov     byte [bx], 7Fh
        mov     ah, 01h
        int     2Ah
        expect  ax, 0103h
        mov     ax, 8001h
        int     2Ah
        expect  ax, 8001h
        mov     ax, 0500h
        int     2Ah
        expect  cx, 32

        ; With interrupts off, a command stays pending and its POST routine waits.
        cli
        issue   first, UNLINK | NO_WAIT
        expect  al, 0
        mov     dx, 4
.delay: loop    .delay
        dec     dx
        jnz     .delay
        expect  byte [first + ncb.complete], 0FFh
        expect  byte [posts], 0

        ; It then interrupts a loop, which keeps its registers and flags.
        mov     si, 1234h
        mov     ax, 5678h
        std
        sti
.spin:  cmp     byte [cs:posts], 0
        je      .spin
        expect  si, 1234h
        expect  ax, 5678h
        pushf
        pop     ax
        cld
        and     ax, 600h
        expect  ax, 600h
        expect  word [seen_ncb], first
        expect  word [seen_flags], 0
        expect  word [seen_codes], 0

        ; POST routines and the timer run while another command waits. One that
        ; turns interrupts on and starts a command is not entered again meanwhile.
        issue   first, RECEIVE_BROADCAST | NO_WAIT
        mov     byte [again], 3
        issue   second, SEND_BROADCAST | NO_WAIT
        call    ticks
        mov     bp, dx
        issue   third, ADD_NAME
        expect  al, 0
        expect  byte [posts], 6
        expect  byte [deepest], 1
        call    ticks
        sub     dx, bp
        shr     dx, 2
        expect  dx, 4                   ; 16 to 19 ticks

        issue   first, RECEIVE_BROADCAST | NO_WAIT
        mov     dx, ok
        mov     ah, 09h
        int     21h
        int     20h

ticks:  xor     ah, ah
        int     1Ah
        ret

verify: jne     .failed
        ret
.failed:
        pop     ax
        call    print_hex
        mov     ax, 4C01h
        int     21h

posted: push    cs
        pop     ds
        mov     [seen_ncb], bx
        or      [seen_codes], al
        mov     al, [es:bx + ncb.complete]
        or      [seen_codes + 1], al
        pushf
        pop     ax
        and     ax, INTERRUPT_FLAG
        or      [seen_flags], ax
        inc     byte [posts]
        inc     byte [depth]
        mov     al, [depth]
        or      [deepest], al
        cmp     byte [again], 0
        je      .leave
        dec     byte [again]
        sti
        mov     byte [bx], UNLINK | NO_WAIT
        int     5Ch
        hlt
.leave: dec     byte [depth]
        xor     si, si                  ; NetBIOS must undo these
        mov     ds, si
        mov     es, si
        iret

%include "print.inc"

ok:             db      "OK", 13, 10, '$'
posts:          db      0
again:          db      0
depth:          db      0
deepest:        db      0
seen_ncb:       dw      0
seen_flags:     dw      0
seen_codes:     dw      0

%macro  block   0
        istruc  ncb
        at      ncb.number, db 1
        at      ncb.buffer, dw ok
        at      ncb.name, db "NBPOST"
        at      ncb.post, dw posted
        iend
%endmacro

first:  block
second: block
third:  block
