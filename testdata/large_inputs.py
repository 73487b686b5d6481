#!/usr/bin/env python3
"""Writes an input of testdata/frozen/large to standard output: large_inputs.py NAME.

Each has a small irregular part, which is there twice so that what a table has kept or lost of it
matters, and a regular part that brings it to the size at which a cap or a branch is reached.
"""

import math
import struct
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat, starmap
from random import Random

Arc = tuple[int, int, float, int]
State = tuple[float, list[Arc]]
NOT_FINAL = math.inf
DEAD_END: State = (NOT_FINAL, [])
ARC = struct.Struct("<iifi")


def header(arc_type: str, states: int) -> bytes:
    names = b"".join(struct.pack("<i", len(name)) + name.encode() for name in ["vector", arc_type])
    return b"\xd6\xfd\xb2\x7e" + names + struct.pack("<iiQqqq", 2, 0, 3, 0, states, 0)


def record_of(state: State) -> bytes:
    return struct.pack("<fq", state[0], len(state[1])) + b"".join(starmap(ARC.pack, state[1]))


def vector_fst(states: Iterable[State], more: Iterable[bytes] = ()) -> bytes:
    records: list[bytes] = []
    last = None
    for state in states:
        records.append(records[-1] if state is last else record_of(state))
        last = state
    records += more
    return header("standard", len(records)) + b"".join(records)


