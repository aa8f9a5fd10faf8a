; The corners of file control blocks, and parsing names into them.
%include "checks.inc"

%macro name 1
        string  si, %1
        call    set_name
%endmacro

%macro new_name 1
        string  si, %1
        mov     di, fcb+17
        mov     cx, 11
        rep     movsb
%endmacro

; fcb_call "label", FUNCTION [, CX [, FCB]]
%macro fcb_call 2-4 0, fcb
        dos     %2 << 8, 0, %3, %4
        show_al %1
%endmacro

%macro position 0
        bytes   "  block", fcb+12, 2
        bytes   "  record and random record", fcb+32, 5
%endmacro

%macro cause 0
        dos     5900h, 0
        push    cs
        pop     es
        show    "  extended error", ax
%endmacro

; parse FLAGS, "text": shows AL, the bytes taken, the drive and the name.
%macro parse 2
        string  si, %2
        mov     al, %1
        call    parse_name
        %strcat %%label "parse <", %2, ">"
        bytes   %%label, buffer, 3
        text    "  name", fcb+1, 15
%endmacro

main:   fail_critical_errors
        dos     1A00h, 0, 0, dta
        make    "REP$A.DAT", "0123456789"
        name    "rep$a   dat"
        mov     byte [fcb+32], 7
        mov     word [fcb+12], 7
        fcb_call "open in lower case", 0Fh
        text    "  name", fcb+1, 11
        position
        dos     1900h
        inc     al
        sub     al, [fcb]
        show_al "  the drive is filled in"
        mov     word [fcb+14], 4
        mov     word [fcb+33], 1
        fcb_call "random read", 21h
        position
        fcb_call "sequential read after it", 14h
        text    "  data", dta, 4
        position
        fcb_call "partial record", 14h
        position
        fcb_call "end of file", 14h
        position
        mov     word [fcb+12], 2
        mov     byte [fcb+32], 5
        mov     byte [fcb+36], 9
        dos     2400h, 0, 0, fcb
        position
        mov     word [fcb+14], 128
        mov     byte [fcb+36], 9
        dos     2400h, 0, 0, fcb
        position
        mov     word [fcb+33], 0
        fcb_call "a large record ignores the fourth byte", 21h
        mov     word [fcb+14], 4
        mov     word [fcb+35], 0
        fcb_call "block read with a partial record", 27h, 5
        show    "  count", cx
        position
        fcb_call "block read at the end", 27h, 5
        show    "  count", cx
        position
        mov     word [fcb+33], 0
        fcb_call "block read of nothing", 27h, 0
        show    "  count", cx
        mov     word [fcb+33], 130
        fcb_call "random write", 22h
        position
        bytes   "  size", fcb+16, 4
        fcb_call "block write", 28h, 3
        show    "  count", cx
        position
        bytes   "  size", fcb+16, 4
        mov     word [fcb+33], 5
        fcb_call "empty block write", 28h, 0
        bytes   "  size", fcb+16, 4
        mov     word [fcb+14], 0
        mov     word [fcb+33], 0
        fcb_call "record size 0", 21h
        show    "  becomes", [fcb+14]
        mov     word [fcb+14], 16
        dos     1A00h, 0, 0, 0FFF8h
        fcb_call "a record that would wrap", 21h
        fcb_call "a write that would wrap", 22h
        dos     1A00h, 0, 0, dta
        mov     word [fcb+20], 16E1h
        mov     word [fcb+22], 6000h
        fcb_call "close", 10h
        path    4E00h, "REP$A.DAT"
        bytes   "  size", dta+26, 4
        same    "  the date came from the FCB", [dta+24], 16E1h
        fcb_call "close again", 10h
        critical "critical errors"

        name    "REP$A   DAT"
        dos     0F00h, 0, 0, fcb
        dos     1500h, 0, 0, fcb
        mov     word [fcb+16], 30
        dos     1000h, 0, 0, fcb
        path    4E00h, "REP$A.DAT"
        bytes   "size changed in the FCB before closing", dta+26, 4
        make    "REP$A.DAT", "01234567890123456789"
        name    "REP$A   DAT"
        mov     word [fcb+14], 8
        fcb_call "size in records", 23h
        position
        name    "REP$NONE   "
        fcb_call "size of a missing file", 23h
        cause
        fcb_call "close what was never opened", 10h
        fcb_call "delete a missing file", 13h
        cause
        fcb_call "find a missing file", 11h
        cause
        name    "REP$?   DAT"
        fcb_call "open with a wildcard", 0Fh
        text    "  name", fcb+1, 11
        dos     1000h, 0, 0, fcb
        name    "REP$?   NEW"
        fcb_call "create with a wildcard", 16h
        name    "REP$+   NEW"
        fcb_call "create with a bad character", 16h
        name    "           "
        fcb_call "create with no name", 16h
        name    "REP$A   DAT"
        mov     byte [fcb], 25
        fcb_call "open on a bad drive", 0Fh
        cause
        name    "NUL        "
        fcb_call "open a device", 0Fh
        fcb_call "write to it", 15h
        fcb_call "read from it", 14h
        fcb_call "close it", 10h

        make    "REP$R.DAT", "read-only"
        path    4301h, "REP$R.DAT", 1
        name    "REP$R   DAT"
        fcb_call "open a read-only file", 0Fh
        fcb_call "write to it", 15h
        dos     1000h, 0, 0, fcb
        fcb_call "create over it", 16h
        fcb_call "delete it", 13h
        cause
        name    "REP$H   DAT"
        mov     byte [extended+6], 2
        fcb_call "create a hidden file", 16h, 0, extended
        fcb_call "close it", 10h, 0, extended
        name    "REP$H   DAT"
        fcb_call "plain open", 0Fh
        dos     1000h, 0, 0, fcb
        name    "REP$H   DAT"
        fcb_call "plain find", 11h
        fcb_call "plain delete", 13h
        fcb_call "extended find", 11h, 0, extended
        bytes   "  header", dta, 7
        text    "  name", dta+8, 11
        bytes   "  attributes", dta+19, 1
        bytes   "  size", dta+36, 4
        name    "REP$?   DAT"
        new_name "REP$A   NEW"
        fcb_call "rename two files to one name", 17h
        cause
        count   "  renamed", "*.NEW", 0
        name    "REP$????NEW"
        new_name "????????DAT"
        fcb_call "rename back", 17h
        name    "REP$?   DAT"
        new_name "REP$?X  *  "
        fcb_call "rename with a star", 17h
        count   "  renamed", "REP$?X.DAT", 0
        name    "REP$*   *  "
        fcb_call "find with stars", 11h
        name    "REP$???????"
        fcb_call "delete all", 13h
        count   "  left", "REP$*.*", 2
        fcb_call "extended delete", 13h, 0, extended
        count   "  left", "REP$*.*", 2
        mov     byte [extended+6], 1
        fcb_call "extended delete of read-only files", 13h, 0, extended
        count   "  left", "REP$*.*", 2
        path    4301h, "REP$R.DAT", 0
        path    4301h, "REP$RX.DAT", 0
        dos     1300h, 0, 0, fcb

        make    "REP$A.DAT", "0123456789"
        make    "REP$B.DAT", "b"
        name    "REP$A   DAT"
        new_name "REP$B   DAT"
        fcb_call "rename onto a file", 17h
        name    "REP$A   DAT"
        new_name "REP$A   DAT"
        fcb_call "rename to itself", 17h
        name    "REP$A   DAT"
        dos     1100h, 0, 0, fcb
        mov     si, dta
        mov     di, fcb
        mov     cx, 33
        rep     movsb
        bytes   "size in a search's result", fcb+29, 4
        fcb_call "open that result", 0Fh
        mov     byte [fcb+32], 0
        mov     word [fcb+33], 5A5Ah
        fcb_call "sequential write", 15h
        position
        bytes   "  size", fcb+16, 4
        mov     word [fcb+12], 0
        mov     byte [fcb+32], 127
        fcb_call "the last record of a block", 15h
        position
        dos     1000h, 0, 0, fcb
        name    "REP$A   DAT"
        fcb_call "create over a file", 16h
        bytes   "  size", fcb+16, 4
        fcb_call "read the empty file", 14h
        dos     1000h, 0, 0, fcb
        name    "REP$B   DAT"
        fcb_call "size with no record size", 23h
        position
        name    "REP$?   DAT"
        dos     1300h, 0, 0, fcb

        path    3900h, "SUB"
        name    "SUB        "
        fcb_call "open a directory", 0Fh
        new_name "NEW        "
        fcb_call "plain rename of a directory", 17h
        mov     byte [extended+6], 10h
        fcb_call "extended rename", 17h, 0, extended
        name    "NEW        "
        fcb_call "extended delete of a directory", 13h, 0, extended
        path    3B00h, "NEW"
        name    "???????????"
        dos     1100h, 0, 0, extended
        text    "first entry", dta+8, 11
        dos     1200h, 0, 0, extended
        text    "second entry", dta+8, 11
        fcb_call "third", 12h, 0, extended
        path    3B00h, ".."
        try     "rmdir", 3A00h, "NEW"

        mov     bp, 300
