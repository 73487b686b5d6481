"""What the functions tell of their work, and of a file."""

from dataclasses import dataclass, field
from typing import Any

from ._messages import in_keywords


@dataclass(frozen=True)
class Summary:
    """What a call compressed, decompressed or verified."""

    original_bytes: int
    compressed_bytes: int
    weights_file_bytes: int
    fsts: int
    states: int
    arcs: int
    unmodelled_bytes: int
    """The bytes that went through the general compressor."""
    unmodelled_type: str | None
    renumbered: bool
    largest_error: float
    """The furthest that `quantize` moved a weight."""
    remark: str | None
    """What the caller should know of a conversion."""
    changes: tuple[str, ...] = ()
    """Of decompression: what compression changed, such as `"weights stripped"`."""
    precompressed_bytes: int = 0
    """Of compressing a tar: the bytes of members that were compressed already."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "changes", tuple(self.changes))


@dataclass(frozen=True)
class FstInfo:
    """One FST of a file. In its names, bytes that are not UTF-8 are surrogate escapes."""

    key: str | None
    fst_type: str | None
    """`None` for text, as is `arc_type`."""
    arc_type: str | None
    modelled: bool
    """Whether it was coded as an FST. If not, `states` and `arcs` are 0."""
    states: int
    arcs: int
    input_symbols: str | None
    """The table's name, if there is a table."""
    output_symbols: str | None
    label_pairs: int | None = field(default=None, compare=False)
    """Under the paper's codecs, how many pairs of labels were mapped to single labels."""


@dataclass(frozen=True)
class Info:
    """What a compressed file holds."""

    format_version: int | None
    """`None` for fstcompress's format, as is `original_bytes`."""
    codec: str
    best: bool
    frames: int
    compressed_bytes: int
    original_bytes: int | None
    weights_apart: bool
    stripped: bool
    quantized: bool
    renumbered: bool
    reordered: bool
    from_edges: bool
    as_fst: bool
    fsts: list[FstInfo]
    streams: dict[str, float]
    """The bytes spent on each kind of information."""
    # These are not compared, so that an `Info` which an earlier program makes still equals ours.
    memory_needed: int | None = field(default=None, compare=False)
    """The least `memory` under which it decompresses."""
    quantize_delta: float | None = field(default=None, compare=False)
    not_in_place: str | None = field(default=None, compare=False)
    """Why `PackedFst` can't read it where it lies, if that is so."""
    other_members: tuple[str, ...] = field(default=(), compare=False)
    """The paths of a tar's files that hold no FST."""


def info_of(report: dict[str, Any]) -> Info:
    def decoded(value: Any) -> Any:
        return value.decode(errors="surrogateescape") if isinstance(value, bytes) else value

    fsts = [FstInfo(**{name: decoded(fst[name]) for name in fst}) for fst in report["fsts"]]
    report.update(fsts=fsts, streams=dict(report["streams"]))
    report["other_members"] = tuple(map(decoded, report["other_members"]))
    report["not_in_place"] = report["not_in_place"] and in_keywords(report["not_in_place"])
    return Info(**report)
