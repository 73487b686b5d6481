#!/usr/bin/env bash
# Usage: freeze_large.sh VERSION FSTLZA. Has a release write the files of its format version into
# frozen/large, and lists them in frozen/large.tsv. A file that is there stays. Needs xxhsum.
set -euo pipefail
version=$1 fstlza=$(realpath "$2")
cd "$(dirname "$0")"
input=$(mktemp)
trap 'rm "$input"' EXIT
hash_of() { xxhsum -H3 --tag <"$1" | sed 's/.* //'; }

# The first version with that branch or cap, the input, its levels, and any further flags. Where a
# file is costly and later versions code it alike, the last version that gets one follows a dash.
while read -r versions name levels flags; do
    [ "$version" -ge "${versions%-*}" ] || continue
    [[ $versions != *-* || $version -le ${versions#*-} ]] || continue
    for level in ${levels//,/ }; do
        file=$name.v$version.$level.lza
        [ ! -e "frozen/large/$file" ] || continue
        ./large_inputs.py "$name" >"$input"
        [ "$level" = default ] && flag= || flag=--$level
        "$fstlza" compress -q $flag $flags "$input" "frozen/large/$file"
        chmod 644 "frozen/large/$file"
        "$fstlza" decompress -q <"frozen/large/$file" >"$input"
        printf '%s\t%s\t%s\t%s\n' "$file" "$(hash_of "frozen/large/$file")" "$(wc -c <"$input")" \
            "$(hash_of "$input")" >>frozen/large.tsv
    done
done <<END
1 transducer-19 default,best
2 transducer-20 best
1 transducer-states default
2 plain-20 default --frame-items=2000000
3 lookahead default,best
3 lookahead-sparse default
3-3 distinct-weights default --frame-items=2000000
3 decoder-graph-22 default,best
3 decoder-graph-frames best --frame-items=17000
3 decoder-graph-phones best
3 decoder-graph-17 best
1 backoff-17 default
1 backoff-18 default,best
2 backoff-22 default,best
2-3 backoff-24 default
2-3 backoff-26 default
2 backoff-levels default
2-3 far-arcs default
2-3 far-arcs-falling default
1 many-sources default,best --frame-items=18000
1 lattice default
2-3 wide-states fast
2-3 high-labels fast
2-3 long-bytes best --from=bytes --frame-items=8000000
3 const-arpa default
4 const-arpa-22 fast,default
4 sliced-26 default --memory=8G
END
