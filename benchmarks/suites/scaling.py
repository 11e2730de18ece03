"""Time and memory of the default method on ever larger simplices, by the Rust example `scaling`."""

import json
import math
import timeit
from pathlib import Path
from typing import TypedDict

import numpy as np
from markup import table, times
from options import Options
from timing import measure
from verdicts import ACCURACY

# Each size, and whether its solve is short enough to repeat.
SIZES = {100_000: True, 1_000_000: True, 10_000_000: False}
STREAM_REPEATS = 7


class Size(TypedDict):
    variables: int
    right: bool
    iterations: int
    iteration_seconds: float
    peak_bytes: int
    stream_seconds: float


def stream_seconds(size_in_bytes: int) -> float:
    """The time in which one thread reads that much memory once, by a BLAS dot product."""
    data = np.ones(size_in_bytes // 8)
    return min(timeit.repeat(lambda: data @ data, number=1, repeat=STREAM_REPEATS))


def solve(options: Options, variables: int) -> Size:
    process = measure(options.example, variables)
    found = json.loads(process.output)
    print(f"{variables:<10} {process.output}", flush=True)
    return Size(
        variables=variables,
        right=found["status"] == "optimal" and found["error"] <= ACCURACY,
        iterations=found["iterations"],
        iteration_seconds=found["solver_seconds"] / found["iterations"],
        peak_bytes=process.peak_bytes,
        stream_seconds=stream_seconds(process.peak_bytes),
    )


def run(options: Options, _: Path) -> list[Size]:
    sizes = []
    for variables, is_short in SIZES.items():
        if options.selects(str(variables)):
            runs = [solve(options, variables) for _ in range(options.repeats if is_short else 1)]
            best = min(runs, key=lambda each: each["iteration_seconds"])
            best["stream_seconds"] = min(each["stream_seconds"] for each in runs)
            sizes.append(best)
    return sizes


def tables(sizes: list[Size]) -> str:
    rows, previous = [], math.nan
    for size in sizes:
        seconds, stream = size["iteration_seconds"], size["stream_seconds"]
        effort = size["iterations"], 1000 * seconds, times(seconds / previous)
        memory = size["peak_bytes"] / size["variables"], 1000 * stream, times(seconds / stream)
        rows.append((size["variables"], size["right"], *effort, *memory))
        previous = seconds
    header = "variables", "right", "iterations", "ms an iteration", "growth"
    return table((*header, "peak bytes a variable", "ms a stream", "iteration over stream"), rows)
