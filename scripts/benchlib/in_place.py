"""FSTs that are read in place, beside rustfst's ConstFst."""

import argparse
from pathlib import Path

from .markdown import table
from .process import Bench, Failed, output_of, same_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", type=Path, help="a const FST, to read random states of")
    parser.add_argument("model", type=Path, help="a sorted back-off model, to score sentences with")
    parser.add_argument("backoff", type=int, help="the input label of its back-off arcs")


def find_examples(bench: Bench) -> tuple[str, str]:
    paths = [Path(bench.fstlza).parent / "examples" / name for name in ("in_place_bench", "score")]
    if not all(path.is_file() for path in paths):
        raise Failed("the examples are missing: run `cargo build --release --bins --examples`")
    return str(paths[0]), str(paths[1])


def run(bench: Bench, args: argparse.Namespace) -> None:
    rows = random_states(bench, args.graph) + scoring(bench, args.model, str(args.backoff))
    print("In place, on one thread:\n")
    print(table(["", "ConstFst", "PackedFst", "ratio"], cells(rows)))


# What is measured, for const and in place, and with how many decimal places it is shown.
Row = tuple[str, float, float, int]


def cells(rows: list[Row]) -> list[list[str]]:
    return [
        [name, f"{plain:,.{places}f}", f"{packed:,.{places}f}", f"{packed / plain:.3g}"]
        for name, plain, packed, places in rows
    ]


def pack(bench: Bench, plain: Path) -> Row:
    output_of([bench.fstlza, "compress", "-qf", "--fast", str(plain), "-o", str(bench.packed)])
    return "file, MB", plain.stat().st_size / 1e6, bench.packed.stat().st_size / 1e6, 1


def random_states(bench: Bench, graph: Path) -> list[Row]:
    rows = [pack(bench, graph), *time_states(bench, graph, bench.packed)]
    return [(f"{graph.stem}: {name}", a, b, places) for name, a, b, places in rows]


def time_states(bench: Bench, const: Path, fast: Path) -> list[Row]:
    figures = output_of([find_examples(bench)[0], "states", str(const), str(fast)])
    plain_open, packed_open, plain, packed, first = map(float, figures.split())
    return [
        ("time to open, ms", 1000 * plain_open, 1000 * packed_open, 1),
        ("a random state's arcs, ns", plain, packed, 0),
        ("the same, in the first million", plain, first, 0),
    ]


def scoring(bench: Bench, model: Path, backoff: str) -> list[Row]:
    """The model goes without symbol tables, which cost both forms the same."""
    (driver, score), const = find_examples(bench), bench.scratch / "const.fst"
    bare, sentences = bench.scratch / "bare.fst", bench.scratch / "sentences"
    output_of(["fstsymbols", "--clear_isymbols", "--clear_osymbols", str(model), str(bare)])
    output_of(["fstconvert", "--fst_type=const", str(bare), str(const)])
    size = pack(bench, const)
    sentences.write_bytes(output_of([driver, "sentences", str(bench.packed), backoff]))
    scores = {fst: bench.scratch / f"{fst.name}.scores" for fst in (const, bench.packed)}
    plain, packed = (
        bench.measure([score, str(fst), backoff], sentences, out) for fst, out in scores.items()
    )
    if not same_bytes(*scores.values()):
        raise Failed("the scores differ")
    rows = [
        size,
        ("loading it and scoring 1,000 sentences, s", plain.seconds, packed.seconds, 3),
        ("CPU time for that, s", plain.cpu_seconds, packed.cpu_seconds, 2),
        ("peak memory for that, MB", plain.peak_mb, packed.peak_mb, 1),
    ]
    return [(f"{model.stem}: {name}", a, b, places) for name, a, b, places in rows]
