"""Real Vosk, on plain graphs and on graphs in place.

Always in another process: this one may hold pynini, after which `import vosk` hangs.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchlib.vosk_runs import recognise

VOSK = Path(find_spec("vosk").origin).parent
NATIVE = Path(find_spec("fstlza_vosk").origin).parent / "native"


def output_of(*command):
    # Two releases of OpenFst that meet may wait for each other's locks.
    return subprocess.check_output(command, text=True, timeout=300)


def attempt(*command, **environment):
    env = os.environ | environment
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False)


def converted(model, out):
    output_of(sys.executable, "-m", "fstlza_vosk", "-q", model, out)
    return out


@pytest.fixture(scope="session")
def plain_words(static_model, recordings, assert_heard):
    words = recognise(static_model, recordings)[0].words
    assert_heard(words)
    return words


@pytest.fixture(scope="session")
def c_program(tmp_path_factory):
    program = tmp_path_factory.mktemp("c") / "example"
    libraries = f"-L{NATIVE}", "-lfstlza-vosk", f"-L{VOSK}", "-lvosk"
    output_of("cc", Path(__file__).parents[1] / "example.c", *libraries, "-o", program)
    return program


@pytest.fixture
def other_vosk(tmp_path):
    """A folder with a vosk package whose library has another build ID."""
    library = shutil.copytree(VOSK, tmp_path / "vosk") / "libvosk.so"
    build_id = re.search(r"Build ID: (\w+)", output_of("readelf", "--notes", library))[1]
    library.write_bytes(library.read_bytes().replace(bytes.fromhex(build_id), bytes(20)))
    return tmp_path


def test_a_graph_in_place_gives_the_same_words(in_place_model, recordings, plain_words):
    assert recognise(in_place_model, recordings)[0].words == plain_words


@pytest.mark.parametrize("kind", ["ngram_model", "const_model"])
def test_a_composed_graph_gives_the_words_of_its_two_parts(
    kind, request, recordings, tmp_path, assert_heard
):
    model = request.getfixturevalue(kind)
    words = recognise(converted(model, tmp_path / "out"), recordings)[0].words
    assert words == recognise(model, recordings)[0].words
    assert_heard(words)


def test_the_old_layout_with_words_inside_the_graph(
    static_model, recordings, tmp_path, assert_heard
):
    (model := tmp_path / "model").mkdir()
    for name in "am/final.mdl", "conf/mfcc.conf", "ivector":
        (model / Path(name).name).symlink_to(static_model / name)
    graph = static_model / "graph"
    output_of("fstsymbols", f"--osymbols={graph}/words.txt", graph / "HCLG.fst", model / "HCLG.fst")
    words = recognise(converted(model, tmp_path / "out"), recordings)[0].words
    assert words == recognise(model, recordings)[0].words
    assert_heard(words)


def test_a_graph_of_another_codec_is_decoded(
    in_place_model, static_model, recordings, plain_words, tmp_path
):
    graph = shutil.copytree(in_place_model, tmp_path / "model") / "graph/HCLG.fst"
    output_of("fstlza", "-qf", "--as-fst", static_model / "graph/HCLG.fst", "-o", graph)
    assert recognise(tmp_path / "model", recordings)[0].words == plain_words


def test_a_c_program_gives_the_same_words(c_program, static_model, in_place_model, recordings):
    path = output_of(sys.executable, "-m", "fstlza_vosk", "--library-path").strip()
    plain, in_place = (
        attempt(c_program, model, recordings[0], LD_LIBRARY_PATH=path)
        for model in (static_model, in_place_model)
    )
    assert in_place.returncode == 0 and in_place.stdout == plain.stdout
    assert json.JSONDecoder().raw_decode(in_place.stdout)[0]["text"]


def test_an_unknown_libvosk_is_an_error(other_vosk, c_program, in_place_model, recordings):
    path = f"{NATIVE}:{other_vosk}/vosk"
    done = attempt(c_program, in_place_model, recordings[0], LD_LIBRARY_PATH=path)
    assert done.returncode == 1 and "not the library that the plugin was built for" in done.stderr

    python = sys.executable, "-c", f"import fstlza_vosk; fstlza_vosk.Model('{in_place_model}')"
    for path, cause in (f"{other_vosk}/vosk", "was built for"), ("", "can't find the libvosk.so"):
        done = attempt(*python, PYTHONPATH=str(other_vosk), LD_LIBRARY_PATH=path)
        assert done.returncode == 1 and re.search(f"Error: .*{cause}.*\n$", done.stderr)


def test_threads_share_a_model(in_place_model, recordings, assert_heard):
    script = """import json, sys, wave, fstlza_vosk, vosk
