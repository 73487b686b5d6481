"""The plot of the comparison: size against the speed of each direction."""

from pathlib import Path
from statistics import geometric_mean

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from .report import Results, cost, done_by_all, tools_in
from .tools import TOOLS

OURS, OTHERS = "#c62828", "#455a64"


def draw(results: Results, *paths: Path) -> None:
    figure, shared = Figure(figsize=(11, 4.5), layout="constrained"), done_by_all(results)
    left, right = figure.subplots(1, 2, sharey=True)
    size_against_speed(left, shared, "compress")
    size_against_speed(right, shared, "decompress")
    left.set_ylim(bottom=0)
    left.set_ylabel("size, % of the original (geometric mean)")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fstlza"}):
        for path in paths:
            figure.savefig(path, metadata={"Date": None})


def size_against_speed(axes: Axes, results: Results, direction: str) -> None:
    """A mark is hollow where the weights are dropped."""
    megabytes = sum(file.size for file in results.values()) / 1e6
    for name in tools_in(results):
        tool, speed = TOOLS[name], megabytes / cost(results, name, direction).seconds
        share = 100 * geometric_mean(file.trips[name].size / file.size for file in results.values())
        colour = OURS if tool.stages[0].is_ours else OTHERS
        face = "none" if tool.drops_weights else colour
        axes.plot(speed, share, "o", color=colour, markerfacecolor=face)
        axes.annotate(
            tool.label, (speed, share), (0, 7), textcoords="offset points", ha="center", c=colour
        )
    axes.set_xscale("log")
    axes.margins(0.15)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)
    axes.set_xlabel(f"{direction}ion, MB of the original a second")
