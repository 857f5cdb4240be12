#!/bin/sh
# Process 1 of what the stand-in installs: a system in memory, with SSH, a web page and /persistent on the disk.
. /early.sh
mkdir -p /dev/pts
mount -t devpts devpts /dev/pts

mount_disk() {
  mount -t vfat -o umask=077 "$(findfs LABEL=STANDIN)" /persistent 2>/dev/null
}

configure_network() {
  ifconfig lo up
  for link in /sys/class/net/*; do
    [ "$(cat "$link/address")" = "$(cat /etc/stand-in/mac)" ] || continue
    ip link set "${link##*/}" up
    ip address add "$(cat /etc/stand-in/cidr)" dev "${link##*/}"
    ip route add default via "$(cat /etc/stand-in/gateway)" dev "${link##*/}"
  done
}

# Runs the first-boot script, once, if the answer orders it at this stage.
first_boot() {
  [ -f /persistent/first-boot ] && [ "$(cat /etc/stand-in/ordering)" = "$1" ] || return 0
  mv /persistent/first-boot /tmp/first-boot
  /tmp/first-boot >/tmp/first-boot.log 2>&1
  status=$?
  cat /tmp/first-boot.log
  sync
  echo "The first-boot script ended with status $status."
}

start() {
  wait_for mount_disk || { echo "The stand-in system cannot find its disk." && return; }
  cp -R /persistent/settings/. /
  hostname -F /etc/hostname
  first_boot network-pre
  configure_network
  first_boot network-online
  dropbear -R -E >/tmp/dropbear.log 2>&1
  httpd -p "$(cat /etc/stand-in/port)" -h /www >/dev/null 2>&1
  first_boot multi-user
  echo "Stand-in system $(cat /etc/stand-in/fqdn) is up. It is not Proxmox."
}

trap 'sync; poweroff -f' USR2
trap 'sync; reboot -f' TERM
start 2>&1 | stand-in-console
setsid sh -c 'exec sh </dev/ttyS0 >/dev/ttyS0 2>&1' &
while :; do sleep 86400 & wait; done
