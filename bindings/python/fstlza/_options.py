"""The types of arguments."""

import os
from collections.abc import Callable
from typing import IO, Literal, Protocol, TypeAlias, TypedDict, runtime_checkable

Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = bytes | bytearray | memoryview
Target: TypeAlias = Path | IO[bytes]


@runtime_checkable
class Resource(Protocol):
    """A file of a package, zipped or not, as `importlib.resources` gives it."""

    def read_bytes(self) -> bytes: ...

    def open(self, mode: Literal["rb"], /) -> IO[bytes]: ...


Source: TypeAlias = Data | Target | Resource


class SharedOptions(TypedDict, total=False):
    strip_weights: bool
    acceptor: bool
    mixed_labels: bool
    arc_type: str | None
    input_symbols: Source | None
    output_symbols: Source | None
    threads: int
    max_output: int | None
    memory: int | None
    progress: Callable[[float], object] | None


class CompressOptions(SharedOptions, total=False):
    """The keywords of `compress`, `compress_file`, `save`, and `open` for writing."""

    codec: Literal["adaptive", "fast", "lza", "lza-s", "fstz"]
    best: bool
    fast: bool
    as_fst: bool
    renumber: bool
    quantize: float | None
    weights_file: Target | None
    input_format: Literal["auto", "edges", "bytes"]
    verify: bool


class ReadOptions(SharedOptions, total=False):
    key: str | bytes | None
    weights_file: Source | None


class LoadOptions(ReadOptions, total=False):
    skip_symbols: bool


class DecompressOptions(ReadOptions, total=False):
    """The keywords of `decompress`, `decompress_file`, `verify`, and `open` for reading."""

    output_format: Literal["vector", "const", "text", "kaldi-text", "edges"] | None
    rewrap: bool
