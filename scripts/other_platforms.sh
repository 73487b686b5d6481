#!/usr/bin/env bash
# Checks fstlza on platforms other than this machine's, which is Linux on x86-64.
#
#   aarch64, arm  Under qemu, the command decodes every frozen file to the bytes that this machine's
#                 build gives, and compresses those to the same bytes with --fast, by default and
#                 with --best. Needs Debian's qemu-user, gcc-aarch64-linux-gnu,
#                 libc6-dev-arm64-cross, gcc-arm-linux-gnueabihf and libc6-dev-armhf-cross.
#   windows       The same under Wine, and the handling of pipes, wildcards and files there. Needs
#                 Debian's gcc-mingw-w64-x86-64, wine and wine64.
#   wasm          The library decodes every frozen file under Node, which it needs.
#   macos         The library, the C library and the command pass `cargo check`.
#   android       The two libraries do.
#
# Each needs its target's standard library, from `rustup target add` or conda-forge's rust-std; the
# targets are at the end. Where the compiler lacks it but has its source (rustup's or conda-forge's
# rust-src, or Debian's rust-web-src), it is built too.
#
# usage: other_platforms.sh [PLATFORM...]
# FSTLZA names this machine's build, if there is one, and CROSS_RUSTC a compiler for the others.
set -euo pipefail
cd "$(dirname "$0")/.."
[ -n "${FSTLZA:-}" ] || cargo build --locked --release
native=$(realpath "${FSTLZA:-target/release/fstlza}")
rustc=${CROSS_RUSTC:-rustc}
built=$PWD/target/cross
mapfile -t frozen < <(find testdata/frozen/v*/ -type f ! -name '*.weights' | sort)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
    echo "$platform: $*" >&2
    exit 1
}

has_std() {
    compgen -G "$("$rustc" --print target-libdir --target "$target")/libstd-*" > /dev/null
}

# Runs a command of cargo for $target, with little optimisation, for a short build.
cross() {
    local std=() unstable=()
    has_std || std=(-Zbuild-std) unstable=(RUSTC_BOOTSTRAP=1)
    env RUSTC="$rustc" "${unstable[@]}" CARGO_PROFILE_RELEASE_LTO=false \
        CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
        cargo "$@" "${std[@]}" --locked --release --target "$target" --target-dir "$built"
}

# Runs both builds with these arguments, and leaves their output in $work/native.
agree() {
    "$native" "$@" > "$work/native"
    "${foreign[@]}" "$@" | cmp - "$work/native" || fail "differs: fstlza $*"
}

# Calls its arguments with those that decode each frozen file.
for_each_frozen() {
    local file weights
    for file in "${frozen[@]}"; do
        weights=()
        [ ! -e "$file.weights" ] || weights=(--weights-file "$file.weights")
        "$@" decompress -qc "${weights[@]}" "$file"
    done
}

decode_and_compress() {
    agree "$@"
    mv "$work/native" "$work/original"
    # Not all that was frozen is an FST.
    local from=() flag
    "$native" -qc --fast "$work/original" > /dev/null 2>&1 || from=(--from bytes)
    for flag in --fast --codec=adaptive --best; do
        agree compress -qc "${from[@]}" "$flag" "$work/original"
    done
}

check_frozen() {
    for_each_frozen decode_and_compress
    echo "$platform: ${#frozen[@]} files decode, and compress again in three ways, to the same bytes"
}

check_under_qemu() {
    local system=$1
    cross build --config "target.$target.linker='$system-gcc'"
    foreign=("qemu-$platform" -L "/usr/$system" "$built/$target/release/fstlza")
    check_frozen
}

# The two objects that every program starts and ends with, which -Zbuild-std leaves out.
build_startup_objects() {
    local name source
    source=$("$rustc" --print sysroot)/lib/rustlib/src/rust/library/rtstartup
    mkdir -p "$built/startup"
    for name in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 "$rustc" --target "$target" --emit obj -o "$built/startup/$name.o" \
            "$source/$name.rs"
    done
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-L $built/startup"
}

# Rust's library takes its random numbers from a DLL that Wine 8.0 lacks.
build_random_dll() {
    x86_64-w64-mingw32-gcc -shared -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" \
        -xc - -ladvapi32 <<< '
        #include <windows.h>
        #include <ntsecapi.h>
        BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return RtlGenRandom(data, size); }'
}

check_windows() {
    has_std || build_startup_objects
    cross build --bin fstlza --example score
    export WINEPREFIX=$built/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' LC_ALL=C.UTF-8
    [ -d "$WINEPREFIX" ] || wineboot --init
    [ -e "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" ] || build_random_dll
    foreign=(wine "$built/$target/release/fstlza.exe")
    scripts/windows_files.sh "$native" "$built/$target/release"
    echo "windows: pipes, wildcards, -f, --rm, -r and PackedFst work"
    check_frozen
    wineserver --wait
}

same_as_decoded() {
    local file=${*: -1}
    "$native" "$@" | cmp - "$work/${file#testdata/frozen/}" || fail "differs: $file"
}

check_wasm() {
    RUSTFLAGS='--cfg getrandom_backend="unsupported"' cross build --no-default-features --example wasm
    local folder files
    for folder in testdata/frozen/v*/; do
        mkdir "$work/$(basename "$folder")"
        mapfile -t files < <(printf '%s\n' "${frozen[@]}" | grep -F "$folder")
        node examples/wasm.mjs "$built/$target/release/examples/wasm.wasm" \
            "$work/$(basename "$folder")" "${files[@]}"
    done
    for_each_frozen same_as_decoded
    echo "wasm: ${#frozen[@]} files decode to the same bytes"
}

check_compiles() {
    cross check "$@"
    echo "$platform: it compiles"
}

[ $# -gt 0 ] || set -- aarch64 arm windows wasm macos android
for platform; do
    case $platform in
    aarch64) target=aarch64-unknown-linux-gnu && check_under_qemu aarch64-linux-gnu ;;
    arm) target=armv7-unknown-linux-gnueabihf && check_under_qemu arm-linux-gnueabihf ;;
    windows) target=x86_64-pc-windows-gnu && check_windows ;;
    wasm) target=wasm32-unknown-unknown && check_wasm ;;
    macos) target=aarch64-apple-darwin && check_compiles -p fstlza -p fstlza-c ;;
    android) target=aarch64-linux-android && check_compiles -p fstlza-c ;;
    *) echo "no such platform: $platform" >&2; exit 2 ;;
    esac
done
