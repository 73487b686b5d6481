#!/bin/sh
# zpaq as a filter, which it is not: `zpaq.sh -m5` compresses, and `zpaq.sh -d` decompresses.
set -eu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
if [ "$1" = -d ]; then
    cat >archive.zpaq
    zpaq extract archive.zpaq >&2
    cat file
else
    cat >file
    zpaq add archive.zpaq file "$1" >&2
    cat archive.zpaq
fi
