"""Makes the compressed graph, from a static one or from the two that Vosk composes as it runs."""

from contextlib import suppress
from pathlib import Path
from subprocess import PIPE
from typing import IO

from ._header import read_header
from ._package import NATIVE, Error
from ._programs import Progress, require_openfst, running


class StaticGraph:
    """HCLG.fst. Making one checks the model, so that a fault shows before the long work."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "HCLG.fst"
        header = read_header(self.path)
        if header.fst_type not in ("const", "vector"):
            raise Error(f"{self.path} is a {header.fst_type} FST, not a const or vector one")
        require_words(folder, self.path, header.has_output_symbols)
        self.size = self.path.stat().st_size

    def write(self, folder: Path, scratch: Path, delta: float, progress: Progress) -> int:
        """Writes the compressed HCLG.fst into `folder`, and gives the size of the plain one."""
        with self.path.open("rb") as plain:
            compress(plain, self.size, folder, delta, progress)
        return self.size


class LookaheadGraph:
    """HCLr.fst and Gr.fst, with the methods of `StaticGraph`."""

    def __init__(self, folder: Path) -> None:
        self.hcl, self.g = folder / "HCLr.fst", folder / "Gr.fst"
        read_header(self.hcl)
        self.g_has_words = read_header(self.g).has_output_symbols
        require_words(folder, self.g, self.g_has_words)
        self.disambiguation_labels = read_labels(folder / "disambig_tid.int")
        require_openfst("fstsymbols", "fstcompose", "fstrelabel")

    def write(self, folder: Path, scratch: Path, delta: float, progress: Progress) -> int:
        g, composed, pairs = scratch / "G.fst", scratch / "HCLG.fst", scratch / "pairs"
        # Vosk prefers Gr's own table to a words.txt, which may be numbered otherwise.
        words = [f"--save_osymbols={folder / 'words.txt'}"] if self.g_has_words else []
        clear = "--clear_isymbols", "--clear_osymbols"
        progress.run("Reading Gr.fst", ["fstsymbols", *words, *clear, self.g, g])
        # Gr's input labels were renumbered for HCLr's lookahead when the model was made, and its
        # output labels are the words. Through a file, so that one copy is in memory at a time.
        progress.run("Composing HCLr.fst with it", ["fstcompose", self.hcl, g, composed])
        if read_header(composed).is_empty:
            raise Error(f"{self.hcl} and {self.g} have no sentence in common")
        # The search would take a disambiguation symbol for a transition of the acoustic model.
        pairs.write_text("".join(f"{label} 0\n" for label in self.disambiguation_labels))
        size = composed.stat().st_size
        with running(["fstrelabel", f"--relabel_ipairs={pairs}", composed], stdout=PIPE) as relabel:
            assert relabel.stdout
            try:
                compress(relabel.stdout, size, folder, delta, progress)
            except Error:
                # If it died, its failure is the cause, and is raised as this block ends.
                if not relabel.poll():
                    raise
        return size


def find_graph(folder: Path) -> StaticGraph | LookaheadGraph:
    """The one that Vosk would use."""
    if (folder / "HCLG.fst").exists():
        return StaticGraph(folder)
    if (folder / "HCLr.fst").exists() and (folder / "Gr.fst").exists():
        return LookaheadGraph(folder)
    raise Error(f"{folder} has neither HCLG.fst, nor HCLr.fst and Gr.fst")


def require_words(folder: Path, fst: Path, has_symbols: bool) -> None:
    if not has_symbols and not (folder / "words.txt").is_file():
        raise Error(f"{folder} has no words.txt, and {fst.name} no table of words")


def read_labels(path: Path) -> list[int]:
    try:
        return sorted({int(word) for word in path.read_bytes().split()})
    except ValueError:
        raise Error(f"{path} is not a list of numbers") from None


def compress(plain: IO[bytes], size: int, folder: Path, delta: float, progress: Progress) -> None:
    command: list[str | Path] = [NATIVE / "compress-graph", repr(delta)]
    with (
        (folder / "HCLG.fst").open("xb") as target,
        running(command, stdin=PIPE, stdout=target) as compressor,
        # If it stops reading, its own message tells why.
        suppress(BrokenPipeError),
    ):
        assert compressor.stdin
        progress.copy("Compressing HCLG.fst", plain, compressor.stdin, size)
