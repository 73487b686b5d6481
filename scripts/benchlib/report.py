"""The tables of the comparison."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from statistics import geometric_mean

from .markdown import table
from .process import Cost, Trip
from .tools import TOOLS


@dataclass(frozen=True)
class Measured:
    size: int
    arcs: int
    trips: dict[str, Trip]

    def bits_per_arc(self, tool: str) -> float:
        return 8 * self.trips[tool].size / self.arcs


Results = dict[str, Measured]

# Ours, and whose size it is compared with.
SIZES = [("fast", "xz"), ("default", "xz"), ("best", "xz"), ("paper", "unweighted+xz")]

# Ours, whose time it is compared with, and in which direction.
SPEEDS = [
    ("fast", "zstd-3", "compress"),
    ("fast", "zstd-3", "decompress"),
    ("fast", "xz", "decompress"),
    *(
        (tool, peer, direction)
        for tool, peer in [("default", "xz"), ("default", "fstcompress"), ("fstz", "fstcompress")]
        for direction in ("compress", "decompress")
    ),
]


def tools_in(results: Results) -> list[str]:
    return [tool for tool in TOOLS if done_by(results, tool)]


def done_by(results: Results, *tools: str) -> Results:
    return {name: file for name, file in results.items() if set(tools) <= set(file.trips)}


def done_by_all(results: Results) -> Results:
    return done_by(results, *tools_in(results))


def cost(results: Results, tool: str, direction: str) -> Cost:
    costs = (getattr(file.trips[tool], direction) for file in results.values())
    return reduce(Cost.then, costs, Cost())


def summary(results: Results) -> str:
    def size(file: Measured, tool: str) -> str:
        return f"{file.trips[tool].size:,}"

    def bits(file: Measured, tool: str) -> str:
        return f"{file.bits_per_arc(tool):.2f}" if file.arcs else "-"

    shared = done_by_all(results)
    megabytes = sum(file.size for file in shared.values()) / 1e6
    scope = f"The {len(shared)} files of {megabytes:,.0f} MB that every tool takes"
    sections = [
        (f"{scope}: sizes and times are sums, ratios geometric means.", totals(shared)),
        ("Times smaller:", size_ratios(results)),
        ("Times as fast:", speed_ratios(results)),
        ("Bytes:", by_file(results, size)),
        ("Bits per arc:", by_file(results, bits)),
    ]
    return "\n".join(f"{title}\n\n{body}" for title, body in sections if body)


def totals(results: Results) -> str:
    rows = []
    for tool in tools_in(results):
        size = sum(file.trips[tool].size for file in results.values())
        over_xz = times_smaller(results, tool, "xz").values()
        row = [TOOLS[tool].label, str(TOOLS[tool].threads), f"{size / 1e6:.1f}"]
        row.append(f"{geometric_mean(over_xz):.2f}" if over_xz else "-")
        for total in cost(results, tool, "compress"), cost(results, tool, "decompress"):
            row += [f"{total.seconds:.1f}", f"{total.cpu_seconds:.1f}", f"{total.peak_mb:.0f}"]
        rows.append(row)
    titles = ["tool", "threads", "MB", "times smaller than xz -9"]
    titles += ["compress, s", "CPU, s", "peak MB", "decompress, s", "CPU, s", "peak MB"]
    return table(titles, rows) if rows else ""


def times_smaller(results: Results, tool: str, peer: str) -> dict[str, float]:
    files = done_by(results, tool, peer)
    return {name: file.trips[peer].size / file.trips[tool].size for name, file in files.items()}


def size_ratios(results: Results) -> str:
    pairs = [(tool, peer) for tool, peer in SIZES if done_by(results, tool, peer)]
    columns = [times_smaller(results, tool, peer) for tool, peer in pairs]
    rows = [[name, *(f"{c[name]:.2f}" if name in c else "-" for c in columns)] for name in results]
    rows.append(["**geometric mean**", *(f"{geometric_mean(c.values()):.2f}" for c in columns)])
    rows.append(["**least**", *(f"{min(c.values()):.2f}" for c in columns)])
    titles = [f"{TOOLS[tool].label}, against {TOOLS[peer].label}" for tool, peer in pairs]
    return table(["file", *titles], rows) if pairs else ""


def speed_ratios(results: Results) -> str:
    rows = []
    for tool, peer, direction in SPEEDS:
        if files := done_by(results, tool, peer):
            ours, theirs = cost(files, tool, direction), cost(files, peer, direction)
            by_cpu = f"{theirs.cpu_seconds / ours.cpu_seconds:.2f}" if ours.cpu_seconds else "-"
            labels = TOOLS[tool].label, TOOLS[peer].label, direction
            rows.append([*labels, f"{theirs.seconds / ours.seconds:.2f}", by_cpu])
    return table(["ours", "against", "to", "by the clock", "by CPU time"], rows, 3) if rows else ""


def by_file(results: Results, cell: Callable[[Measured, str], str]) -> str:
    tools = tools_in(results)
    rows = (
        [name, *(cell(file, tool) if tool in file.trips else "-" for tool in tools)]
        for name, file in results.items()
    )
    return table(["file", *(TOOLS[tool].label for tool in tools)], rows)


def details(results: Results) -> str:
    def times(file: Measured, tool: str) -> str:
        return (
            f"{file.trips[tool].compress.seconds:.3f} / {file.trips[tool].decompress.seconds:.3f}"
        )

    def peaks(file: Measured, tool: str) -> str:
        return (
            f"{file.trips[tool].compress.peak_mb:.0f} / {file.trips[tool].decompress.peak_mb:.0f}"
        )

    return (
        f"Seconds to compress / decompress:\n\n{by_file(results, times)}\n"
        f"Peak MB to compress / decompress:\n\n{by_file(results, peaks)}"
    )
