#!/usr/bin/env bash
# Builds what a release gives Python's users, into dist/. It runs on Linux on x86-64.
#
#   x86_64, aarch64  the module and the command, for glibc 2.17 and later
#   windows          the same for x86-64; needs Debian's gcc-mingw-w64-x86-64
#   sdist            their source distribution
#   vosk             the fstlza-vosk package, for glibc 2.34 and later; needs Debian's libfst-dev and g++-12
#   vosk-aarch64     the same for aarch64; needs libfst-dev and g++-12-aarch64-linux-gnu
#
# zig links all that is for Linux, so no wheel depends on this machine's glibc.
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

# The plugin shares GCC's C++ library and unwinder with libvosk, so zig gets those in place of its own.
write_compiler() {
    local gcc=$1-linux-gnu-g++-12 zig headers libraries
    zig=$(python -c 'import ziglang; print(ziglang.__path__[0])')/zig
    headers=$("$gcc" -xc++ -E -v /dev/null 2>&1 | sed -n 's|^ \(/.*/c++/[^ ]*\)$|-I \1|p' | xargs)
    libraries=$(for name in libstdc++.so libgcc_s.so.1; do "$gcc" -print-file-name=$name; done | xargs realpath | xargs)
    cat > "$2" <<END
#!/usr/bin/env bash
# zig doesn't know --exclude-libs, whose work the plugin's version script does too.
while [ \$# -gt 0 ]; do
    if [ "\${*:1:4}" = "-Xlinker --exclude-libs -Xlinker ALL" ]; then shift 4; else words+=("\$1") && shift; fi
done
if [[ " \${words[*]} " == *" -c "* ]]; then
    # OpenFst 1.7.9 has errors in templates that nothing uses, which GCC 12 never looks at.
    words+=($headers -fdelayed-template-parsing)
else
    words+=(-Wl,--as-needed,--allow-shlib-undefined $libraries)
fi
exec "$zig" cc -target $1-linux-gnu.2.34 "\${words[@]}"
END
    chmod +x "$2"
}

vosk() {
    local arch=$1 target=$1-unknown-linux-gnu folder=$work/vosk-$1
    add_target "$target"
    rm -rf "$folder"
    pip install --quiet --no-deps --platform "manylinux2010_$arch" --platform "manylinux2014_$arch" \
        --target "$folder" vosk==0.3.45
    # Of a library without a name, zig would record the whole path.
    patchelf --set-soname libvosk.so "$folder/vosk/libvosk.so"
    # The compiler must not see the system's other headers.
    ln -s /usr/include/fst "$folder/fst"
    write_compiler "$arch" "$folder/cc"
    local settings=(FSTLZA_CARGO_TARGET="$target" FSTLZA_CARGO_TARGET_DIR="$work"
        LIBVOSK="$folder/vosk/libvosk.so" OPENFST_INCLUDE_DIR="$folder"
        CMAKE_{C,CXX}_COMPILER="$folder/cc" CMAKE_LINK_DEPENDS_USE_LINKER=OFF
        CMAKE_READELF="$arch-linux-gnu-readelf" CMAKE_STRIP="$(command -v "$arch-linux-gnu-strip")")
    env _PYTHON_HOST_PLATFORM="linux-$arch" "CARGO_TARGET_${arch^^}_UNKNOWN_LINUX_GNU_LINKER=$arch-linux-gnu-gcc-12" \
        pip wheel --no-deps --wheel-dir "$folder/untagged" ./bindings/vosk "${settings[@]/#/--config-settings=cmake.define.}"
    # This only gives it its manylinux tag: libvosk must stay the vosk package's own.
    auditwheel repair --exclude libvosk.so --wheel-dir dist "$folder"/untagged/*.whl
}

for part; do
    case $part in
    x86_64 | aarch64) module "$part-unknown-linux-gnu" --zig --compatibility manylinux2014 ;;
    windows) module x86_64-pc-windows-gnu ;;
    sdist) maturin sdist --out dist ;;
    vosk) vosk x86_64 ;;
    vosk-aarch64) vosk aarch64 ;;
    esac
done
