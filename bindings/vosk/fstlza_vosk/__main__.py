"""The fstlza-vosk command."""

import argparse
import math
import signal
import sys
from importlib.metadata import version
from pathlib import Path

import vosk

from ._convert import Job, convert
from ._package import NATIVE, Error
from ._signals import Stopped, stop_on_signals

DESCRIPTION = """Writes a copy of a Vosk model whose graph and rescoring models are compressed, and
are used in place. Open it with fstlza_vosk.Model(OUT). From HCLr.fst and Gr.fst it first makes the
static graph, for which it needs OpenFst's tools, and about 20 times their size in memory. --pack
does that work where the model is shipped from."""
LIMITS = """A static graph takes no run-time grammar. A large model's rnnlm/ is only copied, and
takes the memory that it did."""


def delta(text: str) -> float:
    value = float(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError("must be a number above 0")
    return value


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("fstlza-vosk", description=DESCRIPTION, epilog=LIMITS)
    parser.add_argument(
        "model",
        type=Path,
        nargs="?",
        metavar="MODEL",
        help="a folder, a zip, or a tar, which may be a tar.lza; it is only read",
    )
    parser.add_argument(
        "out",
        type=Path,
        nargs="?",
        metavar="OUT",
        help="the folder to create, or with --pack the archive",
    )
    parser.add_argument(
        "--pack",
        action="store_true",
        help="write the smallest download, a tar.lza that this command installs",
    )
    parser.add_argument(
        "--best",
        action="store_true",
        help="with --pack: smaller, and slower to write and to install",
    )
    parser.add_argument(
        "-f",
        "--force",
        action="store_true",
        help="replace OUT in one step; a running server keeps its files",
    )
    parser.add_argument(
        "--quantize",
        type=delta,
        default=0.0,
        metavar="DELTA",
        help="round the weights of the graph and of G.carpa to multiples of this; a few words may change",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print only errors")
    parser.add_argument(
        "--library-path",
        action="store_true",
        help="print the folders of libfstlza-vosk.so and libvosk.so, for other languages",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('fstlza-vosk')}")
    args = parser.parse_args()
    if not args.library_path and args.out is None:
        parser.error("MODEL and OUT are required")
    if args.best and not args.pack:
        parser.error("--best has no effect without --pack")
    return args


def main() -> None:
    args = parse_arguments()
    if args.library_path:
        print(f"{NATIVE}:{Path(vosk.__file__).parent}")
        return
    stop_on_signals()
    try:
        pack = ("best" if args.best else "default") if args.pack else None
        remarks = convert(Job(args.model, args.out, args.quantize, pack, args.force, args.quiet))
    except (Error, OSError) as error:
        sys.exit(f"fstlza-vosk: {error}")
    except Stopped as stopped:
        # A shell's loop ends only if we die of the signal.
        signal.signal(stopped.args[0], signal.SIG_DFL)
        signal.raise_signal(stopped.args[0])
    else:
        if not args.quiet:
            print(*remarks, sep="\n", file=sys.stderr)


if __name__ == "__main__":
    main()
