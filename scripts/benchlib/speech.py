"""Speech to recognise: a folder of WAV files, or what espeak-ng makes."""

import random
import wave
from collections.abc import Iterable, Iterator
from pathlib import Path

from .process import Failed, output_of

SENTENCE_WORDS = 12


def seconds_of(path: Path) -> float:
    try:
        with wave.open(str(path)) as file:
            if (file.getnchannels(), file.getsampwidth()) != (1, 2):
                raise Failed(f"{path} is not mono with 16 bits a sample")
            return float(file.getnframes() / file.getframerate())
    except (wave.Error, EOFError) as error:
        raise Failed(f"{path} is not a plain WAV file: {error}") from error


def up_to(seconds: float, paths: Iterable[Path]) -> list[Path]:
    """The first files, until they last that long."""
    taken = []
    for path in paths:
        taken.append(path)
        seconds -= seconds_of(path)
        if seconds <= 0:
            break
    return taken


def speak(sentences: Iterable[str], voice: str, folder: Path) -> Iterator[Path]:
    for number, sentence in enumerate(sentences):
        path = folder / f"{number:05}.wav"
        output_of(["espeak-ng", "-v", voice, "-s", "140", "-w", str(path), sentence])
        yield path


def random_sentences(words_txt: Path) -> Iterator[str]:
    """Without end, and the same each time."""
    symbols = (line.split()[0] for line in words_txt.read_text(encoding="utf-8").splitlines())
    words, rng = [word for word in symbols if word.isalpha()], random.Random(1)
    while True:
        yield " ".join(rng.choices(words, k=SENTENCE_WORDS))
