"""The plot of the comparison: size against decompression speed, and sizes by file."""

from pathlib import Path
from statistics import geometric_mean

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .report import Results, done_by, seconds, tools_in
from .tools import TOOLS

MARKERS = dict(zip(TOOLS, "oD*<>^vPXsph", strict=True))
# Ours are warm, and the others cold.
COLOURS = dict(
    zip(
        TOOLS,
        ["#d62728", "#8c1515", "#d62728", "#e8a33d", "#e07b00", "#b8860b"]
        + ["#2ca02c", "#17766b", "#17766b", "#7f7f7f", "#9467bd", "#1f77b4"],
        strict=True,
    )
)
# Our LZA codecs would hide under fstcompress in the plot by file.
LEFT_OUT_BY_FILE = {"lza", "lza-s", "fstz"}


def draw(results: Results, *paths: Path) -> None:
    figure = Figure(figsize=(13, 6), layout="constrained")
    left, right = figure.subplots(1, 2)
    size_against_speed(left, results)
    sizes_by_file(right, results)
    for axes in left, right:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.25)
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fstlza"}):
        for path in paths:
            figure.savefig(path, metadata={"Date": None})


def mark(axes: Axes, tool: str, xs: list[float], ys: list[float]) -> None:
    """Hollow where the weights are dropped."""
    face = "none" if TOOLS[tool].drops_weights else COLOURS[tool]
    axes.plot(
        xs,
        ys,
        MARKERS[tool],
        color=COLOURS[tool],
        markerfacecolor=face,
        markersize=8,
        label=TOOLS[tool].label,
    )


def size_against_speed(axes: Axes, results: Results) -> None:
    for tool in tools_in(results):
        files = done_by(results, tool)
        speed = sum(file.size for file in files.values()) / 1e6 / seconds(files, tool, "decompress")
        share = geometric_mean(file.trips[tool].size / file.size for file in files.values())
        mark(axes, tool, [speed], [100 * share])
    axes.set_ylim(bottom=0)
    axes.set_title("Size against speed (hollow: without weights)")
    axes.set_xlabel("decompression, MB of the original a second")
    axes.set_ylabel("size, % of the original (geometric mean)")


def sizes_by_file(axes: Axes, results: Results) -> None:
    names = [name for name, file in results.items() if file.arcs]
    for tool in tools_in(results):
        if tool not in LEFT_OUT_BY_FILE:
            done = [name for name in names if tool in results[name].trips]
            bits = [results[name].bits_per_arc(tool) for name in done]
            mark(axes, tool, bits, [names.index(name) for name in done])
    axes.set_yticks(range(len(names)), names)
    axes.invert_yaxis()
    axes.set_title("Size of each file")
    axes.set_xlabel("bits per arc")
