#!/usr/bin/env bash
# Makes the manual's pictures in assets/.
#
#     xvfb-run -a -s '-screen 0 1280x900x24' scripts/pictures.sh DATA
#
# DATA is as for benchmarks.py. SLICEWALK names the program. It needs ffmpeg and xdotool.
set -euo pipefail
cities=${1:?name the folder that holds cities/}/cities
assets=$(dirname "$0")/../assets
slicewalk=${SLICEWALK:-slicewalk}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
webp() { ffmpeg -v error -y "${@:2}" -frames:v 1 -quality 90 "$assets/$1.webp"; }

"$slicewalk" bake demo -o "$work/demo.swk"
"$slicewalk" record "$work/demo.swk" --story --size 640x426 --fps 8 --seconds 14 --supersample 2 -o "$assets/story.gif"

"$slicewalk" render "$cities/ingolstadt/ingolstadt-lod3.zip" --eye 50.2,415.8,20.1 --look -28.6,433,81.7 --sun 215,32 \
    --size 2048x1024 -o "$work/street.png"
webp ingolstadt -i "$work/street.png" -vf scale=1024:512:flags=area

SLICEWALK_CONFIG=$work "$slicewalk" view "$work/demo.swk" --compare building,slice &
window=$(xdotool search --sync --name '^slicewalk.*building vs slice - cell')
# A software adapter needs this long for its picture at rest.
sleep 20
webp window -f x11grab -draw_mouse 0 -window_id "$window" -i "$DISPLAY"
kill $!
