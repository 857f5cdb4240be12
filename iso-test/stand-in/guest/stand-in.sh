#!/bin/sh
# Runs the stand-in's own program. Its Node.js lies outside the system, which has none, like the official one.
[ -e /opt/stand-in/node ] || mount -t squashfs -o ro,loop /cdrom/proxmox/packages/stand-in.squashfs /opt/stand-in || exit
exec /opt/stand-in/node /opt/stand-in/guest.cjs "$@"
