"""The download, the disk and the memory for each way to ship a Vosk model."""

import argparse
import os
import shutil
import sys
import time
from pathlib import Path

from .markdown import table
from .process import Bench, Cost, output_of
from .vosk_model import megabytes
from .vosk_runs import recognise

WAYS = {"default": [], "best": ["--best"], "quantize": ["--quantize=0.0625"]}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, help="a model's folder")
    parser.add_argument("speech", type=Path, help="a folder of WAV files")
    parser.add_argument("--ways", nargs="+", choices=["zip", *WAYS], default=["zip", *WAYS])


def run(bench: Bench, args: argparse.Namespace) -> None:
    speech, out, rows = sorted(args.speech.glob("*.wav")), bench.scratch / "installed", []

    def command(*arguments: str | Path) -> Cost:
        began = time.perf_counter()
        output_of(bench.metered([sys.executable, "-m", "fstlza_vosk", "-f", *map(str, arguments)]))
        return bench.cost_since(began)

    def row(way: str, download: Path, install: Cost | None, model: Path) -> list[str]:
        costs = [f"{install.seconds:.0f}", f"{install.peak_mb:,.0f}"] if install else ["", ""]
        private = recognise(model, speech)[0].private_mb
        return [
            way,
            f"{download.stat().st_size / 1e6:,.0f}",
            *costs,
            megabytes(model),
            f"{private:,.0f}",
        ]

    for way in args.ways:
        if way == "zip":
            # make_archive follows a link to a file, but not one to a folder.
            model = shutil.copytree(
                args.model.resolve(), bench.scratch / "model", copy_function=os.symlink
            )
            download = Path(shutil.make_archive(str(model), "zip", model.parent, model.name))
            rows.append(row("zip, for stock Vosk", download, None, model))
        else:
            download = bench.scratch / "model.tar.lza"
            command("--pack", *WAYS[way], args.model, download)
        name = "zip, installed" if way == "zip" else " ".join(["--pack", *WAYS[way]])
        rows.append(row(name, download, command(download, out), out))
    titles = ["shipped as", "download, MB", "to install, s", "peak, MB", "disk, MB", "private, MB"]
    print(table(titles, rows))
