"""Writes a model that is used in place, or the archive from which one is installed."""

import ctypes
import os
import tarfile
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE

from ._files import Copy, sync
from ._graph import ensure_static_graph
from ._package import Error
from ._programs import FILTER, Progress, filtered, running
from ._sources import entries

AT_FDCWD, RENAME_EXCHANGE = -100, 2


@dataclass(frozen=True)
class Job:
    model: Path
    out: Path
    delta: float
    # The filter's mode, if an archive is wanted.
    pack: str | None
    force: bool
    quiet: bool


def convert(job: Job) -> list[str]:
    """Creates `job.out` once it is complete, and gives what the user should know of it."""
    source, out = find_model(job.model, job.model) if job.model.is_dir() else job.model, job.out
    check_target(job)
    with tempfile.TemporaryDirectory(".partial", "fstlza-vosk-", out.absolute().parent) as name:
        # Absolute, so that no tool takes a path for a flag.
        scratch = Path(name).absolute()
        copy = Copy(scratch / "model", job.delta, Progress(job.quiet))
        copy.add_all(entries(source, around=(scratch.resolve(),)))
        result = model = find_model(copy.folder, job.model)
        is_composed = ensure_static_graph(copy, model / (graph_folder(model) or ""), scratch)
        check_rescoring(copy, model / "rescore")
        remarks = [
            f"{path.name} takes {path.stat().st_size / 1e6:,.1f} MB, and {size / 1e6:,.1f} MB uncompressed."
            for path, size in copy.plain_sizes.items()
        ]
        if job.pack:
            pack(copy, model, job, result := scratch / "archive")
            size = result.stat().st_size
            remarks = [f"{out} takes {size / 1e6:,.1f} MB. Install it with: fstlza-vosk {out} OUT"]
        else:
            remarks.append(f"Open the model with fstlza_vosk.Model({str(out)!r}).")
        if is_composed:
            remarks.append(
                f"A static graph takes no run-time grammar: for those, keep using {job.model}."
            )
        if (model / "rnnlm").is_dir():
            remarks.append("Only copied, and taking as much memory as before: rnnlm/")
        sync(result)
        check_target(job)
        replace(result, out)
    return remarks


def graph_folder(model: Path) -> str | None:
    """Within the model, by the files from which Vosk tells its two layouts apart."""

    def has(*names: str) -> bool:
        return all((model / name).exists() or (model / f"{name}.lza").exists() for name in names)

    if has("am/final.mdl", "conf/model.conf"):
        return "graph"
    return "." if has("final.mdl", "mfcc.conf") else None


def find_model(folder: Path, name: Path) -> Path:
    """The folder itself, or the one model that it holds."""
    level = [folder]
    for _ in range(4):
        if len(models := [path for path in level if graph_folder(path)]) == 1:
            return models[0]
        if models:
            raise Error(f"{name} holds several models: {', '.join(path.name for path in models)}")
        level = [path for parent in level for path in sorted(parent.iterdir()) if path.is_dir()]
    raise Error(f"{name} is not a Vosk model: it lacks am/final.mdl or conf/model.conf")


def check_rescoring(copy: Copy, folder: Path) -> None:
    if (folder / "G.carpa").exists() and folder / "G.fst" not in copy.plain_sizes:
        raise Error("rescore/ has G.carpa, but no G.fst of the type vector, which Vosk needs too")


def check_target(job: Job) -> None:
    model, out = job.model.resolve(), job.out
    if not model.exists():
        raise Error(f"{job.model} does not exist")
    if not out.parent.is_dir():
        raise Error(f"{out.parent} is not a folder")
    if out.resolve().is_relative_to(model):
        raise Error(f"{out} is inside the model, which is to stay as it is")
    if not os.path.lexists(out):
        return
    if not job.force:
        raise Error(f"{out} exists: -f replaces it")
    if model.is_relative_to(out.resolve()):
        raise Error(f"{out} holds {job.model}, which is to stay as it is")
    if out.is_dir() and (job.pack or (any(out.iterdir()) and not graph_folder(out))):
        raise Error(f"{out} is a folder, and -f replaces only a model or an archive with its like")
    if not out.is_dir() and not job.pack:
        raise Error(f"{out} is no folder, and -f replaces only a model or an archive with its like")


def replace(new: Path, out: Path) -> None:
    """In one step. A server that has the old files open keeps them."""
    if not new.is_dir() or not os.path.lexists(out):
        new.replace(out)
        return
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.renameat2(AT_FDCWD, bytes(new), AT_FDCWD, bytes(out), RENAME_EXCHANGE):
        cause = os.strerror(ctypes.get_errno())
        raise Error(f"can't replace {out} in one step on this file system ({cause})")


def pack(copy: Copy, model: Path, job: Job, archive: Path) -> None:
    """The tar has plain files, so that `tar -I fstlza -x` gives a model for stock Vosk."""
    top, files = job.out.name.split(".tar")[0] or "model", sorted(model.rglob("*"))
    sizes = {
        path: copy.plain_sizes.get(path, path.stat().st_size) for path in files if path.is_file()
    }
    with (
        archive.open("xb") as output,
        running([FILTER, str(job.pack)], stdin=PIPE, stdout=output) as packer,
        # If it stops reading, its own message tells why.
        suppress(BrokenPipeError),
        tarfile.open(fileobj=packer.stdin, mode="w|", bufsize=1 << 16) as tar,
        copy.progress.step("Packing", total=sum(sizes.values()), unit="B", unit_scale=True) as bar,
    ):
        for path, size in sizes.items():
            member = tarfile.TarInfo(f"{top}/{path.relative_to(model)}")
            member.size, member.mtime = size, int(path.stat().st_mtime)
            with path.open("rb") as file, ExitStack() as stack:
                is_plain = path not in copy.plain_sizes
                tar.addfile(
                    member,
                    file
                    if is_plain
                    else stack.enter_context(filtered(file, [FILTER, "decompress"])),
                )
            bar.update(size)
