"""Whole buffers and whole files."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from ._options import CompressOptions, Data, DecompressOptions, Source, Target
from ._reports import Info, Summary, info_of
from ._session import run

if TYPE_CHECKING:
    from typing_extensions import Unpack


def compress(data: Data, **options: Unpack[CompressOptions]) -> bytes:
    """Compresses the bytes of a binary or text FST, an archive or tar of them, or an ARPA model."""
    output = io.BytesIO()
    run("compress", _buffer(data), output, options)
    return output.getvalue()


def decompress(data: Data, **options: Unpack[DecompressOptions]) -> bytes:
    """Gives back what was compressed, or converts it to `output_format`."""
    output = io.BytesIO()
    run("decompress", _buffer(data), output, options)
    return output.getvalue()


def compress_file(source: Source, target: Target, **options: Unpack[CompressOptions]) -> Summary:
    """Like `compress`, as a stream. A path is created or replaced only once it is complete."""
    return Summary(**run("compress", source, target, options))


def decompress_file(
    source: Source, target: Target, **options: Unpack[DecompressOptions]
) -> Summary:
    """Like `decompress`, as a stream. A path is created or replaced only once it is complete."""
    return Summary(**run("decompress", source, target, options))


def verify(source: Source, **options: Unpack[DecompressOptions]) -> Summary:
    """Decodes a compressed file and checks its checksums, without keeping the result."""
    return Summary(**run("verify", source, io.BytesIO(), options))


def info(
    source: Source, *, threads: int = 0, max_output: int | None = None, memory: int | None = None
) -> Info:
    """Tells what a compressed file holds and what each part costs, which takes decoding it."""
    options = {"threads": threads, "max_output": max_output, "memory": memory}
    return info_of(run("info", source, io.BytesIO(), options))


def _buffer(data: Data) -> Data:
    """Refuses a `str`, which would be taken for a path."""
    return data if isinstance(data, bytes) else memoryview(data)
