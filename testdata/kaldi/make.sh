#!/bin/bash
# Writes this folder's language models with Kaldi's arpa-to-const-arpa.
set -euo pipefail
cd "$(dirname "$0")"

# A trigram over the words 1 to $1, less the word 3, with values of four decimals.
trigram() {
    awk -v words="$1" '
        function random() { return (seed = (seed * 1103 + 12345) % 65521) / 65521 }
        function add(order, gram, has_backoff) {
            lines[order] = lines[order] sprintf("%.4f %s", -3 * random(), gram)
            lines[order] = lines[order] (has_backoff ? sprintf(" %.4f\n", -random()) : "\n")
            count[order]++
        }
        function may_follow(word) { return word != 1 && word != 3 && random() < 1 / sqrt(word) }
        BEGIN {
            for (a = 1; a <= words; a++) if (a != 3) add(1, a, a != 2)
            for (a = 1; a <= words; a++) for (b = 2; b <= words && a != 2 && a != 3; b++) {
                if (!may_follow(b)) continue
                add(2, a " " b, is_extended = b != 2 && random() < 0.4)
                for (c = 2; is_extended && c <= words; c++) if (may_follow(c)) add(3, a " " b " " c)
            }
            print "\\data\\"
            for (n = 1; n <= 3; n++) print "ngram " n "=" count[n]
            for (n = 1; n <= 3; n++) printf "\n\\%d-grams:\n%s", n, lines[n]
            print "\n\\end\\"
        }' | arpa-to-const-arpa --bos-symbol=1 --eos-symbol=2 - "$2"
}

trigram 8 tiny.carpa
trigram 40 G.carpa
