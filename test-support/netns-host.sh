# Holds one host's namespaces open; netns.ts runs it under `unshare --net --mount --uts`.
# It gives the host a root folder of its own, and ends the host's processes when standard input closes,
# which also happens when the test process is killed.
set -eu

mount -n -t tmpfs -o mode=755 root /run
cd /run
mkdir -p mnt dev/net dev/pts dev/shm etc/dhcp run sys .old .virtual/net
: >.cmdline

# Mounts are listed, and made by one run of `mount`: a run for each would be most of a host's cost.
mount_later() {
  case $1 in
    *[[:space:]\\]*) mkdir "$2" && mount -n -t "$3" -o "$4" "$1" "$2" ;;
    *) echo "$1 /run/$2 $3 $4" >>.mounts ;;
  esac
}

for entry in /* /mnt/*; do
  case $entry in
    /cdrom | /dev | /etc | /mnt | /mnt/answer | /run | /sys | /lost+found) continue ;;
  esac
  if [ -L "$entry" ]; then
    cp -P "$entry" ".$entry"
  elif [ -d "$entry" ]; then
    mount_later "$entry" ".$entry" none rbind,X-mount.mkdir
  fi
done
for device in null zero full random urandom tty kvm net/tun; do
  [ -e "/dev/$device" ] || continue
  : >"dev/$device"
  mount_later "/dev/$device" "dev/$device" none bind
done
for folder in var/lib/dhcp var/lib/misc; do
  [ ! -d "/$folder" ] || mount_later state "$folder" tmpfs defaults
done
mount_later /run/.cmdline proc/cmdline none bind
mount_later sysfs sys sysfs defaults
# The machine's DMI files are hidden, and a test can write its own.
mount_later /run/sys/devices/virtual/net .virtual/net none bind
mount_later /run/.virtual sys/devices/virtual none rbind
mount -n --all --fstab .mounts

ln -s /proc/self/fd dev/fd
ln -s fd/0 dev/stdin
ln -s fd/1 dev/stdout
ln -s fd/2 dev/stderr

settings=
for entry in alternatives group iproute2 ld.so.cache localtime os-release passwd protocols services \
  ssl/certs/ca-certificates.crt ssl/openssl.cnf; do
  [ ! -e "/etc/$entry" ] || settings="$settings /etc/$entry"
done
cp -RP --parents $settings .
echo "hosts: files dns" >etc/nsswitch.conf
printf '127.0.0.1 localhost\n::1 localhost\n' >etc/hosts
: >etc/fstab
: >etc/resolv.conf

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
