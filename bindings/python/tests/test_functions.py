import array
import gzip
import io
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fstlza

COMMAND = Path(sys.executable).with_name("fstlza")


@pytest.mark.parametrize(
    "options",
    [{}, {"best": True}, {"fast": True}, {"as_fst": True}, {"verify": True, "threads": 1}],
)
def test_round_trip(numbers, options):
    packed = fstlza.compress(numbers, **options)
    assert len(packed) < len(numbers) / 2
    assert fstlza.decompress(packed) == numbers
    info = fstlza.info(packed)
    assert (info.best, info.as_fst) == ("best" in options, "as_fst" in options)
    assert info.codec == ("fast" if "fast" in options else "adaptive")


@pytest.mark.parametrize("kind", [bytearray, memoryview, lambda data: array.array("B", data)])
def test_any_buffer(numbers, kind):
    assert fstlza.decompress(kind(fstlza.compress(kind(numbers)))) == numbers


def test_info(numbers, tmp_path):
    path = tmp_path / "a.lza"
    summary = fstlza.compress_file(gzip.compress(numbers), path, codec="lza-s")
    info = fstlza.info(path)
    assert info == fstlza.info(str(path)) == fstlza.info(path.read_bytes())
    assert (info.codec, info.renumbered, info.original_bytes) == ("lza-s", True, len(numbers))
    assert info.compressed_bytes == summary.compressed_bytes == path.stat().st_size
    assert sum(info.streams.values()) == pytest.approx(info.compressed_bytes, abs=1)
    [fst] = info.fsts
    assert (fst.fst_type, fst.arc_type, fst.key) == ("vector", "standard", None)
    assert fst.arcs == summary.arcs == fstlza.verify(path).arcs > 0


def test_weights_apart(tmp_path):
    text, weights = b"0\t1\t1\t1\t0.25\n1\t1.5\n", tmp_path / "weights"
    packed = fstlza.compress(text, weights_file=weights)
    for source in weights, weights.read_bytes(), io.BytesIO(weights.read_bytes()):
        assert fstlza.decompress(packed, weights_file=source) == text
    assert b"0.25" not in fstlza.decompress(packed, strip_weights=True)
    with pytest.raises(fstlza.WeightsFileError):
        fstlza.decompress(packed)


def test_conversion_and_text_options():
    packed = fstlza.compress(b"0 1 a 0.5\n1\n", acceptor=True, input_symbols=b"<eps> 0\na 7\n")
    vector = fstlza.decompress(packed, output_format="vector", arc_type="log")
    assert b"log" in vector[:30]
    text = fstlza.decompress(fstlza.compress(vector), output_format="text")
    assert text == b"0\t1\t7\t7\t0.5\n1\n"


def test_keys(numbers):
    packed = fstlza.compress(b"one " + numbers + "zwölf ".encode() + numbers)
    assert [fst.key for fst in fstlza.info(packed).fsts] == ["one", "zwölf"]
    assert (
        fstlza.decompress(packed, key="zwölf") == fstlza.decompress(packed, key=b"one") == numbers
    )
    with pytest.raises(fstlza.NoSuchKeyError, match="one"):
        fstlza.decompress(packed, key="on")


def test_errors(numbers):
    packed = fstlza.compress(numbers)
    for error, call in [
        (fstlza.CorruptError, lambda: fstlza.decompress(packed[:-5])),
        (fstlza.NotCompressedError, lambda: fstlza.decompress(numbers)),
        (fstlza.InvalidFstError, lambda: fstlza.compress(numbers[:100])),
        (fstlza.LimitError, lambda: fstlza.decompress(packed, max_output=100)),
        (fstlza.LimitError, lambda: fstlza.decompress(packed, memory=100)),
        (fstlza.InvalidOptionsError, lambda: fstlza.compress(numbers, codec="zip")),
        (fstlza.InvalidOptionsError, lambda: fstlza.compress(numbers, threads=-1)),
        (fstlza.InvalidOptionsError, lambda: fstlza.compress(numbers, quantize=0)),
        (fstlza.InvalidOptionsError, lambda: fstlza.compress(numbers, best=True, fast=True)),
    ]:
        with pytest.raises(fstlza.Error) as caught:
            call()
        assert type(pickle.loads(pickle.dumps(caught.value))) is error
    with pytest.raises(TypeError, match="bets"):
        fstlza.compress(numbers, bets=True)
    with pytest.raises(TypeError, match="threads"):
        fstlza.compress(numbers, threads="two")
    with pytest.raises(TypeError):
        fstlza.compress("0 1 1 1")


def test_a_failure_leaves_files_as_they_were(numbers, tmp_path):
    path = tmp_path / "a.lza"
    path.write_bytes(b"old")
    path.chmod(0o600)
    with pytest.raises(fstlza.InvalidFstError):
        fstlza.compress_file(numbers[:-3], path, weights_file=tmp_path / "weights")
    assert (os.listdir(tmp_path), path.read_bytes()) == (["a.lza"], b"old")
    fstlza.compress_file(numbers, path)
    assert path.stat().st_mode & 0o777 == 0o600
    fstlza.decompress_file(path, tmp_path / "a.fst")
    assert (tmp_path / "a.fst").read_bytes() == numbers


def test_calls_from_several_threads(numbers):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(fstlza.compress, [numbers] * 8)) == {fstlza.compress(numbers)}


def test_other_threads_run_meanwhile(long_text):
    # At this interval Python never takes the GIL away, so only its release lets the other run.
    interval, shares, has_begun, seen = sys.getswitchinterval(), [], threading.Event(), []
    thread = threading.Thread(target=lambda: (has_begun.wait(), seen.extend(shares)))
    sys.setswitchinterval(1000)
    try:
        thread.start()
        fstlza.compress(long_text, progress=lambda share: (shares.append(share), has_begun.set()))
    finally:
        sys.setswitchinterval(interval)
    thread.join()
    assert 0 < len(seen) < len(shares)
    assert shares[-1] == 1.0


def test_ctrl_c(long_text, tmp_path):
    shares = []

    def interrupt(share):
        shares.append(share)
        if len(shares) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fstlza.compress_file(long_text, tmp_path / "a.lza", best=True, progress=interrupt)
    finally:
        signal.signal(signal.SIGINT, before)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("command", [[COMMAND], [sys.executable, "-m", "fstlza"]])
def test_the_command(numbers, command):
    def run(*args, data=b""):
        return subprocess.run([*command, *args], input=data, capture_output=True, check=False)

    assert run("--version").stdout.split() == [b"fstlza", fstlza.__version__.encode()]
    assert run("compress", data=numbers).stdout == fstlza.compress(numbers)
    assert run("-d", data=fstlza.compress(numbers)).stdout == numbers
    assert (run("-d", data=b"junk").returncode, run("--junk").returncode) == (1, 2)
