"""Makes the static graph from the two that Vosk would compose as it runs."""

from pathlib import Path, PurePosixPath

from ._files import Copy
from ._header import PREFIX_LEN, Header, read_header
from ._package import Error
from ._programs import filtered, require_openfst
from ._sources import File


def header_of(path: Path) -> Header:
    with path.open("rb") as file:
        return read_header(file.read(PREFIX_LEN), path.name)


def ensure_static_graph(copy: Copy, folder: Path, scratch: Path) -> bool:
    """Leaves HCLG.fst as the only graph in `folder`, and tells whether it had to be composed."""
    static, hcl, g = folder / "HCLG.fst", folder / "HCLr.fst", folder / "Gr.fst"
    is_composed = not static.exists()
    if not is_composed:
        require_words(folder, static, copy.graphs[static])
    elif hcl.exists() and g.exists():
        compose(copy, folder, scratch)
    else:
        raise Error("the model has neither HCLG.fst, nor HCLr.fst and Gr.fst")
    hcl.unlink(missing_ok=True)
    g.unlink(missing_ok=True)
    return is_composed


def compose(copy: Copy, folder: Path, scratch: Path) -> None:
    hcl, g = folder / "HCLr.fst", folder / "Gr.fst"
    header_of(hcl)
    require_words(folder, g, header := header_of(g))
    disambiguation_labels = read_labels(folder / "disambig_tid.int")
    require_openfst("fstsymbols", "fstcompose", "fstrelabel")
    bare, composed, pairs = scratch / "G.fst", scratch / "HCLG.fst", scratch / "pairs"
    # Vosk prefers Gr's own table to a words.txt, which may be numbered otherwise.
    words = [f"--save_osymbols={folder / 'words.txt'}"] if header.has_output_symbols else []
    clear = "--clear_isymbols", "--clear_osymbols"
    copy.progress.run("Reading Gr.fst", ["fstsymbols", *words, *clear, g, bare])
    # Gr's input labels were renumbered for HCLr's lookahead when the model was made, and its
    # output labels are the words. Through a file, so that one copy is in memory at a time.
    copy.progress.run("Composing HCLr.fst with it", ["fstcompose", hcl, bare, composed])
    if header_of(composed).is_empty:
        raise Error("HCLr.fst and Gr.fst have no sentence in common")
    # The search would take a disambiguation symbol for a transition of the acoustic model.
    pairs.write_text("".join(f"{label} 0\n" for label in disambiguation_labels))
    path = PurePosixPath(folder.relative_to(copy.folder), "HCLG.fst")
    with (
        composed.open("rb") as file,
        filtered(file, ["fstrelabel", f"--relabel_ipairs={pairs}"]) as graph,
    ):
        copy.add(File(path, graph, composed.stat().st_size))
    composed.unlink()


def require_words(folder: Path, fst: Path, header: Header) -> None:
    if not header.has_output_symbols and not (folder / "words.txt").is_file():
        raise Error(f"the model has no words.txt, and {fst.name} no table of words")


def read_labels(path: Path) -> list[int]:
    try:
        return sorted({int(word) for word in path.read_bytes().split()})
    except FileNotFoundError:
        raise Error(f"the model has no {path.name}") from None
    except ValueError:
        raise Error(f"{path.name} is not a list of numbers") from None
