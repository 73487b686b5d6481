"""Runs whole processes, and measures their wall time, CPU time and peak memory."""

import filecmp
import json
import os
import platform
import re
import subprocess
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

# A command is run again only while its runs have taken less than this: slow ones vary little.
REPEAT_SECONDS = 1.5


class Failed(Exception):
    """A command failed, or a round trip did."""


@dataclass(frozen=True)
class Cost:
    seconds: float = 0.0
    peak_mb: float = 0.0
    cpu_seconds: float = 0.0

    def then(self, other: "Cost") -> "Cost":
        peak = max(self.peak_mb, other.peak_mb)
        return Cost(self.seconds + other.seconds, peak, self.cpu_seconds + other.cpu_seconds)


@dataclass(frozen=True)
class Trip:
    size: int
    compress: Cost
    decompress: Cost


@dataclass(frozen=True)
class Bench:
    fstlza: str
    scratch: Path
    runs: int

    def metered(self, command: Sequence[str]) -> list[str]:
        """Under GNU time, as a child of ours would count this script's memory as its own."""
        return ["time", "-f", "%U %S %M", "-o", str(self.scratch / "peak"), *command]

    def cost_since(self, began: float) -> Cost:
        """That of the `metered` command that has just ended."""
        seconds = time.perf_counter() - began
        user, system, peak = map(float, (self.scratch / "peak").read_text().split()[-3:])
        return Cost(seconds, peak * 1024 / 1e6, user + system)

    def measure(self, command: Sequence[str], source: Path, target: Path) -> Cost:
        """Runs a filter from one file to another: its best time, and its highest peak."""
        costs: list[Cost] = []
        while len(costs) < self.runs and sum(cost.seconds for cost in costs) < REPEAT_SECONDS:
            target.unlink(missing_ok=True)
            with source.open("rb") as stdin, target.open("wb") as stdout:
                began = time.perf_counter()
                done = subprocess.run(
                    self.metered(command),
                    stdin=stdin,
                    stdout=stdout,
                    stderr=subprocess.PIPE,
                    check=False,
                )
            if done.returncode:
                raise Failed(f"{' '.join(command)}: {done.stderr.decode(errors='replace').strip()}")
            costs.append(self.cost_since(began))
        best = min(costs, key=lambda cost: cost.seconds)
        return replace(best, peak_mb=max(cost.peak_mb for cost in costs))

    def exact_trip(self, source: Path, flags: Sequence[str], threads: int) -> Trip:
        """Through fstlza, by way of `packed`, and back to the same bytes."""
        both, restored = ["-q", f"--threads={threads}"], self.scratch / "restored"
        compress = self.measure([self.fstlza, "compress", *both, *flags], source, self.packed)
        decompress = self.measure([self.fstlza, "decompress", *both], self.packed, restored)
        if not same_bytes(source, restored):
            raise Failed(f"{source} did not come back")
        return Trip(self.packed.stat().st_size, compress, decompress)

    @property
    def packed(self) -> Path:
        return self.scratch / "packed"

    def count(self, packed: Path, field: str) -> int:
        """A number that `fstlza info` gives."""
        return int(json.loads(output_of([self.fstlza, "info", "--json", str(packed)]))[field])


def output_of(command: Sequence[str], timeout: float | None = None) -> bytes:
    done = subprocess.run(command, capture_output=True, timeout=timeout, check=False)
    if done.returncode:
        raise Failed(f"{' '.join(command)}: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def same_bytes(first: Path, second: Path) -> bool:
    filecmp.clear_cache()
    return filecmp.cmp(first, second, shallow=False)


def files_in(paths: Iterable[Path]) -> list[Path]:
    """The paths, with each folder replaced by its files."""
    listed = (sorted(path.iterdir()) if path.is_dir() else [path] for path in paths)
    return [path for group in listed for path in group if not path.is_dir()]


def describe_machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    processor = model[1] if model else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}."
