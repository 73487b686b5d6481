"""OpenFst's own tools on plain files, and on compressed ones through the plugin."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from .markdown import table
from .process import Bench, Failed, output_of

MIN_LABELS = 20
MAPPED = "const, mapped"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    built = Path(__file__).resolve().parents[2] / "build"
    parser.add_argument("model", type=Path, help="a sorted language model, to compose with")
    parser.add_argument("graph", type=Path, help="a graph, to find all shortest distances in")
    parser.add_argument("--plugin", type=Path, default=built, help="the folder of lza-fst.so")


def run(bench: Bench, args: argparse.Namespace) -> None:
    if not (args.plugin / "lza-fst.so").is_file():
        raise Failed(f"{args.plugin} has no lza-fst.so: build it, or give --plugin")
    os.environ["LD_LIBRARY_PATH"] = str(args.plugin.resolve())
    sentence = write_sentence(bench, args.model)
    rows = compare(bench, ["fstcompose", str(sentence)], args.model)
    rows += compare(bench, ["fstshortestdistance"], args.graph)
    print(table(["tool", "FST", "form", "file, MB", "time, s", "peak, MB"], rows, names=3))


def write_sentence(bench: Bench, model: Path) -> Path:
    """The input labels along a random path from the model's start to a final state."""
    bare = bench.scratch / "bare.fst"
    output_of(["fstsymbols", "--clear_isymbols", "--clear_osymbols", str(model), str(bare)])
    path, sentence = bench.scratch / "path.fst", bench.scratch / "sentence.fst"
    for seed in range(1, 100):
        output_of(["fstrandgen", f"--seed={seed}", str(bare), str(path)])
        arcs = [line.split() for line in output_of(["fstprint", str(path)]).splitlines()]
        if sum(len(arc) >= 4 and arc[2] != b"0" for arc in arcs) >= MIN_LABELS:
            break
    output_of(["fstproject", str(path), str(sentence)])
    return sentence


def compare(bench: Bench, command: Sequence[str], plain: Path) -> list[list[str]]:
    tool, *operands = command
    forms = {name: bench.scratch / f"{name}.fst" for name in ("const", "default", "fast")}
    # OpenFst maps only a const FST that is aligned.
    output_of(["fstconvert", "--fst_type=const", "--fst_align", str(plain), str(forms["const"])])
    for name, flags in ("default", []), ("fast", ["--fast"]):
        compress = [bench.fstlza, "compress", "-qf", "--as-fst", *flags]
        output_of([*compress, str(plain), "-o", str(forms[name])])
    rows, results, result = [], set(), bench.scratch / "result"
    for name, path in ({"plain": plain, MAPPED: forms["const"]} | forms).items():
        # OpenFst's tools take flags only before the files.
        mode = f"--fst_read_mode={'map' if name == MAPPED else 'read'}"
        cost = bench.measure([tool, mode, *operands, str(path)], Path("/dev/null"), result)
        is_fst = tool == "fstcompose"
        results.add(output_of(["fstprint", str(result)]) if is_fst else result.read_bytes())
        figures = f"{path.stat().st_size / 1e6:.1f}", f"{cost.seconds:.3f}", f"{cost.peak_mb:.1f}"
        rows.append([tool, plain.stem, name, *figures])
    if len(results) > 1 or not results.pop():
        raise Failed(f"{tool} gives different results, or none")
    return rows
