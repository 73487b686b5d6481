"""Size, time and memory of our codecs beside other tools, on any files."""

import argparse
import gzip
import json
import sys
from collections.abc import Container
from dataclasses import asdict, replace
from pathlib import Path

from . import report
from .fsts import Fst, arc_type, count_arcs
from .process import Bench, Cost, Failed, Trip, files_in, output_of, same_bytes
from .tools import HEADLINE, TOOLS, Stage, Tool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", type=Path, nargs="+", help="files, or folders of them")
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    choices = f"of {', '.join(TOOLS)} (default: %(default)s)"
    parser.add_argument("--tools", default=HEADLINE, help=choices)
    parser.add_argument(
        "--keep", type=Path, help="a folder in which xz -9 and zstd -19 leave their work for reruns"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("target/bench"),
        help="the folder for results.json, details.md and the plot (default: %(default)s)",
    )
    parser.add_argument(
        "--reuse", action="store_true", help="take the other tools' figures from results.json"
    )


def run(bench: Bench, args: argparse.Namespace, spared: Container[tuple[str, str]] = ()) -> None:
    """`spared` has the files and tools that are not to meet."""
    names = args.tools.split(",")
    if unknown := set(names) - set(TOOLS):
        raise Failed(f"no such tool: {', '.join(unknown)}")
    earlier = load(args.out / "results.json") if args.reuse else {}
    results = {}
    for path in files_in(args.paths):
        subject = Subject(bench, path, args.keep)
        trips = earlier[path.name].trips if path.name in earlier else {}
        for name in (name for name in names if (path.name, name) not in spared):
            print(f"{path.name}: {name}", file=sys.stderr)
            trips.pop(name, None)
            if trip := subject.trip(TOOLS[name]):
                trips[name] = trip
        results[path.name] = report.Measured(subject.source.stat().st_size, subject.arcs(), trips)

    args.out.mkdir(parents=True, exist_ok=True)
    as_json = {name: asdict(measured) for name, measured in results.items()}
    (args.out / "results.json").write_text(json.dumps(as_json, indent=1))
    (args.out / "details.md").write_text(report.details(results))
    if args.reuse:
        print(f"Only {', '.join(names)} ran now; the other figures are from an earlier run.\n")
    print(report.summary(results))

    from . import plot  # matplotlib is slow to load, and only this needs it

    plot.draw(results, args.out / "benchmark.svg", args.out / "benchmark.png")


def load(path: Path) -> report.Results:
    results = {}
    for name, measured in json.loads(path.read_text()).items():
        trips = {
            tool: Trip(trip["size"], Cost(**trip["compress"]), Cost(**trip["decompress"]))
            for tool, trip in measured["trips"].items()
        }
        results[name] = report.Measured(measured["size"], measured["arcs"], trips)
    return results


class Subject:
    """One file, with the work that several tools share."""

    def __init__(self, bench: Bench, path: Path, keep: Path | None) -> None:
        self.bench, self.name, self.source, self.keep = bench, path.name, path, keep
        self.stages: dict[tuple[Stage, Path], tuple[Path, Trip]] = {}
        self.shapes: dict[Path, int] = {}
        self.stripped = bench.scratch / "stripped"
        self.stripped.unlink(missing_ok=True)
        with path.open("rb") as file:
            if file.read(2) == b"\x1f\x8b":
                self.source = bench.scratch / "gunzipped"
                self.source.write_bytes(gzip.decompress(path.read_bytes()))

    def arcs(self) -> int:
        """0 for a file without any."""
        if (count := count_arcs(self.source)) is not None:
            return count
        # Only fstlza reads every other kind of file. `info` decodes, so it gets the fast codec.
        packed = self.bench.packed
        compress = [self.bench.fstlza, "compress", "-qf", "--fast"]
        try:
            output_of([*compress, str(self.source), "-o", str(packed)])
        except Failed:
            return 0
        return self.bench.count(packed, "arcs")

    def trip(self, tool: Tool) -> Trip | None:
        """Nothing if the tool can't do this file. The run stops if one of ours gets it wrong."""
        try:
            source = self.unweighted() if tool.wants_stripped else self.source
            total = Trip(0, Cost(), Cost())
            for stage in tool.stages:
                source, trip = self.through(stage, source)
                compress = total.compress.then(trip.compress)
                total = Trip(trip.size, compress, total.decompress.then(trip.decompress))
        except Unfit as error:
            print(f"  left out: {error}", file=sys.stderr)
            return None
        return total

    def through(self, stage: Stage, source: Path) -> tuple[Path, Trip]:
        """What `stage` makes of `source`, measured once and checked."""
        if (stage, source) in self.stages:
            return self.stages[stage, source]
        packed = self.bench.scratch / f"stage{len(self.stages)}"
        restored = self.bench.scratch / "restored"
        try:
            # What changes an FST can be checked only if OpenFst's tools can read it.
            expected = (
                None if stage.exact else self.shape(self.unweighted() if stage.strips else source)
            )
            words = {
                "fstlza": self.bench.fstlza,
                "arc_type": "" if stage.exact else arc_type(source),
            }
            command = stage.command(stage.compress, words)
            if self.keep and stage.kept_as and source == self.source:
                packed = self.keep / f"{self.name}.{stage.kept_as}"
                compress = self.measure_once(command, packed)
            else:
                compress = self.bench.measure(command, source, packed)
        except Failed as error:
            raise Unfit(error) from error
        try:
            decompress = self.bench.measure(
                stage.command(stage.decompress, words), packed, restored
            )
            if not (
                same_bytes(source, restored) or expected and expected == Fst.read(restored).shape()
            ):
                raise Failed(f"{self.name} did not come back from `{stage.compress}`")
        except Failed as error:
            if stage.is_ours:
                raise
            raise Unfit(error) from error
        self.stages[stage, source] = packed, Trip(packed.stat().st_size, compress, decompress)
        return self.stages[stage, source]

    def measure_once(self, command: list[str], packed: Path) -> Cost:
        """These have one thread, so their CPU time stands for their time: it varies less."""
        record = packed.with_name(f"{packed.name}.json")
        if not record.exists():
            packed.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(json.dumps(asdict(self.bench.measure(command, self.source, packed))))
        cost = Cost(**json.loads(record.read_text()))
        return replace(cost, seconds=cost.cpu_seconds)

    def unweighted(self) -> Path:
        if not self.stripped.exists():
            try:
                output_of(["fstmap", "--map_type=rmweight", str(self.source), str(self.stripped)])
            except Failed as error:
                raise Unfit(error) from error
        return self.stripped

    def shape(self, path: Path) -> int:
        if path not in self.shapes:
            self.shapes[path] = Fst.read(path).shape()
        return self.shapes[path]


class Unfit(Exception):
    """A tool refuses a file, or another's tool doesn't give it back."""
