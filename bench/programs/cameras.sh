#!/bin/sh
# Usage: cameras.sh FILM SECONDS FIRST-PORT COUNT RECORDER…
# Sends a film as RTP to the ports of a recorder, and interrupts that afterwards. The sender is an orphan, so its time is not counted.
film=$1 seconds=$2 ports=$(seq "$3" $(($3 + $4 - 1)))
shift 4
send() {
  for port in $ports; do
    tries=0
    until grep -q "0100007F:$(printf %04X "$port") " /proc/net/udp; do
      [ $((tries += 1)) -lt 100 ] && sleep 0.05 || return
    done
  done
  sleep 0.3
  gst-launch-1.0 -q filesrc location="$film" ! qtdemux ! h264parse ! rtph264pay config-interval=-1 \
    ! multiudpsink clients="$(printf '127.0.0.1:%s\n' $ports | paste -sd,)"
}
(send >/dev/null 2>&1 &)
timeout --foreground -s INT $((seconds + 3)) "$@"
[ $? = 124 ]
