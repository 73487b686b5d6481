#!/usr/bin/env bash
# Tries the Windows build's handling of pipes, wildcards and files under Wine, for
# other_platforms.sh.
#
# usage: windows_files.sh NATIVE_FSTLZA FOLDER_OF_THE_WINDOWS_BUILD
set -Eeuo pipefail
trap 'echo "windows_files.sh: line $LINENO failed: $BASH_COMMAND" >&2' ERR
native=$1 built=$2
fst=$(realpath "$(dirname "$0")/../testdata/numbers.fst")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fstlza() {
    wine "$built/fstlza.exe" -q "$@"
}

# Expects a failure with these words in its message.
refuses() {
    local words=$1 message
    shift
    if message=$(fstlza "$@" 2>&1); then false; fi
    [[ $message == *"$words"* ]]
}

holds() {
    diff <(find . -type f -printf '%P\n' | LC_ALL=C sort) <(printf '%s\n' "$@")
}

# Pipes are binary: line ends and Ctrl-Z pass.
printf 'a\r\nb\n\032c\0' | fstlza --from bytes | fstlza -d | cmp - <(printf 'a\r\nb\n\032c\0')
fstlza < "$fst" | cmp - <("$native" < "$fst")
[[ $("$native" < "$fst" | fstlza -l) == *adaptive* ]]
head -c 3000000 /dev/zero | "$native" -q1 --from bytes > zeros.lza
fstlza -dc zeros.lza | head -c 1 > /dev/null
rm zeros.lza

# Wildcards, in which brackets are ordinary and case doesn't matter.
cp "$fst" a.fst
cp "$fst" 'b[1].FST'
fstlza '*.fst'
holds a.fst a.fst.lza 'b[1].FST' 'b[1].FST.lza'
fstlza verify 'b[1].*.lz?'
[ "$(fstlza info --json '*.lza' | grep -c '"file"')" = 2 ]
refuses '*.none' '*.none'
refuses 'uncompressed input' compress -f '*.fst'
rm b*

# Outputs that exist, that are inputs, or that are devices.
refuses 'already exists' a.fst
fstlza -f --fast a.fst
cmp a.fst.lza <("$native" -qc --fast a.fst)
refuses 'same file' -f a.fst -o A.FST
refuses 'same file' -f a.fst -o out --weights-file OUT
cp "$built/fstlza.exe" .
if wine cmd /c 'fstlza.exe -c a.fst >> a.fst' 2> /dev/null; then false; fi
rm fstlza.exe
cmp a.fst "$fst"
fstlza a.fst -o NUL
fstlza fstcompress a.fst a.fst
"$native" verify -q a.fst
holds a.fst a.fst.lza
rm a.fst a.fst.lza

# PackedFst maps a file.
printf '0 1 5 5 0.5\n1 0.25\n' | "$native" | "$native" -qd --to vector | "$native" --fast > '語.lza'
[ "$(echo 5 | wine "$built/examples/score.exe" '語.lza' 0)" = 0.75 ]
rm '語.lza'

# Folders, with names beyond ASCII, and a file that is read-only.
mkdir -p 'модель/語'
cp "$fst" 'модель/語/Gé😀.fst'
chmod a-w 'модель/語/Gé😀.fst'
echo notes > 'модель/README'
refuses 'is a directory' 'модель'
fstlza -r --rm 'мод*'
holds 'модель/README' 'модель/語/Gé😀.fst.lza'
echo old > 'модель/語/Gé😀.fst'
fstlza -drf --rm 'модель\語'
holds 'модель/README' 'модель/語/Gé😀.fst'
cmp 'модель/語/Gé😀.fst' "$fst"
rm -r 'модель'

# A key may have what a name on Windows may not.
printf 'utt:7\n0 1 1 1\n1\n\n' | "$native" > lat.txt.lza
fstlza -d --key utt:7 lat.txt.lza
holds lat.txt.lza lat.utt_7.txt
