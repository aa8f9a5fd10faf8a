; Locks REP$CNT.DAT as COUNTER does, prints "locked", and copies standard input to standard
; output. At the end of that it unlocks. The exit code is the first DOS error.
        cpu     286
        org     100h
SIZE    equ     4096

%macro dos 1
        mov     ax, %1
        int     21h
        jc      exit
%endmacro

%macro region 1
        mov     bx, bp
        xor     cx, cx
        xor     dx, dx
        xor     si, si
        mov     di, 2
        dos     %1
%endmacro

        mov     dx, name
        dos     3D42h
        mov     bp, ax
        region  5C00h
        mov     dx, buffer
        mov     cx, finish - buffer
copy:   mov     bx, 1
        dos     4000h
        xor     bx, bx
        mov     cx, SIZE
        dos     3F00h
        mov     cx, ax
        test    ax, ax
        jnz     copy
        region  5C01h
        xor     al, al
exit:   mov     ah, 4Ch
        int     21h

name:   db      "\DFS\REP$CNT.DAT", 0
buffer: db      "locked", 13, 10
finish:
