; Routines that work the PC/AT's chips, for the board's tests. The file starts
; with a directory of 14-byte names and offsets. A routine ends with INT 60h,
; leaving its results in registers or in the log at 8000h, which ends at DI.
        cpu 286
        org 100h
LOG     equ 8000h
TICKS   equ 46Ch

%macro entries 1-*
%rep %0
%defstr NAME %1
%%at%1: db NAME
        times 14 - ($ - %%at%1) db ' '
        dw %1
%rotate 1
%endrep
%endmacro

%macro hook 3                           ; vector, handler, where to keep the old one
        push ds
        push 0
        pop ds
        push word [%1 * 4]
        push word [%1 * 4 + 2]
        mov word [%1 * 4], %2
        mov [%1 * 4 + 2], cs
        pop word [cs:%3 + 2]
        pop word [cs:%3]
        pop ds
%endmacro

%macro send 2
        mov al, %2
        out %1, al
%endmacro

%macro cmos 2
        send 70h, %1
        send 71h, %2
%endmacro

        entries counttimer, fasttimer, maskedtimer, remapped, spinticks, latch, channel2, refresh
        entries retrace, periodic, alarm, readcmos, gatea20, scancodes, intercept, ctrlbreak
        entries readkeys, readshifts, pollkeys, dosidle, yielding, working, eventwait, crtc

old:    dd 0
old2:   dd 0
count:  dw 0
count2: dw 0
logend: dw LOG

; Each of these halts until CX interrupts have been counted.
counttimer:
        hook 1Ch, tally2, old2
        hook 8, chain, old
await:  hlt
        cmp [count], cx
        jb await
        mov ax, [count2]
        int 60h
fasttimer:                              ; 1000 Hz
        hook 8, finish, old
        send 43h, 34h
        send 40h, 1193 & 0FFh
        send 40h, 1193 >> 8
        jmp await
remapped:
        cli
        hook 50h, finish, old
        send 20h, 11h
        send 21h, 50h
        send 21h, 4
        send 21h, 1
        sti
        jmp await
periodic:                               ; 1024 Hz
        hook 70h, chain, old
        cmos 0Bh, 42h
        jmp await
alarm:  hook 4Ah, tally, old
        mov ah, 6
        mov cx, 1200h
        mov dh, 30h
        int 1Ah
        mov cx, 1
        jmp await
ctrlbreak:
        hook 1Bh, tally, old
        jmp await

tally:  inc word [cs:count]
        iret
tally2: inc word [cs:count2]
        iret
chain:  inc word [cs:count]
        jmp far [cs:old]
finish: push ax
        send 20h, 20h
        pop ax
        jmp tally

maskedtimer:                            ; AX: interrupts while masked; BX: just after
        hook 8, chain, old
        send 21h, 0FFh
        mov ah, 86h
        mov cx, 8
        int 15h
        mov dx, [count]
        send 21h, 0FEh
        mov bx, [count]
        mov ax, dx
        int 60h

spinticks:                              ; for CX ticks
        push 0
        pop ds
        add cx, [TICKS]
.spin:  cmp cx, [TICKS]
        jne .spin
        int 60h

latch:  send 43h, 34h                   ; AX: pulses during CX loops
        send 40h, 0
        send 40h, 0
        loop $
        send 43h, 0
        mov cx, 1000                    ; a latched count stays put
        loop $
        in al, 40h
        mov ah, al
        in al, 40h
        xchg al, ah
        neg ax
        int 60h

channel2:                               ; a single shot of CX pulses
        send 61h, 0
        send 43h, 0B0h
        send 42h, cl
        send 42h, ch
        send 61h, 1
.low:   in al, 61h
        test al, 20h
        jz .low
        int 60h

refresh:                                ; each waits for CX rises of a bit
        mov dx, 61h
        mov ah, 10h
        jmp rises
retrace:
        mov dx, 3DAh
        mov ah, 8
rises:  in al, dx
        test al, ah
        jnz rises
.low:   in al, dx
        test al, ah
        jz .low
        loop rises
        int 60h

readcmos:                               ; sets the minutes, and logs the registers
        cmos 2, 45h
        mov si, .which
        mov cx, 9
.next:  lodsb
        out 70h, al
        in al, 71h
        stosb
        loop .next
        int 60h
.which: db 32h, 9, 8, 7, 4, 2, 6, 15h, 16h

gatea20:                                ; logs whether 1 MiB wraps: at first, on, off
        call .wraps
        send 64h, 0D1h
        send 60h, 0DFh
        call .wraps
        send 64h, 0D1h
        send 60h, 0DDh
        call .wraps
        int 60h
.wraps: push 0FFFFh
        pop ds
        mov byte [610h], 0
        push 0
        pop ds
        mov byte [600h], 1
        push 0FFFFh
        pop ds
        mov al, [610h]
        stosb
        ret

scancodes:                              ; logs CX bytes from port 60h, and chains
        hook 9, .hook, old
.more:  hlt
        mov ah, 11h
        int 16h
        jz .none
        mov ah, 10h
        int 16h
        mov dx, ax
.none:  cmp [count], cx
        jb .more
        mov di, [logend]
        int 60h
.hook:  pusha
        in al, 60h
        mov di, [cs:logend]
        mov [cs:di], al
        inc word [cs:logend]
        mov cx, 5000                    ; slowly
        loop $
        popa
        jmp chain

intercept:                              ; swallows A and turns B into C
        hook 15h, .hook, old
        jmp readkeys
.hook:  cmp ax, 4F30h
        jne .other
        mov al, 2Eh
.other: cmp ax, 4F1Eh
        stc
        jne .done
        clc
.done:  retf 2

readkeys:                               ; logs CX keys, read by function BH
        mov ah, bh
        int 16h
        stosw
        loop readkeys
        int 60h

readshifts:                             ; the modifiers just after a key
        mov ah, 10h
        int 16h
        mov ah, 12h
        int 16h
        int 60h

pollkeys:
        mov ah, 1
        int 16h
        jz pollkeys
        int 60h
dosidle:
        int 28h
        jmp dosidle
yielding:
        inc word [count]
        mov ax, 1680h
        int 2Fh
        jmp yielding

working:                                ; CX pieces of work, counted only in memory
        mov [count], cx
.piece: mov cx, 20
        loop $
        mov ah, 1
        int 16h
        int 28h
        dec word [count]
        jnz .piece
        int 60h

eventwait:                              ; for CX:DX microseconds
        mov ax, 8300h
        mov bx, count
        int 15h
.spin:  test byte [count], 80h
        jz .spin
        int 60h

crtc:   mov dx, 3D4h                    ; shows page 1, with the cursor in row 2, column 3
        mov ax, 080Ch
        out dx, ax
        mov ax, 080Eh
        out dx, ax
        mov ax, 0A30Fh
        out dx, ax
        push 0B900h
        pop ds
        mov word [2], 1E00h + 'x'
        int 60h
