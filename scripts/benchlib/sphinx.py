"""CMU Sphinx's binary n-gram models, written out as ARPA text.

The file is a trie by each n-gram's last word first. Above the unigrams its records are packed into
bits, and name their probabilities and back-off weights by 16-bit places in tables.
"""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .process import Failed

SIGNATURE = b"Trie Language Model"
PLACE_BITS = 16
# Its logarithms are to this base.
BASE = 1.0001

Integers = NDArray[np.int64]
Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Order:
    """The n-grams of one length."""

    # A row for each position, the first word first.
    words: Integers
    # The probabilities and, below the highest order, the back-off weights.
    logs: list[Floats]


def unpack(packed: bytes, count: int, widths: list[int]) -> Iterator[Integers]:
    """Each field of the first `count` records."""
    stride = sum(widths)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=count * stride, bitorder="little")
    for field in np.split(bits.reshape(count, stride), np.cumsum(widths)[:-1], axis=1):
        padded = np.pad(field, ((0, 0), (0, 32 - field.shape[1])))
        yield np.packbits(padded, bitorder="little").view("<u4").astype(np.int64)


def read(model: bytes) -> tuple[list[str], list[Order]]:
    """The vocabulary, and each order from the unigrams up."""
    file = io.BytesIO(model)
    if file.read(len(SIGNATURE)) != SIGNATURE:
        raise Failed("not a binary Sphinx model")
    highest = file.read(1)[0]
    room = [int.from_bytes(file.read(4), "little") for _ in range(highest)]
    file.read(4)  # the kind of quantiser, of which there is one

    def floats(count: int) -> Floats:
        return np.frombuffer(file.read(4 * count), "<f4")

    tables = [
        [floats(1 << PLACE_BITS) for _ in range(1 if length == highest else 2)]
        for length in range(2, highest + 1)
    ]
    unigrams = floats(3 * (room[0] + 1)).reshape(-1, 3)
    orders = [Order(np.arange(room[0])[None], [unigrams[:-1, 0], unigrams[:-1, 1]])]
    children = unigrams.view("<u4")[:, 2].astype(np.int64)
    for index, own in enumerate(tables, 1):
        widths = [room[0].bit_length(), *(PLACE_BITS for _ in own)]
        widths += [count.bit_length() for count in room[index + 1 : index + 2]]
        packed = file.read(math.ceil((room[index] + 1) * sum(widths) / 8) + 8)
        first, *fields = unpack(packed, int(children[-1]) + 1, widths)
        rest = orders[-1].words.repeat(np.diff(children), axis=1)
        # A record has its back-off weight before its probability.
        places = reversed(fields[: len(own)])
        logs = [table[at[:-1]] for table, at in zip(own, places, strict=True)]
        orders.append(Order(np.vstack([first[:-1], rest]), logs))
        children = fields[-1]
    file.read(4)  # the vocabulary's length in bytes
    return file.read().decode().split("\0")[: room[0]], orders


def arpa_lines(vocabulary: list[str], orders: list[Order]) -> Iterator[str]:
    yield "\\data\\\n"
    for length, order in enumerate(orders, 1):
        yield f"ngram {length}={order.words.shape[1]}\n"
    for length, order in enumerate(orders, 1):
        yield f"\n\\{length}-grams:\n"
        ranked = np.lexsort(order.words[::-1])
        logs = [(column[ranked] * np.float32(math.log10(BASE))).tolist() for column in order.logs]
        for words, *values in zip(order.words.T[ranked].tolist(), *logs, strict=True):
            probability, *backoff = (f"{value:.4f}" for value in values)
            gram = " ".join(vocabulary[word] for word in words)
            yield "\t".join([probability, gram, *backoff]) + "\n"
    yield "\n\\end\\\n"
