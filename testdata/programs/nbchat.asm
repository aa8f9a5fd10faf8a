; NBCHAT: two nodes talk over a NetBIOS session.
;
;   NBCHAT LISTEN    waits for a call, and answers each line
;   NBCHAT CALL      calls, says three lines, and hangs up
;
; Either may start first. Each prints what it says (>) and hears (<). The exit
; code is 0, or the NetBIOS return code that stopped it.
        cpu     286
        org     100h

CALL_NAME       equ     10h
LISTEN          equ     11h
HANG_UP         equ     12h
SEND            equ     14h
RECEIVE         equ     15h
CHAIN_SEND      equ     17h
ADD_NAME        equ     30h
RESET           equ     32h
INVALID         equ     7Fh
NO_WAIT         equ     80h

BAD_COMMAND     equ     03h
SESSION_CLOSED  equ     0Ah
NOT_LISTENING   equ     12h
NO_ANSWER       equ     14h

CALL_TRIES      equ     20
LINE_SIZE       equ     80

        mov     si, 81h
.skip:  lodsb
        cmp     al, ' '
        je      .skip
        and     al, ~20h
        cmp     al, 'L'
        je      listener
        cmp     al, 'C'
        je      caller
        mov     dx, usage
quit:   call    print
        mov     ax, 4C01h
        int     21h

listener:
        mov     si, host_name
        call    start
        mov     byte [ncb.call_name], '*'
        mov     al, LISTEN
        call    must
.next:  call    hear
        cmp     al, SESSION_CLOSED
        je      done
        call    check
        ; The answer comes from two buffers: a fixed start, and the line itself.
        mov     [ncb.call_name], cx
        mov     word [ncb.call_name + 2], line
        mov     [ncb.call_name + 4], cs
        mov     word [ncb.buffer], answer
        mov     word [ncb.length], answer.size
        mov     al, CHAIN_SEND
        call    must
        mov     dx, said_answer
        call    show_line
        jmp     .next

caller: mov     si, guest_name
        call    start
        mov     si, host_name
        mov     di, ncb.call_name
        mov     cx, 16
        rep     movsb
        mov     bp, CALL_TRIES
.dial:  mov     al, CALL_NAME
        call    netbios
        cmp     al, NOT_LISTENING
        je      .again
        cmp     al, NO_ANSWER
        jne     .called
.again: hlt
        dec     bp
        jnz     .dial
.called:
        call    check
        mov     si, script
.next:  lodsb
        cbw
        mov     cx, ax
        jcxz    .end
        mov     di, line
        mov     [ncb.buffer], di
        mov     [ncb.length], cx
        rep     movsb
        mov     cx, ax
        mov     dx, said
        call    show_line
        mov     al, SEND
        call    must
        call    hear
        call    check
        jmp     .next
.end:   mov     al, HANG_UP
        call    must

done:   mov     dx, goodbye
        call    print
        xor     al, al
exit:   push    ax
        call    reset_adapter           ; gives our name back
        pop     ax
        mov     ah, 4Ch
        int     21h

; start makes sure of NetBIOS, and adds the name at SI.
start:  mov     ax, 355Ch
        int     21h
        mov     ax, es
        push    cs
        pop     es
        mov     dx, absent
        or      ax, bx
        jz      .absent
        mov     al, INVALID
        call    netbios
        cmp     byte [ncb.result], BAD_COMMAND
        je      .present
.absent:
        jmp     quit
.present:
        call    reset_adapter
        mov     [ncb.buffer + 2], cs
        mov     word [ncb.post], posted
        mov     [ncb.post + 2], cs
        mov     di, ncb.name
        mov     cx, 16
        rep     movsb
        mov     al, ADD_NAME
must:   call    netbios
check:  test    al, al
        jnz     .failed
        ret
.failed:
        push    ax
        mov     dx, failed
        call    print
        pop     ax
        push    ax
        mov     ah, [ncb]
        call    print_hex
        call    newline
        pop     ax
        jmp     exit

reset_adapter:
        mov     word [ncb.session], 0   ; the usual numbers of sessions and commands
        mov     al, RESET
; netbios runs command AL, and returns its code in AL.
netbios:
        mov     [ncb], al
        mov     bx, ncb
        int     5Ch
        ret

; hear receives and prints a line of CX bytes, and returns the code in AL. It
; shows the no-wait form: the program is free until its POST routine has run.
hear:   mov     word [ncb.buffer], line
        mov     word [ncb.length], LINE_SIZE
        mov     byte [outcome], 0FFh
        mov     al, RECEIVE | NO_WAIT
        call    netbios
        call    check
.wait:  mov     al, [outcome]
        cmp     al, 0FFh
        jne     .heard
        hlt
        jmp     .wait
.heard: test    al, al
        jnz     .end
        mov     cx, [ncb.length]
        mov     dx, heard
        call    show_line
        xor     al, al
.end:   ret

posted: mov     [cs:outcome], al
        iret

; show_line prints the text at DX, and then CX bytes of the line.
show_line:
        call    print
        mov     dx, line
        mov     bx, 1
        mov     ah, 40h
        int     21h
        jmp     newline

print:  mov     ah, 09h
        int     21h
        ret

%include "print.inc"

%macro  counted 1
        %strlen length %1
        db      length, %1
%endmacro

script: counted "Hello from across the wire."
        counted "Each line is one message."
        counted "Goodbye."
        db      0

usage:          db      "Usage: NBCHAT LISTEN on one node, and NBCHAT CALL on another", 13, 10, '$'
absent:         db      "NetBIOS is not installed", 13, 10, '$'
failed:         db      "NetBIOS failed; command and code: $"
goodbye:        db      "Session closed", 13, 10, '$'
heard:          db      "< $"
said:           db      "> $"
said_answer:    db      "> "
answer:         db      "You said: "
.size           equ     $ - answer
                db      '$'
host_name:      db      "NBCHAT HOST     "
guest_name:     db      "NBCHAT GUEST    "
outcome:        db      0

ncb:            db      0
.result:        db      0
.session:       db      0
.number:        db      0
.buffer:        dd      0
.length:        dw      0
.call_name:     times 16 db ' '
.name:          times 16 db ' '
.timeouts:      db      0, 0
.post:          dd      0
                times 16 db 0
line:
