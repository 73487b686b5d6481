"""Reads, compares and generates binary FSTs, without the code that is being measured."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .process import Failed, output_of

MAGIC = struct.pack("<i", 2125659606)
HEADER_FIELDS = struct.Struct("<iiQqqq")
SYMBOL_TABLE_FLAGS = 0b11
WEIGHT_BYTES = {"standard": 4, "log": 4, "log64": 8}
Words = NDArray[np.uint64]


class Header(NamedTuple):
    fst_type: str
    arc_type: str
    version: int
    flags: int
    properties: int
    start: int
    states: int
    arcs: int

    @staticmethod
    def read(file: BinaryIO) -> "Header":
        if file.read(4) != MAGIC:
            raise Failed("not a single binary FST")
        types = read_string(file), read_string(file)
        return Header(*types, *HEADER_FIELDS.unpack(file.read(HEADER_FIELDS.size)))


def read_string(file: BinaryIO) -> str:
    return file.read(int.from_bytes(file.read(4), "little")).decode(errors="replace")


def arc_type(path: Path) -> str:
    with path.open("rb") as file:
        return Header.read(file).arc_type


def count_arcs(path: Path) -> int | None:
    """That of a const or vector FST, without reading its states; None for any other file."""
    with path.open("rb") as file:
        try:
            header = Header.read(file)
        except (Failed, struct.error):
            return None
        if header.fst_type == "const":
            return header.arcs
        weight = WEIGHT_BYTES.get(header.arc_type)
        if header.fst_type != "vector" or header.states < 0 or weight is None:
            return None
        # A vector FST's header leaves the count out, but the length of its body gives it.
        for _ in range((header.flags & SYMBOL_TABLE_FLAGS).bit_count()):
            symbols(file)
        body = path.stat().st_size - file.tell()
        return (body - header.states * (weight + 8)) // (weight + 12)


def symbols(file: BinaryIO) -> list[tuple[str, int]]:
    """Reads a symbol table."""
    file.read(4)
    read_string(file)
    _, count = struct.unpack("<qq", file.read(16))
    return [(read_string(file), int.from_bytes(file.read(8), "little")) for _ in range(count)]


@dataclass(frozen=True)
class Fst:
    start: int
    degrees: NDArray[np.int64]
    labels: Words
    targets: NDArray[np.int64]
    # The arcs' weights, and then the states' final weights.
    weights: NDArray[np.float64]

    @staticmethod
    def read(path: Path) -> "Fst":
        """By way of the const type, which ends with an array of states and one of arcs."""
        data = output_of(["fstconvert", "--fst_type=const", str(path)])
        _, name, _, _, _, start, state_count, arc_count = Header.read(io.BytesIO(data))
        weight = ("weight", "<f8" if name == "log64" else "<f4")
        state = np.dtype([weight, ("counts", "<u4", 4)], align=True)
        arc = np.dtype([("labels", "<u4", 2), weight, ("target", "<u4")], align=True)
        arcs_at = len(data) - arc_count * arc.itemsize
        states = np.frombuffer(data, state, state_count, arcs_at - state_count * state.itemsize)
        arcs = np.frombuffer(data, arc, arc_count, arcs_at)
        return Fst(
            start,
            states["counts"][:, 1].astype(np.int64),
            np.ascontiguousarray(arcs["labels"]).view(np.uint64).ravel(),
            arcs["target"].astype(np.int64),
            np.concatenate([arcs["weight"], states["weight"]]).astype(np.float64),
        )

    def shape(self) -> int:
        """A hash of the 8 arcs deep that follow each state: the same for isomorphic FSTs."""
        weights = mix(self.weights.view(np.uint64))
        arcs, colours = mix(self.labels + weights[: len(self.labels)]), weights[len(self.labels) :]
        colours[np.arange(len(colours)) == self.start] += np.uint64(1)
        ends = np.cumsum(self.degrees)
        for _ in range(8):
            sums = np.concatenate([np.zeros(1, np.uint64), mix(arcs + colours[self.targets])])
            sums = np.cumsum(sums)
            colours = mix(colours + sums[ends] - sums[ends - self.degrees])
        return int(colours.sum())


def mix(words: Words) -> Words:
    mixed: Words = (words ^ (words >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return mixed ^ (mixed >> np.uint64(29))


def generate(fst_type: str, size: int) -> Iterator[bytes]:
    """A seeded vector or const FST of just over `size` bytes, in pieces.

    Each state has 8 label-sorted arcs to states a little further on, with 256 distinct weights.
    """
    degree, is_const = 8, fst_type == "const"
    arc = np.dtype([("ilabel", "<u4"), ("olabel", "<u4"), ("weight", "<f4"), ("target", "<u4")])
    vector_state = np.dtype([("final", "<f4"), ("degree", "<i8"), ("arcs", arc, degree)])
    const_state = np.dtype([("final", "<f4"), ("first", "<u4"), ("counts", "<u4", 3)])
    state_size = const_state.itemsize + degree * arc.itemsize if is_const else vector_state.itemsize
    count = size // state_size + 1
    names = b"".join(struct.pack("<i", len(n)) + n for n in [fst_type.encode(), b"standard"])
    properties, arc_count = (1, count * degree) if is_const else (3, 0)
    yield MAGIC + names + HEADER_FIELDS.pack(2, 0, properties, 0, count, arc_count)

    # One block of random states is used again and again, so that making them costs little time.
    # It is longer than a frame, so the codec can't learn it.
    random, block = np.random.default_rng(1), np.zeros(min(count, 1 << 21), vector_state)
    shape = (len(block), degree)
    block["final"], block["degree"] = np.where(random.random(len(block)) < 0.1, 0, np.inf), degree
    block["arcs"]["ilabel"] = block["arcs"]["olabel"] = random.integers(1, 5, shape).cumsum(axis=1)
    block["arcs"]["weight"] = random.integers(0, 256, shape) / 16
    block["arcs"]["target"] = random.integers(1, 17, shape)

    def pieces() -> Iterator[tuple[NDArray[np.uint32], NDArray[np.void]]]:
        for first in range(0, count, 1 << 12):
            ids = np.arange(first, min(count, first + (1 << 12)), dtype=np.uint32)
            states = block[first % len(block) :][: len(ids)].copy()
            states["arcs"]["target"] = np.minimum(
                states["arcs"]["target"] + ids[:, None], count - 1
            )
            yield ids, states

    for ids, states in pieces() if is_const else []:
        table = np.zeros(len(ids), const_state)
        table["final"], table["first"], table["counts"] = (
            states["final"],
            ids * degree,
            (degree, 0, 0),
        )
        yield table.tobytes()
    for _, states in pieces():
        yield (states["arcs"] if is_const else states).tobytes()
