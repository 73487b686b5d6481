"""Bytes, paths and file objects, all as file objects."""

import errno
import io
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ._options import Source, Target


@contextmanager
def reading(source: Source) -> Iterator[IO[bytes]]:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            yield file
    elif isinstance(source, io.TextIOBase):
        raise TypeError("the file must be opened in binary mode")
    elif isinstance(source, bytes | bytearray | memoryview) or not hasattr(source, "read"):
        yield io.BytesIO(source if isinstance(source, bytes) else memoryview(source).tobytes())  # type: ignore[arg-type]
    else:
        yield source


@contextmanager
def writing(target: Target, mode: str = "w") -> Iterator[IO[bytes]]:
    """A path is created, replaced or appended to only if the block ends without an error."""
    if not isinstance(target, str | os.PathLike):
        if not hasattr(target, "write") or isinstance(target, io.TextIOBase):
            raise TypeError(f"expected a path or a binary file, not {type(target).__name__}")
        yield target
    elif mode == "x" and os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), os.fspath(target))
    elif os.path.exists(target) and not os.path.isfile(target):
        with open(target, "wb") as device:
            yield device
    else:
        with _whole(os.path.realpath(target), mode) as file:
            yield file


@contextmanager
def _whole(path: str, mode: str) -> Iterator[IO[bytes]]:
    hidden = os.path.join(os.path.dirname(path), f".fstlza-{secrets.token_hex(6)}")
    try:
        with open(hidden, "x+b") as file:
            with suppress(OSError):
                shutil.copymode(path, hidden)
            yield file
            if mode == "a":
                _append(file, path)
                return
            if os.path.exists(path):
                # A crash must not leave an empty file where there was a good one.
                file.flush()
                os.fsync(file.fileno())
        if mode == "x":
            open(path, "xb").close()
        os.replace(hidden, path)
    except OSError as error:
        if error.filename == hidden:
            error.filename = path
        raise
    finally:
        with suppress(OSError):
            os.unlink(hidden)


def _append(file: IO[bytes], path: str) -> None:
    file.seek(0)
    size = os.path.getsize(path) if os.path.exists(path) else 0
    try:
        with open(path, "ab") as whole:
            shutil.copyfileobj(file, whole)
    except BaseException:
        with suppress(OSError):
            os.truncate(path, size)
        raise


def write_all(file: IO[bytes], data: bytes) -> None:
    """An unbuffered file may take only a part at a time."""
    written = file.write(data)
    while isinstance(file, io.RawIOBase) and written < len(data):
        written += file.write(data[written:])
