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
    ours, theirs = bench.scratch / "ours", bench.scratch / "theirs"
    shutil.copy(original, ours)
    shutil.copy(original, theirs)
    our_packed, their_packed = ours.with_suffix(".lza"), theirs.with_suffix(".gz")
    gzip = shutil.which("gzip") or "gzip"
    rows = []
    for direction, our_job, their_job in [
        (
            "compress",
            ([bench.fstlza, "compress", "-q", str(ours)], our_packed),
            ([gzip, "-k", str(theirs)], their_packed),
        ),
        (
            "decompress",
            ([bench.fstlza, "decompress", "-q", str(our_packed)], ours),
            ([gzip, "-dk", str(their_packed)], theirs),
        ),
    ]:
        # In turns, so that both meet the same noise.
        times = [(milliseconds(*our_job), milliseconds(*their_job)) for _ in range(ROUNDS)]
        our_time, their_time = (median(column) for column in zip(*times, strict=True))
        figures = our_time, their_time, our_time / their_time
        rows.append([direction, *(f"{figure:.2f}" for figure in figures)])
    if not same_bytes(original, ours):
        raise Failed("the FST did not come back")
    print(f"{original.stat().st_size:,} bytes, from file to file; the median of {ROUNDS} runs.\n")
    print(table(["direction", "fstlza, ms", "gzip, ms", "ratio"], rows))


def milliseconds(command: list[str], output: Path) -> float:
    output.unlink(missing_ok=True)
    began = time.perf_counter()
    if os.waitpid(os.posix_spawn(command[0], command, os.environ), 0)[1]:
        raise Failed(f"{' '.join(command)} failed")
    return 1000 * (time.perf_counter() - began)
