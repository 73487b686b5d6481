"""The header of a binary FST."""

import struct
from typing import NamedTuple

from ._package import Error

MAGIC = struct.pack("<i", 2125659606)
# The only type that Vosk takes for rescore/G.fst.
VECTOR_FST = MAGIC + b"\6\0\0\0vector"
# Of the version, flags, properties and start state, the second and the last.
FIELDS = struct.Struct("<4xi8xq")
HAS_OUTPUT_SYMBOLS = 2
# So much of a file has any header.
PREFIX_LEN = 1024


class Header(NamedTuple):
    fst_type: str
    has_output_symbols: bool
    is_empty: bool


def is_compressed(prefix: bytes) -> bool:
    return prefix.startswith((b"\x89LZA", MAGIC + b"\3\0\0\0lza"))


def read_header(prefix: bytes, name: object) -> Header:
    """Refuses a file that is no FST of the arc type that Vosk reads."""
    fst_type, rest = split_name(prefix[4:])
    arc_type, rest = split_name(rest)
    if not prefix.startswith(MAGIC) or len(rest) < FIELDS.size:
        raise Error(f"{name} is not a binary FST")
    if arc_type != "standard":
        raise Error(f"{name} has {arc_type} arcs, and Vosk reads only standard ones")
    flags, start = FIELDS.unpack_from(rest)
    return Header(fst_type, bool(flags & HAS_OUTPUT_SYMBOLS), start < 0)


def split_name(data: bytes) -> tuple[str, bytes]:
    end = 4 + int.from_bytes(data[:4], "little")
    return data[4:end].decode(errors="replace"), data[end:]
