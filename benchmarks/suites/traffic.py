"""Traffic assignment: the whole process in passes, a warm start, and AequilibraE."""

import json
import math
import os
import statistics
import sys
import tempfile
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TypedDict

import numpy as np
from markup import figure, listing, paragraphs, table, times
from networks import Network, network_files
from options import Options
from timing import Answer, Process, Solve, Vector, isolated, measure

GAP = 1e-10
THREADS = 2
TIMED_FROM_LINKS = 2000  # smaller networks finish within the timer's noise
PEER_GAP = 1e-5  # about as far as Frank–Wolfe methods get
ROUNDING = 1e-13  # by how much two sums of the same flows or costs may differ
LINKS_CLOSED = 5
LINKS_TRIED = 20  # for a closure that cuts no zone off


@dataclass
class Run:
    """One solve. `solve_seconds` leaves out the files."""

    status: str
    iterations: int
    solve_seconds: float
    flows: Vector
    process: Process


@dataclass
class Hessbar:
    """The command on one network."""

    options: Options
    network: Network
    scratch: Path

    def once(self, gap: float, *words: object) -> Run | None:
        """None if the input was refused."""
        answer = self.scratch / "answer.json"
        answer.unlink(missing_ok=True)
        process = measure(
            *(self.options.command, "traffic", *self.network.files.arguments(), *words),
            *("--gap", gap, "--threads", THREADS, "--time-limit", self.options.time_limit),
            *("--quiet", "--json", answer),
        )
        if not answer.exists():
            return None
        found = json.loads(answer.read_text())
        flows = np.array(found["link_flows"])
        return Run(found["status"], found["iterations"], found["solve_seconds"], flows, process)

    def best(self, gap: float, *words: object) -> Run:
        """The fastest of several runs."""
        runs = [self.once(gap, *words) for _ in range(self.options.repeats)]
        if not all(runs):
            raise ValueError(f"hessbar refuses {self.network.files.name}")
        return min(filter(None, runs), key=lambda run: run.process.seconds)


class Speed(TypedDict):
    links: int
    pairs: int
    right: bool
    gap: float
    iterations: int
    seconds: float
    passes: float
    peak_megabytes: float


class Closure(TypedDict):
    closed_link: str
    cold_seconds: float
    warm_seconds: float
    warm_over_cold: float
    with_files: float


class Comparison(TypedDict):
    our_seconds: float
    our_gap: float
    status: str
    seconds: float
    gap: float
    imbalance: float


class Row(TypedDict):
    network: str
    speed: Speed
    closure: Closure | None
    aequilibrae: Comparison | None


def speed(hessbar: Hessbar) -> Speed:
    run, network = hessbar.best(GAP), hessbar.network
    gap, one_pass = min(network.gap(run.flows) for _ in range(hessbar.options.repeats))
    holds = abs(gap) <= GAP + ROUNDING and network.imbalance(run.flows) <= ROUNDING
    return Speed(
        links=len(network.tail),
        pairs=len(network.demand),
        right=run.status == "optimal" and holds,
        gap=gap,
        iterations=run.iterations,
        seconds=run.process.seconds,
        passes=run.process.seconds / one_pass,
        peak_megabytes=run.process.peak_bytes / 1e6,
    )


