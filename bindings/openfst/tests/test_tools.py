"""OpenFst's own tools, through the plugin in the folder LZA_FST_DIR (by default, build)."""

import functools
import os
import random
import subprocess
from pathlib import Path

import pytest

import fstlza

ROOT = Path(__file__).parents[3]
PLUGIN_DIR = Path(os.environ.get("LZA_FST_DIR", ROOT / "build")).resolve()
DEBIANS_PLUGINS = list(Path("/usr/lib").glob("*/fst/*"))
LEVELS = pytest.mark.parametrize("fast", [False, True], ids=["adaptive", "fast"])
STATES = 20_000


def attempt(*command, data=b""):
    environment = os.environ | {
        "LD_LIBRARY_PATH": ":".join(map(str, [PLUGIN_DIR, *DEBIANS_PLUGINS]))
    }
    return subprocess.run(command, input=data, env=environment, capture_output=True, check=False)


def run(*command, data=b""):
    done = attempt(*command, data=data)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def printed(*command, data=b""):
    return run("fstprint", data=run(*command, data=data))


def info(*arguments, data=b""):
    lines = run("fstinfo", *arguments, data=data).decode().splitlines()
    return dict(line.rsplit(None, 1) for line in lines)


def compiled(lines, arc_type):
    return run("fstcompile", f"--arc_type={arc_type}", data="\n".join(lines).encode())


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FSTLZA_CACHE_MB", "1")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module", params=["standard", "log"])
def arc_type(request):
    return request.param


@pytest.fixture(scope="module")
def model(arc_type):
    """Like a back-off model: a huge state, a long chain, and more states than the cache holds."""
    rng = random.Random(13)
    lines = [f"0 {rng.randrange(STATES)} {word} {word} 9.5" for word in range(1, 3000)]
    for state in range(1, STATES):
        lines.append(f"{state} 0 0 0 {rng.randrange(20, 40) / 8}")
        lines.append(f"{state} {(state + 1) % STATES} 1 0 3")
        for _ in range(200 if state % 1000 == 0 else rng.randrange(3)):
            word = rng.randrange(1, 50)
            lines.append(f"{state} {rng.randrange(STATES)} {word} {word + 1} {6 + rng.random()}")
    lines += [f"{state} 0.5" for state in range(0, STATES, 7)]
    return run("fstarcsort", data=compiled(lines, arc_type))


compress = functools.cache(fstlza.compress)


def pack(plain, fast, name="packed.fst"):
    Path("plain.fst").write_bytes(plain)
    Path(name).write_bytes(compress(plain, as_fst=True, fast=fast))
    return Path(name).read_bytes()


@LEVELS
def test_files_and_pipes(model, fast):
    packed = pack(model, fast)
    assert (
        run("fstprint", "packed.fst")
        == run("fstprint", data=packed)
        == run("fstprint", "plain.fst")
    )
    differences = {"fst type": "lza", "mutable": "n"} if fast else {}
    assert info("packed.fst") == info("plain.fst") | differences
    for command in ["fstarcsort", "--sort_type=olabel"], ["fstconvert", "--fst_type=const"]:
        assert printed(*command, "packed.fst") == printed(*command, "plain.fst")


@LEVELS
def test_composition(model, arc_type, fast):
    pack(model, fast)
    sentence = [f"{n} {n + 1} {word} {word}" for n, word in enumerate([7, 2999, 0, 1, 30, 12])]
    # The second searches the huge state so often that it is decoded.
    sausage = [f"0 1 {word} {word}" for word in range(2, 3000, 9)]
    for lines in [*sentence, "6"], [*sausage, "1"]:
        Path("input.fst").write_bytes(compiled(lines, arc_type))
        expected = printed("fstcompose", "input.fst", "plain.fst")
        assert expected and printed("fstcompose", "input.fst", "packed.fst") == expected
    Path("input.fst").write_bytes(compiled(["0 1 1 1", "0 1 8 8", "1"], arc_type))
    expected = printed("fstcompose", "plain.fst", "input.fst")
    assert expected and printed("fstcompose", "packed.fst", "input.fst") == expected


@LEVELS
@pytest.mark.parametrize("arc_type", ["standard"], indirect=True)
def test_shortest_paths(model, fast):
    pack(model, fast)
    assert run("fstshortestdistance", "packed.fst") == run("fstshortestdistance", "plain.fst")
    command = "fstshortestpath", "--nshortest=3"
    assert printed(*command, "packed.fst") == printed(*command, "plain.fst")


@LEVELS
@pytest.mark.parametrize(
    "name",
    [
        "vector",
        "vector-log64",
        "const",
        "const-aligned",
        "compact_acceptor",
        "ngram",
        "olabel_lookahead",
    ],
)
def test_types_and_symbols(name, fast):
    pack((ROOT / f"testdata/formats/{name}.fst").read_bytes(), fast)
    assert run("fstprint", "packed.fst") == run("fstprint", "plain.fst")
    is_in_place = fast and name not in ("vector-log64", "olabel_lookahead")
    expected = "lza" if is_in_place else info("plain.fst")["fst type"]
    assert info("packed.fst")["fst type"] == expected


def test_a_tool_that_changes_its_input():
    pack((ROOT / "testdata/numbers.fst").read_bytes(), fast=False)
    assert run("fstconnect", "packed.fst") == run("fstconnect", "plain.fst")


def test_conversion_also_onto_the_input(model):
    Path("a.fst").write_bytes(model)
    for _ in range(2):
        run("fstconvert", "--fst_type=lza", "a.fst", "a.fst")
        report = fstlza.info("a.fst")
        assert report.as_fst and report.codec == "fast"
        assert fstlza.decompress(Path("a.fst").read_bytes()) == model


@pytest.mark.parametrize("far_type", ["sttable", "stlist"])
@pytest.mark.parametrize("arc_type", ["standard"], indirect=True)
def test_members_of_a_far(model, far_type):
    plains = {"a": model, "b": (ROOT / "testdata/numbers.fst").read_bytes(), "c": model}
    members = [pack(plain, True, key) for key, plain in plains.items()]
    run("farcreate", f"--far_type={far_type}", *plains, "all.far")
    far = Path("all.far").read_bytes()
    assert all(member in far for member in members)
    run("farextract", "--filename_prefix=out-", "all.far")
    assert [Path(f"out-{key}").read_bytes() for key in plains] == members
    if far_type == "stlist":
        # A list has no index, so that a member that is decoded on load can take another's place.
        Path("all.far").write_bytes(far.replace(members[1], pack(plains["b"], False)))
        run("farextract", "--filename_prefix=mixed-", "all.far")
        assert [Path(f"mixed-{key}").read_bytes() for key in "bc"] == [plains["b"], members[2]]


@LEVELS
@pytest.mark.parametrize("arc_type", ["standard"], indirect=True)
def test_damage_is_an_error(model, fast):
    packed = pack(model, fast)
    places = 35, 70, len(packed) // 2, len(packed) * 3 // 4
    flipped = [packed[:at] + bytes([packed[at] ^ 1]) + packed[at + 1 :] for at in places]
    for damaged in *flipped, packed[:-1], packed[:100]:
        Path("damaged.fst").write_bytes(damaged)
        for done in attempt("fstprint", "damaged.fst"), attempt("fstprint", data=damaged):
            assert done.returncode == 1 and b"lza: " in done.stderr
