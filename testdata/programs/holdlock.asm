; Opens REP$HELD, locks its first two bytes, prints "ready", and holds the lock
; until a key comes. Exit code 1 on any error.
        cpu     286
        org     100h

        mov     dx, name
        mov     ax, 3D42h               ; read and write, deny none
        int     21h
        jc      failed
        mov     bx, ax
        xor     cx, cx
        xor     dx, dx
        xor     si, si
        mov     di, 2
        mov     ax, 5C00h
        int     21h
        jc      failed
        mov     dx, ready
        mov     ah, 09h
        int     21h
        mov     ah, 08h
        int     21h
        mov     ax, 4C00h
        int     21h
failed: mov     ax, 4C01h
        int     21h

name:   db      '\DFS\REP$HELD', 0
ready:  db      'ready', 13, 10, '$'
