"""Vosk models that are compressed, and used in place. `fstlza-vosk MODEL OUT` makes one."""

from ._model import Model
from ._package import Error

__all__ = ["Error", "Model"]
