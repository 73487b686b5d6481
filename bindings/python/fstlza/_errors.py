"""The exceptions."""


class Error(Exception):
    """The base of all errors that fstlza reports."""


class CorruptError(Error):
    """The compressed data is damaged or cut short."""


class InvalidFstError(Error):
    """The input is no FST, or a broken one."""


class InvalidOptionsError(Error, ValueError):
    """The options contradict each other, or one has a value that it can't have."""


class LimitError(Error):
    """The work would pass `max_output`, `memory` or a limit of the format."""


class MissingLibraryError(Error, ImportError):
    """The library to load an FST into is not installed. `name` is its module."""


class NewerFormatError(Error):
    """The file needs a later release of fstlza."""


class NoPathError(Error, ValueError):
    """The FST has no path for the string."""


class NoSuchKeyError(Error, LookupError):
    """The archive has no such entry. The message lists near keys."""


class NotCompressedError(Error):
    """Neither fstlza nor fstcompress wrote the input."""


class OutOfMemoryError(Error, MemoryError):
    """The system has no room for a large buffer."""


class UnsupportedError(Error):
    """What was asked for can't be done with this input."""


class WeightsFileError(Error):
    """The weights file is missing, or belongs to another FST."""
