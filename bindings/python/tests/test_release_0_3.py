"""Calls all that release 0.3 added to the module. It passes with that release too, and is never
changed to suit a later one."""

import dataclasses

import pytest

import fstlza

SUMMARY = """original_bytes compressed_bytes weights_file_bytes fsts states arcs unmodelled_bytes
    unmodelled_type renumbered largest_error remark changes precompressed_bytes"""


def test_mixed_labels():
    text = "".join(f"0\t1\t{label}\t7\n" for label in [*range(1, 30), "x"]).encode() + b"1\n"
    with pytest.raises(fstlza.Error):
        fstlza.decompress(fstlza.compress(text), output_format="vector")
    packed = fstlza.compress(text, mixed_labels=True)
    vector = fstlza.decompress(packed, output_format="vector", mixed_labels=True)
    assert fstlza.decompress(fstlza.compress(vector), output_format="text") == text


def test_kaldi_text():
    text = b"0\t1\t2\t3\n1\n"
    archive = b"key " + fstlza.decompress(fstlza.compress(text), output_format="vector")
    printed = fstlza.decompress(fstlza.compress(archive), output_format="kaldi-text")
    assert printed == b"key \n" + text + b"\n"


def test_the_summary(numbers):
    summary = fstlza.verify(fstlza.compress(numbers, strip_weights=True))
    assert (list(summary.changes), summary.precompressed_bytes) == (["weights stripped"], 0)
    fields = SUMMARY.split()
    assert [field.name for field in dataclasses.fields(summary)][: len(fields)] == fields
    assert fstlza.Summary(*(getattr(summary, field) for field in fields)) == summary
