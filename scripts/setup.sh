#!/usr/bin/env bash
# Installs what is missing to build and run slicewalk; with `test` or `windows`, also what its tests or wine.sh use.
# Packages are installed only where there is apt. Elsewhere install Rust and a C++ compiler yourself.
set -euo pipefail

packages=(build-essential ca-certificates libvulkan1 mesa-vulkan-drivers libxkbcommon-x11-0 libx11-xcb1 libxcursor1 libxi6 libxrandr2)
if [[ ${1:-} == test ]]; then
    packages+=(xvfb xauth xdotool xclip weston ffmpeg nginx-light openssl libegl1 libgl1-mesa-dri)
elif [[ ${1:-} == windows ]]; then
    packages+=(g++-mingw-w64-x86-64-posix libllvm22 wine wine64 xdotool)
fi

if command -v apt-get >/dev/null; then
    missing=()
    for package in "${packages[@]}"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    if ((${#missing[@]})); then
        echo "Installing ${missing[*]}" >&2
        as_root=(env DEBIAN_FRONTEND=noninteractive)
        ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
        "${as_root[@]}" apt-get update -qq
        "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
    fi
fi

# Debian keeps nginx in sbin, and rustup keeps cargo in the home folder.
export PATH="$PATH:/usr/sbin:${CARGO_HOME:-$HOME/.cargo}/bin"
if ! command -v cargo >/dev/null; then
    echo "Rust 1.95 or later is needed. Install it with rustup, then run this again." >&2
    exit 1
fi
