"""Generated FSTs of over 4 GiB: a vector one through pipes, and a const one between files."""

import argparse
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from subprocess import PIPE
from typing import IO

from .fsts import generate
from .markdown import table
from .process import Bench, Cost, Failed, Trip, output_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--gib", type=float, default=4.1, help="their size (default: %(default)s)")


def run(bench: Bench, args: argparse.Namespace) -> None:
    size, rows = int(args.gib * 2**30), []
    for label, measure in [("vector, pipes", through_pipes), ("const, files", between_files)]:
        trip = measure(bench, size)
        row = [label, f"{args.gib:g}", f"{trip.size:,}"]
        for cost in trip.compress, trip.decompress:
            row += [f"{cost.seconds:.1f}", f"{cost.peak_mb:.0f}"]
        rows.append(row)
    titles = [
        "FST",
        "GiB",
        "compressed bytes",
        "compress, s",
        "peak MB",
        "decompress, s",
        "peak MB",
    ]
    print(table(titles, rows))


def through_pipes(bench: Bench, size: int) -> Trip:
    """The times include making and comparing the FST, at the other ends of the pipes."""
    began = time.perf_counter()
    with (
        bench.packed.open("wb") as file,
        started(["cat"], PIPE, file) as cat,
        started(bench.metered([bench.fstlza, "compress", "-q"]), PIPE, cat.stdin) as fstlza,
    ):
        assert fstlza.stdin
        fstlza.stdin.writelines(generate("vector", size))
    compress = bench.cost_since(began)

    began = time.perf_counter()
    with (
        started(["cat", str(bench.packed)], None, PIPE) as cat,
        started(bench.metered([bench.fstlza, "decompress", "-q"]), cat.stdout, PIPE) as fstlza,
    ):
        assert fstlza.stdout
        check(fstlza.stdout, generate("vector", size))
    return Trip(bench.packed.stat().st_size, compress, bench.cost_since(began))


def between_files(bench: Bench, size: int) -> Trip:
    def timed(*args: str) -> Cost:
        began = time.perf_counter()
        output_of(bench.metered([bench.fstlza, *args, "--force"]))
        return bench.cost_since(began)

    path = bench.scratch / "const.fst"
    with path.open("wb") as target:
        target.writelines(generate("const", size))
    compress = timed("compress", str(path), str(bench.packed))
    path.unlink()
    decompress = timed("decompress", str(bench.packed), str(path))
    with path.open("rb") as restored:
        check(restored, generate("const", size))
    return Trip(bench.packed.stat().st_size, compress, decompress)


@contextmanager
def started(
    command: list[str], stdin: IO[bytes] | int | None, stdout: IO[bytes] | int | None
) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(command, stdin=stdin, stdout=stdout) as process:
        yield process
    if process.returncode:
        raise Failed(f"{' '.join(command)} failed")


def check(restored: IO[bytes], pieces: Iterable[bytes]) -> None:
    if any(restored.read(len(piece)) != piece for piece in pieces) or restored.read(1):
        raise Failed("the FST did not come back")
