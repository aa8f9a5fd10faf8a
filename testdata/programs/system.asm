; Country data, dates, switches, installation checks and unknown calls.
%include "checks.inc"

%macro table 3
        mov     di, dta
        dos     6500h + %2, -1, 5, -1
        status  %1
        push    ds
        lds     si, [dta+1]
        mov     di, buffer
        mov     cx, 300
        rep     movsb
        pop     ds
        bytes   "  starts", buffer, %3
%endmacro

%macro set_date 3
        dos     2B00h, 0, %2, %3
        show_al %1
%endmacro

%macro unknown 1
        clc
        dos     %1
        pushf
        show    %str(%1), ax
        pop     ax
        and     ax, 1
        show    "  carry", ax
%endmacro

main:   dos     3800h, 0, 0, buffer
        show    "country", bx
        bytes   "its data", buffer, 18
        bytes   "list separator", buffer+22, 2
        mov     al, 81h
        call    far [buffer+18]
        show_al "case map"
        mov     al, 'a'
        call    far [buffer+18]
        show_al "case map below 80h"
        dos     3801h, 0, 0, -1
        status  "set the same country"
        dos     38FFh, 999, 0, buffer
        status  "an unknown country"
        mov     di, buffer
        dos     6501h, -1, 41, -1
        show    "extended data", cx
        bytes   "  starts", buffer, 25
        dos     6501h, -1, 7, -1
        show    "a short buffer", cx
        dos     6501h, -1, 4, -1
        status  "too short a buffer"
        dos     6509h, -1, 41, -1
        status  "a bad subfunction"
        table   "upper case", 2, 4
        table   "upper case in names", 4, 4
        table   "name characters", 5, 24
        table   "collating", 6, 130
        table   "double-byte ranges", 7, 4
        dos     6520h, 0, 0, 'q'
        and     dx, 0FFh
        show    "capital of a character", dx
        string  dx, "abc def"
        dos     6521h, 0, 3
        text    "capitals by count", dx, 7
        dos     6522h
        text    "capitals to the end", dx, 7
        dos     6523h, 0, 0, 'y'
        show    "yes", ax
        dos     6523h, 0, 0, 'N'
        show    "no", ax
        dos     6523h, 0, 0, '?'
        show    "neither", ax
        dos     6601h
        show    "code page", bx
        dos     6603h
        status  "a bad subfunction"

        dos     2A00h
        push    cx
        push    dx
        set_date "29 February 1992", 1992, 021Dh
        dos     2A00h
        show_al "  weekday"
        show    "  year", cx
        show    "  month and day", dx
        set_date "29 February 1991", 1991, 021Dh
        set_date "1979", 1979, 0101h
        set_date "2100", 2100, 0101h
        set_date "month 13", 1991, 0D01h
        set_date "day 0", 1991, 0100h
        pop     dx
        pop     cx
        dos     2B00h
        dos     2C00h
        push    cx
        push    dx
        dos     2D00h, 0, 0A1Eh, 1400h
        show_al "10:30:20"
        dos     2C00h
        show    "  hour and minute", cx
        dos     2D00h, 0, 1800h, 0
        show_al "hour 24"
        dos     2D00h, 0, 0, 100
        show_al "100 hundredths"
        pop     dx
        pop     cx
        dos     2D00h

        dos     3700h, 0, 0, 0
        show    "switch character", dx
        dos     3702h, 0, 0, 0
        show    "device availability", dx
        dos     3709h
        show_al "a bad subfunction"
        dos     3300h, 0, 0, 0FFh
        show    "break checking", dx
        dos     3301h, 0, 0, 1
        dos     3302h, 0, 0, 0
        show    "exchanged", dx
        dos     3309h
        show_al "a bad subfunction"
        dos     2E01h
        dos     5400h
        show_al "verify"
        dos     2E00h
        dos     3400h
        mov     al, [es:bx]
        show_al "InDOS"
        dos     5200h
        push    ds
        push    es
        pop     ds
        push    cs
        pop     es
        lea     si, [bx+22h+4]
        mov     di, buffer
        mov     cx, 14
        rep     movsb
        pop     ds
        show    "attributes of the first device", [buffer]
        text    "its name", buffer+6, 8
        mov     word [buffer], 1234h
        mov     word [buffer+2], 5678h
        mov     word [buffer+4], 0900h
        dos     5D0Ah, 0, 0, buffer
        dos     5900h, 0
        show    "a stored error", ax
        mov     ax, 1000h
        int     2Fh
        show_al "SHARE"
        mov     ax, 4300h
        int     2Fh
        show_al "XMS"
        mov     ax, 1600h
        int     2Fh
        show_al "Windows"
        mov     ax, 1200h
        int     2Fh
        show_al "DOS"
        unknown 1855h
        unknown 1D55h
        unknown 2055h
        unknown 6155h
        unknown 6D55h
        unknown 7160h
        unknown 0FF55h
        unknown 5D55h
        unknown 5E55h
        unknown 5F55h
        exit
