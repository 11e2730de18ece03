"""Two threads against one, on every model and network and on the largest multistarts."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TypedDict

from markup import listing, paragraphs, table, times
from models import model_files
from networks import network_files
from options import Options
from timing import ratio, run_command

from . import multistart

FACTORISED = ("netlib", "maros-meszaros")
SOLVED = (*FACTORISED, "netlib-infeasible", "nonlinear")
SETS = (*SOLVED, *multistart.SETS, "traffic")
SHOWN = 5
MULTISTARTS_OF_A_SET = 2
TOLERATED_SLOWDOWN = 1.05
LONG_SECONDS = 1.0  # such a solve is repeated only if two threads seem slower
SUSPECT_REPEATS = 4  # times --repeats, since the worst of hundreds of ratios is mostly noise


class Pair(TypedDict):
    family: str
    problem: str
    iterations: int
    one: float
    two: float


def slowdown(pair: Pair) -> float:
    return ratio(pair["two"], pair["one"])


def cases(options: Options, folder: Path) -> Iterator[tuple[str, str, tuple[object, ...]]]:
    """The set, name and arguments of each run."""
    for family in SOLVED:
        for file in model_files(folder / family, options):
            yield family, file.name, ("solve", file.path)
    for family in multistart.SETS:
        files = sorted(model_files(folder / family, options), key=lambda f: f.path.stat().st_size)
        for file in files[-MULTISTARTS_OF_A_SET:]:
            name = f"{file.name}, {options.starts} starts"
            yield family, name, multistart.arguments(file.path, options.starts)
    for network in network_files(folder / "traffic", options):
        yield "traffic", network.name, ("traffic", *network.arguments())


def compare(options: Options, family: str, name: str, words: tuple[object, ...]) -> Pair | None:
    """The best times of alternating runs. None if a run does not end of its own accord."""
    pair = Pair(family=family, problem=name, iterations=0, one=math.inf, two=math.inf)
    for done in range(1, SUSPECT_REPEATS * options.repeats + 1):
        one = run_command(options, *words, threads=1)
        if one.status == "time_limit" or math.isnan(one.seconds):
            return None
        two = run_command(options, *words, threads=2)
        pair["one"], pair["two"] = min(pair["one"], one.seconds), min(pair["two"], two.seconds)
        pair["iterations"] = one.iterations
        is_suspect = slowdown(pair) > TOLERATED_SLOWDOWN
        if pair["one"] > LONG_SECONDS:
            is_settled = done >= options.repeats or not is_suspect
        else:
            is_settled = done >= options.repeats and not is_suspect
        if is_settled:
            break
    print(f"{name:28} {pair['one']:9.4f} s {pair['two']:9.4f} s", flush=True)
    return pair


def run(options: Options, folder: Path) -> list[Pair]:
    return [pair for case in cases(options, folder) if (pair := compare(options, *case))]


def tables(pairs: list[Pair]) -> str:
    def shown(title: str, chosen: list[Pair]) -> str:
        rows = [
            (pair["family"], pair["problem"], pair["one"], pair["two"], times(1 / slowdown(pair)))
            for pair in chosen
        ]
        header = "set", "problem", "one thread, s", "two threads, s", "speed-up"
        return listing(title, table(header, rows))

    factorised = [pair for pair in pairs if pair["family"] in FACTORISED]
    factorised.sort(key=lambda pair: pair["one"] / (pair["iterations"] + 1), reverse=True)
    slower = sum(slowdown(pair) > TOLERATED_SLOWDOWN for pair in pairs)
    count = f"{slower} of {len(pairs)} runs are over {TOLERATED_SLOWDOWN - 1:.0%} slower"
    return paragraphs(
        shown("The largest factorisations, by the time of an iteration", factorised[:SHOWN]),
        shown("Multistart", [pair for pair in pairs if pair["family"] in multistart.SETS]),
        shown(f"{count} on two threads. The worst", sorted(pairs, key=slowdown)[::-1][:SHOWN]),
    )
