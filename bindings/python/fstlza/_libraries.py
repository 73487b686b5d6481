"""FSTs as the objects of other libraries."""

from __future__ import annotations

import importlib
import io
import os
import shutil
import struct
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from ._errors import (
    Error,
    InvalidOptionsError,
    MissingLibraryError,
    NotCompressedError,
    UnsupportedError,
)
from ._options import CompressOptions, LoadOptions, Source, Target
from ._reports import Summary
from ._session import run
from ._streams import reading

if TYPE_CHECKING:
    import kaldifst
    import pynini
    import pywrapfst
    from rustfst.fst.const_fst import ConstFst
    from rustfst.fst.vector_fst import VectorFst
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


# The magic numbers of a FAR's two forms.
FAR_MAGICS = (struct.pack("<i", 2125656924), struct.pack("<i", 5656924))


@overload
def load(
    source: Source,
    into: Literal["pynini"] = "pynini",
    *,
    const: bool = False,
    **options: Unpack[LoadOptions],
) -> pynini.Fst: ...
@overload
def load(
    source: Source,
    into: Literal["pywrapfst"],
    *,
    const: bool = False,
    **options: Unpack[LoadOptions],
) -> pywrapfst.Fst: ...
@overload
def load(
    source: Source,
    into: Literal["kaldifst"],
    *,
    const: bool = False,
    **options: Unpack[LoadOptions],
) -> kaldifst.StdVectorFst | kaldifst.StdConstFst | kaldifst.Lattice: ...
@overload
def load(
    source: Source, into: Literal["rustfst"], *, const: bool = False, **options: Unpack[LoadOptions]
) -> VectorFst | ConstFst: ...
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
    with _scratch_path() as path:
        with open(path, "wb") as scratch:
            run("convert", source, scratch, _converting(options, const))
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
    source: Source, *, const: bool = False, whole: bool = False, **options: Unpack[LoadOptions]
) -> Iterator[str]:
    """Gives a path to the FST as a plain OpenFst file, for what takes nothing but paths.

    A FAR of several FSTs comes whole, unless `key` picks one; with `whole`, any file does. The file
    lasts until the block ends. On Linux it is in memory.
    """
    converting = _converting(options, const)
    if whole and (const or options.get("key") is not None):
        raise InvalidOptionsError("whole=True goes with neither const nor key")
    with _scratch_path() as path, _rereadable(source) as again:
        try:
            with open(path, "wb") as file:
                _restore(again(), file, options) if whole else run(
                    "convert", again(), file, converting
                )
        except UnsupportedError as error:
            if whole or const or options.get("key") is not None:
                raise
            with open(path, "w+b") as file:
                _restore(again(), file, options)
                file.seek(0)
                if file.read(4) not in FAR_MAGICS:
                    raise error from None
        yield path


@contextmanager
def _rereadable(source: Source) -> Iterator[Callable[[], IO[bytes]]]:
    """Gives a function that gives the source from its beginning."""
    with reading(source) as file:
        copy = file if getattr(file, "seekable", bool)() else io.BytesIO(file.read())
        start = copy.tell()

        def again() -> IO[bytes]:
            copy.seek(start)
            return copy

        yield again


def _restore(source: IO[bytes], target: IO[bytes], options: LoadOptions) -> None:
    """Writes what a compressed file holds, or any other file as it is."""
    start = source.tell()
    try:
        run("decompress", source, target, dict(options))
    except NotCompressedError:
        source.seek(start)
        shutil.copyfileobj(source, target)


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
