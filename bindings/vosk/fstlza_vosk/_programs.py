"""Runs other programs, and shows their progress."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm

from ._package import Error
from ._signals import signals_deferred

INSTALL_OPENFST = (
    "install Debian's or Ubuntu's libfst-tools and libfst22-plugins-base, or conda-forge's openfst"
)


def require_openfst(*tools: str) -> None:
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        raise Error(f"making the static graph needs {', '.join(missing)}: {INSTALL_OPENFST}")


def environment_for(program: str) -> dict[str, str]:
    """Packages keep OpenFst's lookahead and n-gram types off the library path."""
    prefix = Path(shutil.which(program) or program).resolve().parent.parent
    patterns = "lib*/fst/ngram-fst.so", "lib/*/fst/**/ngram-fst.so"
    folders = [str(path.parent) for pattern in patterns for path in prefix.glob(pattern)]
    folders += filter(None, [os.environ.get("LD_LIBRARY_PATH")])
    return os.environ | {"LD_LIBRARY_PATH": ":".join(folders)}


@contextmanager
def running(command: list[str | Path], **pipes: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Waits for the program and checks its status, or ends it if the block raises."""
    program = str(command[0])
    with tempfile.TemporaryFile() as log, ExitStack() as stack:
        # A signal between its start and the callback would leave it running.
        with signals_deferred():
            env = environment_for(program)
            process = subprocess.Popen(command, bufsize=0, stderr=log, env=env, **pipes)
            stack.enter_context(process)
            stack.callback(process.kill)
        yield process
        if process.stdin:
            process.stdin.close()
        if process.wait():
            log.seek(0)
            raise failure(Path(program).name, process.returncode, log.read())


def failure(program: str, status: int, log: bytes) -> Error:
    cause = log.decode(errors="replace").strip()
    if status == -signal.SIGKILL or "bad_alloc" in cause:
        return Error(f"{program} ran out of memory, or was killed")
    if "-fst.so" in cause:
        return Error(f"{program} lacks a type of FST: {INSTALL_OPENFST}\n{cause}")
    return Error(f"{program} failed: {cause or signal.strsignal(abs(status))}")


class Progress:
    """A bar for each step on a terminal, and else a line."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet

    def step(self, title: str, **style: Any) -> Any:
        is_terminal = sys.stderr.isatty()
        if not self.quiet and not is_terminal:
            print(title, file=sys.stderr)
        if is_terminal and 0 in os.get_terminal_size(sys.stderr.fileno()):
            # tqdm shows nothing on a terminal that doesn't tell its size.
            style |= {"ncols": 80, "nrows": 24}
        return tqdm(desc=title, disable=self.quiet or not is_terminal, **style)

    def run(self, title: str, command: list[str | Path]) -> None:
        """OpenFst's tools don't tell how far they are, but their memory grows with their work."""
        style = "{desc}: {elapsed}{postfix}"
        with self.step(title, bar_format=style) as bar, running(command) as process:
            peak = 0
            while process.returncode is None:
                peak = max(peak, resident_bytes(process.pid))
                bar.set_postfix_str(f"{peak / 1e6:,.0f} MB of memory")
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.5)

    def copy(self, title: str, source: IO[bytes], target: IO[bytes], size: int) -> None:
        with self.step(title, total=size, unit="B", unit_scale=True) as bar:
            while piece := source.read(1 << 20):
                bar.update(len(piece))
                while piece:
                    piece = piece[target.write(piece) :]


def resident_bytes(pid: int) -> int:
    try:
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
    except OSError:
        return 0
