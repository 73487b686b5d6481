"""What a second thread gains, and what the frames that feed it cost."""

import argparse
from pathlib import Path

from .fsts import count_arcs
from .markdown import table
from .process import Bench, Failed, files_in

# The most that a frame may hold.
ONE_FRAME = f"--frame-items={1 << 26}"


def add_files(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", type=Path, nargs="+", help="files, or folders of them")
    parser.add_argument(
        "--best",
        dest="flags",
        action="store_const",
        const=["--best"],
        default=[],
        help="measure --best, not the default level",
    )


def threads(bench: Bench, args: argparse.Namespace) -> None:
    rows = []
    for path in files_in(args.paths):
        one = bench.exact_trip(path, args.flags, threads=1)
        packed = bench.packed.read_bytes()
        two = bench.exact_trip(path, args.flags, threads=2)
        if packed != bench.packed.read_bytes():
            raise Failed(f"the output for {path} depends on the number of threads")
        arcs = count_arcs(path) or bench.count(bench.packed, "arcs")
        for direction, single, double in [
            ("compress", one.compress, two.compress),
            ("decompress", one.decompress, two.decompress),
        ]:
            rows.append(
                [
                    path.name,
                    direction,
                    f"{single.seconds:.3f}",
                    f"{double.seconds:.3f}",
                    f"{single.seconds / double.seconds:.2f}",
                    f"{1e9 * double.seconds / arcs:.0f}" if arcs else "-",
                    f"{double.peak_mb:.0f}",
                ]
            )
    titles = ["file", "direction", "1 thread, s", "2 threads, s", "speed-up"]
    print(table([*titles, "2 threads, ns/arc", "2 threads, peak MB"], rows, names=2))


def frames(bench: Bench, args: argparse.Namespace) -> None:
    once, rows = Bench(bench.fstlza, bench.scratch, runs=1), []
    for path in files_in(args.paths):
        whole = once.exact_trip(path, [*args.flags, ONE_FRAME], threads=2).size
        framed = once.exact_trip(path, args.flags, threads=2).size
        count, cost = bench.count(bench.packed, "frames"), framed / whole - 1
        rows.append([path.name, str(count), f"{framed:,}", f"{whole:,}", f"{cost:+.1%}"])
    print(table(["file", "frames", "bytes", "bytes in one frame", "cost of framing"], rows))
