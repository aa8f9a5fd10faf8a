; Shows what a program gets from the shell. Its first argument is one letter:
;   a ...  prints the rest of the tail      c  copies input to output
;   e ...  the same, on standard error      r  reads one line with function 0Ah
;   s ...  passes the rest to COMMAND.COM   k  prints BIOS keys in hex, up to q
;   x N    exits with the digit N           v  prints the DOS version in hex
;   l      loops for ever
        cpu 286
        org 100h

TAIL    equ 80h
LETTER  equ TAIL + 2
WORDS   equ TAIL + 3

        mov si, actions
.next:  lodsb
        cmp al, [LETTER]
        lodsw
        jne .next
        call ax
        xor al, al
exit:   mov ah, 4Ch
        int 21h

%macro action 2
        db %1
        dw %2
%endmacro
actions:
        action 'a', arguments
        action 'e', errors
        action 'c', copy
        action 'r', readLine
        action 's', system
        action 'k', keys
        action 'x', exitWith
        action 'v', version
        action 'l', forever

errors: mov word [output], 2
arguments:
        mov dx, WORDS
        mov cl, [TAIL]
        sub cl, 2
line:   xor ch, ch
        call write
newLine:
        mov dx, crlf
        mov cx, 2
write:  jcxz .done
        mov bx, [output]
        mov ah, 40h
        int 21h
.done:  ret

copy:   mov ah, 3Fh
        xor bx, bx
        mov cx, 512
        mov dx, buffer
        int 21h
        jc exit
        mov cx, ax
        jcxz write.done
        call write
        jmp copy

readLine:
        mov dx, buffer
        mov byte [buffer], 80
        mov ah, 0Ah
        int 21h
        call newLine
        mov dx, buffer + 2
        mov cl, [buffer + 1]
        jmp line

system: mov bx, 1000h
        mov ah, 4Ah
        int 21h
        mov al, [TAIL]
        sub al, 2
        mov [WORDS - 1], al
        mov [block.tail + 2], cs
        mov dx, shell
        mov bx, block
        mov ax, 4B00h
        int 21h
        jc exit
        mov ah, 4Dh
        int 21h
        jmp exit

keys:   xor ah, ah
        int 16h
        cmp al, 'q'
        je write.done
        call hex
        jmp keys

exitWith:
        mov al, [WORDS + 1]
        sub al, '0'
        jmp exit

version:
        mov ah, 30h
        int 21h
        xchg al, ah
hex:    mov di, buffer
        mov dx, ax
        mov cx, 4
.digit: rol dx, 4
        mov al, dl
        and al, 0Fh
        cmp al, 10
        sbb al, 69h
        das
        stosb
        loop .digit
        mov dx, buffer
        mov cl, 4
        jmp line

forever:
        jmp forever

output: dw 1
crlf:   db 13, 10
shell:  db '\COMMAND.COM', 0
block:  dw 0
.tail:  dw WORDS - 1, 0
        dd 0, 0
buffer:
