"""A G.carpa in place beside Kaldi's ConstArpaLm, on sentences that are drawn from the model."""

import argparse
import json
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .markdown import table
from .process import Bench, output_of

WORDS_PER_SENTENCE = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "program", type=Path, help="beside-kaldi, from bindings/c with KALDI_PREFIX"
    )
    parser.add_argument("models", type=Path, nargs="+", help="files that arpa-to-const-arpa wrote")
    parser.add_argument("--sentences", type=int, default=5000)


def arpa(lines_by_order: list[list[str]]) -> str:
    counts = [f"ngram {order}={len(lines)}" for order, lines in enumerate(lines_by_order, 1)]
    sections = [
        "\n".join([f"\n\\{order}-grams:", *lines]) for order, lines in enumerate(lines_by_order, 1)
    ]
    return "\n".join(["\\data\\", *counts, *sections, "\n\\end\\\n"])


def draw(path: Path, count: int) -> Iterator[list[int]]:
    """Each word extends the longest history, or backs off with the probability that is left."""
    with path.open("rb") as file:
        head = file.read(75)
    start, _, _, order = struct.unpack_from("<" + "xi" * 4, head, 25)
    size = struct.unpack_from("<q", head, 67)[0]
    array = np.memmap(path, "<i4", "r", 75, size).view(np.ndarray)
    table_at = 75 + 4 * size + len("</LmStates> <LmUnigram> ") + 1
    unigrams = (
        np.fromfile(
            path, "<i8", np.fromfile(path, "<i4", 1, offset=table_at)[0], offset=table_at + 4
        )
        - 1
    )
    floats, rng = array.view("<f4"), np.random.default_rng(1)
    unigram_sums = np.where(unigrams < 0, 0, np.exp(floats[unigrams])).cumsum(dtype=float)

    def next_word(history: list[int]) -> int:
        for first in range(len(history)):
            at = unigrams[history[first]]
            for word in history[first + 1 :]:
                pairs = array[at + 3 : at + 3 + 2 * array[at + 2]]
                place = 2 * np.searchsorted(pairs[::2], word)
                if place == len(pairs) or pairs[place] != word or pairs[place + 1] % 2 == 0:
                    break
                at += pairs[place + 1] // 2
            else:
                words, links = array[at + 3 : at + 3 + 2 * array[at + 2]].reshape(-1, 2).T
                is_link = links % 2 == 1
                logs = np.where(is_link, floats[at + is_link * (links // 2)], links.view("<f4"))
                if (place := np.searchsorted(np.exp(logs).cumsum(), rng.random())) < len(words):
                    return int(words[place])
        return int(np.searchsorted(unigram_sums, rng.random() * unigram_sums[-1]))

    for _ in range(count):
        words = [start]
        for _ in range(WORDS_PER_SENTENCE):
            words.append(next_word(words[1 - order :] if order > 1 else []))
        yield words[1:]


def run(bench: Bench, args: argparse.Namespace) -> None:
    sentences, rows = bench.scratch / "sentences", []
    for model in args.models:
        sentences.write_text(
            "".join(" ".join(map(str, words)) + "\n" for words in draw(model, args.sentences))
        )
        bench.measure([bench.fstlza, "-q", "--fast"], model, bench.packed)
        command = [str(path) for path in (args.program, model, bench.packed, sentences)]
        runs = [json.loads(output_of(command)) for _ in range(bench.runs)]
        figures = [
            min(run[field][side] for run in runs)
            for field in ("load_ms", "look_up_ns")
            for side in (0, 1)
        ]
        rows.append(
            [model.name, *(f"{it:,.0f}" for it in figures), f"{figures[3] / figures[2]:.1f}"]
        )
    titles = [
        "model",
        "Kaldi loads, ms",
        "ours opens, ms",
        "Kaldi's look-up, ns",
        "ours, ns",
        "ratio",
    ]
    print(table(titles, rows))
