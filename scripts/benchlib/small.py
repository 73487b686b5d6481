"""Whole-process time on a small FST, where starting up is most of the work."""

import argparse
import os
import shutil
import time
from pathlib import Path
from statistics import median

from .fsts import generate
from .markdown import table
from .process import Bench, Failed, same_bytes

ROUNDS = 300


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, nargs="?", help="default: a generated FST of 10 kB")


def run(bench: Bench, args: argparse.Namespace) -> None:
    original = bench.scratch / "original"
    original.write_bytes(
        args.file.read_bytes() if args.file else b"".join(generate("vector", 10_000))
    )
    ours, theirs = (shutil.copy(original, bench.scratch / name) for name in ["ours", "theirs"])
    gzip = shutil.which("gzip") or "gzip"
    pairs = {
        "compress": ([bench.fstlza, "compress", "-qf", str(ours)], [gzip, "-kf", str(theirs)]),
        "decompress": (
            [bench.fstlza, "decompress", "-qf", f"{ours}.lza"],
            [gzip, "-dkf", f"{theirs}.gz"],
        ),
    }
    rows = []
    for direction, (our_command, their_command) in pairs.items():
        # In turns, so that both meet the same noise.
        times = [(milliseconds(our_command), milliseconds(their_command)) for _ in range(ROUNDS)]
        our_time, their_time = (median(column) for column in zip(*times, strict=True))
        rows.append(
            [direction, f"{our_time:.2f}", f"{their_time:.2f}", f"{our_time / their_time:.2f}"]
        )
    if not same_bytes(original, Path(ours)):
        raise Failed("the FST did not come back")
    print(f"{original.stat().st_size:,} bytes, from file to file; the median of {ROUNDS} runs.\n")
    print(table(["direction", "fstlza, ms", "gzip, ms", "ratio"], rows))


def milliseconds(command: list[str]) -> float:
    began = time.perf_counter()
    if os.waitpid(os.posix_spawn(command[0], command, os.environ), 0)[1]:
        raise Failed(f"{' '.join(command)} failed")
    return 1000 * (time.perf_counter() - began)
