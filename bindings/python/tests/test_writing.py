"""No write harms a file."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fstlza

TESTDATA = Path(__file__).parents[3] / "testdata"
FST = TESTDATA / "numbers.fst"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def python(code, **arguments):
    prelude = f"import fstlza\nFST = {str(FST)!r}\n"
    return subprocess.run([sys.executable, "-c", prelude + code], check=False, **arguments)


def test_no_output_is_another_file_of_the_job(tmp_path):
    source, out, weights = (tmp_path / name for name in ("source", "out", "weights"))
    shutil.copyfile(FST, source)
    buffer = io.BytesIO()
    for target, other in (out, f"{tmp_path}/./out"), (out, source), (buffer, buffer):
        with pytest.raises(fstlza.InvalidOptionsError, match="the same file"):
            fstlza.compress_file(source, target, weights_file=other)
    with pytest.raises(fstlza.InvalidOptionsError, match="the same file"):
        fstlza.open(out, "wb", weights_file=out)
    assert os.listdir(tmp_path) == ["source"]

    fstlza.compress_file(source, source, weights_file=weights)
    with pytest.raises(fstlza.InvalidOptionsError, match="the same file"):
        fstlza.decompress_file(source, weights, weights_file=weights)
    assert fstlza.decompress(source.read_bytes(), weights_file=weights) == FST.read_bytes()


@on_linux
def test_standard_output_is_appended_to(tmp_path):
    path = tmp_path / "all"
    path.write_bytes(b"before")
    with path.open("ab") as file:
        assert python("fstlza.compress_file(FST, '/dev/stdout')", stdout=file).returncode == 0
    assert path.read_bytes() == b"before" + fstlza.compress(FST.read_bytes())


@on_linux
@pytest.mark.parametrize(
    "code",
    [
        "fstlza.compress_file(FST, 'out')",
        "with fstlza.open('out', 'wb') as f: f.write(open(FST, 'rb').read())",
    ],
)
def test_an_error_from_close_keeps_the_old_file(tmp_path, code):
    mock = tmp_path / "mock.so"
    source = TESTDATA / "cases/failing_close.c"
    subprocess.run(["cc", "-shared", "-fPIC", source, "-ldl", "-o", mock], check=True)
    (tmp_path / "out").write_bytes(b"good")
    environment = os.environ | {"LD_PRELOAD": str(mock), "PYTHONDONTWRITEBYTECODE": "1"}
    assert b"quota" in python(code, cwd=tmp_path, env=environment, capture_output=True).stderr
    assert (tmp_path / "out").read_bytes() == b"good"
    assert sorted(os.listdir(tmp_path)) == ["mock.so", "out"]


@pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="needs root")
def test_a_replaced_file_keeps_its_owner(tmp_path):
    path = tmp_path / "out"
    path.touch(0o640)
    os.chown(path, 1234, 4321)
    fstlza.compress_file(FST, path)
    status = path.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 4321, 0o640)


def test_the_summary_names_changes():
    stripped = fstlza.compress(FST.read_bytes(), strip_weights=True)
    assert fstlza.verify(stripped).changes == ("weights stripped",)


def test_a_stray_label_is_refused_unless_it_is_meant():
    compressed = fstlza.compress((TESTDATA / "cases/stray-symbol.txt").read_bytes())
    with pytest.raises(fstlza.InvalidFstError, match="line 3"):
        fstlza.decompress(compressed, output_format="vector")
    assert b"#0" in fstlza.decompress(compressed, output_format="vector", mixed_labels=True)
