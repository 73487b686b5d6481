import io
import os
import tarfile

import pytest

import fstlza


def test_written_in_pieces_and_read_by_lines(long_text, tmp_path):
    path = tmp_path / "a.lza"
    with fstlza.open(path, "wb") as file:
        for start in range(0, len(long_text), 70_001):
            file.write(long_text[start : start + 70_001])
        assert file.tell() == len(long_text)
        assert not path.exists()
    assert path.read_bytes() == fstlza.compress(long_text)
    with fstlza.open(path) as file:
        assert list(file) == long_text.splitlines(keepends=True)


def test_seeking(numbers):
    stream = io.BytesIO(b"before" + fstlza.compress(numbers))
    stream.seek(6)
    with fstlza.open(stream) as file:
        assert file.seek(-10, io.SEEK_END) == len(numbers) - 10
        assert file.read() == numbers[-10:]
        file.seek(5)
        assert (file.read(4), file.tell()) == (numbers[5:9], 9)
    assert not stream.closed


def test_text_modes(tmp_path):
    path, text = tmp_path / "a.lza", "0 1 é ü\n1\n"
    with fstlza.open(path, "wt", encoding="utf-8", best=True) as file:
        file.write(text)
    with fstlza.open(path, "rt", encoding="utf-8") as file:
        assert file.read() == text


def test_appending_and_creating(numbers, tmp_path):
    path = tmp_path / "a.lza"
    for mode in "x", "ab":
        with fstlza.open(path, mode) as file:
            file.write(numbers)
    assert fstlza.decompress(path.read_bytes()) == numbers * 2
    with pytest.raises(FileExistsError):
        fstlza.open(path, "xb")
    assert os.listdir(tmp_path) == ["a.lza"]


@pytest.mark.parametrize(("mode", "line"), [("wb", b"0\n"), ("wt", "0\n"), ("ab", b"0\n")])
def test_an_error_in_the_block_keeps_the_old_file(tmp_path, mode, line):
    path = tmp_path / "a.lza"
    path.write_bytes(b"old")
    with pytest.raises(ZeroDivisionError), fstlza.open(path, mode) as file:
        file.write(line)
        raise ZeroDivisionError
    assert (os.listdir(tmp_path), path.read_bytes()) == (["a.lza"], b"old")


def test_bad_input_and_arguments(numbers, tmp_path):
    path = tmp_path / "a.lza"
    with pytest.raises(fstlza.InvalidFstError), fstlza.open(path, "wb") as file:
        file.write(numbers[:-1])
    for mode, options in [("rw", {}), ("wb", {"encoding": "utf-8"}), ("wb", {"quantize": -1})]:
        with pytest.raises(fstlza.InvalidOptionsError):
            fstlza.open(path, mode, **options)
    with pytest.raises(LookupError):
        fstlza.open(path, "wt", encoding="no such")
    with pytest.raises(FileNotFoundError):
        fstlza.open(path)
    assert os.listdir(tmp_path) == []
    with fstlza.open(io.BytesIO(fstlza.compress(numbers)[:-1])) as file:
        for _ in range(2):
            with pytest.raises(fstlza.CorruptError):
                file.read()


def test_under_tarfile(testdata, numbers, tmp_path):
    path = tmp_path / "model.tar.lza"
    with fstlza.open(path, "wb") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.add(testdata / "numbers.fst", "graph/G.fst")
    with fstlza.open(path) as file, tarfile.open(fileobj=file) as tar:
        assert tar.extractfile("graph/G.fst").read() == numbers
    with fstlza.open(path, key="graph/G.fst") as file:
        assert file.read() == numbers
