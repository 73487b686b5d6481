"""What the command and the model have in common."""

from pathlib import Path

# The plugin, its loader and the two filters.
NATIVE = Path(__file__).resolve().parent / "native"


class Error(Exception):
    """A model can't be converted, or the plugin can't be loaded into this Vosk."""
