"""Judging a solver's claim by what is recomputed from its point."""

import math
from collections.abc import Iterable

import numpy as np
from models import Model, Reference, SmoothModel
from timing import Answer

ACCURACY = 1e-6
LOOSE_ACCURACY = 1e-3  # a larger error is not a matter of tolerances
CLAIMS = ("optimal", "infeasible", "unbounded")
RIGHT = ("right", "local")


def feasible_value(model: Model, answer: Answer) -> float:
    """The objective at the answer's point; infinite if that is infeasible or undefined."""
    is_feasible = model.region.infeasibility(answer.x) <= ACCURACY
    value = model.value(answer.x) if is_feasible else math.inf
    return value if math.isfinite(value) else math.inf


def consensus(model: Model, answers: Iterable[Answer]) -> Reference:
    """Stands in for a missing reference: the best feasible value of any solver."""
    answers = list(answers)
    best = min(feasible_value(model, answer) for answer in answers)
    statuses = {answer.status for answer in answers}
    if "unbounded" in statuses and "optimal" not in statuses:
        return "unbounded"
    return best if math.isfinite(best) else "infeasible"


def verdict(model: Model, answer: Answer, reference: Reference) -> str:
    """One of right, local, loose and false; or the status, if it claims nothing."""
    if answer.status not in CLAIMS:
        return answer.status.replace("_", " ")
    if answer.status != "optimal" or not isinstance(reference, float):
        return "right" if answer.status == reference else "false"
    outside = model.region.infeasibility(answer.x)
    if outside > LOOSE_ACCURACY:
        return "false"
    excess = (model.value(answer.x) - reference) / max(1.0, abs(reference))
    # A smooth model's reference may be only a local optimum, so a lower value is no error.
    error = excess if isinstance(model, SmoothModel) else abs(excess)
    best_verdict = "right"
    if error > ACCURACY and isinstance(model, SmoothModel) and answer.row_duals is not None:
        error = float(np.fmin(error, model.stationarity(answer.x, answer.row_duals)))
        best_verdict = "local"
    if error <= ACCURACY and outside <= ACCURACY:
        return best_verdict
    return "loose" if error <= LOOSE_ACCURACY else "false"
