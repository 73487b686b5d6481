"""PackedFst, beside pynini."""

import io
import math
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pynini
import pytest

import fstlza


@pytest.fixture(scope="module")
def rule():
    pairs = [("1", "one"), ("1", "un", "-0.25"), ("2", "二", "0.5"), ("12", "twelve", "0.125")]
    return pynini.string_map(pairs).closure().optimize()


@pytest.mark.parametrize("arc_type", ["standard", "log"])
@pytest.mark.parametrize("options", [None, {}, {"fast": True}, {"fast": True, "as_fst": True}])
def test_any_file_gives_the_same_states_and_paths(rule, tmp_path, options, arc_type):
    fst, path = (
        pynini.arcmap(rule, map_type="to_log") if arc_type == "log" else rule,
        tmp_path / "rule",
    )
    fst.write(path) if options is None else fstlza.save(fst, path, **options)
    for source in path, path.read_bytes(), io.BytesIO(path.read_bytes()):
        packed = fstlza.PackedFst(source)
        assert (packed.start, packed.num_states) == (rule.start(), rule.num_states())
        for state in rule.states():
            arcs = [(a.ilabel, a.olabel, float(a.weight), a.nextstate) for a in rule.arcs(state)]
            assert [(a.ilabel, a.olabel, a.weight, a.nextstate) for a in packed.arcs(state)] == arcs
            assert packed.final(state) == float(rule.final(state))
        assert packed.rewrite_with_cost("2121") == ("二twelveun", 0.375)
        assert packed.rewrite("") == ""


def test_threads_share_it(rule):
    packed = fstlza.PackedFst(fstlza.compress(rule.write_to_string(), fast=True))
    texts = [format(n, "b").replace("0", "2") for n in range(300)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(packed.rewrite, texts)) == [
            pynini.shortestpath(t @ rule).string() for t in texts
        ]


def test_symbols_and_errors(testdata):
    packed = fstlza.PackedFst(testdata / "numbers.fst")
    fst = pynini.Fst.read(testdata / "numbers.fst")
    best = pynini.shortestpath(pynini.accep("4 2", token_type=fst.input_symbols()) @ fst)
    assert packed.rewrite("4 2") == best.string(fst.output_symbols())
    with pytest.raises(fstlza.NoPathError, match=r"numbers\.fst: .* no input symbol 'x'"):
        packed.rewrite("4 x")
    with pytest.raises(fstlza.NoPathError, match="no path"):
        packed.rewrite("zz", "byte")
    for state in -1, packed.num_states:
        with pytest.raises(IndexError):
            packed.arcs(state)


@pytest.mark.parametrize("fast", [False, True])
def test_a_graph_keeps_the_ids_of_its_nodes(fast):
    graph = fstlza.PackedFst(fstlza.compress(b"9 3\n3 7\n9 7\n", input_format="edges", fast=fast))
    assert [[arc.nextstate for arc in graph.arcs(node)] for node in (0, 3, 9)] == [[], [7], [3, 7]]
    assert graph.final(7) == math.inf
    with pytest.raises(fstlza.UnsupportedError, match="too sparse"):
        fstlza.PackedFst(fstlza.compress(b"1 900000000\n", input_format="edges", fast=fast))


def test_a_far_comes_whole_or_by_key(rule, tmp_path):
    plain, packed = tmp_path / "rules.far", tmp_path / "rules.lza"
    with pynini.Far(plain, "w") as far:
        far["A"], far["B"] = rule, pynini.cross("1", "I")
    fstlza.compress_file(plain, packed, fast=True)
    for source in plain, packed:
        assert fstlza.PackedFst(source, key="B").rewrite("1") == "I"
        with fstlza.plain_path(source) as path, open(path, "rb") as file:
            assert file.read() == plain.read_bytes()
    with pytest.raises(fstlza.NoSuchKeyError):
        fstlza.PackedFst(packed, "C")
    with fstlza.plain_path(packed, whole=True) as path:
        assert pynini.Far(path)["A"] == rule


def test_a_file_of_a_zipped_package_loads(rule, tmp_path):
    with zipfile.ZipFile(tmp_path / "package.zip", "w") as package:
        package.writestr("rule.lza", fstlza.compress(rule.write_to_string()))
    resource = zipfile.Path(tmp_path / "package.zip", "rule.lza")
    assert fstlza.load(resource) == rule
    assert fstlza.PackedFst(resource).rewrite("1") == "un"


def test_errors_name_the_file_and_keywords(numbers, tmp_path):
    path = tmp_path / "G.lza"
    fstlza.compress_file(numbers, path, weights_file=io.BytesIO())
    with pytest.raises(
        fstlza.WeightsFileError, match=r"G\.lza: .*weights_file.*strip_weights=True"
    ):
        fstlza.load(path)
    with pytest.raises(fstlza.InvalidOptionsError) as caught:
        fstlza.compress(numbers, fast=True, best=True)
    assert "--" not in str(caught.value)
