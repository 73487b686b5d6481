"""The header of a binary FST."""

import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ._package import Error

MAGIC = struct.pack("<i", 2125659606)
# Of the version, flags, properties and start state, the second and the last.
FIELDS = struct.Struct("<4xi8xq")
HAS_OUTPUT_SYMBOLS = 2


class Header(NamedTuple):
    fst_type: str
    has_output_symbols: bool
    is_empty: bool


def read_header(path: Path) -> Header:
    """Refuses a file that is no FST of the arc type that Vosk reads."""
    with path.open("rb") as file:
        magic, fst_type, arc_type = file.read(4), read_name(file), read_name(file)
        fields = file.read(FIELDS.size)
    if magic != MAGIC or len(fields) < FIELDS.size:
        raise Error(f"{path} is not a binary FST")
    if fst_type == "lza":
        raise Error(f"{path} is compressed already")
    if arc_type != "standard":
        raise Error(f"{path} has {arc_type} arcs, and Vosk reads only standard ones")
    flags, start = FIELDS.unpack(fields)
    return Header(fst_type, bool(flags & HAS_OUTPUT_SYMBOLS), start < 0)


def read_name(file: BinaryIO) -> str:
    length = int.from_bytes(file.read(4), "little")
    return file.read(min(length, 256)).decode(errors="replace")
