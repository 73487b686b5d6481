"""The size and load time of a real text normaliser's FSTs, plain and compressed.

Needs `pip install . wetext`, which brings kaldifst.
"""

import argparse
import importlib
import importlib.util
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .markdown import table
from .process import Bench, Failed

SAMPLE = "It costs $12.50 on 2024-03-01"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", help="default: the installed wetext's")


def run(bench: Bench, args: argparse.Namespace) -> None:
    try:
        fstlza, kaldifst = map(importlib.import_module, ["fstlza", "kaldifst"])
    except ImportError as error:
        raise Failed(f"{error}: run `pip install . wetext`") from error
    plains = sorted((args.folder or installed_folder()).rglob("*.fst"))
    if not plains:
        raise Failed("the folder holds no FSTs")

    def from_plain(path: Path) -> Any:
        return kaldifst.TextNormalizer(str(path))

    def from_compressed(const: bool) -> Callable[[Path], Any]:
        def load(path: Path) -> Any:
            with fstlza.plain_path(path, const=const) as plain:
                return from_plain(plain)

        return load

    expected = [from_plain(path)(SAMPLE) for path in plains]

    def row(name: str, paths: list[Path], *loaders: Callable[[Path], Any]) -> list[str]:
        times = [seconds_to_load(bench, paths, load, expected) for load in loaders]
        size = sum(path.stat().st_size for path in paths)
        return [name, f"{size / 1e6:.2f}", *(f"{seconds:.2f}" for seconds in times)]

    rows = [[*row("plain", plains, from_plain), "-"]]
    packed = [bench.scratch / f"{index}.lza" for index in range(len(plains))]
    for name, options in ("default", {}), ("--best", {"best": True}), ("--fast", {"fast": True}):
        for plain, target in zip(plains, packed, strict=True):
            fstlza.compress_file(plain, target, **options)
        rows.append(row(name, packed, from_compressed(False), from_compressed(True)))
    print(f"{len(plains)} FSTs, each loaded as a kaldifst.TextNormalizer.\n")
    print(table(["files", "MB", "load, s", "with const=True, s"], rows))


def installed_folder() -> Path:
    # Importing it would load all its FSTs.
    spec = importlib.util.find_spec("wetext")
    if spec is None or spec.origin is None:
        raise Failed("wetext is missing: run `pip install wetext`, or name a folder")
    return Path(spec.origin).parent


def seconds_to_load(
    bench: Bench, paths: list[Path], load: Callable[[Path], Any], expected: list[str]
) -> float:
    times = []
    for _ in range(bench.runs):
        began = time.perf_counter()
        normalizers = [load(path) for path in paths]
        times.append(time.perf_counter() - began)
        if [normalize(SAMPLE) for normalize in normalizers] != expected:
            raise Failed("a normaliser gives another result")
        normalizers.clear()
    return min(times)
