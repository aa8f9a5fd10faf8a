; A boot sector, and the sector that it loads. The second greets with the boot
; drive's number, echoes a line, and writes that line to the third sector.
        cpu 286
        org 7C00h
SECOND  equ 7E00h
LINE    equ 8000h

        jmp short start
        times 3Eh - ($ - $$) db 0       ; no parameter block
start:  xor ax, ax
        mov ds, ax
        mov es, ax
        mov [drive], dl
        mov ax, 0201h
        mov bx, SECOND
        mov cx, 2
        mov dh, 0
        int 13h
        jnc second
        int 18h
drive:  db 0
        times 510 - ($ - $$) db 0
        dw 0AA55h

second: mov al, [drive]
        shr al, 4
        add [digit], al
        mov si, hello
.greet: lodsb
        call print
        cmp al, '>'
        jne .greet
        mov di, LINE
.key:   mov ah, 0
        int 16h
        stosb
        call print
        cmp al, 13
        jne .key
        mov ax, 0301h
        mov bx, LINE
        mov cx, 3
        mov dx, [drive]
        mov dh, 0
        int 13h
        jmp 0FFFFh:0

print:  mov ah, 0Eh
        int 10h
        ret

hello:  db 'Booted from drive '
digit:  db '00', 13, 10, '>'
