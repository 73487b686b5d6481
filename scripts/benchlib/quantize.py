"""What --quantize saves, and what it does to the cost of a best path."""

import argparse
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .fsts import Fst, arc_type
from .markdown import table
from .process import Bench, Failed, files_in, output_of

# Rounding can make a cycle's cost negative, and then the search would never end.
SEARCH_SECONDS = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", type=Path, nargs="+", help="FSTs with standard arcs")
    parser.add_argument("--deltas", default="0.001,0.01,0.1,0.5", help="default: %(default)s")
    parser.add_argument("--best", action="store_true", help="measure --best, not the default level")


def run(bench: Bench, args: argparse.Namespace) -> None:
    print(
        "A state's cost is that of its best path to a final state; the start's is the best path.\n"
    )
    rows = []
    for path in files_in(args.paths):
        if arc_type(path) != "standard":
            raise Failed(f"{path}: a best path needs standard arcs")
        compress = [bench.fstlza, "compress", "-f", str(path), str(bench.packed)]
        compress += ["--best"] if args.best else []
        output_of(compress)
        lossless, exact, exact_costs = bench.packed.stat().st_size, Fst.read(path), best_costs(path)
        best = f"{exact_costs[exact.start]:.4f}"
        rows.append([path.name, "lossless", f"{lossless:,}", "100%", "0", best, "0", "0"])
        for delta in args.deltas.split(","):
            restored = bench.scratch / "restored"
            output_of([*compress, "--quantize", delta])
            output_of([bench.fstlza, "decompress", "-f", str(bench.packed), str(restored)])
            error = largest_error(exact, Fst.read(restored))
            if not error <= float(delta) / 2:
                raise Failed(f"{path}: a weight moved by {error}, for a DELTA of {delta}")
            size, costs = bench.packed.stat().st_size, best_costs(restored)
            moved = distances(exact_costs, costs)
            rows.append(
                [
                    path.name,
                    delta,
                    f"{size:,}",
                    f"{size / lossless:.0%}",
                    f"{error:.4g}",
                    f"{costs[exact.start]:.4f}",
                    f"{moved.mean():.4f}",
                    f"{moved.max():.4f}",
                ]
            )
    titles = ["file", "DELTA", "bytes", "of lossless", "largest error", "best path"]
    print(table([*titles, "mean change of a state's cost", "largest change"], rows))


def largest_error(exact: Fst, rounded: Fst) -> float:
    for field in "start", "degrees", "labels", "targets":
        if not np.array_equal(getattr(exact, field), getattr(rounded, field)):
            raise Failed(f"rounding changed the FST's {field}")
    return float(distances(exact.weights, rounded.weights).max(initial=0))


def distances(first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.float64]:
    """0 between equal infinities."""
    difference: NDArray[np.float64] = np.zeros_like(first)
    np.subtract(first, second, out=difference, where=first != second)
    return np.abs(difference)


def best_costs(path: Path) -> NDArray[np.float64]:
    try:
        lines = output_of(["fstshortestdistance", "--reverse", str(path)], SEARCH_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise Failed(f"no best path was found in {SEARCH_SECONDS} s: a negative cycle?") from error
    return np.array([float(line.split()[1]) for line in lines.splitlines()])
