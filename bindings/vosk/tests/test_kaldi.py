"""Kaldi's decoders, from the folder KALDI_PREFIX, with the plugin in KALDI_LZA_FST_DIR."""

import json
import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchlib.kaldi import BEAMS, IVECTORS, NETWORK, Kaldi
from benchlib.look_up import arpa

pytestmark = pytest.mark.skipif(
    not {"CI", "KALDI_PREFIX"} & set(os.environ), reason="KALDI_PREFIX is not set"
)

ONLINE = ["--mfcc-config=mfcc.conf", "--ivector-extraction-config=ivector.conf", *NETWORK]
# Each one's flags, and what it reads.
DECODERS = {
    "latgen-faster-mapped": (["--allow-partial"], ["ark:scores.ark"]),
    "latgen-faster-mapped-parallel": (["--allow-partial", "--num-threads=4"], ["ark:scores.ark"]),
    "nnet3-latgen-faster": (["--allow-partial", *NETWORK, *IVECTORS], ["ark:features.ark"]),
    "online2-wav-nnet3-latgen-faster": (ONLINE, ["ark:spk2utt", "scp:wav.scp"]),
}


@pytest.fixture(scope="session")
def kaldi(static_model, recordings, tmp_path_factory):
    prefix, plugin = os.environ["KALDI_PREFIX"], os.environ.get("KALDI_LZA_FST_DIR", "build")
    folder = tmp_path_factory.mktemp("kaldi")
    kaldi = Kaldi(Path(prefix).absolute(), Path(plugin).absolute(), static_model, folder)
    kaldi.score(recordings)
    return kaldi


@pytest.mark.parametrize("decoder", DECODERS)
def test_a_graph_in_place_gives_the_same_lattices(
    decoder, kaldi, static_model, tmp_path, assert_heard
):
    plain, packed = static_model / "graph/HCLG.fst", tmp_path / "HCLG.lza.fst"
    subprocess.run(["fstlza", "-q", "--as-fst", "--fast", plain, "-o", packed], check=True)
    flags, inputs = DECODERS[decoder]
    table = f"--word-symbol-table={static_model}/graph/words.txt"
    results = []
    for graph in plain, packed:
        lattices = tmp_path / f"{graph.name}.ark"
        arguments = kaldi.acoustic_model, graph, *inputs, f"ark:{lattices}"
        log = kaldi.run(decoder, *BEAMS, "--acoustic-scale=1", table, *flags, *arguments)
        words = " ".join(re.findall(r"(?m)^\d{5} (.*)", log)).split()
        results.append((words, lattices.read_bytes()))
    assert results[0] == results[1]
    assert_heard(results[1][0])


def test_pynini_takes_the_same_plugin(kaldi, static_model, in_place_model):
    """It has Kaldi's release of OpenFst."""
    script = f"""import pynini, pywrapfst
plain, path = pynini.Fst.read("{static_model}/graph/HCLG.fst"), "{in_place_model}/graph/HCLG.fst"
packed = pywrapfst.Fst.read(path)
print(packed.fst_type(), pywrapfst.equal(packed, plain), pynini.Fst.read(path) == plain)"""
    env = os.environ | {"LD_LIBRARY_PATH": str(kaldi.plugin)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=env, timeout=300)
    assert printed == b"lza True True\n"


