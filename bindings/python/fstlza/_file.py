"""Compressed files as file objects."""

from __future__ import annotations

import io
import os
from contextlib import ExitStack
from typing import IO, TYPE_CHECKING, Any, BinaryIO, Literal, TextIO, TypeGuard, overload

from ._errors import Error, InvalidOptionsError
from ._options import CompressOptions, DecompressOptions, Target
from ._session import CHUNK_LEN, Session
from ._streams import reading, refuse_clashes, write_all, writing

if TYPE_CHECKING:
    from typing_extensions import Buffer, Unpack


@overload
def open(
    file: Target, mode: Literal["r", "rb"] = "rb", **options: Unpack[DecompressOptions]
) -> BinaryIO: ...
@overload
def open(
    file: Target,
    mode: Literal["w", "wb", "x", "xb", "a", "ab"],
    **options: Unpack[CompressOptions],
) -> BinaryIO: ...
@overload
def open(
    file: Target,
    mode: Literal["rt", "wt", "xt", "at"],
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> TextIO: ...
def open(file: Target | bytes, mode: str = "rb", **options: Any) -> Any:
    """Opens a compressed file, given as a path or a binary file object, as `lzma.open` does.

    A path that is written gets its content on `close`, and stays as it was after an error.
    """
    if mode[:1] not in ("r", "w", "x", "a") or mode[1:] not in ("", "b", "t"):
        raise InvalidOptionsError(f"there is no mode {mode!r}")
    text = {name: options.pop(name, None) for name in ("encoding", "errors", "newline")}
    is_text = mode.endswith("t")
    if not is_text and any(value is not None for value in text.values()):
        raise InvalidOptionsError("encoding, errors and newline are for text modes")
    if is_text:
        # Wrong arguments must be found before there is a file to commit.
        io.TextIOWrapper(io.BytesIO(), **text)
    file = os.fsdecode(file) if isinstance(file, bytes) else file
    if mode.startswith("r"):
        reader = io.BufferedReader(_Reader(file, options), 1 << 16)
        return io.TextIOWrapper(reader, **text) if is_text else reader
    refuse_clashes("compress", None, file, options)
    writer: Any = _Writer(file, mode[0], options)
    return _TextWriter(writer, **text) if is_text else writer


class _Reader(io.RawIOBase):
    def __init__(self, file: Target, options: dict[str, Any]) -> None:
        self._files, self._job, self._options = ExitStack(), ExitStack(), options
        self._source = self._files.enter_context(reading(file))
        streams = self._source, options.get("weights_file")
        self._starts = [(each, each.tell()) for each in streams if _is_seekable(each)]
        self._can_rewind = len(self._starts) == sum(hasattr(each, "read") for each in streams)
        try:
            self._begin()
        except BaseException:
            self.close()
            raise

    def _begin(self) -> None:
        self._job.close()
        self._session = Session(self._job, "decompress", self._options, self._source)
        self._piece, self._position = io.BytesIO(), 0
        self._failure: Error | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._can_rewind

    def _take(self, size: int) -> bytes:
        if not size:
            return b""
        while not (data := self._piece.read(size)):
            if self._failure:
                raise self._failure
            try:
                piece = self._session.pull_from(self._source)
            except Error as error:
                self._failure = error
                raise
            if piece is None:
                return b""
            self._piece = io.BytesIO(piece)
        self._position += len(data)
        return data

    def readinto(self, buffer: Buffer, /) -> int:
        view = memoryview(buffer).cast("B")
        data = self._take(len(view))
        view[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._take(CHUNK_LEN), b""))

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Decodes up to the place, from the beginning if it lies behind."""
        while whence == io.SEEK_END and self._take(CHUNK_LEN):
            pass
        place = max(0, offset + (0 if whence == io.SEEK_SET else self._position))
        if place < self._position:
            for stream, start in self._starts:
                stream.seek(start)
            self._begin()
        while self._take(min(place - self._position, CHUNK_LEN)):
            pass
        return self._position

    def close(self) -> None:
        with self._files, self._job:
            super().close()


def _is_seekable(stream: Any) -> TypeGuard[IO[bytes]]:
    return hasattr(stream, "seekable") and stream.seekable()


class _Writer(io.BufferedIOBase):
    def __init__(self, file: Target, mode: str, options: dict[str, Any]) -> None:
        self._stack, self._pending, self._position = ExitStack(), bytearray(), 0
        try:
            self._output = self._stack.enter_context(writing(file, mode))
            self._session = Session(self._stack, "compress", options, file)
        except BaseException as error:
            self.abandon(error)
            raise

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, buffer: Buffer, /) -> int:
        if self.closed:
            raise ValueError("write to a closed file")
        view = memoryview(buffer)
        view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
        for start in range(0, len(view), CHUNK_LEN):
            self._pending += view[start : start + CHUNK_LEN]
            if len(self._pending) >= CHUNK_LEN:
                self._hand_over()
        self._position += len(view)
        return len(view)

    def _hand_over(self) -> None:
        """Feeds the job what is pending, as soon as it wants input."""
        try:
            while (piece := self._session.pull()) is not None:
                write_all(self._output, piece)
            if self._session.report is None:
                self._session.feed(bytes(self._pending))
            self._pending.clear()
        except BaseException as error:
            self.abandon(error)
            raise

    def abandon(self, error: BaseException) -> None:
        """Closes without finishing the file."""
        super().close()
        self._stack.__exit__(type(error), error, error.__traceback__)

    def close(self) -> None:
        if not self.closed:
            while self._session.report is None:
                self._hand_over()
            super().close()
            self._stack.close()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error:
            self.abandon(error)
        self.close()


class _TextWriter(io.TextIOWrapper):
    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error and isinstance(self.buffer, _Writer):
            self.buffer.abandon(error)
        self.close()
