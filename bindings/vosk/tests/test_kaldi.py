"""Kaldi's decoders, from the folder KALDI_PREFIX, with the plugin in KALDI_LZA_FST_DIR."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchlib.kaldi import BEAMS, IVECTORS, NETWORK, Kaldi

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