def test_the_benchmark_runs(kaldi, const_model):
    bench = Path(__file__).parents[3] / "scripts" / "bench.py"
    command = [sys.executable, bench, "--fstlza", shutil.which("fstlza"), "--runs=1", "recogniser"]
    command += [const_model, f"--kaldi={kaldi.prefix}", f"--plugin={kaldi.plugin}", "--seconds=1"]
    done = subprocess.run(
        [*command, "--parts=search,vosk,processes"], stdout=subprocess.PIPE, check=True
    )
    for title in b"| Kaldi's search alone", b"| Vosk as a whole", b"4 Vosk processes together":
        assert title in done.stdout


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("unknown", [-1, 3])
def test_a_language_model_in_place_answers_as_kaldi_does(order, unknown, kaldi, tmp_path):
    """Few of its n-grams have the one that they back off to, and some words have no unigram."""
    rng, words = random.Random(order), [word for word in range(1, 500) if word % 11]
    grams = [[(word,) for word in words]]
    while len(grams) < order:
        prefixes = rng.choices(
            grams[-1], [1 / rank for rank in range(1, len(grams[-1]) + 1)], k=3000
        )
        grams.append(sorted({(*it, rng.choice(words[1:])) for it in prefixes if it[-1] != 2}))

    def line(gram):
        backoff = f" {rng.uniform(-1, 0.2):.4f}" * (len(gram) < order and rng.random() < 0.7)
        return f"{-5 * rng.random():.{4 + order % 2 * 3}g} {' '.join(map(str, gram))}{backoff}"

    plain, packed, sentences = tmp_path / "G.carpa", tmp_path / "G.lza", tmp_path / "sentences"
    (tmp_path / "G.arpa").write_text(arpa([[*map(line, level)] for level in grams]))
    symbols = "--bos-symbol=1", "--eos-symbol=2", f"--unk-symbol={unknown}"
    kaldi.run("arpa-to-const-arpa", *symbols, tmp_path / "G.arpa", plain)
    lines = (
        [*rng.choice(level), rng.randrange(600), *rng.choice(grams[-1])] for level in grams * 900
    )
    sentences.write_text("".join(" ".join(map(str, words)) + "\n" for words in lines))
    for frames in [], ["--frame-items=400"]:
        subprocess.run(["fstlza", "-qf", "--fast", *frames, plain, "-o", packed], check=True)
        report = subprocess.check_output(
            [kaldi.plugin / "c/beside-kaldi", plain, packed, sentences]
        )
        assert json.loads(report)["questions"] > 2000


def test_kaldi_rescores_with_a_rounded_model_from_a_pipe(kaldi, rescoring_model, tmp_path):
    plain, packed = rescoring_model / "rescore/G.carpa", tmp_path / "G.carpa.lza"
    subprocess.run(["fstlza", "-q", "--quantize=0.25", plain, "-o", packed], check=True)
    (tmp_path / "in").write_text("utt\n0 1 2 0,0,\n1 2 3 0,0,\n2 0,0,\n\n")
    costs = []
    for model in plain, f"fstlza -dqc {packed} |":
        kaldi.run(
            "lattice-lmrescore-const-arpa", f"ark:{tmp_path}/in", model, f"ark,t:{tmp_path}/out"
        )
        costs.append(sum(map(float, re.findall(r"\s([-.\d]+),", (tmp_path / "out").read_text()))))
    assert 0 < abs(costs[0] - costs[1]) < 5 * 0.125 and costs[1] % 0.25 == 0


def test_an_archived_experiment_is_read_again(kaldi, tmp_path):
    text, experiment = tmp_path / "lattice.txt", tmp_path / "exp"
    text.write_text("u1\n0 1 5 1,2,3_4\n0 1 6 0.5,1,3_7\n1 2 7 0,1,8\n2\n\n")
    (tmp_path / "ids").write_text("u1 1\n")
    experiment.mkdir()
    lattices, index = f"ark:gunzip -c {experiment}/lat.1.gz |", experiment / "index"
    kaldi.run("lattice-copy", f"ark:{text}", f"ark:| gzip -c > {experiment}/lat.1.gz")
    kaldi.run("lattice-to-kws-index", f"ark:{tmp_path}/ids", lattices, f"ark:{index}")
    subprocess.run(["fstlza", "-r", "--rm", experiment], check=True)
    convert = ["fstlza", "-d", "--to", "kaldi-text", f"{index}.lza", "-o", tmp_path / "index.txt"]
    subprocess.run(convert, check=True)
    subprocess.run(["fstlza", "-dr", "--rm", "--rewrap", experiment], check=True)

    kaldi.run("lattice-best-path", lattices, f"ark,t:{tmp_path}/words")
    assert (tmp_path / "words").read_text().split() == ["u1", "6", "7"]
    unions = []
    for source in index, tmp_path / "index.txt":
        kaldi.run("kws-index-union", f"ark:{source}", f"ark,t:{tmp_path}/union")
        unions.append((tmp_path / "union").read_text())
    assert unions[0] == unions[1] and unions[0].count("\n") > 3