def padded(states: list[State], items: int, filler: list[Arc]) -> list[State]:
    """Adds states that have the arcs `filler`, until there are so many states plus arcs."""
    missing = items - sum(1 + len(arcs) for _, arcs in states)
    return states + [(NOT_FINAL, filler)] * -(-missing // (1 + len(filler)))


def twice(states: list[State], delay: int) -> list[State]:
    """The graph, and a copy that a chain of so many states without labels leads to."""
    size = len(states)
    start = (states[0][0], [*states[0][1], (0, 0, 0.0, size)])
    link: list[State] = [(NOT_FINAL, [(0, 0, 0.0, size + k + 1)]) for k in range(delay)]
    copy = [(f, [(i, o, w, n + size + delay) for i, o, w, n in arcs]) for f, arcs in states]
    return [start, *states[1:], *link, *copy]


def transducer(items: int, labels: int = 200_000, dead_ends: int = 0) -> bytes:
    """Many labels, each mostly with one output, weight and destination."""
    rng, size = Random(1), 1500
    usual = {rng.randint(1, labels): (rng.randrange(999), rng.random()) for _ in range(2500)}
    pool, into, states = sorted(usual), dict[int, int](), list[State]()
    reached = 1
    for _ in range(size):
        arcs = []
        for label in sorted(rng.choices(pool, k=rng.randint(2, 4))):
            if reached < size and (label not in into or labels == 1 and rng.random() < 0.3):
                into[label], reached = reached, reached + 1
            elif label not in into or labels == 1 or rng.random() < 0.3:
                into[label] = rng.randrange(reached)
            arcs.append((label, *usual[label], into[label]))
        states.append((NOT_FINAL if rng.random() < 0.9 else 0.5, arcs))
    first = (1, *usual[1], 0) if labels == 1 else None
    filler = [first or (label, 0, 0.0, 0) for label in range(1, 500)]
    return vector_fst(padded(twice(states, 1), items, filler) + [DEAD_END] * dead_ends)


def lookahead(phones: int = 50, spread: int = 0) -> bytes:
    """Weights as composing with lookahead leaves them."""
    rng, size = Random(2), 4000
    of_hcl = [1 + rng.random() for _ in range(phones * phones)]
    of_g = [1 + rng.random() for _ in range(1500)]
    states, before, ahead = list[State](), 0, 0.0
    for state in range(size):
        loop = math.log(2) + ahead - round(ahead * 1024) / 1024
        phone, ahead, word = rng.randrange(phones), rng.random(), rng.randrange(len(of_g))
        part = of_hcl[phones * before + phone]
        arcs = [
            (2 * before + 1, 0, loop, state),
            (2 * phone + 2, 0, part + ahead, (state + 1) % size),
            (
                2 * phone + 2,
                word + 1 + spread * word**2,
                part + of_g[word] + rng.randrange(4) / 1024,
                0,
            ),
        ]
        states.append((NOT_FINAL, arcs))
        before = phone
    filler = [(label, 0, 0.0, 0) for label in range(1, 500)]
    return vector_fst(padded(states, 300_000, filler))


def distinct_weights() -> bytes:
    """Over 2^19 weights that each stand once, and differ in few bits."""
    count = 2**19 + 3000
    ulps = (
        8 * k if k < 2**19 - 9000 else 2**22 - 72_000 + 5 * (k + 9000 - 2**19) for k in range(count)
    )
    chain_of = (
        ((NOT_FINAL, [(1, k % 2, (at + 1) * 2.0**-149, k + 1)])) for k, at in enumerate(ulps)
    )
    return vector_fst(chain(chain_of, [(0.0, list[Arc]())]))


def word_trees(rng: Random, words: int, phones: int, contexts: int) -> list[State]:
    """A bigram's graph before it has self-loops, numbered from a stack as Kaldi numbers it."""
    lexicon = sorted({tuple(rng.choices(range(phones), k=4)) for _ in range(words)})
    everything = range(len(lexicon))
    after = [tuple(sorted({*rng.choices(everything, k=3), word})) for word in everything]
    start = (tuple(everything), 0, 0)
    numbers, stack, states = {start: 0}, [start], dict[int, State]()
    while stack:
        position = stack.pop()
        (ahead, depth, before), arcs = position, []
        for phone in sorted({lexicon[word][depth] for word in ahead}):
            rest = tuple(word for word in ahead if lexicon[word][depth] == phone)
            onward = (after[rest[0]], 0, phone) if depth == 3 else (rest, depth + 1, phone)
            if onward not in numbers:
                numbers[onward] = len(numbers)
                stack.append(onward)
            word = rest[0] + 1 if len(rest) == 1 < len(ahead) else 0
            cost = math.log(len(ahead) / len(rest))
            label = 2 * (1 + phone * contexts + before % contexts)
            arcs.append((label, word, round(cost * 1024) / 1024, numbers[onward]))
        states[numbers[position]] = (NOT_FINAL if numbers[position] else 0.0, arcs)
    return [states[number] for number in range(len(states))]


def with_self_loops(states: list[State]) -> list[State]:
    """What Kaldi's add-self-loops does, with every transition's probability a half."""
    entering = [set[int]() for _ in states]
    entering[0].add(0)
    for arcs in {id(arcs): arcs for _, arcs in states}.values():
        for label, _, _, to in arcs:
            entering[to].add(label)
    split, core, half = dict[tuple[int, int], int](), list[State](), math.log(2)
    for number, (final, arcs) in enumerate(states):
        own = max(entering[number]) if len(entering[number]) == 1 else 0
        if not entering[number] and not entering[number - 1]:
            core.append(core[-1])
            continue
        moved = [
            (i, o, w + half * (own > 0), to)
            if len(entering[to]) == 1 or i == 0
            else (i, o, w + half * (own > 0), split.setdefault((to, i), len(states) + len(split)))
            for i, o, w, to in arcs
        ]
        core.append((final, moved + [(own - 1, 0, half, number)] * (own > 0)))
    return core + [
        (NOT_FINAL, [(0, 0, half, to), (label - 1, 0, half, number)])
        for (to, label), number in split.items()
    ]


def decoder_graph(items: int, words: int, phones: int = 40, contexts: int = 40) -> bytes:
    states = twice(word_trees(Random(3), words, phones, contexts), 200)
    filler = [(2 * (1 + phone * contexts), 0, 0.0, 0) for phone in range(phones)] * 7
    return vector_fst(with_self_loops(padded(states, items, filler)))


def backoff_model(arcs: int, width: int = 400) -> bytes:
    """A pruned bigram model, and then histories that have the same `width` words."""
    rng, words = Random(4), 1200

    def cost() -> float:
        return rng.randrange(1, 40) * 0.2302585

    def row(seen: Iterable[int], weight: Callable[[], float]) -> State:
        return (NOT_FINAL, [(0, 0, weight(), 0), *((w, w, weight(), w) for w in seen)])

    every = range(1, words + 1)
    states: list[State] = [(1.5, [(word, word, cost(), word) for word in every])]
    states += [row(sorted(rng.sample(every, rng.randint(1, 9))), cost) for _ in every]
    filler = row(range(1, width + 1), lambda: 2.302585)
    return vector_fst(chain(states, repeat(filler, arcs // (width + 1))))


def dense_trigrams(items: int, width: int = 200) -> bytes:
    """Histories that have the same `width` words, each leading to a state that only backs off."""
    rng, words = Random(4), items // (3 * width) + 1

    def row(word: int) -> State:
        first = words + (word - 1) * width
        arcs = [(w, w, 1.0 + w % 2, first + w) for w in range(1, width + 1)]
        return (NOT_FINAL, [(0, 0, rng.randrange(3) / 2, 0), *arcs])

    root: State = (1.5, [(word, word, 3.0, word) for word in range(1, words + 1)])
    trigrams = [record_of((NOT_FINAL, [(0, 0, 0.5, word)])) for word in range(1, width + 1)]
    return vector_fst(chain([root], map(row, range(1, words + 1))), trigrams * words)


def small_levels() -> bytes:
    """A large bigram model, whose next two levels have about 1,500 and 700 states plus arcs."""
    words, width = 3000, 400
    tree: list[State] = [(1.5, [(word, word, 3.0, word) for word in range(1, words + 1)])]

    def row(backoff: int, to: Iterable[int]) -> State:
        return (NOT_FINAL, [(0, 0, 0.5, backoff), *((w, w, 1.0, n) for w, n in enumerate(to, 1))])

    usual, second, third = range(1, width + 1), words + 1, words + 1 + width
    tree += [row(0, range(second, third)), *repeat(row(0, usual), words - 1)]
    tree += [row(1, range(third, third + 300)), *(row(w, [1, 2]) for w in usual[1:])]
    return vector_fst(tree + [row(second + k, [1]) for k in range(300)])


def far_arcs(step: int = 1) -> bytes:
    """A first frame with over 2^20 arcs to the next ones, after some to 2^24 states past it."""
    near, first_end, width = 2**20 + 2**18, 2**21, 1000
    to = chain(range(2**24, 2**24 + 2**21, 64), range(first_end - near, first_end)[::step])
    arcs = [(1 + k % 3, 0, 0.0, state) for k, state in enumerate(to)]
    wide = [(NOT_FINAL, arcs[at : at + width]) for at in range(0, len(arcs), width)]
    looped = ((NOT_FINAL, [(5, 0, 0.0, state)]) for state in range(first_end - near, first_end))
    before, after = first_end - near - len(wide), 2**24 + 2**21 - first_end
    return vector_fst(chain(wide, repeat(DEAD_END, before), looped, repeat(DEAD_END, after)))


def many_sources() -> bytes:
    """States that were first reached from each of the nine frames of 18,000 items before."""
    rng, per_frame, size = Random(5), 6000, 66_000
    labels = rng.choices([2, 4, 6], k=size)

    def state(number: int) -> State:
        ahead = (number + (1 + number // 40 % 9) * per_frame) % size
        stray = rng.randrange(size) if number % 97 == 0 else ahead
        return (NOT_FINAL, [(labels[number] - 1, 0, 0.5, number), (labels[ahead], 0, 1.0, stray)])

    return vector_fst(map(state, range(size)))


def lattice() -> bytes:
    """A compact lattice with over 2^22 transition ids, most of them in a few long self-loops."""
    rng, size = Random(6), 700

    def alignment() -> list[int]:
        steps = [2 * rng.randrange(1, 3000) for _ in range(6)]
        return [each for step in steps for each in [step, *[step - 1] * rng.randrange(3)]]

    def weight(ids: list[int]) -> bytes:
        return struct.pack(f"<ffi{len(ids)}i", 1.0, 4.0 * len(ids), len(ids), *ids)

    strings = [alignment() for _ in range(size)] * 2 + [[2] + [1] * 2**16] * 70
    records = [
        struct.pack("<ffiq", math.inf, math.inf, 0, 2)
        + b"".join(
            struct.pack("<ii", word, word) + weight(ids) + struct.pack("<i", state + 1)
            for word, ids in [(1 + state % size, string), (1, string[:4])]
        )
        for state, string in enumerate(strings)
    ]
    end = struct.pack("<ffiq", 0, 0, 0, 0)
    return header("compactlattice44", len(records) + 1) + b"".join(records) + end


def wide_states() -> bytes:
    """For the fast codec: a state of each size up to 2^17 arcs, and labels up to 2^20."""
    rng = Random(7)

    def state(degree: int) -> State:
        steps = (
            (k * 2**20 // degree, rng.randrange(9) if k % 50 == 0 else 0) for k in range(degree)
        )
        return (NOT_FINAL, [(label, 0, 0.25 * odd, odd) for label, odd in steps])

    return vector_fst([state(2**bits + 1) for bits in range(18)] + [DEAD_END] * 2**16)


def high_labels() -> bytes:
    """For the fast codec: labels just below 2^20 that are common enough to be in its tables."""
    rng = Random(10)
    states = [(NOT_FINAL, [(2**20 - 7 * rng.randint(1, 9), 5, 0.0, 0)]) for _ in range(999)]
    return vector_fst(states + [DEAD_END] * 2**18)


def long_bytes() -> bytes:
    """Bytes that repeat after more than 2^25 others."""
    noise = Random(8).randbytes(2000)
    return noise + bytes(2**25 + 2**20) + noise


def const_arpa(common: int = 1500, rare_words: int = 0) -> bytes:
    """A G.carpa of trigrams in which most words have the same continuations.

    The rare words, which are the last, have no unigrams.
    """
    rng, words = Random(9), common + rare_words

    def record(log_probability: float, children: Iterator[tuple[int, bytes]]) -> bytes:
        listed = list(children)
        pairs, below = b"", b""
        for word, child in listed:
            link = struct.pack("<i", 2 * (3 + 2 * len(listed) + len(below) // 4) + 1)
            pairs += struct.pack("<i", word) + (link if len(child) > 4 else child)
            below += child if len(child) > 4 else b""
        return struct.pack("<ffi", log_probability, -0.5, len(listed)) + pairs + below

    def leaves(seen: Iterable[int]) -> Iterator[tuple[int, bytes]]:
        return ((word, struct.pack("<f", -1 - word % 4 / 4)) for word in seen)

    usual = record(-2.0, ((word, record(-1.0, leaves(range(1, 100)))) for word in range(1, 20)))
    last = range(rare_words + 1, words)
    records = [
        record(-rng.randrange(20, 99) / 8, leaves(sorted(rng.sample(last, 5))))
        if word < 300
        else usual
        for word in range(1, common)
    ]
    starts = [0, 1]
    for each in records[:-1]:
        starts.append(starts[-1] + len(each) // 4)
    starts += [0] * rare_words
    array = b"".join(records)
    return b"".join(
        [
            b"\0B<ConstArpaLm> <LmInfo> " + struct.pack("<" + "bi" * 4, 4, 1, 4, 2, 4, -1, 4, 3),
            b"</LmInfo> <LmStates> " + struct.pack("<bq", 8, len(array) // 4) + array,
            b"</LmStates> <LmUnigram> " + struct.pack(f"<bi{words}q", 4, words, *starts),
            b"</LmUnigram> <LmOverflow> \4\0\0\0\0</LmOverflow> </ConstArpaLm> ",
        ]
    )


INPUTS: dict[str, Callable[[], bytes]] = {
    "transducer-19": lambda: transducer(2**19 + 999),
    "transducer-20": lambda: transducer(2**20 + 999),
    "plain-20": lambda: transducer(2**20 + 999, labels=1),
    "transducer-states": lambda: transducer(0, dead_ends=2**16),
    "lookahead": lookahead,
    "lookahead-sparse": lambda: lookahead(90, 3),
    "distinct-weights": distinct_weights,
    "decoder-graph-22": lambda: decoder_graph(2**22 + 999, 1500),
    "decoder-graph-frames": lambda: decoder_graph(0, 400),
    "decoder-graph-phones": lambda: decoder_graph(2**17, 1200, 300, 20),
    "decoder-graph-17": lambda: decoder_graph(2**17, 3000, 150, 3),
    "sliced-26": lambda: decoder_graph(2**26 + 999, 400),
    "backoff-17": lambda: backoff_model(2**17),
    "backoff-18": lambda: backoff_model(2**18),
    "backoff-22": lambda: backoff_model(2**22),
    "backoff-24": lambda: dense_trigrams(2**24),
    "backoff-26": lambda: dense_trigrams(2**26),
    "backoff-levels": small_levels,
    "far-arcs": far_arcs,
    "far-arcs-falling": lambda: far_arcs(-1),
    "many-sources": many_sources,
    "lattice": lattice,
    "wide-states": wide_states,
    "high-labels": high_labels,
    "long-bytes": long_bytes,
    "const-arpa": const_arpa,
    "const-arpa-22": lambda: const_arpa(320, 2**22 - 160),
}

if __name__ == "__main__":
    sys.stdout.buffer.write(INPUTS[sys.argv[1]]())
