#!/bin/sh
# Process 1 of the initrd: finds the ISO, and stacks a tmpfs over its two layers.
. /early.sh
load isofs squashfs overlay crc32c_generic ext4

abort() {
  echo "Installation aborted: $1" | stand-in-console
  while :; do sh; done
}

try_medium() {
  mount -t iso9660 -o ro "$1" /mnt 2>/dev/null || return 1
  cmp -s /mnt/.pve-cd-id.txt /.pve-cd-id.txt && return
  umount /mnt
  return 1
}

find_medium() {
  [ -f /proxmox.iso ] && try_medium /proxmox.iso && return
  for block in /sys/block/sr* /sys/block/[svn]*; do
    [ -e "$block" ] && try_medium "/dev/${block##*/}" && return
  done
  return 1
}

wait_for find_medium || abort "no device holds this ISO"
. /mnt/.cd-info
mount -t squashfs -o ro,loop "/mnt/$PRODUCT-base.squashfs" /mnt/.base &&
  mount -t squashfs -o ro,loop "/mnt/$PRODUCT-installer.squashfs" /mnt/.installer &&
  mount -t tmpfs -o mode=755 tmpfs /mnt/.workdir &&
  mkdir /mnt/.workdir/upper /mnt/.workdir/work &&
  mount -t overlay -o lowerdir=/mnt/.installer:/mnt/.base,upperdir=/mnt/.workdir/upper,workdir=/mnt/.workdir/work \
    overlay /mnt/.installer-mp ||
  abort "the ISO's layers cannot be mounted"

root=/mnt/.installer-mp
mount --bind /mnt $root/cdrom
for folder in proc sys dev; do mount --bind /$folder $root/$folder; done
exec chroot $root /usr/sbin/stand-in-session
