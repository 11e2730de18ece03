#!/usr/bin/env bash
# Runs every Rust and Python test. It needs Rust and Python 3.10 or later, and installs the rest
# into .venv. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")"

[[ -x .venv/bin/pip ]] || "${PYTHON:-python3}" -m venv .venv
source .venv/bin/activate
pip install --quiet "pip>=25.1" --disable-pip-version-check
pip install --quiet --group test --no-compile --disable-pip-version-check

# One profile and one set of features, so that the two builds share their compiled crates.
maturin develop --quiet --profile quick --features share-test-build
cargo test --quiet --profile quick --workspace --no-fail-fast
pytest --quiet "$@"
