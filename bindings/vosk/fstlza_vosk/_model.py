"""Loads the plugin into Vosk."""

import ctypes
import os
import sys

from ._package import NATIVE, Error

# Each holds another release of OpenFst, on whose locks libvosk would wait for ever as it loads.
if "vosk" not in sys.modules and (
    others := sorted(
        {"_pynini", "_pywrapfst", "_kaldifst"} & {name.split(".")[-1] for name in sys.modules}
    )
):
    raise ImportError(
        f"`import vosk` would hang, as {others[0][1:]} is loaded already: "
        "use the two in separate processes"
    )

import vosk


class Model(vosk.Model):  # type: ignore[misc]
    """A `vosk.Model` that also opens what `fstlza-vosk` writes.

    `cache_mb` bounds the decoded states that are kept of each FST, for all threads together.
    """

    # Vosk's finaliser frees this, even if __init__ has raised.
    _handle = vosk._ffi.NULL

    def __init__(
        self,
        model_path: str | os.PathLike[str] | None = None,
        model_name: str | None = None,
        lang: str | None = None,
        *,
        cache_mb: int | None = None,
    ) -> None:
        if cache_mb is not None and not 0 <= cache_mb < 1 << 40:
            raise ValueError(f"cache_mb can't be {cache_mb}")
        path = None if model_path is None else os.fspath(model_path)
        set_cache_mb = load_plugin().fstlza_vosk_set_cache_mb
        set_cache_mb(ctypes.c_longlong(-1 if cache_mb is None else cache_mb))
        try:
            super().__init__(path, model_name, lang)
        finally:
            set_cache_mb(ctypes.c_longlong(-1))


def load_plugin() -> ctypes.CDLL:
    loader = ctypes.CDLL(str(NATIVE / "libfstlza-vosk.so"))
    loader.fstlza_vosk_load.restype = ctypes.c_char_p
    if message := loader.fstlza_vosk_load():
        raise Error(os.fsdecode(message))
    return loader
