"""The library's errors as a Python program should see them."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ._errors import Error

# What stands for each of the command's flags, in the order of trying.
KEYWORDS = {
    "--weights strip": "strip_weights=True",
    "--recompress --fast makes one of this": "decompress it, and compress that with fast=True",
    "--recompress codes it again, with other flags": "decompress it first",
    "--recompress --fast brings it up to date": "decompress it, and compress that with fast=True",
    "--recompress it": "decompress it and compress that",
    r"--from (bytes|edges)": r'input_format="\1"',
    r"--to (vector|const|text|kaldi-text|edges)": r'output_format="\1"',
    r"--codec (adaptive|fast|lza-s|lza|fstz)": r'codec="\1"',
    r"--arc[-_]type (standard|log64|log|\w*lattice\d+)": r'arc_type="\1"',
    r"--(fast|best|renumber|acceptor|verify|rewrap)": r"\1=True",
    r"--(as|mixed)[-_](fst|labels)": r"\1_\2=True",
    r"--(arc|max|weights)[-_](type|output|file)": r"\1_\2",
    r"--(codec|key|memory|quantize|threads)": r"\1",
    "--isymbols": "input_symbols",
    "--osymbols": "output_symbols",
    "--from": "input_format",
    "--to": "output_format",
}


def in_keywords(message: str) -> str:
    for flag, keyword in KEYWORDS.items():
        message = re.sub(rf"(?<![\w-]){flag}(?![\w-])", keyword, message)
    return message


def name_of(file: object) -> str | None:
    """That of a path, or of a file that has one."""
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) else None


@contextmanager
def explained(name: str | None) -> Iterator[None]:
    """Has an error begin with the file's name, and speak of keywords."""
    try:
        yield
    except Error as error:
        message = in_keywords(str(error))
        error.args = (message if name is None else f"{name}: {message}",)
        raise
