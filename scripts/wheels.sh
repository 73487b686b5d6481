#!/usr/bin/env bash
# Builds what a release gives Python's users, into dist/. It runs on Linux on x86-64.
#
#   x86_64, aarch64  the module and the command, for glibc 2.17 and later
#   windows          the same for x86-64; needs Debian's gcc-mingw-w64-x86-64
#   sdist            their source distribution
#   vosk             the fstlza-vosk package, for this machine's glibc and later; needs libfst-dev
#
# A target's standard library comes from rustup, unless CARGO_UNSTABLE_BUILD_STD has cargo build it.
#
# usage: wheels.sh [PART]...    The default is all five.
set -euo pipefail
cd "$(dirname "$0")/.."

parts=(x86_64 aarch64 windows sdist vosk)
[ $# -gt 0 ] || set -- "${parts[@]}"
for part; do
    [[ " ${parts[*]} " == *" $part "* ]] || { echo "no such part: $part" >&2; exit 2; }
done

work=$PWD/target/wheels
python3 -m venv "$work/tools"
export PATH=$work/tools/bin:$PATH
pip install --quiet --disable-pip-version-check \
    auditwheel==6.8.2 maturin==1.16.0 patchelf==0.19.3.0 ziglang==0.15.2

module() {
    local target=$1
    [ -n "${CARGO_UNSTABLE_BUILD_STD:-}" ] || [ -d "$(rustc --print target-libdir --target "$target")" ] ||
        rustup target add "$target"
    maturin build --release --target-dir "$work" --out dist --target "$@"
}

# zig can't link it, as the plugin shares GCC's C++ library with libvosk.
vosk() {
    rm -rf "$work/untagged"
    pip wheel --no-deps --wheel-dir "$work/untagged" ./bindings/vosk \
        --config-settings=cmake.define.FSTLZA_CARGO_TARGET_DIR="$PWD/target"
    # This only gives it its manylinux tag: libvosk must stay the vosk package's own.
    auditwheel repair --exclude libvosk.so --wheel-dir dist "$work"/untagged/*.whl
}

for part; do
    case $part in
    x86_64 | aarch64) module "$part-unknown-linux-gnu" --zig --compatibility manylinux2014 ;;
    windows) module x86_64-pc-windows-gnu ;;
    sdist) maturin sdist --out dist ;;
    vosk) vosk ;;
    esac
done
