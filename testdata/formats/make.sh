#!/bin/sh
# Writes the samples beside this file with OpenFst's tools: one of each type that they can write.
set -eu
cd "$(dirname "$0")"
out=$PWD
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"
# OpenFst loads most types as plug-ins, which Debian keeps off the library path.
for plugins in /usr/lib/*/fst/*/ /usr/local/lib/fst; do
    export LD_LIBRARY_PATH="$plugins${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
done

printf '%s\n' '<eps> 0' 'red 1' 'green 2' 'blue 3' 'grey 7' >colours.txt

# A transducer with epsilons on each side, a cycle of output epsilons and two final states.
transducer() {
    printf '%s\n' '0 1 1 0 0.5' '0 2 2 2 1.25' '0 3 0 7' '1 4 3 0 -0.75' '1 2 7 1 3' '2 0 0 0 0.125' \
        '2 3 1 3' '3 2.5' '4 1 2 0' '4 3 3 3 9' '4' | fstcompile --arc_type="$1"
}
with_symbols() {
    fstsymbols --isymbols=colours.txt --osymbols=colours.txt
}
convert() {
    name=$1
    shift
    # An aligned FST can't be written to a pipe.
    fstconvert "$@" - "$out/$name.fst"
}

transducer standard | with_symbols >"$out/vector.fst"
transducer log64 >"$out/vector-log64.fst"
transducer standard | with_symbols | convert const-aligned --fst_type=const --fst_align
for type in const const8 const16 const64 arc_lookahead ilabel_lookahead olabel_lookahead; do
    transducer standard | convert $type --fst_type=$type
done
transducer log | convert const-log --fst_type=const
transducer log64 | convert const-log64 --fst_type=const
transducer standard | convert olabel_lookahead-aligned --fst_type=olabel_lookahead --fst_align

unweighted() {
    fstmap --map_type=rmweight
}
string() {
    printf '%s\n' '0 1 3 0.5' '1 2 1' '2 3 7 2' '3 1.5' | fstcompile --acceptor
}
transducer standard | fstproject | convert compact_acceptor --fst_type=compact_acceptor
transducer standard | fstproject | convert compact16_acceptor --fst_type=compact16_acceptor --fst_align
transducer standard | unweighted | convert compact_unweighted --fst_type=compact_unweighted
transducer log | unweighted | fstproject |
    convert compact8_unweighted_acceptor --fst_type=compact8_unweighted_acceptor
string | unweighted | convert compact_string --fst_type=compact_string
string | convert compact_weighted_string --fst_type=compact_weighted_string

# A trigram model. State 0 starts, 1 has no history, 2 to 4 have one word and 5 to 7 have two.
printf '%s\n' '0 1 0 0.4' '0 5 1 0.7' '0 3 2 1.1' '1 2 1 1.2' '1 3 2 1.3' '1 4 3 1.6' '1 1 7 4' '1 2.1' \
    '2 1 0 0.3' '2 6 2 0.6' '2 4 3 1.4' '3 1 0 0.2' '3 7 3 0.5' '3 1.7' '4 1 0 0.9' '4 2 1 0.8' \
    '5 2 0 0.1' '5 6 2 0.25' '6 3 0 0.15' '6 2 1 2.2' '6 7 3 0.35' '7 4 0 0.45' '7 0.55' |
    fstcompile --acceptor --keep_state_numbering | with_symbols | convert ngram --fst_type=ngram
fstconvert --fst_type=vector "$out/ngram.fst" "$out/ngram-as-vector.fst"

string >entry1
transducer standard | with_symbols >entry2
transducer standard | with_symbols | fstinvert >entry3
for type in sttable stlist; do
    farcreate --far_type=$type entry1 entry2 entry3 "$out/$type.far"
done
