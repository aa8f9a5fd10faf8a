#!/bin/sh
# record.sh NAME...: runs each probe in an empty directory under MS-DOS 4.01 with SHARE, and
# writes what it prints to name.expected. Needs qemu-system-i386, mtools, nasm, and
# msdos401.img in the folder named by REPDOS_CORPUS.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
image=$work/dos.img
cp "$REPDOS_CORPUS/msdos401.img" "$image"
chmod u+w "$image"
mdel -i "$image" '::SELECT.*' '::*.CPI'
printf 'mov ah, 0Dh\nint 21h\nout 0F4h, al\n' >"$work/off.asm"
nasm -o "$work/OFF.COM" "$work/off.asm"
printf 'FILES=40\r\nFCBS=16,8\r\n' >"$work/CONFIG.SYS"
for name in "$@"; do
  program=$(echo "$name" | tr a-z A-Z).COM
  cp "$image" "$work/run.img"
  printf '%s\r\n' SHARE 'MD EMPTY' 'CD EMPTY' "\\$program >\\OUT" '\OFF' >"$work/AUTOEXEC.BAT"
  mcopy -o -i "$work/run.img" "$program" "$work/OFF.COM" "$work/CONFIG.SYS" "$work/AUTOEXEC.BAT" ::
  timeout "${TIMEOUT:-60}" qemu-system-i386 -nic none -display none -device isa-debug-exit,iobase=0xf4 \
    -drive "file=$work/run.img,format=raw,if=floppy" || [ $? -ne 124 ] || echo "$name did not end" >&2
  mtype -i "$work/run.img" ::OUT | tr -d '\r' >"$name.expected"
done
