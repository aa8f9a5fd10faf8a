; A boot sector, and just enough of a DOS 3.3 behind it to have a network drive:
; a list of lists, five drives, a swappable area and a call to create a file.
; Its shell creates each name that is typed, and writes a line there.
        cpu     286
        org     7C00h
SECTORS equ     2
DRIVES  equ     9000h
SWAP    equ     9400h
FILE    equ     9800h
LINE    equ     9900h
DRIVE_SIZE equ  51h

        jmp     short start
        times   3Eh - ($ - $$) db 0     ; no parameter block
start:  xor     ax, ax
        mov     ds, ax
        mov     es, ax
        mov     ax, 0200h + SECTORS
        mov     bx, kernel
        mov     cx, 2
        mov     dh, 0
        int     13h
        jmp     kernel
        times   510 - ($ - $$) db 0
        dw      0AA55h

kernel: mov     word [21h * 4], dos
        mov     [21h * 4 + 2], ds
        mov     word [29h * 4], put
        mov     [29h * 4 + 2], ds
        mov     word [SWAP + 0Ch], text ; the transfer area
        mov     word [SWAP + 10h], 0A00h ; a process that is its own parent
        mov     word [0A000h + 16h], 0A00h
        mov     ax, 4B00h
        int     21h

shell:  mov     si, prompt
        call    print
        mov     di, LINE
.key:   mov     ah, 0
        int     16h
        int     29h
        stosb
        cmp     al, 13
        jne     .key
        mov     byte [di - 1], 0
        mov     al, 10
        int     29h
        cmp     byte [LINE], '!'
        je      reboot
        cmp     byte [LINE], '#'
        je      $
        mov     dx, LINE
        mov     ah, 3Ch
        int     21h
        mov     si, refused
        jc      .report
        cmp     dx, LINE
        jne     .report
        mov     di, FILE
        mov     cx, prompt - text
        mov     ax, 1109h
        int     2Fh
        mov     ax, 1106h
        int     2Fh
        mov     si, written
.report:
        call    print
        jmp     shell

reboot: jmp     0FFFFh:0

print:  lodsb
        int     29h
        cmp     byte [si], 0
        jne     print
        ret

put:    push    ax
        mov     ah, 0Eh
        int     10h
        pop     ax
        iret

dos:    cmp     ah, 3Ch
        je      create
        mov     bx, list                ; for function 52h
        mov     si, SWAP                ; 5D06h
        mov     ax, 1E03h               ; 30h
        iret

; Passes a name to the redirector, if its drive is a network drive.
create: push    ds
        mov     si, dx
        mov     di, SWAP + 92h
        mov     cx, 128
        rep     movsb
        pop     cx
        push    es
        pop     ds
        push    cx
        mov     al, [SWAP + 92h]
        sub     al, 'A'
        cmp     al, [list + 21h]
        jae     .fail
        mov     ah, DRIVE_SIZE
        mul     ah
        push    es
        les     bx, [list + 16h]
        add     bx, ax
        cmp     word [es:bx + 43h], 0C000h
        pop     es
        jne     .fail
        mov     di, FILE
        mov     word [di], 1
        push    0
        mov     ax, 1117h
        int     2Fh
        pop     cx
        jnc     .done
.fail:  stc
.done:  pop     ds
        retf    2

list:   times   16h db 0
        dw      DRIVES, 0
        times   21h - ($ - list) db 0
        db      5
text:   db      "from a booted DOS", 10
prompt: db      1Bh, "[1m", 0AFh, 0
written: db     "written", 13, 10, 0
refused: db     "refused", 13, 10, 0
