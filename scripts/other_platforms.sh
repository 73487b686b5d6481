#!/usr/bin/env bash
# Builds the command for aarch64 and 32-bit ARM. Under qemu, each build must decode every frozen file
# to the bytes that this machine's build gives, and compress those to the same bytes with --fast,
# by default and with --best.
#
# Needs Debian's qemu-user, gcc-aarch64-linux-gnu, libc6-dev-arm64-cross, gcc-arm-linux-gnueabihf and
# libc6-dev-armhf-cross, and each target's standard library from `rustup target add`. Without rustup,
# set CROSS_RUSTC to a compiler that has the library's source, such as Debian's rustc-web with
# rust-web-src, and the library is built too.
#
# usage: other_platforms.sh [aarch64] [arm]    FSTLZA names this machine's build, if there is one.
set -euo pipefail
cd "$(dirname "$0")/.."
[ -n "${FSTLZA:-}" ] || cargo build --locked --release
native=${FSTLZA:-target/release/fstlza}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
    local target=$1 linker=$2 command=(cargo build)
    [ -z "${CROSS_RUSTC:-}" ] ||
        command=(env "RUSTC=$CROSS_RUSTC" RUSTC_BOOTSTRAP=1 cargo build -Zbuild-std)
    # Little optimisation, for a short build.
    CARGO_PROFILE_RELEASE_LTO=false CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 \
        CARGO_PROFILE_RELEASE_OPT_LEVEL=1 "${command[@]}" \
        --locked --release --target "$target" --target-dir target/cross \
        --config "target.$target.linker='$linker'"
}

# Runs both builds with these arguments, and leaves their output in $work/native.
agree() {
    "$native" "$@" > "$work/native"
    "${foreign[@]}" "$@" | cmp - "$work/native" || { echo "$platform differs: fstlza $*" >&2; exit 1; }
}

[ $# -gt 0 ] || set -- aarch64 arm
for platform; do
    case $platform in
    aarch64) target=aarch64-unknown-linux-gnu system=aarch64-linux-gnu ;;
    arm) target=armv7-unknown-linux-gnueabihf system=arm-linux-gnueabihf ;;
    *) echo "no such platform: $platform" >&2; exit 2 ;;
    esac
    build "$target" "$system-gcc"
    foreign=("qemu-$platform" -L "/usr/$system" "target/cross/$target/release/fstlza")
    count=0
    for file in testdata/frozen/v*/*; do
        [[ $file != *.weights ]] || continue
        weights=()
        [ ! -e "$file.weights" ] || weights=(--weights-file "$file.weights")
        agree decompress -qc "${weights[@]}" "$file"
        mv "$work/native" "$work/original"
        # What is neither an FST nor a text is compressed as it is.
        for flag in --fast --codec=adaptive --best; do
            agree compress -qcf "$flag" "$work/original"
        done
        count=$((count + 1))
    done
    echo "$platform: $count files decode, and compress again in three ways, to the same bytes"
done
