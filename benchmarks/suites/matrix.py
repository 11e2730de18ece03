"""Linear and quadratic programs from MPS and QPS files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from contest import OURS, Entry, judged
from models import model_files, read_matrix
from options import Options
from peers import with_clarabel, with_highs, with_piqp
from timing import fastest, isolated, run_command

PEERS = {"PIQP": with_piqp, "Clarabel": with_clarabel, "HiGHS": with_highs}


def run(subfolder: str, peers: Sequence[str], options: Options, folder: Path) -> list[Entry]:
    entries = []
    for file in model_files(folder / subfolder, options):
        model = read_matrix(file.path)
        ours = fastest(partial(run_command, options, "solve", file.path), options.repeats)
        theirs = {peer: isolated(partial(PEERS[peer], model), options) for peer in peers}
        entries.append(judged(file.name, model, file.reference, {OURS: ours} | theirs))
    return entries
