"""OpenFst's own tools on plain files, and on compressed ones through the plugin."""

import argparse
import random
from collections.abc import Sequence
from pathlib import Path

from .markdown import table
from .process import Bench, Failed, output_of

WORDS = 12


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
    """The words along a random path from the model's start, and on from its busiest state."""
    arcs: dict[bytes, list[tuple[bytes, bytes]]] = {}
    bare = bench.scratch / "bare.fst"
    output_of(["fstsymbols", "--clear_isymbols", "--clear_osymbols", str(model), str(bare)])
    for fields in map(bytes.split, output_of(["fstprint", str(bare)]).splitlines()):
        if len(fields) >= 4 and fields[2] != b"0":
            arcs.setdefault(fields[0], []).append((fields[1], fields[2]))
    rng, state, lines = random.Random(1), next(iter(arcs)), []
    for place in range(WORDS):
        state, word = rng.choice(arcs.get(state) or max(arcs.values(), key=len))
        lines.append(f"{place} {place + 1} {int(word)}\n")
    text, sentence = bench.scratch / "sentence.txt", bench.scratch / "sentence.fst"
    text.write_text(f"{''.join(lines)}{WORDS}\n")
    output_of(["fstcompile", "--acceptor", str(text), str(sentence)])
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
