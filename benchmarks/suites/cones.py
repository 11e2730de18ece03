"""Quadratic constraints and cones: the table of conic.py, which also runs on its own."""

import subprocess
import sys
from pathlib import Path

from options import HERE, Options


def run(options: Options, _: Path) -> list[str]:
    command = [sys.executable, str(HERE / "conic.py")]
    command += ["--only", *options.only] if options.only else []
    # It also fails when an answer disagrees, which the table then shows.
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode and finished.stderr:
        raise RuntimeError(finished.stderr)
    return finished.stdout.splitlines()
