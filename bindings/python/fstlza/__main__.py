"""The `fstlza` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would only take note of Ctrl-C, until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    name = "fstlza" if __name__ == "__main__" else sys.argv[0]
    return _native.main([name, *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
