"""PackedFst.rewrite on wetext's taggers and verbalisers, beside kaldifst and checked by pynini.

Needs `pip install . wetext pynini`.
"""

import argparse
import importlib
import json
import random
import subprocess
import sys
import time
from pathlib import Path

from .markdown import table
from .process import Bench, Failed
from .wetext import installed_folder

SENTENCES = 200
# By the folder of a tagger and its verbaliser. A number stands for each pair of braces.
PATTERNS = {
    "en/tn": ["It costs ${}.50 today", "We met {} times in 19{:02}", "Add {}% to the {} kg"],
    "zh/tn": ["价格是{}元", "今年增长了{}%，共{}人", "2023年{}号有{}kg"],
    "zh/itn": ["价格是一百二十三元{}", "增长了百分之十五{}", "二零二三年三月五日{}"],
    "ja/tn": ["値段は{}円です", "{}%増えて{}人になった"],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", help="default: the installed wetext's")


def run(bench: Bench, args: argparse.Namespace) -> None:
    fstlza, pynini = map(importlib.import_module, ["fstlza", "pynini"])
    chance, rows = random.Random(1), []
    for grammar, patterns in PATTERNS.items():
        texts = [
            chance.choice(patterns).format(chance.randrange(1, 999), chance.randrange(1, 99))
            for _ in range(SENTENCES)
        ]
        for step in "tagger", "verbalizer":
            plain = (args.folder or installed_folder() / "fsts") / grammar / f"{step}.fst"
            packed = bench.scratch / "grammar.lza"
            fstlza.compress_file(plain, packed, fast=True)
            ours, theirs, outputs = fstlza.PackedFst(packed), pynini.Fst.read(plain), []
            for text in texts:
                output, cost = ours.rewrite_with_cost(text)
                lattice = pynini.accep(pynini.escape(text)) @ theirs
                best = float(pynini.shortestdistance(lattice, reverse=True)[lattice.start()])
                if abs(cost - best) > 1e-5 * max(abs(best), 100):
                    raise Failed(f"{plain}: {text!r} costs {cost}, and {best} in pynini")
                outputs.append(output)
            tools = ("kaldifst", plain), ("fstlza", packed)
            runs = [[measured(*tool, texts) for tool in tools] for _ in range(bench.runs)]
            cells = [
                " / ".join(
                    f"{min(run[tool][figure] for run in runs):.{digits}f}" for tool in (0, 1)
                )
                for figure, digits in enumerate([2, 1, 2, 0])
            ]
            rows.append([f"{grammar} {step}", *cells])
            texts = reordered(outputs, grammar) if step == "tagger" else texts
    print("kaldifst / fstlza. Each path has the cost of pynini's.\n")
    print(table(["grammar", "load, ms", "to the first sentence, ms", "a sentence, ms", "MB"], rows))


def reordered(tagged: list[str], grammar: str) -> list[str]:
    """As wetext orders a token's fields for the verbaliser."""
    parser = importlib.import_module("wetext.token_parser").TokenParser(*grammar.split("/"))
    return [parser.reorder(text.strip()) for text in tagged]


def measured(tool: str, path: Path, texts: list[str]) -> list[float]:
    """In a process of its own, so that its memory can be told."""
    command = [sys.executable, "-m", "benchlib.rewrite", tool, str(path)]
    done = subprocess.run(
        command,
        input=json.dumps(texts).encode(),
        capture_output=True,
        cwd=Path(__file__).parents[1],
        check=True,
    )
    return list(json.loads(done.stdout))


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def measure(tool: str, path: str, texts: list[str]) -> list[float]:
    library, before = importlib.import_module(tool), resident_mb()
    began = time.perf_counter()
    rewrite = library.PackedFst(path).rewrite if tool == "fstlza" else library.TextNormalizer(path)
    loaded = time.perf_counter()
    rewrite(texts[0])
    first = time.perf_counter()
    for text in texts:
        rewrite(text)
    each = (time.perf_counter() - first) / len(texts)
    return [1e3 * (loaded - began), 1e3 * (first - began), 1e3 * each, resident_mb() - before]


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1], sys.argv[2], json.load(sys.stdin))))
