"""Quadratic constraints and cones: the table of conic.py, which also runs on its own."""

import subprocess
import sys
from pathlib import Path

from conic_problems import FAMILIES
from options import HERE, Options


def run(options: Options, _: Path) -> list[str]:
    families = [family.__name__ for family in FAMILIES if options.selects(family.__name__)]
    if not families:
        return []
    command = [sys.executable, str(HERE / "conic.py"), "--only", *families]
    # It also fails when an answer disagrees, which the table then shows.
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode and finished.stderr:
        raise RuntimeError(finished.stderr)
    return finished.stdout.splitlines()
