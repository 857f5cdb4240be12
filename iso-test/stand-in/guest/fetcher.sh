#!/bin/sh
# stand-in fetcher
# Plays proxmox-fetch-answer. Only HTTP and errors need the program: starting it takes seconds under emulation.
if [ $# = 0 ] && grep -q '^mode = "iso"' /cdrom/auto-installer-mode.toml && [ -f /cdrom/answer.toml ]; then
  echo "INFO: the stand-in's fetcher reads /cdrom/answer.toml" | tee -a /tmp/fetch_answer.log >&2
  exec cat /cdrom/answer.toml
fi
exec stand-in fetch "$@"
