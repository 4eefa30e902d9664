#!/bin/bash
# Usage: desktop.sh FILM COMMAND…
# Runs a command, in which URI stands for the film, with a display and a sound server of its own. They are orphans, so their time is not counted.
film=$1
shift
home=$(mktemp -d)
(
  Xvfb -displayfd 5 -screen 0 1920x1080x24 -nolisten tcp -noreset 5>"$home/display" &
  echo $! >"$home/pids"
  HOME=$home XDG_RUNTIME_DIR=$home pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --realtime=no \
    --load='module-null-sink sink_name=speaker rate=48000 norewinds=1' \
    --load="module-native-protocol-unix auth-anonymous=1 socket=$home/socket" &
  echo $! >>"$home/pids"
) >/dev/null 2>&1
trap 'kill $(cat "$home/pids"); rm -rf "$home"' EXIT
for _ in {1..200}; do [ -s "$home/display" ] && [ -S "$home/socket" ] || sleep 0.05; done
DISPLAY=:$(cat "$home/display") PULSE_SERVER=unix:$home/socket "${@/URI/file://$PWD/$film}"
