"""Builds and installs whatever the options do not supply, then hands over to main.py."""

import os
import subprocess
import sys
from pathlib import Path

from options import HERE, ROOT, Options, parse

ENVIRONMENT = HERE / ".venv"
# Read when NumPy and the peers load.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "VECLIB_MAXIMUM_THREADS": "1"}


def call(*command: str | Path) -> None:
    print("+", *command, file=sys.stderr, flush=True)
    try:
        subprocess.run(command, cwd=ROOT, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"benchmarks/run: {error}")


def build(options: Options) -> None:
    targets = [] if options.hessbar else ["--bin", "hessbar"]
    if "scaling" in options.suites and not options.scaling_example:
        targets += ["--example", "scaling"]
    if targets:
        call("cargo", "build", "--release", *targets)


def install(options: Options) -> Path:
    python = ENVIRONMENT / "bin" / "python"
    if not (ENVIRONMENT / "bin" / "pip").exists():
        call(sys.executable, "-m", "venv", ENVIRONMENT)
    pip = python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"
    call(*pip, "pip>=25.1")
    call(*pip, "--group", "benchmark")
    if not options.report:
        call(*pip, "--force-reinstall", "--no-deps", ".")
    return python


if __name__ == "__main__":
    chosen = parse()
    if not chosen.report:
        build(chosen)
    interpreter = str(chosen.python or install(chosen))
    arguments = [interpreter, str(HERE / "main.py"), *sys.argv[1:]]
    os.execvpe(interpreter, arguments, os.environ | ONE_THREAD)
