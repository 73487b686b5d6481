#!/bin/sh
# Has OpenFst's tools (1.7.9) write the files here that stand in for them in the tests.
set -eu
cd "$(dirname "$0")"
tables="--isymbols=sample.syms --osymbols=sample.syms"
for type in standard log log64; do
    fstcompile $tables --arc_type=$type sample.txt $type.fst
    fstprint $tables $type.fst $type.printed.txt
    fstcompile $tables --arc_type=$type --keep_isymbols --keep_osymbols sample.txt |
        fstconvert --fst_type=const - $type.const.fst
    fstcompress $type.const.fst $type.fstz
    fstcompress --decode --arc_type=$type $type.fstz $type.decoded.fst
done
