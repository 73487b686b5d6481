"""OpenFst's own tools on plain files, and on compressed ones through the plugin."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .markdown import table
from .process import Bench, Failed, output_of

MIN_LABELS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    built = Path(__file__).resolve().parents[2] / "build"
    parser.add_argument("model", type=Path, help="a sorted language model, to compose with")
    parser.add_argument("graph", type=Path, help="a graph, to find all shortest distances in")
    parser.add_argument("--plugin", type=Path, default=built, help="the folder of lza-fst.so")


def run(bench: Bench, args: argparse.Namespace) -> None:
    if not (args.plugin / "lza-fst.so").is_file():
        raise Failed(f"{args.plugin} has no lza-fst.so: build it, or give --plugin")
    with_plugin = ["env", f"LD_LIBRARY_PATH={args.plugin.resolve()}"]
    sentence = write_sentence(bench, args.model)
    rows = compare(bench, [*with_plugin, "fstcompose", str(sentence)], args.model)
    rows += compare(bench, [*with_plugin, "fstshortestdistance"], args.graph)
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
    forms = {name: bench.scratch / f"{name}.fst" for name in ("const", "default", "fast")}
    output_of(["fstconvert", "--fst_type=const", str(plain), str(forms["const"])])
    for name, flags in ("default", []), ("fast", ["--fast"]):
        compress = [bench.fstlza, "compress", "-qf", "--as-fst", *flags]
        output_of([*compress, str(plain), "-o", str(forms[name])])
    rows, results, result = [], set(), bench.scratch / "result"
    for name, path in ({"plain": plain} | forms).items():
        cost = bench.measure([*command, str(path)], Path("/dev/null"), result)
        is_fst = "fstcompose" in command
        results.add(output_of(["fstprint", str(result)]) if is_fst else result.read_bytes())
        figures = f"{path.stat().st_size / 1e6:.1f}", f"{cost.seconds:.3f}", f"{cost.peak_mb:.1f}"
        rows.append([command[2], plain.stem, name, *figures])
    if len(results) > 1 or not results.pop():
        raise Failed(f"{command[2]} gives different results, or none")
    return rows