from concurrent.futures import ThreadPoolExecutor
model = fstlza_vosk.Model(sys.argv[1])
def hear(path):
    with wave.open(path) as file:
        recogniser = vosk.KaldiRecognizer(model, file.getframerate())
        recogniser.AcceptWaveform(file.readframes(file.getnframes()))
    return json.loads(recogniser.FinalResult())["text"]
print(*ThreadPoolExecutor(4).map(hear, sys.argv[2:]))"""
    assert_heard(output_of(sys.executable, "-c", script, in_place_model, *recordings).split())


def test_a_graph_that_is_cut_short_is_an_exception(in_place_model, tmp_path):
    graph = shutil.copytree(in_place_model, tmp_path / "model") / "graph/HCLG.fst"
    os.truncate(graph, graph.stat().st_size // 2)
    done = attempt(sys.executable, "-c", f"import fstlza_vosk as f; f.Model('{tmp_path}/model')")
    assert "cut short" in done.stderr and done.stderr.endswith("Failed to create a model\n")


def test_the_plugin_is_bound_at_once_and_exports_nothing():
    plugin = NATIVE / "lza-fst-vosk.so"
    dynamic = output_of("readelf", "--dynamic", plugin)
    assert "BIND_NOW" in dynamic and "[libvosk.so]" in dynamic and "libfst.so" not in dynamic
    assert output_of("nm", "--dynamic", "--defined-only", plugin) == ""


def test_rescoring_in_place_changes_the_result_as_the_plain_files_do(
    rescoring_model, static_model, recordings, tmp_path
):
    """All in one process, with a model as release 0.3 converted it. Dither would need a seed."""
    plain, bare = (
        shutil.copytree(it, tmp_path / name)
        for it, name in [(rescoring_model, "plain"), (static_model, "bare")]
    )
    for model in plain, bare:
        with (model / "conf/mfcc.conf").open("a") as conf:
            conf.write("--dither=0\n")
        # Wide enough that the lattice has other words for rescoring to choose.
        with (model / "conf/model.conf").open("a") as conf:
            conf.write("\n--beam=20\n--lattice-beam=10\n")
    packed = converted(plain, tmp_path / "packed")
    older = shutil.copytree(plain, tmp_path / "older")
    shutil.copy(packed / "graph/HCLG.fst", older / "graph")
    script = """import json, sys, wave, fstlza_vosk, vosk
def hear(model, path, alternatives):
    with wave.open(path) as file:
        recogniser = vosk.KaldiRecognizer(model, file.getframerate())
        recogniser.SetWords(True)
        recogniser.SetMaxAlternatives(alternatives)
        recogniser.AcceptWaveform(file.readframes(file.getnframes()))
    return recogniser.FinalResult()
models = [fstlza_vosk.Model(path, cache_mb=1) for path in sys.argv[1:5]]
print(json.dumps([[hear(it, path, n) for path in sys.argv[5:] for n in (0, 5)] for it in models]))
del models
print(json.dumps("/packed/rescore/" in open("/proc/self/maps").read()))"""
    printed = output_of(sys.executable, "-c", script, packed, plain, older, bare, *recordings)
    results, is_mapped = map(json.loads, printed.splitlines())
    assert results[0] == results[1] == results[2] and not is_mapped
    assert json.loads(results[0][0])["text"] != json.loads(results[3][0])["text"]
    assert (packed / "rescore/G.carpa").read_bytes().startswith(b"\x89LZA")


@pytest.mark.parametrize("kept", [[], ["graph/HCLG.fst"], ["graph/HCLG.fst", "rescore/G.fst"]])
def test_stock_vosk_refuses_a_converted_model(kept, rescoring_model, tmp_path):
    model = converted(rescoring_model, tmp_path / "model")
    for name in kept:
        shutil.copy(rescoring_model / name, model / name)
    done = attempt(sys.executable, "-c", f"import vosk; vosk.Model('{model}')")
    assert done.returncode == 1 and done.stderr.endswith("Failed to create a model\n")


def test_a_language_model_that_is_cut_short_is_an_exception(rescoring_model, tmp_path):
    model = converted(rescoring_model, tmp_path / "model")
    os.truncate(model / "rescore/G.carpa", 60)
    done = attempt(sys.executable, "-c", f"import fstlza_vosk as f; f.Model('{model}')")
    assert "cut short" in done.stderr and done.stderr.endswith("Failed to create a model\n")


@pytest.mark.parametrize("other", ["pynini", "kaldifst"])
def test_an_import_that_would_hang_is_an_error(other):
    done = attempt("timeout", "100", sys.executable, "-c", f"import {other}, fstlza_vosk")
    assert done.returncode == 1 and "ImportError: `import vosk` would hang" in done.stderr
