"""Writes a model's files into a new folder, each in the form in which it is used."""

import os
import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO

from ._header import PREFIX_LEN, VECTOR_FST, Header, is_compressed, read_header
from ._package import NATIVE, Error
from ._programs import FILTER, Progress, filtered
from ._sources import DAMAGE, File, Link, folder_files


class Copy:
    """It has no links, so nothing that is written to it can land elsewhere."""

    def __init__(self, folder: Path, delta: float, progress: Progress) -> None:
        self.folder, self.delta, self.progress = folder, delta, progress
        self.graphs: dict[Path, Header] = {}
        # Of each file that is used in place.
        self.plain_sizes: dict[Path, int] = {}
        folder.mkdir()

    def add_all(self, entries: Iterable[File | Link]) -> None:
        links = []
        for entry in entries:
            if isinstance(entry, Link):
                links.append(entry)
            else:
                self.add(entry)
        # A link may lead to another, which then goes first.
        while ready := [link for link in links if (self.folder / link.target).exists()]:
            link = min(ready, key=lambda it: any(o.path.is_relative_to(it.target) for o in links))
            links.remove(link)
            self.add_link(link)
        if links:
            raise Error(f"{links[0].path} is a link to {links[0].target}, which the archive lacks")

    def add_link(self, link: Link) -> None:
        target = self.folder / link.target
        if link.path.is_relative_to(link.target):
            raise Error(f"a link makes {link.path} part of itself")
        if target.is_dir():
            self.add_all(folder_files(target, link.path, ()))
        else:
            with target.open("rb") as content:
                self.add(File(link.path, content, target.stat().st_size))

    def add(self, file: File) -> None:
        try:
            with ExitStack() as stack:
                path, content, prefix = file.path, file.content, file.content.read(PREFIX_LEN)
                size: int | None = file.size
                if is_compressed(prefix):
                    content = stack.enter_context(filtered(content, [FILTER, "decompress"], prefix))
                    prefix, size = content.read(PREFIX_LEN), None
                    path = path.with_name(path.name.removesuffix(".lza") or path.name)
                self.write(path, prefix, content, size)
        except DAMAGE as error:
            raise Error(f"{file.path} is damaged in the archive: {error}") from None

    def write(self, path: PurePosixPath, prefix: bytes, rest: IO[bytes], size: int | None) -> None:
        target, rounding = self.folder / path, repr(self.delta)
        target.parent.mkdir(parents=True, exist_ok=True)
        # As with tar, the last of a name wins.
        target.unlink(missing_ok=True)
        with target.open("xb") as output, ExitStack() as stack:
            if path.name == "HCLG.fst":
                header = self.graphs[target] = read_header(prefix, path)
                if header.fst_type not in ("const", "vector"):
                    raise Error(f"{path} is a {header.fst_type} FST, not a const or vector one")
                mode = ["fst", rounding]
            elif path.parts[-2:] == ("rescore", "G.carpa"):
                mode = ["model", rounding]
            elif path.parts[-2:] == ("rescore", "G.fst") and prefix.startswith(VECTOR_FST):
                rest = stack.enter_context(filtered(rest, [NATIVE / "prepare-grammar"], prefix))
                mode, prefix = ["fst"], b""
            else:
                output.write(prefix)
                shutil.copyfileobj(rest, output, 1 << 20)
                return
            self.plain_sizes[target] = self.progress.compress(
                path.name, [FILTER, *mode], prefix, rest, size, output
            )


def sync(folder: Path) -> None:
    """So that a power cut can't leave the model's name on files that are cut short."""
    for path in folder.rglob("*") if folder.is_dir() else [folder]:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
