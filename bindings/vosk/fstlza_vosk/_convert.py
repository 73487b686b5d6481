"""Writes the copy of a model's folder."""

import os
import shutil
import tempfile
from collections.abc import Container
from pathlib import Path

from ._graph import LookaheadGraph, find_graph
from ._package import Error
from ._programs import Progress

GRAPH_FILES = "HCLG.fst", "HCLr.fst", "Gr.fst"


def convert(model: Path, out: Path, delta: float, quiet: bool) -> list[str]:
    """Creates `out` once it is complete, and gives what the user should know of it."""
    graphs = graph_folder(model)
    check_target(model, out)
    # Absolute, so that no tool takes a path for a flag.
    graph, progress = find_graph(model.absolute() / graphs), Progress(quiet)
    with tempfile.TemporaryDirectory(".partial", "fstlza-vosk-", out.absolute().parent) as name:
        scratch = Path(name).absolute()
        copy = scratch / "model"
        left_out = {model / graphs / name for name in GRAPH_FILES}
        copy_folder(model, copy, left_out, around=(scratch.resolve(),))
        plain_size = graph.write(copy / graphs, scratch, delta, progress)
        sync(copy)
        check_target(model, out)
        copy.rename(out)

    size = (out / graphs / "HCLG.fst").stat().st_size
    remarks = [
        f"The graph takes {size / 1e6:,.1f} MB, and {plain_size / 1e6:,.1f} MB uncompressed.",
        f"Open the model with fstlza_vosk.Model({str(out)!r}).",
    ]
    if isinstance(graph, LookaheadGraph):
        remarks.append(f"A static graph takes no run-time grammar: for those, keep using {model}.")
    if copied := [f"{name}/" for name in ("rescore", "rnnlm") if (out / name).is_dir()]:
        remarks.append(f"Only copied, and taking as much memory as before: {', '.join(copied)}")
    return remarks


def graph_folder(model: Path) -> Path:
    """Within the model, by the files from which Vosk tells its two layouts apart."""
    if (model / "am/final.mdl").exists() and (model / "conf/model.conf").exists():
        return Path("graph")
    if (model / "final.mdl").exists() and (model / "mfcc.conf").exists():
        return Path()
    if not model.is_dir():
        raise Error(f"{model} is not a folder")
    raise Error(f"{model} is not a Vosk model: it lacks am/final.mdl or conf/model.conf")


def check_target(model: Path, out: Path) -> None:
    if os.path.lexists(out):
        raise Error(f"{out} exists: name a folder that doesn't")
    if not out.parent.is_dir():
        raise Error(f"{out.parent} is not a folder")
    if out.resolve().is_relative_to(model.resolve()):
        raise Error(f"{out} is inside the model, which is to stay as it is")


def copy_folder(
    source: Path, target: Path, left_out: Container[Path], around: tuple[Path, ...]
) -> None:
    """Follows links, so that the copy stands alone. Meeting one of `around` would never end."""
    if source.resolve() in around:
        raise Error(f"a link makes {source} part of itself, or of the copy")
    target.mkdir()
    for path in source.iterdir():
        if path.is_dir():
            copy_folder(path, target / path.name, left_out, (*around, source.resolve()))
        elif path not in left_out:
            shutil.copyfile(path, target / path.name)


def sync(folder: Path) -> None:
    """So that a power cut can't leave the model's name on files that are cut short."""
    for path in folder.rglob("*"):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
