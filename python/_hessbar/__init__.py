"""The native module and the `hessbar` command; private to the package `hessbar`.

They live apart from it so that the command starts without importing NumPy and SciPy.
"""

import signal
import sys

from . import native


def main() -> int:
    """Runs the command, which handles Ctrl-C and closed pipes by itself."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return native.run_command(["hessbar", *sys.argv[1:]])
