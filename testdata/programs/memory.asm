; Memory blocks and allocation strategies.
%include "checks.inc"

%macro allocate 2
        dos     4800h, %2
        mov     [%1], ax
%endmacro

%macro free 1
        mov     es, [%1]
        dos     4900h
%endmacro

; header VARIABLE: copies the block's MCB to buffer.
%macro header 1
        mov     ax, [%1]
        call    copy_header
%endmacro

main:   mov     [self], cs
        header  self
        text    "a .COM file owns the last block", buffer, 1
        same    "its owner", [buffer+1], cs
        text    "its name", buffer+8, 8
        mov     ax, cs
        add     ax, [buffer+3]
        same    "the PSP has its end", ax, [2]
        shrink
        status  "shrink"
        header  self
        text    "its kind now", buffer, 1
        dos     5800h
        show    "strategy", ax
        allocate a, 100h
        allocate b, 10h
        allocate c, 80h
        allocate d, 10h
        mov     ax, [b]
        sub     ax, [a]
        show    "distance between blocks", ax
        header  a
        same    "owner of a new block", [buffer+1], cs
        free    a
        status  "free"
        free    a
        status  "free again"
        free    c
        dos     5801h, 1
        allocate e, 7Fh
        same    "best fit", [e], [c]
        free    e
        dos     5801h, 0
        allocate e, 7Fh
        same    "first fit", [e], [a]
        free    e
        dos     5801h, 2
        dos     5800h
        show    "strategy", ax
        allocate e, 7Fh
        add     ax, 7Fh
        same    "last fit ends at the top", ax, [2]
        header  e
        text    "and is the last block", buffer, 1
        free    e
        dos     5801h, 0
        dos     5807h
        status  "a bad subfunction"
        free    b
        allocate e, 192h
        same    "free neighbours join", [e], [a]
        mov     es, [e]
        dos     4A00h, 20h
        status  "shrink a block"
        dos     4A00h, 100h
        status  "grow it"
        dos     4A00h, 200h
        result  "grow it too far"
        show    "the most", bx
        header  e
        show    "its size after that", [buffer+3]
        mov     es, [e]
        dos     4A00h, 0
        status  "shrink to nothing"
        free    e
        allocate e, 0
        status  "an empty block"
        free    e
        dos     4800h, 0FFFFh
        status  "too much"
        dos     4800h
        status  "the most that was offered"
        mov     [e], ax
        free    e
        mov     ax, [d]
        add     ax, 2
        mov     es, ax
        mov     byte [es:0], 0
        inc     ax
        mov     es, ax
        dos     4900h
        result  "free what is no block"
        dos     4A00h, 1
        result  "resize what is no block"
        mov     ax, [d]
        dec     ax
        mov     es, ax
        mov     byte [es:0], 'X'
        dos     4800h, 1000h
        mov     byte [es:0], 'M'
        result  "allocate with a broken chain"
        dos     5200h
        mov     ax, [es:bx-2]
.walk:  mov     es, ax
        add     ax, [es:3]
        inc     ax
        cmp     byte [es:0], 'M'
        je      .walk
        same    "the chain from the list of lists ends at the top", ax, [2]
        exit

copy_header:
        push    ds
        push    ds
        pop     es
        dec     ax
        mov     ds, ax
        mov     si, 0
        mov     di, buffer
        mov     cx, 16
        rep     movsb
        pop     ds
        ret

self:   dw      0
a:      dw      0
b:      dw      0
c:      dw      0
d:      dw      0
e:      dw      0
