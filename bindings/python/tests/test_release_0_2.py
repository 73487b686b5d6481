"""Calls all that release 0.2's module has. It passes with that release too, and is never changed
to suit a later one."""

import dataclasses
import io
from pathlib import Path

import pytest

import fstlza

TEXT = b"0\t1\ta\tb\t0.5\n1\t1.25\n"
TABLE = b"<eps> 0\na 1\nb 2\n"
SUMMARY = """original_bytes compressed_bytes weights_file_bytes fsts states arcs unmodelled_bytes
    unmodelled_type renumbered largest_error remark"""
INFO = """format_version codec best frames compressed_bytes original_bytes weights_apart stripped
    quantized renumbered reordered from_edges as_fst fsts streams"""
FST_INFO = "key fst_type arc_type modelled states arcs input_symbols output_symbols"


@pytest.mark.parametrize(
    "options",
    [
        *({"codec": codec} for codec in ["adaptive", "fast", "lza", "lza-s", "fstz"]),
        *({flag: True} for flag in ["best", "fast", "as_fst", "renumber", "verify"]),
        {"strip_weights": True},
        {"quantize": 0.5, "input_format": "auto"},
        {"threads": 1, "max_output": 1 << 20, "memory": 1 << 30, "progress": lambda share: None},
    ],
)
def test_the_keywords_of_compression(numbers, options):
    exact = fstlza.verify(source=fstlza.compress(data=numbers))
    changed = fstlza.verify(fstlza.compress(numbers, **options))
    assert (changed.fsts, changed.states, changed.arcs) == (1, exact.states, exact.arcs)


def test_the_other_keywords(testdata):
    tables = {"input_symbols": TABLE, "output_symbols": TABLE, "arc_type": "log"}
    packed = fstlza.compress(TEXT, acceptor=False, **tables)
    for output_format in ["vector", "const"]:
        assert output_format.encode() in fstlza.decompress(packed, output_format=output_format)
    assert fstlza.decompress(data=packed, output_format="text") == TEXT
    assert fstlza.decompress(packed, output_format="edges") == b"0\t1\n"
    assert fstlza.decompress(fstlza.compress(b"1,2\n", input_format="edges")) == b"1\t2\n"
    assert fstlza.decompress(fstlza.compress(b"\0any", input_format="bytes")) == b"\0any"

    weights = io.BytesIO()
    packed = fstlza.compress(TEXT, weights_file=weights)
    assert fstlza.decompress(packed, weights_file=weights.getvalue()) == TEXT
    assert fstlza.decompress(packed, strip_weights=True) == b"0\t1\ta\tb\n1\n"

    archive = fstlza.compress((testdata / "formats/sttable.far").read_bytes())
    first = fstlza.info(archive).fsts[0]
    assert first.fst_type.encode() in fstlza.decompress(archive, key=first.key)


def test_files_and_reports(numbers, tmp_path):
    packed, plain = tmp_path / "packed", tmp_path / "plain"
    summary = fstlza.compress_file(source=numbers, target=packed)
    assert fstlza.decompress_file(source=str(packed), target=str(plain)).arcs == summary.arcs
    assert plain.read_bytes() == numbers
    info = fstlza.info(source=packed, threads=1, max_output=None, memory=None)
    for report, kind, names in [
        (summary, fstlza.Summary, SUMMARY),
        (info, fstlza.Info, INFO),
        (info.fsts[0], fstlza.FstInfo, FST_INFO),
    ]:
        fields = names.split()
        assert [field.name for field in dataclasses.fields(kind)][: len(fields)] == fields
        assert kind(*(getattr(report, field) for field in fields)) == report

    for mode in "xt", "at":
        with fstlza.open(file=tmp_path / "text", mode=mode, encoding="ascii", newline="") as file:
            file.write(TEXT.decode())
    with fstlza.open(tmp_path / "text") as file:
        assert file.read() == 2 * TEXT
    with fstlza.plain_path(source=packed, const=True, skip_symbols=True) as path:
        assert fstlza.info(fstlza.compress(Path(path).read_bytes())).fsts[0].fst_type == "const"
    assert isinstance(fstlza.__version__, str)
    assert fstlza.CompressOptions(best=True) | fstlza.DecompressOptions(key="a")


@pytest.mark.parametrize("into", ["pynini", "pywrapfst", "kaldifst", "rustfst"])
def test_other_libraries(numbers, into):
    pytest.importorskip(into)
    saved, packed = io.BytesIO(), fstlza.compress(numbers)
    fst = fstlza.load(source=packed, into=into, const=False)
    assert fstlza.save(fst=fst, target=saved, best=True).arcs == fstlza.verify(packed).arcs


def test_errors():
    names = "Corrupt InvalidFst Limit NewerFormat NotCompressed Unsupported WeightsFile"
    for name in names.split():
        assert issubclass(getattr(fstlza, f"{name}Error"), fstlza.Error)
    for error, builtin in [
        (fstlza.InvalidOptionsError, ValueError),
        (fstlza.MissingLibraryError, ImportError),
        (fstlza.NoSuchKeyError, LookupError),
        (fstlza.OutOfMemoryError, MemoryError),
    ]:
        assert issubclass(error, fstlza.Error) and issubclass(error, builtin)
    with pytest.raises(fstlza.CorruptError):
        fstlza.decompress(fstlza.compress(TEXT)[:-1])
