"""Writes numbers.fst beside this file, with OpenFst's tools.

It maps the digits of 0 to 999 to English words, and small numbers cost less.
"""

import math
import subprocess
import tempfile
from pathlib import Path

SMALL = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
SMALL += ["eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen"]
SMALL += ["eighteen", "nineteen"]
TENS = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"]


def spell(number: int) -> list[str]:
    if number < 20:
        return [SMALL[number]]
    if number < 100:
        head, rest = [TENS[number // 10 - 2]], number % 10
    else:
        head, rest = [SMALL[number // 100], "hundred"], number % 100
    return head + (spell(rest) if rest else [])


def paths() -> str:
    lines, last = [], 0
    for number in range(1000):
        pairs = [(digit, "<eps>") for digit in str(number)]
        pairs += [("<eps>", word) for word in spell(number)]
        for index, (digit, word) in enumerate(pairs):
            lines.append(f"{last if index else 0} {last + 1} {digit} {word}")
            last += 1
        lines.append(f"{last} {math.log(number + 1):.2f}")
    return "\n".join(lines) + "\n"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, symbols in ("digits", "0123456789"), ("words", [*SMALL, *TENS, "hundred"]):
            table = "".join(f"{symbol} {key}\n" for key, symbol in enumerate(["<eps>", *symbols]))
            Path(folder, name).write_text(table)
        steps = (
            "fstcompile --isymbols=digits --osymbols=words --keep_isymbols --keep_osymbols"
            " | fstencode --encode_labels - codes - > encoded"
            " && fstdeterminize encoded | fstminimize | fstencode --decode - codes - | fstarcsort"
        )
        fst = subprocess.check_output(steps, shell=True, cwd=folder, input=paths().encode())
    Path(__file__).with_suffix(".fst").write_bytes(fst)


if __name__ == "__main__":
    main()