def closure(hessbar: Hessbar) -> Closure | None:
    """Closes each of the busiest roads that can be spared, and returns the median case."""
    network, saved = hessbar.network, hessbar.scratch / "base.paths"
    base = hessbar.best(GAP, "--save", saved)
    roads = (network.free_time * network.b > 0) & (network.tail >= network.first_through)
    closures: list[Closure] = []
    for link in np.argsort(-base.flows * roads)[:LINKS_TRIED]:
        close = "--close", f"{network.tail[link]}-{network.head[link]}"
        if len(closures) < LINKS_CLOSED and hessbar.once(GAP, *close, "--iteration-limit", 0):
            cold, warm = hessbar.best(GAP, *close), hessbar.best(GAP, *close, "--start", saved)
            found = Closure(
                closed_link=close[1],
                cold_seconds=cold.solve_seconds,
                warm_seconds=warm.solve_seconds,
                warm_over_cold=warm.solve_seconds / cold.solve_seconds,
                with_files=warm.process.seconds / cold.process.seconds,
            )
            closures.append(found)
    closures.sort(key=lambda each: each["warm_over_cold"])
    return closures[len(closures) // 2] if closures else None


def with_aequilibrae(network: Network) -> Solve:
    """Its biconjugate Frank–Wolfe method. Building its graph and matrix is not timed."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    import pandas as pd
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    ids = np.arange(1, len(network.tail) + 1)
    zones = np.union1d(network.origin, network.destination)
    zones = np.union1d(zones, np.arange(1, network.first_through))
    graph = Graph()
    # It refuses times of zero and powers below one; the latter occur only where b is zero.
    graph.network = pd.DataFrame(
        {"link_id": ids, "a_node": network.tail, "b_node": network.head, "direction": 1}
        | {"time": np.maximum(network.free_time, 1e-9), "capacity": network.capacity}
        | {"b": network.b, "power": np.maximum(network.power, 1), "fixed": network.fixed}
    )
    graph.prepare_graph(zones)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(network.first_through > 1)
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:] = zones
    matrix.matrices[:] = 0
    rows, columns = np.searchsorted(zones, (network.origin, network.destination))
    matrix.matrices[rows, columns, 0] = network.demand
    matrix.computational_view(["trips"])
    cars = TrafficClass("car", graph, matrix)
    cars.set_fixed_cost("fixed")
    assignment = TrafficAssignment()
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.set_cores(THREADS)
    assignment.max_iter, assignment.rgap_target = sys.maxsize, PEER_GAP

    def solve() -> Answer:
        assignment.execute()
        flows = assignment.results()["PCE_AB"].reindex(ids, fill_value=0)
        return Answer("optimal", flows.to_numpy())

    return solve


def comparison(hessbar: Hessbar) -> Comparison:
    ours, network = hessbar.best(PEER_GAP), hessbar.network
    # An assignment of AequilibraE's can be executed only once.
    theirs = isolated(partial(with_aequilibrae, network), replace(hessbar.options, repeats=1))
    is_done = theirs.status == "optimal"
    return Comparison(
        our_seconds=ours.process.seconds,
        our_gap=network.gap(ours.flows)[0],
        status=theirs.status,
        seconds=hessbar.options.time_limit if theirs.status == "time_limit" else theirs.seconds,
        gap=network.gap(theirs.x)[0] if is_done else math.nan,
        imbalance=network.imbalance(theirs.x) if is_done else math.nan,
    )


def run(options: Options, folder: Path) -> list[Row]:
    rows = []
    for files in network_files(folder / "traffic", options):
        print(files.name, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            hessbar = Hessbar(options, Network(files), Path(scratch))
            row = Row(
                network=files.name, speed=speed(hessbar), closure=closure(hessbar), aequilibrae=None
            )
            if find_spec("aequilibrae"):
                row["aequilibrae"] = comparison(hessbar)
        rows.append(row)
    return sorted(rows, key=lambda row: row["speed"]["links"])


def peer_cells(peer: Comparison) -> tuple[object, ...]:
    over = "over " if peer["status"] == "time_limit" else ""
    theirs = over + figure(peer["seconds"]), peer["gap"], peer["imbalance"]
    lead = over + times(peer["seconds"] / peer["our_seconds"])
    return peer["our_seconds"], peer["our_gap"], *theirs, lead


def tables(rows: list[Row]) -> str:
    def header(kind: type) -> list[str]:
        return ["network", *(name.replace("_", " ") for name in kind.__annotations__)]

    speeds = [(row["network"], *row["speed"].values()) for row in rows]
    closures = [(row["network"], *row["closure"].values()) for row in rows if row["closure"]]
    peers = [(row["network"], *peer_cells(peer)) for row in rows if (peer := row["aequilibrae"])]
    peer_header = "network", "hessbar, s", "gap", "AequilibraE, s", "gap", "imbalance", "ratio"
    passes = [row["speed"]["passes"] for row in rows if row["speed"]["links"] >= TIMED_FROM_LINKS]
    mean = figure(statistics.geometric_mean(passes) if passes else math.nan)
    return paragraphs(
        listing(f"The whole process, to a gap of {GAP:g}", table(header(Speed), speeds)),
        f"From {TIMED_FROM_LINKS:,} links up, the geometric mean is {mean} passes.",
        listing("After closing a busy road", table(header(Closure), closures)),
        listing(f"Against AequilibraE, to a gap of {PEER_GAP:g}", table(peer_header, peers))
        if peers
        else "AequilibraE is not installed.",
    )
