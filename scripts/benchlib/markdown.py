"""Markdown tables."""

from collections.abc import Iterable, Sequence


def table(titles: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1) -> str:
    """All but the first `names` columns are numbers, and are set to the right."""
    rule = ["---"] * names + ["--:"] * (len(titles) - names)
    return "".join(f"| {' | '.join(row)} |\n" for row in [titles, rule, *rows])
