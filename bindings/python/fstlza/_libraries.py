"""FSTs as the objects of other libraries."""

from __future__ import annotations

import importlib
import io
import os
import struct
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from ._errors import Error, InvalidOptionsError, MissingLibraryError, UnsupportedError
from ._options import CompressOptions, LoadOptions, Source, Target
from ._reports import Summary
from ._session import run

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The package that has each module.
PACKAGES = {
    "pynini": "pynini",
    "pywrapfst": "pynini",
    "kaldifst": "kaldifst",
    "rustfst": "rustfst-python",
}
# The arc types of each module. Asked for another, some end the process.
ARC_TYPES = {
    "pynini": ("standard", "log", "log64"),
    "pywrapfst": ("standard", "log", "log64"),
    "kaldifst": ("standard", "lattice4"),
}


def load(
    source: Source,
    into: Literal["pynini", "pywrapfst", "kaldifst", "rustfst"] = "pynini",
    *,
    const: bool = False,
    **options: Unpack[LoadOptions],
) -> Any:
    """Loads the FST in a compressed, binary or text file into a library.

    `key` picks one of an archive. With `const` it passes in OpenFst's const form, which libraries
    read faster, and can't be changed unless it is pynini's.
    """
    if into not in PACKAGES:
        raise InvalidOptionsError(f"into is one of {', '.join(PACKAGES)}, not {into!r}")
    library = _imported(into)
    if into in ("pynini", "pywrapfst"):
        output = io.BytesIO()
        run("convert", source, output, _converting(options, const))
        data = output.getvalue()
        _arc_type(data, into)
        return library.Fst.read_from_string(data)
    if into == "rustfst":
        with _scratch_path() as path:
            with open(path, "wb") as scratch:
                run("rustfst", source, scratch, dict(options))
            fst = library.VectorFst.read(path)
        return library.ConstFst.from_vector_fst(fst) if const else fst
    with plain_path(source, const=const, **options) as path:
        with open(path, "rb") as file:
            arc_type = _arc_type(file.read(256), into)
        if arc_type == "lattice4" and const:
            raise UnsupportedError("kaldifst has no const lattices")
        standard = library.StdConstFst if const else library.StdVectorFst
        fst = (library.Lattice if arc_type == "lattice4" else standard).read(path)
        if fst is None:
            raise UnsupportedError("kaldifst can't read this FST")
        return fst


def save(fst: Any, target: Target, **options: Unpack[CompressOptions]) -> Summary:
    """Compresses an FST of pynini, pywrapfst, kaldifst or rustfst to a path or a binary file."""
    if hasattr(fst, "write_to_string"):
        return Summary(**run("compress", fst.write_to_string(), target, options))
    modules = {part for kind in type(fst).__mro__ for part in kind.__module__.split(".")}
    if not modules & {"kaldifst", "_kaldifst", "rustfst"} or not hasattr(fst, "write"):
        raise TypeError(f"expected an FST of {', '.join(PACKAGES)}, not {type(fst).__name__}")
    with _scratch_path() as path:
        if fst.write(path) is False:
            raise Error("kaldifst could not write the FST")
        with open(path, "rb") as file:
            return Summary(**run("compress", file, target, options))


@contextmanager
def plain_path(
    source: Source, *, const: bool = False, **options: Unpack[LoadOptions]
) -> Iterator[str]:
    """Gives a path to the FST as a plain OpenFst file, for what takes nothing but paths.

    The file lasts until the block ends. On Linux it is in memory.
    """
    with _scratch_path() as path:
        with open(path, "wb") as file:
            run("convert", source, file, _converting(options, const))
        yield path


@contextmanager
def _scratch_path() -> Iterator[str]:
    descriptors = f"/proc/{os.getpid()}/fd"
    if sys.platform == "linux" and hasattr(os, "memfd_create") and os.path.isdir(descriptors):
        with open(os.memfd_create("fstlza"), "rb") as file:
            yield f"{descriptors}/{file.fileno()}"
    else:
        with tempfile.TemporaryDirectory(prefix="fstlza-") as folder:
            yield os.path.join(folder, "plain.fst")


def _converting(options: LoadOptions, const: bool) -> dict[str, Any]:
    if "output_format" in options:
        raise TypeError("there is no option 'output_format' here; const=True chooses that form")
    return {**options, "output_format": "const" if const else "vector"}


def _imported(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        message = f"can't import {name} ({error}); `pip install {PACKAGES[name]}` installs it"
        raise MissingLibraryError(message, name=name) from error


def _arc_type(header: bytes, library: str) -> str:
    """That of a binary FST, which the library must have."""
    place = 8 + struct.unpack_from("<i", header, 4)[0]
    end = place + 4 + struct.unpack_from("<i", header, place)[0]
    arc_type = header[place + 4 : end].decode(errors="replace")
    if arc_type not in ARC_TYPES[library]:
        raise UnsupportedError(f"{library} has no {arc_type} arcs")
    return arc_type
