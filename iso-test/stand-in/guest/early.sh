# What the installer's initrd and the installed system both do first. Sourced by process 1.
export PATH=/usr/sbin:/usr/bin HOME=/root
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
# An emulator translates a program again whenever it lands at another address.
echo 0 >/proc/sys/kernel/randomize_va_space

# Loads modules after those that they need. One that is built in, or that this kernel lacks, is passed over.
load() {
  local name needs
  for name; do
    [ -f "/modules/$name.ko" ] && [ ! -d "/sys/module/$name" ] || continue
    read -r needs <"/modules/$name.needs"
    load $needs
    insmod "/modules/$name.ko"
  done
}

for bus in pci virtio; do
  for device in /sys/bus/$bus/devices/*/modalias; do
    read -r alias 2>/dev/null <"$device" || continue
    case $alias in
      pci:v00001AF4*) load virtio_pci ;;
      pci:*bc01sc06*) load ahci sd_mod sr_mod ;;
      pci:*bc01sc08*) load nvme ;;
      pci:*bc0Csc03*) load xhci_pci ehci_pci usb_storage sd_mod sr_mod ;;
      pci:v00008086*bc02sc00*) load e1000 e1000e ;;
      virtio:d00000001*) load virtio_net ;;
      virtio:d00000002*) load virtio_blk ;;
      virtio:d00000008*) load virtio_scsi sd_mod sr_mod ;;
    esac
  done
done
load loop vfat nls_cp437 nls_ascii

# Tries a command for half a minute. Probing the IDE ports is slow and seldom needed, so it comes second.
wait_for() {
  local tries=0
  until "$@"; do
    tries=$((tries + 1))
    [ $tries = 10 ] && load ata_piix sd_mod sr_mod
    [ $tries = 150 ] && return 1
    sleep 0.2
  done
}
