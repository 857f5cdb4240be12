#!/bin/sh
echo "Installed unattended on $(date -I)" >>/etc/motd
