"""Runs other programs, and shows their progress."""

import os
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm

from ._package import NATIVE, Error
from ._signals import signals_deferred

FILTER = NATIVE / "fstlza-filter"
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
def running(
    command: list[str | Path], file: str = "", **pipes: Any
) -> Iterator["subprocess.Popen[bytes]"]:
    """Waits for the program and checks its status, or ends it if the block raises."""
    program = str(command[0])
    with tempfile.TemporaryFile() as log, ExitStack() as stack:
        # A signal between its start and the callback would leave it running.
        with signals_deferred():
            env = environment_for(program)
            process = subprocess.Popen(command, stderr=log, env=env, **pipes)
            stack.callback(release, process)
            stack.callback(process.kill)
        yield process
        if process.stdin:
            with suppress(BrokenPipeError):
                process.stdin.close()
        if process.wait():
            log.seek(0)
            name = f"compressing {file}" if file else Path(program).name
            raise failure(name, process.returncode, log.read())


def release(process: "subprocess.Popen[bytes]") -> None:
    for pipe in filter(None, [process.stdin, process.stdout]):
        with suppress(BrokenPipeError):
            pipe.close()
    process.wait()


@contextmanager
def filtered(
    source: IO[bytes], command: list[str | Path], prefix: bytes = b""
) -> Iterator[IO[bytes]]:
    """What a program makes of `prefix` and `source`. Its failure, or theirs, is the cause of any other."""
    errors: list[Exception] = []

    def feed(target: IO[bytes]) -> None:
        try:
            with suppress(BrokenPipeError), target:
                target.write(prefix)
                shutil.copyfileobj(source, target, 1 << 20)
        except Exception as error:  # noqa: BLE001 - it is raised again on the caller's thread
            errors.append(error)

    try:
        with running(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdout
            feeder = threading.Thread(target=feed, args=[process.stdin], daemon=True)
            feeder.start()
            try:
                yield process.stdout
                # So that it ends, and tells whether all was sound.
                process.stdout.read()
                feeder.join()
            except (Error, tarfile.TarError):
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.5)
                if not process.returncode:
                    raise
    except Error:
        if errors:
            raise errors[0] from None
        raise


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

    def compress(
        self,
        name: str,
        command: list[str | Path],
        prefix: bytes,
        rest: IO[bytes],
        size: int | None,
        output: IO[bytes],
    ) -> int:
        """Gives `command` the `prefix` and the `rest`, and tells how many bytes those are."""
        piece, count = prefix or rest.read(1 << 20), 0
        with (
            self.step(f"Compressing {name}", total=size, unit="B", unit_scale=True) as bar,
            running(command, name, stdin=subprocess.PIPE, stdout=output) as compressor,
            # If it stops reading, its own message tells why.
            suppress(BrokenPipeError),
        ):
            assert compressor.stdin
            while piece:
                count += compressor.stdin.write(piece)
                bar.update(len(piece))
                piece = rest.read(1 << 20)
        return count


def resident_bytes(pid: int) -> int:
    try:
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
    except OSError:
        return 0
