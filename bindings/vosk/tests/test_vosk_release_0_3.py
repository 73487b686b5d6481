"""Uses all that release 0.3's package has, and a graph that its command converted. It passes with
that release too, and neither it nor that graph is ever changed to suit a later one."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CONVERTED = Path(__file__).with_name("release_0_3") / "HCLG.fst"
PROGRAM = """import json, sys, wave, fstlza_vosk, vosk
assert issubclass(fstlza_vosk.Error, Exception)
model = fstlza_vosk.Model(model_path=sys.argv[1], model_name=None, lang=None)
with wave.open(sys.argv[2]) as file:
    recogniser = vosk.KaldiRecognizer(model, file.getframerate())
    recogniser.SetWords(True)
    recogniser.AcceptWaveform(file.readframes(file.getnframes()))
print(recogniser.FinalResult())"""


def command(*arguments):
    return subprocess.check_output([sys.executable, "-m", "fstlza_vosk", *arguments], text=True)


def graph_as_text():
    """A loop of 300 made-up words, each of three HMM states, so that it owes nothing to a lexicon."""
    lines = []
    for word in range(1, 301):
        before = 0
        for step in range(3):
            state, label = 3 * word - 2 + step, 2 * (1 + (word * 37 + step * 311) % 1000)
            lines.append(f"{before} {state} {label} {0 if step else word} {word % 7 / 4}")
            lines.append(f"{state} {state} {label - 1} 0 0.25")
            before = state
        lines.append(f"{before} 0 0 0")
    return "\n".join([*lines, "0\n"]).encode()


@pytest.fixture
def plain(korean, tmp_path):
    (graph := tmp_path / "plain/graph").mkdir(parents=True)
    for name in "am", "conf", "ivector":
        (graph.parent / name).symlink_to(korean / name)
    (graph / "words.txt").write_text("<eps> 0\n" + "".join(f"w{n} {n}\n" for n in range(1, 301)))
    compiling = ["fstcompile", "--fst_type=const", "--keep_state_numbering"]
    (graph / "HCLG.fst").write_bytes(subprocess.check_output(compiling, input=graph_as_text()))
    return graph.parent


def test_its_graph_gives_the_words_of_the_plain_one(plain, recordings, tmp_path):
    older = shutil.copytree(plain, tmp_path / "older", symlinks=True)
    shutil.copy(CONVERTED, older / "graph")
    expected, heard = (
        json.loads(subprocess.check_output([sys.executable, "-c", PROGRAM, model, recordings[0]]))
        for model in (plain, older)
    )
    assert heard == expected and len(set(heard["text"].split())) > 2


def test_its_flags(plain, tmp_path):
    assert command("--quantize", "0.5", "-q", "--quiet", plain, tmp_path / "out") == ""
    assert b"lza" in (tmp_path / "out/graph/HCLG.fst").read_bytes()[:12]
    ours, vosks = map(Path, command("--library-path").strip().split(":"))
    assert (ours / "libfstlza-vosk.so").exists() and (vosks / "libvosk.so").exists()
    assert command("--version").startswith("fstlza-vosk ")
