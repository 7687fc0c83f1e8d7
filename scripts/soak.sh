#!/usr/bin/env bash
# Walks at random in the real window, with mode switches, teleports and resizes, on a screen of its own.
# Fails if the viewer reports an error, stops answering or ends, or if its memory grows.
#
#   scripts/soak.sh [SECONDS [CITY]]     1200 seconds of the demo city by default
#
# SLICEWALK names the program (default: a release build of this checkout), and SEED the walk.
# It needs Linux, Xvfb and xdotool.
set -euo pipefail

seconds=${1:-1200}
city=${2:-demo}
RANDOM=${SEED:-1}
# Caches fill in the first half. The mean of the last quarter may be this much above that of the quarter before.
most_growth_percent=10

if [[ -z ${SLICEWALK:-} ]]; then
    root=$(cd "$(dirname "$0")/.." && pwd)
    cargo build --release --manifest-path "$root/Cargo.toml"
    SLICEWALK=${CARGO_TARGET_DIR:-$root/target}/release/slicewalk
fi

work=$(mktemp -d)
started=()
trap 'kill "${started[@]}" 2>/dev/null || true; rm -rf "$work"' EXIT

fail() {
    echo "soak: $1 after $SECONDS s" >&2
    cat "$work/log" >&2
    exit 1
}

Xvfb -displayfd 3 -screen 0 1400x1000x24 -nolisten tcp -noreset 3>"$work/display" 2>"$work/log" &
server=$!
started+=("$server")
until [[ -s $work/display ]]; do
    kill -0 "$server" 2>/dev/null || fail "Xvfb did not start"
    sleep 0.1
done
DISPLAY=:$(<"$work/display")
export DISPLAY SLICEWALK_CONFIG=$work XDG_RUNTIME_DIR=$work
unset WAYLAND_DISPLAY
"$SLICEWALK" view "$city" 2>"$work/log" &
viewer=$!
started+=("$viewer")

check() {
    kill -0 "$viewer" 2>/dev/null || fail "the viewer ended"
    if grep -qE '^error|panicked' "$work/log"; then fail "the viewer reported an error"; fi
}

# Waits up to $2 seconds for a title that matches $1.
await() {
    local deadline=$((SECONDS + $2))
    until [[ $(xdotool search --name '^slicewalk' getwindowname 2>/dev/null) =~ $1 ]]; do
        check
        ((SECONDS < deadline)) || fail "the title never showed '$1'"
        sleep 0.1
    done
}

await ' - slice - (cell [0-9]+|no cell)$' 3600
window=$(xdotool search --name '^slicewalk')
xdotool windowfocus --sync "$window"

modes=(none frustum building slice queries online hybrid)
switches=(c x o k b u n l f t p Home)
moves=(w w w s a d Left Right e q)
width=1024
memory=()
SECONDS=0
while ((SECONDS < seconds)); do
    case $((RANDOM % 8)) in
    0) xdotool key "${switches[RANDOM % ${#switches[@]}]}" ;;
    1) # Escape closes the clicked building's figures, which would push the map down.
        xdotool key Escape sleep 0.3 mousemove $((width - 230 + RANDOM % 210)) $((310 + RANDOM % 140)) click 1 ;;
    2) width=$((1000 + RANDOM % 400))
        xdotool windowsize "$window" $((1 + RANDOM % 500)) $((1 + RANDOM % 500)) sleep 0.2 \
            windowsize "$window" "$width" $((600 + RANDOM % 400)) ;;
    3) xdotool mousemove 350 300 mousedown 1 sleep 0.1 mousemove $((50 + RANDOM % 600)) $((280 + RANDOM % 40)) \
        sleep 0.1 mouseup 1 click 1 ;;
    *) key=${moves[RANDOM % ${#moves[@]}]}
        xdotool keydown shift keydown "$key" sleep "$((RANDOM % 2)).5" keyup "$key" keyup shift ;;
    esac
    mode=$((RANDOM % ${#modes[@]}))
    xdotool key $((mode + 1))
    await " ${modes[mode]} - " 60
    check
    # Private memory in KiB. The mapped city file is left out: the system takes its pages back at will.
    memory+=("$(awk '/^(RssAnon|RssShmem|VmSwap):/ { sum += $2 } END { print sum }' "/proc/$viewer/status")")
done

xdotool key ctrl+q
wait "$viewer" || fail "the viewer did not end cleanly"

steps=${#memory[@]}
((steps >= 4)) || fail "only $steps steps were taken"
quarters=()
for quarter in 0 1 2 3; do
    sum=0
    for kib in "${memory[@]:quarter * steps / 4:steps / 4}"; do sum=$((sum + kib)); done
    quarters+=($((sum / (steps / 4) / 1024)))
done
echo "soak: $steps steps in $SECONDS s; mean private memory by quarter: ${quarters[*]} MiB"
((quarters[3] * 100 <= quarters[2] * (100 + most_growth_percent))) || fail "memory grew"
