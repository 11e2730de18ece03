"""Several solvers on one set of problems: their outcomes, the score and hessbar's losses."""

import math
import statistics
import textwrap
from collections.abc import Sequence
from typing import TypedDict

from markup import figure, listing, paragraphs, table, times
from models import Model, Reference
from timing import Answer, ratio
from verdicts import RIGHT, consensus, verdict

OURS = "hessbar"
FAR_BEHIND = 3  # times the best peer's time
NOTICEABLE_SECONDS = 0.05


class Outcome(TypedDict):
    verdict: str
    seconds: float


class Entry(TypedDict):
    problem: str
    outcomes: dict[str, Outcome]


def judged(name: str, model: Model, reference: Reference, answers: dict[str, Answer]) -> Entry:
    """Rechecks every answer, and prints a line of progress."""
    if reference is None:
        reference = consensus(model, answers.values())
    outcomes = {
        solver: Outcome(verdict=verdict(model, answer, reference), seconds=answer.seconds)
        for solver, answer in answers.items()
    }
    cells = (f"{solver} {_described(outcome):16}" for solver, outcome in outcomes.items())
    print(f"{name:16}", *cells, flush=True)
    return Entry(problem=name, outcomes=outcomes)


def time_to_right(entry: Entry, solver: str) -> float:
    """Infinite if the solver's answer is not right."""
    outcome = entry["outcomes"][solver]
    return outcome["seconds"] if outcome["verdict"] in RIGHT else math.inf


def score(entries: Sequence[Entry]) -> str:
    rows = []
    for solver in entries[0]["outcomes"]:
        verdicts = [entry["outcomes"][solver]["verdict"] for entry in entries]
        right, local, loose, false = map(verdicts.count, ("right", "local", "loose", "false"))
        share = f"{right + local} of {len(entries)}" + (f" ({local} local)" if local else "")
        undecided = len(entries) - right - local - loose - false
        pairs = [(time_to_right(entry, solver), time_to_right(entry, OURS)) for entry in entries]
        ratios = [ratio(*pair) for pair in pairs if max(pair) < math.inf]
        mean = statistics.geometric_mean(ratios) if ratios else math.nan
        rows.append((solver, share, loose, false, undecided, times(mean)))
    return table(("solver", "right", "loose", "false", "no claim", "time over hessbar's"), rows)


def details(entries: Sequence[Entry]) -> str:
    """Each solver's seconds on each problem, or its verdict where that is not right."""
    rows = [(entry["problem"], *map(_described, entry["outcomes"].values())) for entry in entries]
    return table(("problem", *entries[0]["outcomes"]), rows) if entries else ""


def losses(entries: Sequence[Entry]) -> str:
    missed = [entry for entry in entries if time_to_right(entry, OURS) == math.inf]
    solved = [entry for entry in entries if entry not in missed]
    slower = sorted((entry for entry in solved if _lag(entry) > 1), key=_lag, reverse=True)
    far_behind = [
        entry
        for entry in slower
        if time_to_right(entry, OURS) > max(NOTICEABLE_SECONDS, FAR_BEHIND * _best_peer(entry))
    ]
    names = ", ".join(f"{entry['problem']} ({_lag(entry):.2f}×)" for entry in slower)
    limits = f"{FAR_BEHIND}× the best peer's time and {1000 * NOTICEABLE_SECONDS:g} ms"
    return paragraphs(
        listing("Problems that hessbar does not get right", details(missed)),
        listing(f"Problems on which it takes more than both {limits}", details(far_behind)),
        textwrap.fill(
            f"Problems on which a peer is faster: {names or 'none'}.",
            width=100,
            break_on_hyphens=False,
        ),
    )


def summary(entries: Sequence[Entry]) -> str:
    return paragraphs(score(entries), losses(entries))


def _best_peer(entry: Entry) -> float:
    return min(time_to_right(entry, solver) for solver in entry["outcomes"] if solver != OURS)


def _lag(entry: Entry) -> float:
    return ratio(time_to_right(entry, OURS), _best_peer(entry))


def _described(outcome: Outcome) -> str:
    return f"{figure(outcome['seconds'])} s" if outcome["verdict"] in RIGHT else outcome["verdict"]
