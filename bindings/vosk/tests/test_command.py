"""What fstlza-vosk writes, and what it leaves when it fails."""

import io
import os
import pty
import shutil
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "fstlza_vosk"]


def attempt(*arguments, **environment):
    command, env = [*COMMAND, *arguments], os.environ | environment
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False)


def contents(folder):
    files = (Path(root, name) for root, _, names in os.walk(folder) for name in names)
    return {path.relative_to(folder): path.lstat().st_mtime_ns for path in files}


def plain_graph(model):
    return subprocess.check_output(["fstlza", "decompress", "-qc", f"{model}/graph/HCLG.fst"])


def printed(fst):
    return subprocess.run("fstprint", input=fst, capture_output=True, check=True).stdout


def refused(cause, out="out", source="model", *flags, **environment):
    before = contents(Path()), os.listdir()
    done = attempt(*flags, source, out, **environment)
    assert done.returncode == 1 and cause in done.stderr and "Traceback" not in done.stderr
    assert (contents(Path()), os.listdir()) == before


def fake_tool(name, script):
    """Gives the PATH on which it stands in for OpenFst's."""
    os.mkdir("bin")
    Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
    Path("bin", name).chmod(0o755)
    return f"{Path('bin').absolute()}:{os.environ['PATH']}"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def static(static_model):
    return shutil.copytree(static_model, "model", symlinks=True) / Path("graph")


@pytest.fixture
def lookahead(const_model):
    return shutil.copytree(const_model, "model", symlinks=True) / Path("graph")


def test_a_static_graph_comes_back_and_the_rest_is_copied(static):
    os.mkdir("model/rnnlm")
    Path("model/rnnlm/final.raw").write_bytes(b"as it is")
    before = contents("model")
    done = attempt("model", "out")
    assert done.returncode == 0 and "as much memory as before: rnnlm/" in done.stderr
    plain = (static / "HCLG.fst").read_bytes()
    assert plain_graph("out") == plain
    assert Path("out/rnnlm/final.raw").read_bytes() == b"as it is"
    assert not any(path.is_symlink() for path in Path("out").rglob("*"))
    assert contents("model") == before and sorted(os.listdir()) == ["model", "out"]


def test_a_lookahead_graph_is_composed(lookahead, static_model):
    before = contents("model")
    done = attempt("model", "out")
    assert done.returncode == 0 and "no run-time grammar" in done.stderr
    made = plain_graph("out")
    assert printed(made) == printed((static_model / "graph/HCLG.fst").read_bytes())
    assert not {"HCLr.fst", "Gr.fst"} & set(os.listdir("out/graph"))
    assert contents("model") == before


def test_quantize_rounds_the_weights(static):
    assert attempt("-q", "--quantize", "0.5", "model", "out").stderr == ""
    lines = printed(plain_graph("out")).splitlines()
    weights = {float(fields[4]) for fields in map(bytes.split, lines) if len(fields) == 5}
    assert weights and all(weight % 0.5 == 0 for weight in weights)
    for bad in "0", "-1", "nan", "inf", "x":
        assert attempt(f"--quantize={bad}", "model", "other").returncode == 2


def test_a_terminal_shows_progress(lookahead):
    ours, theirs = pty.openpty()
    with subprocess.Popen([*COMMAND, "model", "out"], stderr=theirs), open(ours, "rb", 0) as screen:
        os.close(theirs)
        shown = b""
        while b"fstlza_vosk.Model" not in shown:
            shown += screen.read(4096)
    assert b"MB of memory" in shown and b"100%|" in shown


def test_out_is_new_and_outside_the_model(static):
    os.mkdir("taken")
    refused("exists", out="taken")
    refused("inside the model", out="model/graph/out")
    refused("is not a folder", out="no/such")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../conf", "not a Vosk model"),
        ("Gr.fst", "neither HCLG.fst"),
        ("words.txt", "no words.txt"),
        ("disambig_tid.int", "disambig_tid.int"),
    ],
)
def test_a_missing_file_is_named(lookahead, name, cause):
    (lookahead / name).unlink()
    refused(cause)


def test_a_bad_static_graph_is_refused(static, in_place_model):
    graph = static / "HCLG.fst"
    graph.write_bytes(graph.read_bytes()[:-100])
    refused("compressing HCLG.fst failed")
    graph.write_bytes(b"0 1 2 3\n")
    refused("not a binary FST")
    graph.write_bytes((in_place_model / "graph/HCLG.fst").read_bytes()[:-100])
    refused("cut short")


def test_a_grammar_for_another_lexicon_is_refused(lookahead):
    fst = b"0 1 99999999 1\n1\n"
    subprocess.run(["fstcompile", "-", lookahead / "Gr.fst"], input=fst, check=True)
    refused("no sentence in common")


