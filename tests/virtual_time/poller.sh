#!/usr/bin/env bash
# poller.sh processes ENDPOINT REQUEST SIZE COUNT PERIOD_MS; see poller.c. It has no CAN sockets.
address=${!2}
if [[ $address == /* ]]; then
    exec 3<>"$address"
else
    exec 3<>"/dev/tcp/127.0.0.1/${address##*:}"
fi

elapsed_ms() {
    echo $(((${EPOCHREALTIME/./} - start) / 1000))
}

start=${EPOCHREALTIME/./}
for ((turn = 1; turn <= $5; turn++)); do
    sleep "$((turn * $6 - $(elapsed_ms)))e-3"
    basenc --base16 --decode <<<"${3^^}" >&3
    reply=$(timeout --foreground 0.05 head -c "$4" <&3 | basenc --base16 --wrap 0)
    ((${#reply} == 2 * $4)) || reply+=lost
    echo "$(elapsed_ms) ${reply,,}"
done
