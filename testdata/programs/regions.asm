; The corners of byte-range locks.
%include "checks.inc"
main:   fail_critical_errors
        make    "REP$R.DBF", "0123456789ABCDEFGHIJ"
        open    h1, 3D42h, "REP$R.DBF"
        open    h2, 3D42h, "REP$R.DBF"
        region  [h1], 0, 4, 4
        region  [h1], 0, 4, 4
        result  "the same lock twice"
        critical "  critical errors"
        region  [h1], 0, 6, 4
        status  "overlap one's own lock"
        region  [h2], 0, 0, 100
        status  "a lock around another"
        region  [h2], 1, 4, 4
        result  "unlock another's lock"
        region  [h1], 1, 0, 100
        status  "unlock more than the lock"
        region  [h1], 2, 4, 4
        result  "a bad subfunction"
        region  99, 0, 4, 4
        result  "a bad handle"
        seek    [h2], 0, 5
        write   [h2], "x"
        result  "write into another's lock"
        critical "  critical errors"
        dos     3F00h, [h2], 1, buffer
        result  "read in another's lock"
        critical "  critical errors"
        seek    [h2], 1, 0
        show    "position after the failures", ax
        dos     3F00h, [h2], 0, buffer
        status  "empty read in another's lock"
        critical "  critical errors"
        seek    [h2], 0, 0
        dos     3F00h, [h2], 4, buffer
        status  "read up to the lock"
        region  [h1], 0, 30, 4
        seek    [h2], 0, 16
        dos     3F00h, [h2], 100, buffer
        status  "read to the end, with a lock beyond it"
        seek    [h2], 0, 30
        dos     3F00h, [h2], 2, buffer
        status  "read in a lock beyond the end"
        seek    [h2], 0, 31
        write   [h2], "x"
        status  "write in a lock beyond the end"
        seek    [h2], 0, 18
        dos     4000h, [h2], 0, buffer
        status  "cut the file, with a lock beyond its end"
        seek    [h2], 0, 50
        dos     4000h, [h2], 0, buffer
        status  "extend it over that lock"
        seek    [h2], 0, 40
        write   [h2], "x"
        status  "write past a lock beyond the end"
        region  [h1], 1, 30, 4
        seek    [h2], 0, 10
        dos     4000h, [h2], 0, buffer
        status  "cut the file above the lock"
        seek    [h2], 0, 6
        dos     4000h, [h2], 0, buffer
        status  "cut the file inside the lock"
        seek    [h2], 0, 2
        dos     4000h, [h2], 0, buffer
        status  "cut the file below the lock"
        seek    [h2], 2, 0
        show    "size", ax
        dos     4500h, [h1]
        mov     [h3], ax
        seek    [h3], 0, 4
        write   [h3], "abcdefghijklmnop"
        status  "a duplicate writes in the lock"
        close   h3
        region  [h2], 0, 4, 1
        status  "the lock outlives a duplicate"
        region  [h1], 0, 12, 0
        status  "an empty lock"
        region  [h2], 0, 10, 4
        status  "a lock around the empty one"
        region  [h2], 1, 10, 4
        region  [h2], 0, 100, 4
        status  "a lock above the empty one"
        region  [h2], 1, 100, 4
        region  [h1], 1, 12, 0
        status  "unlock the empty one"
        region  [h2], 0, 5, 0
        status  "an empty lock inside another"
        region  [h2], 1, 5, 0
        region  [h1], 0, 0FFFFFFF0h, 10h
        status  "a lock that ends at 4 GiB"
        region  [h2], 0, 0FFFFFFFFh, 1
        status  "its last byte"
        region  [h1], 1, 0FFFFFFF0h, 10h
        status  "unlock it"
        region  [h1], 0, 0FFFFFFF0h, 20h
        status  "a lock that passes 4 GiB"
        region  [h1], 1, 0FFFFFFF0h, 20h
        region  [h1], 0, 80000000h, 1
        status  "a lock at 2 GiB"
        region  [h2], 0, 7FFFFFFFh, 2
        status  "a lock across it"
        close   h1
        region  [h2], 0, 0, 0FFFFFFFFh
        status  "closing frees the locks"
        region  [h2], 1, 0, 0FFFFFFFFh
        region  [h2], 0, 0, 0
        status  "an empty lock at 0"
        region  [h2], 1, 0, 0
        region  [h2], 0, 7, 0
        status  "an empty lock at 7"
        region  [h2], 1, 7, 0
        close   h2
        open    h1, 3D00h, "REP$R.DBF"
        open    h2, 3D00h, "REP$R.DBF"
        region  [h1], 0, 0, 4
        status  "lock in compatibility mode, read-only"
        dos     3F00h, [h2], 1, buffer
        result  "it binds a second open"
        critical "  critical errors"
        region  [h1], 1, 0, 4
        close   h1
        close   h2
        open    h1, 3D02h, "NUL"
        region  [h1], 0, 0, 4
        status  "lock a device"
        close   h1
        delete  "REP$R.DBF"
        exit
h3:     dw      0
