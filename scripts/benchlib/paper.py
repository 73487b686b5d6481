"""The paper's experiment on real automata: sizes without weights and output labels.

Needs OpenFst's tools, gzip, and `compress` from Debian's ncompress.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

from .markdown import table
from .process import Bench, Failed, files_in, output_of

# The tools of each column. They are given the automaton if the first is ours, and else its list.
COLUMNS = {
    "compress": ["compress -cf"],
    "gzip": ["gzip -c"],
    "LZA_S": ["{fstlza} --codec lza-s -q"],
    "LZA_S + gzip": ["{fstlza} --codec lza-s -q", "gzip -c"],
    "default": ["{fstlza} -q"],
}
ACCEPTOR = [
    "fstconvert --fst_type=vector",
    "fstsymbols --clear_isymbols --clear_osymbols",
    "fstproject",
    "fstmap --map_type=rmweight",
    "fstconvert --fst_type=const",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", type=Path, nargs="+", help="FSTs of standard or log arcs, or folders"
    )
    parser.add_argument("--plot", type=Path, default=Path("paper.svg"), help="default: %(default)s")


def through(commands: list[str], data: bytes, fstlza: str = "") -> bytes:
    for command in commands:
        words = [word.format(fstlza=fstlza) for word in command.split()]
        done = subprocess.run(words, input=data, capture_output=True, check=False)
        if done.returncode:
            raise Failed(f"{command}: {done.stderr.decode(errors='replace').strip()}")
        data = done.stdout
    return data


def adjacency_list(const: bytes) -> bytes:
    """As for Table 1: where each state's arcs begin, and then each arc's label and destination."""
    arc_type_len = int.from_bytes(const[13:17], "little")
    states, arcs = np.frombuffer(const, "<i8", 2, 41 + arc_type_len)
    body = np.frombuffer(const[57 + arc_type_len :], "<u4")
    if len(body) != 5 * states + 4 * arcs:
        raise Failed("its arcs are neither standard nor log arcs")
    pairs = body[5 * states :].reshape(-1, 4)[:, [0, 3]]
    return body[1 : 5 * states : 5].tobytes() + pairs.tobytes()


def run(bench: Bench, args: argparse.Namespace) -> None:
    output_of(["compress", "-V"])
    rows = []
    for path in files_in(args.paths):
        try:
            automaton = through(ACCEPTOR, path.read_bytes())
            listed = adjacency_list(automaton)
        except Failed as error:
            print(f"{path.name} is left out: {error}", file=sys.stderr)
            continue
        sizes = [
            len(through(tools, automaton if "fstlza" in tools[0] else listed, bench.fstlza))
            for tools in COLUMNS.values()
        ]
        rows.append((len(listed), path.stem, sizes))
    rows.sort()
    cells = [
        [name, *(f"{size / 1e3:,.1f}" for size in [plain, *sizes])] for plain, name, sizes in rows
    ]
    print(table(["automaton", "list, kB", *COLUMNS], cells))
    draw([name for _, name, _ in rows], [sizes for _, _, sizes in rows], args.plot)


def draw(names: list[str], sizes: list[list[int]], path: Path) -> None:
    import matplotlib  # slow to load, and only this needs it
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    axes = figure.subplots()
    for column, marker, own in zip(COLUMNS, "sDo+^", zip(*sizes, strict=True), strict=True):
        axes.plot(own, marker=marker, label=column)
    axes.set_xticks(range(len(names)), names, rotation=45, ha="right")
    axes.set(yscale="log", ylabel="compressed bytes", xlabel="by the size of the adjacency list")
    axes.grid(alpha=0.25)
    axes.legend()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fstlza"}):
        figure.savefig(path, metadata={"Date": None})
