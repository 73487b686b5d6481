#!/usr/bin/env python3
"""Reproduces Table 1 of "Automata and Graph Compression": mean sizes in bytes on random automata.

The baseline for compress and gzip is an adjacency list of 32-bit numbers: where each state's arcs
begin, and then each arc's label and destination.

Needs fstlza, gzip and compress (Debian's ncompress). Exits 1 if LZA_S is over 3% above the paper.
"""

import argparse
import random
import shutil
import struct
import subprocess
import sys
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from statistics import mean

STATES = 1000
LABELS = 10
PAPER_LZA_S = {"G1": 18260, "A1": 21745, "G2": 2536, "A2": 3027}
TOLERANCE = 1.03

# For each state, its arcs as (label, destination).
Automaton = list[list[tuple[int, int]]]


def connect(
    rng: random.Random, probability: Callable[[int, int], float], label: Callable[[int], int]
) -> Automaton:
    states = range(STATES)
    return [[(label(d), d) for d in states if rng.random() < probability(s, d)] for s in states]


def generate(model: str, seed: int) -> Automaton:
    rng = random.Random(f"{model} {seed}")
    classes = [rng.randint(1, STATES) for _ in range(STATES)]
    labels: dict[str, Callable[[int], int]] = {
        "A1": lambda _: rng.randint(1, LABELS),
        "A2": lambda destination: destination % LABELS + 1,
    }
    label = labels.get(model, lambda _: 1)
    if model in ("G1", "A1"):
        return connect(rng, lambda _s, _d: 1 / 100, label)
    return connect(rng, lambda s, d: 1 / (classes[s] + classes[d]), label)


def as_text_fst(automaton: Automaton) -> bytes:
    """An acceptor that starts in state 0. `Infinity` keeps a state that has no arcs."""
    lines = []
    for state, arcs in enumerate(automaton):
        lines += [f"{state} {d} {label}\n" for label, d in arcs] or [f"{state} Infinity\n"]
    return "".join(lines).encode()


def as_adjacency_list(automaton: Automaton) -> bytes:
    numbers = list(accumulate(map(len, automaton), initial=0))
    numbers += [number for arcs in automaton for arc in arcs for number in arc]
    return struct.pack(f"<{len(numbers)}i", *numbers)


def run(command: list[str], data: bytes) -> bytes:
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout


def measure(fstlza: str, model: str, seed: int) -> dict[str, int]:
    automaton = generate(model, seed)
    text = as_text_fst(automaton)
    baseline = as_adjacency_list(automaton)

    def ours(*flags: str) -> bytes:
        return run([fstlza, "compress", "--quiet", "--acceptor", *flags], text)

    lza_s = ours("--codec=lza-s")
    outputs = {
        "LZA": ours("--codec=lza"),
        "LZA_S": lza_s,
        "compress": run(["compress", "-cf"], baseline),
        "gzip": run(["gzip", "-n"], baseline),
        "LZA_S+gzip": run(["gzip", "-n"], lza_s),
        "fstz": ours("--codec=fstz"),
        "adaptive": ours(),
    }
    return {column: len(output) for column, output in outputs.items()}


def main() -> int:
    built = Path(__file__).resolve().parent.parent / "target" / "release" / "fstlza"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fstlza", default=str(built), help="the binary (default: %(default)s)")
    parser.add_argument("--runs", type=int, default=20, help="automata a model (default: 20)")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be at least 1")
    if not shutil.which(args.fstlza):
        parser.error(f"{args.fstlza} is missing: run `cargo build --release`, or give --fstlza")
    for tool in ("compress", "gzip"):
        if not shutil.which(tool):
            parser.error(f"{tool} is not installed")

    missed = []
    for row, (model, paper) in enumerate(PAPER_LZA_S.items()):
        runs = [measure(args.fstlza, model, seed) for seed in range(args.runs)]
        means = {column: round(mean(sizes[column] for sizes in runs)) for column in runs[0]}
        means["paper's LZA_S"] = paper
        if row == 0:
            print("| model |", " | ".join(means), "|\n|---|" + "--:|" * len(means))
        print(f"| {model} |", " | ".join(map(str, means.values())), "|", flush=True)
        if means["LZA_S"] > TOLERANCE * paper:
            missed.append(model)
    if missed:
        print("LZA_S is over 3% above the paper's size on", ", ".join(missed), file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