def test_a_circle_of_links_is_refused(static):
    (static / "up").symlink_to("..")
    refused("part of itself")


def test_missing_tools_name_their_package(lookahead):
    refused("libfst-tools", PATH="/nowhere")


def test_a_tool_that_is_killed_is_the_cause(lookahead):
    refused("fstrelabel ran out of memory", PATH=fake_tool("fstrelabel", "kill -9 $$"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing(lookahead, number):
    path = fake_tool("fstcompose", "echo $$; exec sleep 100")
    with subprocess.Popen(
        [*COMMAND, "-q", "model", "out"],
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A job in the background inherits an order to ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        tool = int(process.stdout.readline())
        process.send_signal(number)
        assert process.communicate(timeout=50) == (b"", b"")
    assert process.returncode == -number
    assert sorted(os.listdir()) == ["bin", "model"] and not Path(f"/proc/{tool}").exists()


def files_of(folder):
    return {path: Path(folder, path).read_bytes() for path in contents(folder)}


def test_every_way_to_ship_a_model_installs_the_same_files(rescoring_model):
    shutil.copytree(rescoring_model, "download/model")
    shutil.make_archive("model", "zip", "download")
    subprocess.run(
        """tar -I 'fstlza --fast' -cf any.tar.lza download; cp -r download/model mixed
        fstlza -q --fast --rm mixed/graph/HCLG.fst mixed/rescore/G.carpa mixed/rescore/G.fst
        fstlza -q --from bytes --rm mixed/conf/model.conf""",
        shell=True,
        check=True,
    )
    assert attempt("--pack", "download", "packed.tar.lza").returncode == 0
    assert attempt("download", "wanted").returncode == 0
    for source in "model.zip", "any.tar.lza", "packed.tar.lza", "mixed", "wanted":
        done = attempt("-f", source, "out", PATH="/nowhere")
        assert done.returncode == 0, done.stderr
        assert files_of("out") == files_of("wanted"), source
    os.truncate("packed.tar.lza", os.path.getsize("packed.tar.lza") - 1)
    refused("cut short", "other", "packed.tar.lza")
    os.truncate("model.zip", 9999)
    refused("no sound zip", "other", "model.zip")


def test_pack_composes_and_rounds(lookahead):
    for name in "am", "ivector":
        Path("model", name).unlink()
    os.mkdir("model/am")
    Path("model/am/final.mdl").touch()
    assert attempt("--pack", "--best", "--quantize=0.5", "model", "m.tar.lza").returncode == 0
    assert attempt("m.tar.lza", "out", PATH="/nowhere").returncode == 0
    lines = map(bytes.split, printed(plain_graph("out")).splitlines())
    assert {float(fields[4]) % 0.5 for fields in lines if len(fields) == 5} == {0}
    assert attempt("--best", "model", "other").returncode == 2


def write_tar(static, *members):
    """A model with empty files, and members that each are a name and a link's target, or None."""
    with tarfile.open("model.tar", "w") as tar:
        tar.add((static / "HCLG.fst").resolve(), "store/graph")
        needed = "m/am/final.mdl", "m/conf/model.conf", "m/graph/words.txt"
        for name, target in *((name, None) for name in needed), *members:
            member = tarfile.TarInfo(name)
            if target:
                member.type, member.linkname = tarfile.SYMTYPE, target
            tar.addfile(member, io.BytesIO())


def test_an_archive_writes_nothing_outside_out(static):
    for member in (
        ("../x", None),
        (str(Path("x").absolute()), None),
        ("m/up", "../.."),
        ("m/etc", "/"),
    ):
        write_tar(static, member, ("m/up/x", None))
        refused("leads out of it", "out", "model.tar")
    write_tar(static, ("m/here", "."))
    refused("part of itself", "out", "model.tar")
    write_tar(static, ("m/graph/HCLG.fst", "../../link"), ("link", "store/graph"), ("m/c", "conf"))
    assert attempt("model.tar", "out").returncode == 0
    assert plain_graph("out") == (static / "HCLG.fst").read_bytes()
    assert Path("out/c/model.conf").is_file() and not Path("out/c").is_symlink()


def test_force_replaces_a_model_and_nothing_else(static):
    assert attempt("model", "out").returncode == 0
    with open("out/graph/HCLG.fst", "rb") as in_use:
        old = Path(in_use.name).read_bytes()
        assert attempt("-f", "--quantize=1", "model", "out").returncode == 0
        assert in_use.read() == old != Path(in_use.name).read_bytes()
    assert sorted(os.listdir()) == ["model", "out"]
    os.mkdir("notes")
    Path("notes/mine").touch()
    refused("replaces only a model", "notes", "model", "-f")
    refused("replaces only a model", "notes/mine", "model", "-f")
    shutil.make_archive("out/model", "tar", "notes")
    refused("is to stay as it is", "out", "out/model.tar", "-f")
