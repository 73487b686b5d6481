#!/usr/bin/env bash
# Builds what a release gives Python's users, into dist/. It runs on Linux on x86-64.
#
#   x86_64, aarch64  the module and the command, for glibc 2.17 and later
#   windows          the same for x86-64; needs Debian's gcc-mingw-w64-x86-64
#   sdist            their source distribution
#   vosk             the fstlza-vosk package, for this machine's glibc and later; needs libfst-dev
#   vosk-aarch64     the same for aarch64; needs Debian's g++-aarch64-linux-gnu too
#
# A target's standard library comes from rustup, unless CARGO_UNSTABLE_BUILD_STD has cargo build it.
#
# usage: wheels.sh [PART]...    The default is all six.
set -euo pipefail
cd "$(dirname "$0")/.."

parts=(x86_64 aarch64 windows sdist vosk vosk-aarch64)
[ $# -gt 0 ] || set -- "${parts[@]}"
for part; do
    [[ " ${parts[*]} " == *" $part "* ]] || { echo "no such part: $part" >&2; exit 2; }
done

work=$PWD/target/wheels
python3 -m venv "$work/tools"
export PATH=$work/tools/bin:$PATH
pip install --quiet --disable-pip-version-check \
    auditwheel==6.8.2 maturin==1.16.0 patchelf==0.19.3.0 ziglang==0.15.2

add_target() {
    [ -n "${CARGO_UNSTABLE_BUILD_STD:-}" ] || [ -d "$("${RUSTC:-rustc}" --print target-libdir --target "$1")" ] ||
        rustup target add "$1"
}

module() {
    add_target "$1"
    maturin build --release --target-dir "$work" --out dist --target "$@"
}

# zig can't link it, as the plugin shares GCC's C++ library with libvosk.
vosk() {
    rm -rf "$work/untagged"
    pip wheel --no-deps --wheel-dir "$work/untagged" ./bindings/vosk \
        --config-settings=cmake.define.FSTLZA_CARGO_TARGET_DIR="$PWD/target" "${@/#/--config-settings=cmake.define.}"
    # This only gives it its manylinux tag: libvosk must stay the vosk package's own.
    auditwheel repair --exclude libvosk.so --wheel-dir dist "$work"/untagged/*.whl
}

vosk_for_aarch64() {
    local target=aarch64-unknown-linux-gnu tools=aarch64-linux-gnu
    add_target $target
    pip install --quiet --upgrade --no-deps --platform manylinux2014_aarch64 --target "$work/aarch64" vosk==0.3.45
    # The cross compiler must not see the system's other headers.
    ln -sfn /usr/include/fst "$work/aarch64/fst"
    _PYTHON_HOST_PLATFORM=linux-aarch64 CC=$tools-gcc CXX=$tools-g++ \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=$tools-gcc \
        vosk FSTLZA_CARGO_TARGET=$target LIBVOSK="$work/aarch64/vosk/libvosk.so" OPENFST_INCLUDE_DIR="$work/aarch64"
}

for part; do
    case $part in
    x86_64 | aarch64) module "$part-unknown-linux-gnu" --zig --compatibility manylinux2014 ;;
    windows) module x86_64-pc-windows-gnu ;;
    sdist) maturin sdist --out dist ;;
    vosk) vosk ;;
    vosk-aarch64) vosk_for_aarch64 ;;
    esac
done
