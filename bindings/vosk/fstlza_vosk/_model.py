"""Loads the plugin into Vosk."""

import ctypes
import os

import vosk

from ._package import NATIVE, Error


class Model(vosk.Model):  # type: ignore[misc]
    """A `vosk.Model` that also opens what `fstlza-vosk` writes."""

    # Vosk's finaliser frees this, even if __init__ has raised.
    _handle = vosk._ffi.NULL

    def __init__(
        self,
        model_path: str | os.PathLike[str] | None = None,
        model_name: str | None = None,
        lang: str | None = None,
    ) -> None:
        load_plugin()
        super().__init__(None if model_path is None else os.fspath(model_path), model_name, lang)


def load_plugin() -> None:
    load = ctypes.CDLL(str(NATIVE / "libfstlza-vosk.so")).fstlza_vosk_load
    load.restype = ctypes.c_char_p
    if message := load():
        raise Error(os.fsdecode(message))
