#!/usr/bin/env bash
# Builds slicewalk for Windows on Debian 12, and tries every command and the window under Wine.
#
#     xvfb-run -a -s '-screen 0 1280x900x24' scripts/wine.sh
#
# SLICEWALK names a Linux build of the same source, whose bakes must have the same bytes. With `build`, it only builds.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh windows
home=$(realpath -m "${CARGO_TARGET_DIR:-target}/wine")
linux=$(command -v "${SLICEWALK:-slicewalk}" || true)
target=x86_64-pc-windows-gnu
programs=$home/$target/debug

# Debian's compiler comes with the source of its library, which can be built for Windows. It is unpacked, not installed.
build() {
    if [[ ! -x $home/usr/bin/rustc ]]; then
        mkdir -p "$home"
        (cd "$home" && apt-get download -qq rustc-web 'libstd-rust-web-1.*' libstd-rust-web-dev rust-web-src)
        for package in "$home"/*.deb; do dpkg -x "$package" "$home"; done
    fi
    RUSTC=$home/usr/bin/rustc LD_LIBRARY_PATH=$home/usr/lib/x86_64-linux-gnu:$home/usr/lib RUSTC_BOOTSTRAP=1 CARGO_INCREMENTAL=0 \
        cargo build --locked -Zbuild-std --target $target --target-dir "$home"
    local cc=x86_64-w64-mingw32-gcc-posix
    for library in libgcc_s_seh-1 libstdc++-6 libwinpthread-1; do cp "$($cc -print-file-name=$library.dll)" "$programs"; done
    # Rust takes random numbers from a library that Wine 8 lacks.
    $cc -shared -x c - -ladvapi32 -o "$programs/bcryptprimitives.dll" <<'C'
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
C
}

windows() {
    echo "slicewalk.exe $*" >&2
    wine "$programs/slicewalk.exe" "$@"
}

same_bake() {
    windows bake "$@" -o windows.swk
    "$linux" bake "$@" -o linux.swk
    cmp windows.swk linux.swk
}

commands() {
    windows generate -o demo.glb
    "$linux" generate -o linux.glb
    cmp demo.glb linux.glb
    same_bake demo.glb --shard 1/20
    for model in bag-wfs.geojson bim-stairs.glb feet-3734.geojson lonlat-4979.city.json overture-parts.geojson spire.osm tile.zip tiles; do
        same_bake "$inputs/$model"
    done

    cp "$inputs/../city-v1.swk" "städtchen 1.swk"
    windows export "städtchen 1.swk" --mode none -o town.glb
    for part in 1 2; do windows bake town.glb --shard $part/2 -o $part.swk; done
    windows merge 1.swk 2.swk -o town.swk
    same_bake town.glb
    cmp town.swk linux.swk
    windows info town.swk
    windows tour town.swk --seconds 5 -o walk.json
    windows render town.glb --size 320x240 -o town.png
    windows record town.swk --path walk.json --seconds 1 --fps 4 --size 320x240 -o walk.gif
    windows bench town.swk --modes building,slice,queries,online,hybrid --frames 5
    windows verify town.swk --rays 100k --images 4
    windows cache --clear
    windows completions powershell | grep -c slicewalk
}

# The viewer holds town.swk open while a bake replaces it.
window() {
    windows view town.swk --quality plain &
    local viewer=$! window
    window=$(timeout 120 xdotool search --sync --name '^slicewalk.*town.swk - slice')
    windows bake town.glb --cell 12 -o town.swk
    if cmp -s town.swk linux.swk; then echo "The bake did not replace the open file." >&2 && exit 1; fi
    windows verify town.swk --rays 10k --images 0
    xdotool windowfocus --sync "$window" mousemove --window "$window" 300 300 click 1 sleep 1 key c
    timeout 60 xdotool search --sync --name 'building vs slice' key F12 sleep 5 key ctrl+q
    wait $viewer
    test -s slicewalk-001.png
}

build
[[ ${1:-} == build ]] && exit
: "${linux:?SLICEWALK must name the Linux build}"
inputs=$PWD/tests/fixtures/inputs
rm -rf "$home/run" && mkdir "$home/run" && cd "$home/run"
# Wine takes the home folder for that of pictures.
export HOME=$PWD WINEPREFIX=$PWD/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
trap 'wineserver -k || true' EXIT
commands
window
echo "All ran. The files are in $home/run."
