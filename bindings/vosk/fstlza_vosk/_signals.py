"""Turns the signals that stop the command into an exception, so that its work is cleared away."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

NUMBERS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


class Stopped(BaseException):
    """A signal came, whose number is the argument."""


def stop_on_signals() -> None:
    """`nohup` keeps its effect."""

    def stop(number: int, _: FrameType | None) -> None:
        for other in NUMBERS:
            signal.signal(other, signal.SIG_IGN)
        raise Stopped(number)

    for number in NUMBERS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """Unlike a mask, this is not inherited by a program that starts in the block."""
    pending: list[int] = []
    handlers = {
        number: signal.signal(number, lambda came, _: pending.append(came))
        for number in NUMBERS
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if pending:
            signal.raise_signal(pending[0])
