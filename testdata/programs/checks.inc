; More macros for DOS probes, on top of probe.inc.
%include "probe.inc"

; result "label": like status, with the extended error, class, action and locus.
%macro result 1
        call    note_error
        begin_line %1
        call    put_result
        end_line
%endmacro

; bytes "label", ADDRESS, COUNT: in hex.
%macro bytes 3
        push    word %2
        begin_line %1
        mov     si, [bp+18]
        mov     di, %3
        call    put_bytes
        end_line
        pop     word [cs:scratch]
%endmacro

; same "label", A, B: "yes" if two words are equal.
%macro same 3
        push    word %2
        push    word %3
        begin_line %1
        call    put_same
        end_line
        pop     word [cs:scratch]
        pop     word [cs:scratch]
%endmacro

; try "label", AX, "name" [, CX]: a path call and its status.
%macro try 3-4 0
        path    %2, %3, %4
        status  %1
%endmacro

; opens "label", AX, "name" [, CX]: the same for a call that gives a handle, which it closes.
%macro opens 3-4 0
        try     %1, %2, %3, %4
        call    close_new
%endmacro

; open VARIABLE, AX, "name"
%macro open 3
        path    %2, %3
        mov     [%1], ax
%endmacro

%macro close 1
        dos     3E00h, [%1]
%endmacro

%macro delete 1
        path    4100h, %1
%endmacro

; count "label", "pattern", ATTRIBUTES: how many entries a search finds, and how it ends.
%macro count 3
        path    4E00h, %2, %3
        call    count_matches
        show    %1, ax
%endmacro

; Makes every critical error fail, and counts them.
%macro fail_critical_errors 0
        dos     2524h, 0, 0, on_critical
%endmacro

; critical "label": how many critical errors there were since the last report, and the last one's AH and DI.
%macro critical 1
        bytes   %1, criticals, 3
        mov     word [criticals], 0
        mov     byte [criticals+2], 0
%endmacro

; Gives all memory above the first 64K back to DOS.
%macro shrink 0
        dos     4A00h, 1000h
%endmacro

criticals: db   0, 0, 0
answer: db      3               ; to the next critical error only
noted:  dw      0, 0, 0

on_critical:
        inc     byte [cs:criticals]
        mov     [cs:criticals+1], ah
        mov     ax, di
        mov     [cs:criticals+2], al
        mov     al, 3
        xchg    al, [cs:answer]
        iret

close_new:
        jc      .done
        mov     bx, ax
        dos     3E00h
.done:  ret

; Returns the count in AH and the final error in AL.
count_matches:
        mov     bl, 0
.next:  jc      .done
        inc     bl
        dos     4F00h
        jmp     .next
.done:  mov     ah, bl
        ret

; Printing to a file would change the locus, so it is noted first.
note_error:
        pushf
        pusha
        push    ds
        push    es
        dos     5900h, 0
        pop     es
        pop     ds
        mov     cl, 0
        mov     [noted], ax
        mov     [noted+2], bx
        mov     [noted+4], cx
        popa
        popf
        ret

put_result:
        call    put_status
        test    byte [bp+16], 1
        jz      .done
        push    word [noted+4]
        push    word [noted+2]
        push    word [noted]
        mov     di, 3
.word:  mov     al, ' '
        call    put_char
        pop     ax
        call    put_hex
        dec     di
        jnz     .word
.done:  ret

put_same:
        string  si, "yes"
        mov     ax, [bp+18]
        cmp     ax, [bp+20]
        je      .put
        string  si, "no"
.put:   jmp     put_string

put_bytes:
        lodsb
        mov     ah, al
        mov     cx, 2
        call    put_hex.digit
        dec     di
        jnz     put_bytes
        ret
