"""Serves the reads and writes of a native job."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import IO, Any

from . import _native
from ._messages import explained, name_of
from ._options import Source, Target
from ._streams import reading, refuse_clashes, write_all, writing

CHUNK_LEN = 1 << 20


class Session:
    """A job with its weights file. Closing `stack` ends both."""

    def __init__(
        self, stack: ExitStack, task: str, options: Mapping[str, Any], file: object
    ) -> None:
        """Errors name `file`."""
        native, self._name = dict(options), name_of(file)
        self._progress = native.pop("progress", None)
        if isinstance(native.get("key"), str):
            native["key"] = native["key"].encode(errors="surrogateescape")
        for name in "input_symbols", "output_symbols":
            if native.get(name) is not None:
                with reading(native[name]) as table:
                    native[name] = table.read()
        weights = native.pop("weights_file", None)
        with explained(None):
            self._job = _native.Job(task, native | {"weights_file": weights is not None})
        stack.callback(self._job.cancel)
        if weights is not None:
            opened = writing(weights) if task == "compress" else reading(weights)
            self._weights: IO[bytes] = stack.enter_context(opened)
        self.report: dict[str, Any] | None = None
        self._wants_input = False

    def pull(self) -> bytes | None:
        """The next piece of output, or `None` if the job wants input or has its `report`."""
        while self.report is None and not self._wants_input:
            with explained(self._name):
                event, is_weights, value = self._job.poll()
            if self._progress:
                self._progress(1.0 if event == "done" else self._job.share_done())
            if event == "done":
                self.report = value
            elif event == "read" and is_weights:
                self._job.feed(self._weights.read(CHUNK_LEN))
            elif event == "read":
                self._wants_input = True
            elif event == "write" and is_weights:
                write_all(self._weights, value)
            elif event == "write":
                return bytes(value)
        return None

    def feed(self, data: bytes) -> None:
        """Gives the input that is wanted. No bytes mean its end."""
        self._job.feed(data)
        self._wants_input = False

    def pull_from(self, source: IO[bytes]) -> bytes | None:
        """The next piece of output, or `None` at the end."""
        while (piece := self.pull()) is None and self.report is None:
            self.feed(source.read(CHUNK_LEN))
        return piece


def run(task: str, source: Source, target: Target, options: Mapping[str, Any]) -> dict[str, Any]:
    """Does a whole job, and returns its report."""
    refuse_clashes(task, source, target, options)
    with ExitStack() as stack:
        file = stack.enter_context(reading(source))
        output = stack.enter_context(writing(target))
        session = Session(stack, task, options, source)
        while (piece := session.pull_from(file)) is not None:
            write_all(output, piece)
        if file is not source:
            # It may be the target, and Windows doesn't replace an open file.
            file.close()
        return session.report or {}
