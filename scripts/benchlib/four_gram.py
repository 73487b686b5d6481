"""Generates a pruned 4-gram model, and writes it as G.fst and as Kaldi's G.carpa."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

ORDER = 4
# Words are numbered from 1, and four of them fill a key of 64 bits from the left.
WORDS = 60_000
DISCOUNT = 0.7
KEPT_SINGLETONS = 1 / 3


@dataclass(frozen=True)
class Model:
    """N-grams by order and then by key. Number 0 is the empty one, and costs are negative logs."""

    key: Array
    word: Array
    prefix: Array
    # The longest proper suffix that the model has.
    suffix: Array
    cost: Array
    backoff_cost: Array

    @property
    def extensions(self) -> Array:
        return np.bincount(self.prefix[1:], minlength=len(self.key))

    @property
    def has_state(self) -> Array:
        return np.asarray((self.extensions > 0) | (self.prefix == 0))

    @property
    def places(self) -> Array:
        """Where each n-gram but the empty one stands among those with its prefix."""
        counts = self.extensions
        return np.asarray(
            np.arange(len(self.key) - 1) - np.repeat(counts.cumsum() - counts, counts)
        )


def four_grams(tokens: int, rng: np.random.Generator) -> Array:
    """Those of a text in which a word follows from the last none, one, two or three."""
    width = 1 << 16
    vocabulary = rng.permutation(WORDS).astype(np.uint64) + 1
    history: Array = np.zeros(width, np.uint64)
    rows = []
    for _ in range(tokens // width + ORDER):
        context = history & ((1 << 16 * rng.integers(0, ORDER, width, np.uint64)) - 1)
        choices = np.where(context == 0, 1e9, 300.0) ** rng.random(width)
        mixed = (context * 0x9E3779B97F4A7C15 + choices.astype(np.uint64)) * 0xBF58476D1CE4E5B9
        uniform = np.where(context == 0, rng.random(width), (mixed >> 11) / 2.0**53)
        history = history << 16 | vocabulary[(WORDS**uniform).astype(np.int64) - 1]
        rows.append(history)
    # Every word is to be a unigram.
    return np.sort(np.concatenate([*rows[ORDER:], vocabulary * 0x0001_0001_0001_0001]))


def generate(tokens: int) -> Model:
    """Interpolated absolute discounting, less most singletons, with an ARPA file's six decimals."""
    rng = np.random.default_rng(1)
    text = four_grams(tokens, rng)
    key, word, prefix, suffix = (np.zeros(1, kind) for kind in (np.uint64, *[np.int32] * 3))
    probability, count, starts = np.full(1, 1 / WORDS), np.full(1, len(text)), [0, 1]
    for order in range(1, ORDER + 1):
        unused = 16 * (ORDER - order)
        keys = text >> unused << unused
        first = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        keys, counts = keys[first], np.diff(first, append=len(text))
        heads = keys & ~np.uint64(0xFFFF << unused)
        parents = find(key, starts[-2], starts[-1], heads)
        distinct = np.bincount(parents[parents >= 0], minlength=len(key))
        is_kept = (counts > 1) | (order == 1) | (rng.random(len(keys)) < KEPT_SINGLETONS)
        keys, counts, parents = (each[is_kept & (parents >= 0)] for each in (keys, counts, parents))
        lower = np.full(len(keys), -1)
        for shorter in reversed(range(order)):
            missing = lower < 0
            tails = keys[missing] << 16 * (order - shorter - 1) << 16
            lower[missing] = find(key, starts[shorter], starts[shorter + 1], tails)
        mass = counts - DISCOUNT + DISCOUNT * distinct[parents] * probability[lower]
        probability = np.append(probability, mass / count[parents])
        key, count = np.append(key, keys), np.append(count, counts)
        word = np.append(word, (keys >> unused & 0xFFFF).astype(np.int32))
        prefix = np.append(prefix, parents.astype(np.int32))
        suffix = np.append(suffix, lower.astype(np.int32))
        starts.append(len(key))
    left = [
        1 - np.bincount(prefix[1:], each[1:], len(key)).clip(max=1 - 1e-6)
        for each in (probability, probability[suffix])
    ]
    return Model(key, word, prefix, suffix, cost_of(probability), cost_of(left[0] / left[1]))


