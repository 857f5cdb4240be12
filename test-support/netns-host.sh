# Holds one host's namespaces open; netns.ts runs it under `unshare --net --mount --uts`.
# It gives the host a root folder of its own, and ends the host's processes when standard input closes,
# which also happens when the test process is killed.
set -eu

mount -n -t tmpfs -o mode=755 root /run
cd /run
mkdir mnt
for entry in /* /mnt/*; do
  case $entry in
    /cdrom | /dev | /etc | /mnt | /mnt/answer | /run | /sys | /lost+found) continue ;;
  esac
  if [ -L "$entry" ]; then
    cp -P "$entry" ".$entry"
  elif [ -d "$entry" ]; then
    mkdir ".$entry"
    mount -n --rbind "$entry" ".$entry"
  fi
done

mkdir -p dev/net dev/pts dev/shm etc/dhcp run sys .old
for device in null zero full random urandom tty kvm net/tun; do
  [ -e "/dev/$device" ] || continue
  : >"dev/$device"
  mount -n --bind "/dev/$device" "dev/$device"
done
ln -s /proc/self/fd dev/fd
ln -s fd/0 dev/stdin
ln -s fd/1 dev/stdout
ln -s fd/2 dev/stderr
mount -n -t sysfs sysfs sys
# The machine's DMI files are hidden, and a test can write its own.
mkdir -p .virtual/net
mount -n --bind sys/devices/virtual/net .virtual/net
mount -n --rbind .virtual sys/devices/virtual

for entry in alternatives fonts group iproute2 ld.so.cache localtime os-release passwd protocols services \
  ssl/certs ssl/openssl.cnf; do
  [ ! -e "/etc/$entry" ] || cp -RP --parents "/etc/$entry" .
done
echo "hosts: files dns" >etc/nsswitch.conf
printf '127.0.0.1 localhost\n::1 localhost\n' >etc/hosts
touch etc/fstab etc/resolv.conf .cmdline
mount -n --bind .cmdline proc/cmdline
for folder in var/lib/dhcp var/lib/misc; do
  [ ! -d "$folder" ] || mount -n -t tmpfs state "$folder"
done

pivot_root . .old
cd /
umount -n -l /.old
ip link set lo up
# Addresses are usable at once, without a second of duplicate detection.
echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad
hostname "$1"

echo ready
while read -r _; do :; done

# Only processes that were started inside this host share its network namespace.
found=yes
while [ "$found" ]; do
  found=
  for process in /proc/[0-9]*; do
    if [ "$process" != "/proc/$$" ] && [ "$process/ns/net" -ef "/proc/$$/ns/net" ]; then
      kill -KILL "${process#/proc/}" 2>/dev/null && found=yes
    fi
  done
done
