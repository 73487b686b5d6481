"""Bytes, paths and file objects, all as file objects."""

import errno
import io
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, Any

from ._errors import InvalidOptionsError
from ._options import Resource, Source, Target

MAX_LINKS = 40


@contextmanager
def reading(source: Source) -> Iterator[IO[bytes]]:
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            yield file
    elif isinstance(source, Resource):
        with source.open("rb") as resource:
            yield resource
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
    elif (descriptor := _descriptor(target)) is not None:
        with open(os.dup(descriptor), "wb") as stream:
            yield stream
    elif os.path.exists(target) and not os.path.isfile(target):
        with open(target, "wb") as device:
            yield device
    else:
        with _whole(os.path.realpath(target), mode) as file:
            yield file


def refuse_clashes(task: str, source: object, target: object, options: Mapping[str, Any]) -> None:
    """No output may be another file of the job. Only the source may be replaced, once it is read."""
    files = {"the source": source, "the target": target}
    files |= {key: options.get(key) for key in ("weights_file", "input_symbols", "output_symbols")}
    identities = {name: _identity(file) for name, file in files.items()}
    is_replaced = isinstance(target, str | os.PathLike) and _descriptor(target) is None
    for output in ("the target", "weights_file") if task == "compress" else ("the target",):
        for name, identity in identities.items():
            is_in_place = is_replaced and (output, name) == ("the target", "the source")
            if identity and identity == identities[output] and name != output and not is_in_place:
                raise InvalidOptionsError(f"{output} and {name} are the same file")


def _identity(file: Any) -> object:
    """Equal for all names of one file, which need not exist. `None` where sharing does no harm."""
    if file is None or isinstance(file, bytes | bytearray | memoryview):
        return None
    is_path = isinstance(file, str | os.PathLike)
    try:
        status = os.stat(file if is_path else file.fileno())
    except (OSError, AttributeError, ValueError):
        return os.path.normcase(os.path.realpath(file)) if is_path else id(file)
    is_kept = stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)
    return (status.st_dev, status.st_ino) if is_kept and status.st_ino else None


def _descriptor(target: str | os.PathLike[str]) -> int | None:
    """That of this process which a path such as /dev/stdout names. Its file is not replaced."""
    path, folders = os.fsdecode(target), {os.path.realpath(f) for f in ("/dev/fd", "/proc/self/fd")}
    for _ in range(MAX_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in folders:
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _copy_access(old: str, new: str) -> None:
    """Copies the owner, the group and the permissions, as far as that is permitted."""
    status = os.stat(old)
    mode = status.st_mode & 0o777
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
        if os.stat(new).st_gid != status.st_gid:
            # Neither the new group nor the old, which is now among the others, may gain a right.
            both = mode >> 3 & mode & 0o7
            mode = mode & 0o700 | both << 3 | both
    os.chmod(new, mode)
    if sys.platform != "win32":
        os.chown(new, status.st_uid, -1)


@contextmanager
def _whole(path: str, mode: str) -> Iterator[IO[bytes]]:
    hidden = os.path.join(os.path.dirname(path), f".fstlza-{secrets.token_hex(6)}")
    try:
        with open(hidden, "x+b") as file:
            with suppress(OSError):
                _copy_access(path, hidden)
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
