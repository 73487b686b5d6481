#!/usr/bin/env python3
"""Measures fstlza, and prints Markdown tables. Every round trip is checked.

Needs `cargo build --release --bins --examples`,
GNU time, OpenFst's tools, gzip, xz, zstd, numpy and matplotlib.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchlib import (
    compare,
    huge,
    in_place,
    language_model,
    look_up,
    paper,
    plugin,
    quantize,
    recogniser,
    rewrite,
    scaling,
    shipped,
    small,
    vosk_model,
    vosk_shipping,
    wetext,
)
from benchlib.process import Bench, Failed, describe_machine

PARTS = {
    "shipped": (shipped.add_arguments, shipped.run, "compare and in-place, on models from PyPI"),
    "compare": (compare.add_arguments, compare.run, "size, time and memory beside other tools"),
    "in-place": (in_place.add_arguments, in_place.run, "PackedFst beside rustfst's ConstFst"),
    "plugin": (plugin.add_arguments, plugin.run, "OpenFst's tools on compressed files"),
    "recogniser": (recogniser.add_arguments, recogniser.run, "Kaldi and Vosk on a graph in place"),
    "vosk-model": (vosk_model.add_arguments, vosk_model.run, "a whole Vosk model in place"),
    "vosk-shipping": (vosk_shipping.add_arguments, vosk_shipping.run, "ways to ship a Vosk model"),
    "paper": (paper.add_arguments, paper.run, "the paper's experiment on real automata"),
    "look-up": (look_up.add_arguments, look_up.run, "PackedLm beside Kaldi's ConstArpaLm"),
    "wetext": (wetext.add_arguments, wetext.run, "a text normaliser's FSTs, loaded from Python"),
    "rewrite": (rewrite.add_arguments, rewrite.run, "PackedFst.rewrite beside kaldifst"),
    "small": (small.add_arguments, small.run, "process time on a 10 kB FST, against gzip's"),
    "threads": (scaling.add_files, scaling.threads, "time an arc and memory, on 1 and 2 threads"),
    "frames": (scaling.add_files, scaling.frames, "what cutting an FST into frames costs in size"),
    "huge": (huge.add_arguments, huge.run, "generated FSTs of over 4 GiB, in pipes and files"),
    "language-model": (language_model.add_arguments, language_model.run, "a large 4-gram"),
    "quantize": (quantize.add_arguments, quantize.run, "size and best-path cost against DELTA"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    built = Path(__file__).resolve().parent.parent / "target" / "release" / "fstlza"
    parser.add_argument("--fstlza", type=Path, default=built, help="the binary to measure")
    parser.add_argument("--runs", type=int, default=3, help="take the best of up to this many")
    parser.add_argument("--scratch", type=Path, help="a folder for temporary files")
    commands = parser.add_subparsers(required=True, metavar="PART")
    for name, (add_arguments, run, summary) in PARTS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        add_arguments(command)
        command.set_defaults(run=run)
    args = parser.parse_args()
    if not args.fstlza.is_file():
        sys.exit(f"{args.fstlza} is missing: run `cargo build --release`, or give --fstlza")
    print(describe_machine(), end="\n\n", flush=True)
    with tempfile.TemporaryDirectory(dir=args.scratch) as scratch:
        try:
            args.run(Bench(str(args.fstlza.resolve()), Path(scratch), args.runs), args)
        except (Failed, OSError) as error:
            sys.exit(f"bench.py: {error}")


if __name__ == "__main__":
    main()
