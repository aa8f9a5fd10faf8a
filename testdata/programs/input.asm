; Character input and output, redirected to files, and Ctrl-Break.
%include "checks.inc"

; feed "text": makes it standard input.
%macro feed 1
        dos     3E00h, 0
        make    "REP$IN", %1
        path    3D00h, "REP$IN"
%endmacro

; Sends standard output to a file, until echoed shows what went there.
%macro capture 0
        call    start_capture
%endmacro

%macro echoed 1
        call    end_capture
        bytes   "  output", dta2, %1
%endmacro

%macro line 2
        mov     word [buffer], %1
        capture
        dos     0A00h, 0, 0, buffer
        call    end_capture
        bytes   "line", buffer+1, %2
        bytes   "  output", dta2, 12
%endmacro

main:   feed    `abcde\r\nfg`
        dos     0B00h
        show_al "status"
        dos     0800h
        show_al "08h"
        dos     0700h
        show_al "07h"
        capture
        dos     0100h
        echoed  2
        show_al "01h"
        dos     0600h, 0, 0, 0FFh
        show_al "06h"
        dos     0C08h
        show_al "0Ch flushes no file"
        dos     3F00h, 0, 100, buffer
        show    "3Fh takes the rest", ax
        dos     0B00h
        show_al "status at the end"
        dos     0600h, 0, 0, 0FFh
        lahf
        and     ax, 40FFh
        show    "06h at the end", ax
        seek    0, 0, 1
        dos     0800h
        show_al "after a seek"
        dos     0C00h
        show_al "0Ch with no function"

        feed    `one\r\ntwo\r\n\r\ntoo long\r\nab\bc\r\na\tb\x01\r\n`
        line    10, 5
        line    10, 5
        line    10, 2
        line    4, 5
        line    10, 4
        line    10, 6

        capture
        dos     0200h, 0, 0, 'x'
        push    ax
        dos     0200h, 0, 0, 9
        push    ax
        string  dx, `a\tb$`
        dos     0900h
        push    ax
        dos     0600h, 0, 0, 9
        push    ax
        write   1, `\t\x1A.`
        echoed  24
        pop     ax
        show_al "AL after 06h"
        pop     ax
        show_al "AL after 09h"
        pop     ax
        show_al "AL after a tab"
        pop     ax
        show_al "AL after 02h"

        dos     2523h, 0, 0, on_break
        feed    `\x03x\x03y`
        capture
        dos     0800h
        push    ax
        dos     0700h
        echoed  5
        show_al "07h takes a Ctrl-C"
        pop     ax
        show_al "08h starts again after one"
        show    "calls of the handler", [breaks]
        dos     3E00h, 0
        delete  "REP$IN"
        delete  "REP$OUT"
        exit

on_break:
        inc     word [cs:breaks]
        iret

start_capture:
        dos     4500h, 1
        mov     [h1], ax
        open    h2, 3C00h, "REP$OUT"
        dos     4600h, [h2], 1
        ret

end_capture:
        pusha
        dos     4600h, [h1], 1
        close   h1
        mov     di, dta2
        mov     cx, 64
        mov     al, 0
        rep     stosb
        seek    [h2], 0, 0
        dos     3F00h, [h2], 64, dta2
        close   h2
        popa
        ret

breaks: dw      0
