from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def testdata():
    return Path(__file__).parents[3] / "testdata"


@pytest.fixture(scope="session")
def numbers(testdata):
    return (testdata / "numbers.fst").read_bytes()


@pytest.fixture(scope="session")
def long_text():
    """A text FST of several megabytes, which passes in several pieces."""
    arcs = (f"{n}\t{n + 1}\t{n % 97}\t{n % 89}\t{n % 7}.5\n" for n in range(120_000))
    return ("".join(arcs) + "120000\n").encode()
