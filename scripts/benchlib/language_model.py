"""How time, memory and size grow with a generated back-off model, as G.fst and as G.carpa."""

import argparse

from . import four_gram
from .markdown import table
from .process import Bench


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tokens",
        type=float,
        nargs="+",
        default=[20, 85],
        help="millions of words of text for each model (default: %(default)s)",
    )


def run(bench: Bench, args: argparse.Namespace) -> None:
    fst, const_arpa, rows = bench.scratch / "G.fst", bench.scratch / "G.carpa", []
    for tokens in args.tokens:
        model = four_gram.generate(int(tokens * 1e6))
        items = four_gram.write_fst(model, fst)
        four_gram.write_const_arpa(model, const_arpa)
        del model
        for path in fst, const_arpa:
            trip = bench.exact_trip(path, [], threads=2)
            row = [path.name, f"{items / 1e6:.1f}", f"{path.stat().st_size / 1e6:.0f}"]
            row.append(f"{trip.size / 1e6:.1f}")
            for cost in trip.compress, trip.decompress:
                row += [f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", f"{cost.peak_mb:.0f}"]
            rows.append(row)
    titles = ["file", "million states and arcs", "MB", "compressed MB"]
    titles += ["compress, s", "CPU, s", "peak MB", "decompress, s", "CPU, s", "peak MB"]
    print(table(titles, rows))
