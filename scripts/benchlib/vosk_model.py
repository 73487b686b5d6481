"""A whole Vosk model in place, beside the plain one, on one thread and on many."""

import argparse
import os
import shutil
import sys
import time
from pathlib import Path

from .markdown import table
from .process import Bench, output_of
from .vosk_runs import recognise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, help="a model with a static graph")
    parser.add_argument("speech", type=Path, help="a folder of WAV files")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 32])


def megabytes(folder: Path) -> str:
    return f"{sum(path.stat().st_size for path in folder.rglob('*') if path.is_file()) / 1e6:,.0f}"


def without_dither(model: Path, copy: Path) -> Path:
    """Threads would draw its noise in any order, and so hear other words from run to run."""
    shutil.copytree(model.resolve(), copy, copy_function=os.symlink)
    settings = (model / "conf/mfcc.conf").read_text()
    (copy / "conf/mfcc.conf").unlink()
    (copy / "conf/mfcc.conf").write_text(f"{settings}\n--dither=0\n")
    return copy


def run(bench: Bench, args: argparse.Namespace) -> None:
    plain = without_dither(args.model, bench.scratch / "plain")
    packed, speech, rows = bench.scratch / "model", sorted(args.speech.glob("*.wav")), []
    began = time.perf_counter()
    output_of(bench.metered([sys.executable, "-m", "fstlza_vosk", str(plain), str(packed)]))
    cost = bench.cost_since(began)
    print(
        f"Converting takes {cost.seconds:.0f} s, and {cost.peak_mb:.0f} MB in its largest process.\n"
    )
    for threads in args.threads:
        # In turns, so that both meet the same noise.
        turns = [
            [recognise(model, speech, threads=threads)[0] for model in (plain, packed)]
            for _ in range(bench.runs)
        ]
        for model, runs in zip((plain, packed), zip(*turns, strict=True), strict=True):
            best = min(runs, key=lambda run: run.cpu)
            row = ["in place" if model == packed else "plain", str(threads), megabytes(model)]
            row += [
                f"{min(run.load for run in runs):.2f}",
                f"{best.recognise:.1f}",
                f"{best.cpu:.1f}",
            ]
            row += [f"{best.private_mb:,.0f}", f"{best.mapped_mb:,.0f}"]
            rows.append([*row, "yes" if best.words == turns[0][0].words else "no"])
    titles = ["model", "threads", "folder, MB", "load, s", "recognise, s", "CPU, s"]
    print(table([*titles, "private, MB", "mapped, MB", "same words"], rows))
