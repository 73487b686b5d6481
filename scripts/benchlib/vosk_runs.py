"""Runs Vosk in processes of its own, and reads their memory."""

import json
import re
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE, Popen

from .process import Failed


@dataclass(frozen=True)
class Run:
    load: float
    recognise: float
    cpu: float
    words: list[str]
    private_mb: float
    # What is in memory of the files that are used in place.
    mapped_mb: float
    # All its memory, with each page divided among the processes that share it.
    proportional_mb: float


def recognise(model: Path, *shares: Sequence[Path], threads: int = 1) -> list[Run]:
    """A process for each share of the speech. Memory is read when all have finished."""
    command = sys.executable, Path(__file__).with_name("vosk_worker.py"), model, str(threads)
    with ExitStack() as stack:
        workers = [
            stack.enter_context(Popen([*command, *speech], stdin=PIPE, stdout=PIPE))
            for speech in shares
        ]
        lines = [worker.stdout.readline() for worker in workers if worker.stdout]
        if not all(lines):
            raise Failed(f"Vosk failed on {model}")
        return [
            Run(**(json.loads(line) | memory_of(worker.pid)))
            for worker, line in zip(workers, lines, strict=True)
        ]


def memory_of(pid: int) -> dict[str, float]:
    mappings = Path(f"/proc/{pid}/smaps").read_text(errors="replace")

    def megabytes(field: str) -> float:
        return sum(map(int, re.findall(rf"(?ms){field}: +(\d+) kB", mappings))) * 1024 / 1e6

    return {
        "private_mb": megabytes("^Anonymous"),
        "mapped_mb": megabytes(r"/(?:HCLG\.fst|G\.fst|G\.carpa)$.*?^Rss"),
        "proportional_mb": megabytes("^Pss"),
    }