def find(keys: Array, start: int, end: int, wanted: Array) -> Array:
    """The index of each wanted key between `start` and `end`, or -1."""
    found = start + keys[start:end].searchsorted(wanted).clip(max=end - start - 1)
    return np.where(keys[found] == wanted, found, -1)


def cost_of(probability: Array) -> Array:
    printed = np.log10(probability).round(6).astype(np.float32)
    return np.asarray(0 - (printed * np.log(10.0)).astype(np.float32))


def write_fst(model: Model, path: Path) -> int:
    """As a vector FST with back-off arcs first. Returns its states plus arcs."""
    has_state = model.has_state
    owners = np.flatnonzero(has_state)
    state = has_state.cumsum() - 1
    longest = np.arange(len(has_state))
    for _ in range(ORDER - 1):
        longest = np.where(has_state[longest], longest, model.suffix[longest])
    degrees = model.extensions[owners] + (owners > 0)
    ends = (3 + 4 * degrees).cumsum()
    first_arc = ends - 4 * degrees
    body = np.zeros(ends[-1], np.int32)
    body[first_arc - 3] = np.where(owners > 0, np.float32("inf"), np.float32(1)).view(np.int32)
    body[first_arc - 2] = degrees
    body[first_arc[1:] + 2] = model.backoff_cost[owners[1:]].view(np.int32)
    body[first_arc[1:] + 3] = state[longest[model.suffix[owners[1:]]]]
    at = first_arc[state[model.prefix[1:]]] + 4 * (model.places + (model.prefix[1:] > 0))
    for field, values in enumerate([model.word] * 2 + [model.cost.view(np.int32), state[longest]]):
        body[at + field] = values[1:]
    header = struct.pack("<Ii6si8s", 0x7EB2FDD6, 6, b"vector", 8, b"standard")
    with path.open("wb") as file:
        file.writelines([header, struct.pack("<iiQqqq", 2, 0, 3, 0, len(owners), 0), body.data])
    return int(len(owners) + degrees.sum())


def write_const_arpa(model: Model, path: Path) -> None:
    has_state, extensions = model.has_state, model.extensions
    owners = np.flatnonzero(has_state)[1:]
    owners = owners[model.key[owners].argsort(kind="stable")]
    sizes = 3 + 2 * extensions[owners]
    address = np.zeros(len(has_state), np.int64)
    address[owners] = sizes.cumsum() - sizes
    log, log_backoff = ((0 - cost).view(np.int32) for cost in (model.cost, model.backoff_cost))
    array = np.zeros(sizes.sum(), np.int32)
    for field, values in enumerate([log, log_backoff, extensions]):
        array[address[owners] + field] = values[owners]
    longer, parent = slice(1 + WORDS, None), address[model.prefix]
    at = parent[longer] + 3 + 2 * model.places[WORDS:]
    array[at] = model.word[longer]
    array[at + 1] = np.where(has_state, 2 * (address - parent) + 1, log & ~1)[longer]
    with path.open("wb") as file:
        file.write(b"\0B<ConstArpaLm> <LmInfo> ")
        file.writelines(struct.pack("<bi", 4, field) for field in (1, 2, -1, ORDER))
        file.writelines([b"</LmInfo> <LmStates> ", struct.pack("<bq", 8, len(array)), array.data])
        file.write(b"</LmStates> <LmUnigram> " + struct.pack("<biq", 4, 1 + WORDS, 0))
        file.write((address[1 : 1 + WORDS] + 1).data)
        file.write(b"</LmUnigram> <LmOverflow> \4\0\0\0\0</LmOverflow> </ConstArpaLm> ")
