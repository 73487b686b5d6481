"""Compresses weighted finite-state transducers, and restores them byte for byte.

`compress`, `decompress` and `open` work as those of `lzma` do. `load` and `save` take the FSTs of
pynini, pywrapfst, kaldifst and rustfst. `PackedFst` reads an FST without any of them.
"""

from . import _native
from ._errors import (
    CorruptError,
    Error,
    InvalidFstError,
    InvalidOptionsError,
    LimitError,
    MissingLibraryError,
    NewerFormatError,
    NoPathError,
    NoSuchKeyError,
    NotCompressedError,
    OutOfMemoryError,
    UnsupportedError,
    WeightsFileError,
)
from ._file import open
from ._functions import compress, compress_file, decompress, decompress_file, info, verify
from ._libraries import load, plain_path, save
from ._options import CompressOptions, DecompressOptions
from ._packed import Arc, PackedFst
from ._reports import FstInfo, Info, Summary

__version__: str = _native.VERSION

__all__ = [
    "Arc",
    "CompressOptions",
    "CorruptError",
    "DecompressOptions",
    "Error",
    "FstInfo",
    "Info",
    "InvalidFstError",
    "InvalidOptionsError",
    "LimitError",
    "MissingLibraryError",
    "NewerFormatError",
    "NoPathError",
    "NoSuchKeyError",
    "NotCompressedError",
    "OutOfMemoryError",
    "PackedFst",
    "Summary",
    "UnsupportedError",
    "WeightsFileError",
    "compress",
    "compress_file",
    "decompress",
    "decompress_file",
    "info",
    "load",
    "open",
    "plain_path",
    "save",
    "verify",
]
