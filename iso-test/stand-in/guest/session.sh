#!/bin/sh
# Process 1 of the installer: the steps of the official one, in its order.

abort() {
  echo "Installation aborted: $1"
  exit 1
}

start_udev() {
  /usr/lib/systemd/systemd-udevd --daemon >/tmp/udevd.log 2>&1
  udevadm trigger --action=add --subsystem-match=block --subsystem-match=net
  udevadm settle --timeout=60
}

start_network() {
  ifconfig lo up
  [ "$(echo /sys/class/net/*)" = /sys/class/net/lo ] && return
  dhclient -v >/tmp/dhclient.log 2>&1
  grep '^bound to' /tmp/dhclient.log || echo "No DHCP lease."
}

install() {
  . /cdrom/.cd-info
  echo "Answerback stand-in for $PRODUCTLONG $RELEASE. It installs no Proxmox."
  read -r arguments </proc/cmdline
  echo "Kernel arguments: $arguments"
  [ -d /sys/firmware/efi ] && echo "Firmware: uefi" || echo "Firmware: bios"
  case " $arguments " in
    *" proxmox-start-auto-installer "*) ;;
    *) abort "the stand-in has only the automated installer" ;;
  esac
  start_udev
  start_network
  # Our own fetcher does not read /run/proxmox-installer, and under emulation it takes seconds to write.
  grep -qxF '# stand-in fetcher' /usr/bin/proxmox-fetch-answer || stand-in describe || abort "cannot probe the machine"
  proxmox-fetch-answer >/run/automatic-installer-answers ||
    abort "no answer was fetched. $(grep -s ^ERROR /tmp/fetch_answer.log | tail -n 1)"
  awk '{ print "answer| " $0 }' /run/automatic-installer-answers
  echo "The answer was fetched."
  stand-in install </run/automatic-installer-answers 2>/tmp/install.log || abort "$(cat /tmp/install.log)"
  echo "Installation finished."
}

install 2>&1 | stand-in-console
sync
[ -f /run/stand-in-ending ] && "$(cat /run/stand-in-ending)" -f
setsid sh -c 'exec sh </dev/ttyS0 >/dev/ttyS0 2>&1' &
while :; do sh; done
