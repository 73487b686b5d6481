"""The files of a model, from a folder, a zip or a tar."""

import lzma
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from ._header import is_compressed
from ._package import Error
from ._programs import FILTER, filtered


class File(NamedTuple):
    """Its content must be read before the next file is asked for."""

    path: PurePosixPath
    content: IO[bytes]
    size: int


class Link(NamedTuple):
    """An archive's. Both paths are from the archive's top."""

    path: PurePosixPath
    target: PurePosixPath


def entries(source: Path, around: tuple[Path, ...]) -> Iterator[File | Link]:
    if source.is_dir():
        yield from folder_files(source, PurePosixPath(), around)
        return
    try:
        with source.open("rb") as file, ExitStack() as stack:
            prefix = file.peek(16)
            if prefix.startswith(b"PK"):
                yield from zip_entries(file)
            elif is_compressed(prefix):
                yield from tar_entries(stack.enter_context(filtered(file, [FILTER, "decompress"])))
            else:
                yield from tar_entries(file)
    except (tarfile.TarError, zipfile.BadZipFile, NotImplementedError) as error:
        raise Error(f"{source} is no folder, and no sound zip or tar: {error}") from None


# What reading an archive's member may raise.
DAMAGE = tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError


def folder_files(folder: Path, name: PurePosixPath, around: tuple[Path, ...]) -> Iterator[File]:
    """Follows links, so that the copy stands alone. Meeting one of `around` would never end."""
    if folder.resolve() in around:
        raise Error(f"a link makes {folder} part of itself, or of the copy")
    for path in sorted(folder.iterdir()):
        if path.is_dir():
            yield from folder_files(path, name / path.name, (*around, folder.resolve()))
        elif path.is_file() or not path.exists():
            with path.open("rb") as content:
                yield File(name / path.name, content, path.stat().st_size)


def zip_entries(file: IO[bytes]) -> Iterator[File | Link]:
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            path = inside(member.filename)
            if member.flag_bits & 1:
                raise Error(f"{path} is encrypted")
            if stat.S_ISLNK(member.external_attr >> 16):
                with archive.open(member) as target:
                    yield Link(
                        path, inside(path.parent / target.read(4096).decode(errors="replace"))
                    )
            elif not member.is_dir():
                with archive.open(member) as content:
                    yield File(path, content, member.file_size)


def tar_entries(file: IO[bytes]) -> Iterator[File | Link]:
    with tarfile.open(fileobj=file, mode="r|*", bufsize=1 << 16) as archive:
        for member in archive:
            path = inside(member.name)
            if member.issym() or member.islnk():
                folder = path.parent if member.issym() else PurePosixPath()
                yield Link(path, inside(folder / member.linkname))
            elif content := archive.extractfile(member):
                yield File(path, content, member.size)
    # The checksum of a tar.lza comes last.
    while file.read(1 << 20):
        pass


def inside(name: str | PurePosixPath) -> PurePosixPath:
    """The path without `..`, unless it leaves the archive."""
    parts: list[str] = []
    for part in PurePosixPath(name).parts:
        if part.startswith("/") or (part == ".." and not parts):
            raise Error(f"the archive has a path or a link that leads out of it: {name}")
        parts = parts[:-1] if part == ".." else [*parts, part]
    return PurePosixPath(*parts)
