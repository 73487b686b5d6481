"""The compressors that are compared."""

import os
from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """Two filters. One that is not `exact` gives back an isomorphic FST."""

    compress: str
    decompress: str
    exact: bool = True
    strips: bool = False
    # What a slow compressor makes is kept under this suffix, if a folder is given for that.
    kept_as: str = ""

    @property
    def is_ours(self) -> bool:
        return self.compress.startswith("{fstlza}")

    @staticmethod
    def command(template: str, words: dict[str, str]) -> list[str]:
        return [word.format(**words) for word in template.split()]


@dataclass(frozen=True)
class Tool:
    """Stages that run one after the other, so that their times add up."""

    label: str
    stages: tuple[Stage, ...]
    # Its input has been through `fstmap --map_type=rmweight`, which is not timed.
    wants_stripped: bool = False

    @property
    def threads(self) -> int:
        return min(os.cpu_count() or 1, 8) if self.stages[0].is_ours else 1

    @property
    def drops_weights(self) -> bool:
        return self.wants_stripped or self.stages[0].strips


def ours(flags: str, exact: bool = False) -> Tool:
    compress = f"{{fstlza}} compress -q {flags}"
    stage = Stage(compress, "{fstlza} decompress -q", exact, strips="strip" in flags)
    return Tool(f"fstlza {flags}".strip(), (stage,))


def fstcompress(program: str) -> Stage:
    return Stage(program, f"{program} --decode --arc_type={{arc_type}}", exact=False)


XZ = Stage("xz -9 -T1", "xz -d -T1", kept_as="xz")
OPENFST = fstcompress("fstcompress")

TOOLS = {
    "fast": ours("--fast", exact=True),
    "default": ours("", exact=True),
    "best": ours("--best", exact=True),
    "paper": ours("--best --renumber --weights strip"),
    "lza": ours("--codec lza"),
    "lza-s": ours("--codec lza-s"),
    "fstz": Tool("fstlza fstcompress", (fstcompress("{fstlza} fstcompress"),)),
    "fstcompress": Tool("fstcompress", (OPENFST,)),
    "fstcompress+xz": Tool("fstcompress + xz -9", (OPENFST, XZ)),
    "unweighted+xz": Tool("unweighted fstcompress + xz -9", (OPENFST, XZ), wants_stripped=True),
    "gzip": Tool("gzip -9", (Stage("gzip -9", "gzip -d"),)),
    "zstd-3": Tool("zstd -3", (Stage("zstd -3 -T1", "zstd -d"),)),
    "zstd": Tool("zstd -19", (Stage("zstd -19 -T1", "zstd -d", kept_as="zst"),)),
    "xz": Tool("xz -9", (XZ,)),
}

HEADLINE = "fast,default,best,xz,zstd-3,zstd,fstcompress"
