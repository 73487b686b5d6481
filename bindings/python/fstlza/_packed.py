"""An FST that is read where it lies."""

import operator
import os
from typing import Literal, NamedTuple

from . import _native
from ._errors import InvalidOptionsError, NoPathError, UnsupportedError
from ._messages import explained, name_of
from ._options import Source
from ._streams import reading

TokenType = Literal["byte", "utf8", "symbol"]


class Arc(NamedTuple):
    """An arc, with the fields that it has in OpenFst."""

    ilabel: int
    olabel: int
    weight: float
    nextstate: int


class PackedFst:
    """An FST of standard or log arcs that can't be changed. Any number of threads may share it.

    A file that was compressed with `fast=True` is read in place, and must not be written to while
    it is in use. Any other compressed, binary or text FST is loaded. `key` picks one of an archive.
    """

    def __init__(self, source: Source, key: str | bytes | None = None) -> None:
        self._name = name_of(source)
        raw_key = key.encode(errors="surrogateescape") if isinstance(key, str) else key
        with reading(source) as file, explained(self._name):
            is_mappable = isinstance(source, str | os.PathLike) and os.path.isfile(source)
            self._fst = _native.Packed(str(self._name) if is_mappable else file.read(), raw_key)

    @property
    def start(self) -> int | None:
        """The start state, if there is one."""
        return self._fst.start

    @property
    def num_states(self) -> int:
        return self._fst.num_states

    def final(self, state: int) -> float:
        """The state's final weight, which is infinity if it is not final."""
        with explained(self._name):
            return self._fst.final_weight(self._checked(state))

    def arcs(self, state: int) -> list[Arc]:
        """The state's arcs, in their order."""
        with explained(self._name):
            return list(map(Arc._make, self._fst.arcs(self._checked(state))))

    def rewrite(self, text: str, token_type: TokenType | None = None) -> str:
        """The output of the best path whose input is `text`. Raises `NoPathError` if there is none.

        A side that has a symbol table is symbols between spaces, and one that has none is UTF-8
        bytes. `token_type` says otherwise for both: "utf8" has a label for each code point.
        """
        return self.rewrite_with_cost(text, token_type)[0]

    def rewrite_with_cost(
        self, text: str, token_type: TokenType | None = None
    ) -> tuple[str, float]:
        """Like `rewrite`, with the path's weight."""
        if token_type not in (None, "byte", "utf8", "symbol"):
            raise InvalidOptionsError(f"token_type is byte, utf8 or symbol, not {token_type!r}")
        with explained(self._name):
            if token_type in (None, "symbol") and self._fst.symbols_fault:
                raise UnsupportedError(f"its symbols can't be used: {self._fst.symbols_fault}")
            if token_type == "symbol" and not all(self._fst.has_symbols):
                raise UnsupportedError("the FST lacks a symbol table")
            reads, writes = (
                token_type or ("symbol" if has else "byte") for has in self._fst.has_symbols
            )
            best = self._fst.best_path(self._labels(text, reads))
            if best is None:
                raise NoPathError(f"the FST has no path for {text!r}")
            return self._text(best[0], writes), best[1]

    def _labels(self, text: str, token_type: str) -> list[int]:
        if token_type != "symbol":
            return list(text.encode() if token_type == "byte" else map(ord, text))
        labels = []
        for symbol in text.split():
            if (label := self._fst.input_label(symbol)) is None:
                raise NoPathError(f"the FST has no input symbol {symbol!r}")
            labels.append(label)
        return labels

    def _text(self, labels: list[int], token_type: str) -> str:
        if token_type == "symbol":
            symbols = [self._fst.output_symbol(label) for label in labels]
            if None not in symbols:
                return " ".join(map(str, symbols))
            raise UnsupportedError(f"the output label {labels[symbols.index(None)]} has no symbol")
        try:
            return bytes(labels).decode() if token_type == "byte" else "".join(map(chr, labels))
        except ValueError as error:
            cause = f"the best path's output labels are no text of token_type {token_type!r}"
            raise UnsupportedError(cause) from error

    def _checked(self, state: int) -> int:
        if not 0 <= operator.index(state) < self.num_states:
            raise IndexError(f"there is no state {state} among {self.num_states}")
        return state
