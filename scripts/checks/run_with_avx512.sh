#!/usr/bin/env bash
# Usage: run_with_avx512.sh KERNEL FILE... < SCRIPT
#
# Runs a shell script under Linux on Bochs, which unlike QEMU emulates AVX-512. The files and
# folders that are named, and the C libraries, are there at their own paths.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch"/{disc,root/{bin,dev,proc,tmp}}
cp "$1" "$scratch/disc/linux"
mapfile -t libraries < <(ldd "$(command -v cargo)" | grep -o '/[^ ]*')
for path in "${@:2}" "${libraries[@]}"; do cp -RL --parents "$(realpath -s "$path")" "$scratch/root"; done
cat > "$scratch/root/script"
cd "$scratch"

cp /bin/busybox root/bin
cat > root/init <<'END'
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
sh -e /script
echo "status $?"
sleep 1
poweroff -f
END
chmod +x root/init
(cd root && find . | cpio --quiet --create --format=newc) > disc/root

# Bochs misreports the size of the compact XSAVE area, and Linux would turn AVX off.
cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 disc
echo 'default /linux initrd=/root console=ttyS0,115200 quiet mitigations=off' \
    'clearcpuid=xsaves,xsavec,pku,fsrm panic=-1 cryptomgr.notests' > disc/isolinux.cfg
genisoimage -quiet -o disc.iso -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table disc

cat > bochsrc <<'END'
cpu: model=corei7_icelake_u, ips=200000000, reset_on_triple_fault=0
memory: guest=1024, host=1024
ata0-master: type=cdrom, path=disc.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console
display_library: term
sound: driver=dummy
speaker: enabled=0
panic: action=fatal
log: bochs.log
END
# Debian's build starts in its debugger, and needs a terminal.
echo continue > commands
TERM=vt100 timeout 1800 script -qc 'bochs -q -f bochsrc -rc commands' /dev/null > screen || true
cat console || tail screen bochs.log
grep -q '^status 0' console
