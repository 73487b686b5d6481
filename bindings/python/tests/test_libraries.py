"""Against the real libraries."""

import os
import sys

import kaldifst
import pynini
import pytest
import pywrapfst
import rustfst

import fstlza


@pytest.fixture
def rule():
    return pynini.string_map([("1", "one"), ("2", "two", "0.5")]).closure().optimize()


@pytest.mark.parametrize(
    ("into", "const", "kind"),
    [
        ("pynini", False, pynini.Fst),
        ("pynini", True, pynini.Fst),
        ("pywrapfst", False, pywrapfst.MutableFst),
        ("pywrapfst", True, pywrapfst.Fst),
        ("kaldifst", False, kaldifst.StdVectorFst),
        ("kaldifst", True, kaldifst.StdConstFst),
        ("rustfst", False, rustfst.VectorFst),
        ("rustfst", True, rustfst.ConstFst),
    ],
)
def test_through_each_library_and_back(rule, tmp_path, into, const, kind):
    first, second = tmp_path / "first.lza", tmp_path / "second.lza"
    assert fstlza.save(rule, first, best=True).states == rule.num_states()
    fst = fstlza.load(first, into, const=const)
    assert isinstance(fst, kind)
    fstlza.save(fst, second)
    assert fstlza.info(second).fsts[0].fst_type == (
        "const" if const and into != "pynini" else "vector"
    )
    assert pynini.equal(fstlza.load(second), rule, delta=0)


def test_a_loaded_rule_applies(rule):
    packed = fstlza.compress(rule.write_to_string(), fast=True)
    assert pynini.shortestpath("121" @ fstlza.load(packed)).string() == "onetwoone"
    with fstlza.plain_path(packed, const=True) as path:
        normalizer = kaldifst.TextNormalizer(path)
    assert not os.path.exists(path)
    assert normalizer("21") == "twoone"


@pytest.mark.parametrize("arc_type", ["log", "log64"])
def test_other_arc_types(rule, arc_type):
    fst = pynini.arcmap(rule, map_type=f"to_{arc_type}")
    packed = fstlza.compress(fst.write_to_string())
    assert fstlza.load(packed).write_to_string() == fst.write_to_string()
    for into in "kaldifst", "rustfst":
        with pytest.raises(fstlza.UnsupportedError, match=arc_type):
            fstlza.load(packed, into)


def test_a_lattice(tmp_path):
    lattice = fstlza.load(b"0 1 3 4 0.5,1.5\n1\n", "kaldifst", arc_type="lattice4")
    assert isinstance(lattice, kaldifst.Lattice)
    fstlza.save(lattice, tmp_path / "a.lza")
    assert fstlza.load(tmp_path / "a.lza", "kaldifst").to_str() == lattice.to_str()


def test_one_fst_of_a_far(rule, tmp_path):
    path = tmp_path / "rules.far"
    with pynini.Far(str(path), "w") as far:
        far["first"], far["second"] = pynini.accep("a"), rule
    for source in path, fstlza.compress(path.read_bytes()):
        assert fstlza.load(source, key="second") == rule
        with pytest.raises(fstlza.UnsupportedError, match="several"):
            fstlza.load(source)
        with pytest.raises(fstlza.NoSuchKeyError):
            fstlza.load(source, key="third")


def test_types_that_the_libraries_lack(testdata):
    expected = pynini.Fst.read(str(testdata / "formats/ngram-as-vector.fst"))
    assert fstlza.load(testdata / "formats/ngram.fst") == expected
    assert (
        fstlza.load(testdata / "formats/ngram.fst", "kaldifst").num_states == expected.num_states()
    )


def test_symbol_tables(rule):
    table = pynini.SymbolTable("sparse")
    table.add_symbol("<eps>", 0)
    table.add_symbol("1", 49)
    packed = fstlza.compress(rule.set_input_symbols(table).write_to_string())
    assert fstlza.load(packed).input_symbols().name() == "sparse"
    assert fstlza.load(packed, skip_symbols=True).input_symbols() is None
    assert fstlza.load(packed, "rustfst").input_symbols().find("1") == 49


def test_a_missing_library_is_named(numbers, monkeypatch):
    monkeypatch.setitem(sys.modules, "rustfst", None)
    with pytest.raises(fstlza.MissingLibraryError, match="pip install rustfst-python"):
        fstlza.load(numbers, "rustfst")
    with pytest.raises(fstlza.InvalidOptionsError, match="kaldifst"):
        fstlza.load(numbers, "k2")


def test_only_fsts_are_saved(tmp_path):
    with pytest.raises(TypeError, match="bytes"):
        fstlza.save(b"0\n", tmp_path / "a.lza")
