"""Kaldi's programs, on the acoustic model of a Vosk model."""

import os
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .process import Failed

# Those of Vosk's small models.
BEAMS = ["--min-active=200", "--max-active=3000", "--beam=10", "--lattice-beam=2"]
NETWORK = ["--frame-subsampling-factor=3", "--frames-per-chunk=51"]
IVECTOR_FILES = {
    "cmvn-config": "online_cmvn.conf",
    "splice-config": "splice.conf",
    "lda-matrix": "final.mat",
    "global-cmvn-stats": "global_cmvn.stats",
    "diag-ubm": "final.dubm",
    "ivector-extractor": "final.ie",
}
IVECTORS = ["--online-ivectors=ark:ivectors.ark", "--online-ivector-period=10"]


@dataclass(frozen=True)
class Kaldi:
    """Its programs run in `folder`. All paths are absolute."""

    prefix: Path
    plugin: Path
    model: Path
    folder: Path

    @property
    def acoustic_model(self) -> Path:
        return self.model / "am" / "final.mdl"

    def run(self, program: str, *arguments: str | Path) -> str:
        """Gives its log."""
        done = subprocess.run(
            [self.prefix / "bin" / program, *arguments],
            cwd=self.folder,
            env=os.environ | {"LD_LIBRARY_PATH": str(self.plugin)},
            capture_output=True,
            check=False,
        )
        log = done.stderr.decode(errors="replace")
        if done.returncode:
            raise Failed(f"{program}: {log[-2000:]}")
        return log

    def score(self, speech: Sequence[Path]) -> None:
        """Writes the network's output to scores.ark, beside the inputs that lead to it."""
        names = [f"{number:05}" for number in range(len(speech))]
        ivector = [f"--{flag}={self.model}/ivector/{name}" for flag, name in IVECTOR_FILES.items()]
        mfcc = (self.model / "conf" / "mfcc.conf").read_text().splitlines()
        for name, lines in {
            "wav.scp": [f"{name} {path}" for name, path in zip(names, speech, strict=True)],
            "spk2utt": [f"{name} {name}" for name in names],
            "mfcc.conf": [*mfcc, "--dither=0", "--allow-downsample=true"],
            "ivector.conf": [*ivector, "--ivector-period=10", "--max-count=100"],
        }.items():
            (self.folder / name).write_text("".join(f"{line}\n" for line in lines))
        features, network = "ark:features.ark", ["--use-gpu=no", *NETWORK]
        self.run("compute-mfcc-feats", "--config=mfcc.conf", "scp:wav.scp", features)
        if (self.model / "ivector").is_dir():
            tables = "ark:spk2utt", features, "ark:ivectors.ark"
            self.run("ivector-extract-online2", "--config=ivector.conf", *tables)
            network += IVECTORS
        self.run("nnet3-compute", *network, self.acoustic_model, features, "ark:scores.partial")
        (self.folder / "scores.partial").rename(self.folder / "scores.ark")

    def search(self, graph: Path, lattices: Path, flags: Sequence[str]) -> float:
        """The seconds that it takes once the graph is read."""
        log = self.run(
            "latgen-faster-mapped",
            *[*BEAMS, "--acoustic-scale=1", "--allow-partial", *flags],
            *[str(self.acoustic_model), str(graph), "ark:scores.ark", f"ark:{lattices}"],
        )
        if not (seconds := re.search(r"Time taken ([\d.e+-]+)s", log)):
            raise Failed("latgen-faster-mapped did not tell its time")
        return float(seconds[1])
