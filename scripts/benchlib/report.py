"""The tables of the comparison."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import geometric_mean

from .markdown import table
from .process import Trip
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
SIZES = [("default", "xz"), ("best", "xz"), ("paper", "unweighted+xz")]

# Ours and its direction, and whose time in which direction it is compared with.
SPEEDS = [
    ("default", "compress", "fstcompress", "compress"),
    ("default", "decompress", "xz", "decompress"),
    ("best", "compress", "fstcompress", "compress"),
    ("best", "decompress", "fstcompress", "compress"),
    ("fstz", "compress", "fstcompress", "compress"),
    ("fstz", "decompress", "fstcompress", "decompress"),
]


def tools_in(results: Results) -> list[str]:
    return [tool for tool in TOOLS if done_by(results, tool)]


def done_by(results: Results, *tools: str) -> Results:
    return {name: file for name, file in results.items() if set(tools) <= set(file.trips)}


def seconds(results: Results, tool: str, direction: str) -> float:
    return sum(float(getattr(file.trips[tool], direction).seconds) for file in results.values())


def summary(results: Results) -> str:
    def size(file: Measured, tool: str) -> str:
        return f"{file.trips[tool].size:,}"

    def bits(file: Measured, tool: str) -> str:
        return f"{file.bits_per_arc(tool):.2f}" if file.arcs else "-"

    sections = [
        ("All files: sizes and times are sums, ratios geometric means.", totals(results)),
        ("Times smaller:", size_ratios(results)),
        ("Times as fast:", speed_ratios(results)),
        ("Bytes:", by_file(results, size)),
        ("Bits per arc:", by_file(results, bits)),
    ]
    return "\n".join(f"{title}\n\n{body}" for title, body in sections if body)


def totals(results: Results) -> str:
    rows = []
    for tool in tools_in(results):
        files = done_by(results, tool)
        trips = [file.trips[tool] for file in files.values()]
        bits = [file.bits_per_arc(tool) for file in files.values() if file.arcs]
        over_xz = times_smaller(results, tool, "xz").values()
        rows.append(
            [
                TOOLS[tool].label,
                str(len(files)),
                f"{sum(trip.size for trip in trips):,}",
                f"{geometric_mean(bits):.2f}" if bits else "-",
                f"{geometric_mean(over_xz):.2f}" if over_xz else "-",
                f"{seconds(files, tool, 'compress'):.2f}",
                f"{seconds(files, tool, 'decompress'):.2f}",
                f"{max(trip.compress.peak_mb for trip in trips):.0f}",
                f"{max(trip.decompress.peak_mb for trip in trips):.0f}",
            ]
        )
    titles = ["tool", "files", "bytes", "bits/arc", "times smaller than xz -9"]
    return table([*titles, "compress, s", "decompress, s", "compress, MB", "decompress, MB"], rows)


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
    for tool, way, peer, peer_way in SPEEDS:
        if files := done_by(results, tool, peer):
            ratio = seconds(files, peer, peer_way) / seconds(files, tool, way)
            labels = f"{TOOLS[tool].label}: {way}", f"{TOOLS[peer].label}: {peer_way}"
            rows.append([*labels, f"{ratio:.2f}"])
    return table(["ours", "against", "times as fast"], rows, names=2) if rows else ""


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
