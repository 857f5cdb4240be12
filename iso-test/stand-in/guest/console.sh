#!/bin/sh
# Copies its input to the screen and the serial port. The answer holds secrets, so it stays off the screen.
serial=/dev/ttyS0
[ -e /etc/stand-in-silent ] && serial=/dev/null
stty -F $serial 115200 2>/dev/null || serial=/dev/null
exec awk -v serial=$serial '{ print >serial; if (!/^answer\| /) print >"/dev/tty0"; fflush() }'
