"""The command `barrierlab`."""

import shutil
import signal
import sys

from . import _native


def main() -> None:
    """Runs the command line, with any barriers that have been registered."""
    # Python's own handler would wait for the command to end.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    program = shutil.which(sys.argv[0]) or shutil.which("barrierlab")
    sys.exit(_native.main(program, ["barrierlab", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
