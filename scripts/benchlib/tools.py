"""The compressors that are compared."""

import os
from dataclasses import dataclass
from pathlib import Path

CORES = os.cpu_count() or 1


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
        return [word.format(here=Path(__file__).parent, **words) for word in template.split()]


@dataclass(frozen=True)
class Tool:
    """Stages that run one after the other, so that their times add up."""

    label: str
    stages: tuple[Stage, ...]
    # Its input has been through `fstmap --map_type=rmweight`, which is not timed.
    wants_stripped: bool = False
    threads: int = 1

    @property
    def drops_weights(self) -> bool:
        return self.wants_stripped or self.stages[0].strips


def ours(flags: str, exact: bool = False) -> Tool:
    compress = f"{{fstlza}} compress -q {flags}"
    stage = Stage(compress, "{fstlza} decompress -q", exact, strips="strip" in flags)
    return Tool(f"fstlza {flags}".strip(), (stage,), threads=min(CORES, 8))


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
    "xz-T2": Tool("xz -T2", (Stage("xz -T2", "xz -d -T2"),), threads=2),
    "xz": Tool("xz -9", (XZ,)),
    "bzip3": Tool("bzip3 -b 511", (Stage("bzip3 -e -b 511", "bzip3 -d"),)),
    "zpaq": Tool("zpaq -m5", (Stage("{here}/zpaq.sh -m5", "{here}/zpaq.sh -d"),), threads=CORES),
}

HEADLINE = "fast,default,best,xz,zstd-3,zstd,fstcompress"