.leak:  name    "REP$L   DAT"
        dos     1600h, 0, 0, fcb
        or      al, al
        jnz     .leaked
        dec     bp
        jnz     .leak
.leaked:
        show    "opens left of 300 that are never closed", bp
        fcb_call "delete while open", 13h

        parse   0, "name.ext rest"
        parse   0, "  name"
        parse   0, ";name"
        parse   1, " ; name"
        parse   1, ";,name"
        parse   1, "+name"
        parse   0, "longfilename.text"
        parse   0, "a*b.?c"
        parse   0, "y:name"
        parse   0, "1:name"
        parse   0, "dir\name"
        parse   0, "name/s"
        parse   0, "a.b.c"
        parse   0, ".ext"
        parse   0, "..\x"
        parse   0, "a[1]"
        parse   0, "a .b"
        parse   0, ""
        parse   0Eh, ""
        parse   0Eh, "name"
        parse   0Eh, "name."
        parse   0Eh, ".ext"
        exit

set_name:
        mov     di, fcb
        mov     cx, 40
        xor     al, al
        rep     stosb
        mov     di, fcb+1
        mov     cx, 11
        rep     movsb
        ret

parse_name:
        push    si
        string  si, `\x09OLDNAME OLDtail`
        mov     di, fcb
        mov     cx, 16
        rep     movsb
        pop     si
        mov     bx, si
        mov     di, fcb
        mov     ah, 29h
        int     21h
        mov     [buffer], al
        sub     si, bx
        mov     [buffer+1], si
        mov     al, [fcb]
        mov     [buffer+2], al
        ret

extended: db    0FFh, 0, 0, 0, 0, 0, 0
fcb:    times   40 db 0
