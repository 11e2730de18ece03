"""Times `hessbar traffic`, and rechecks each gap with SciPy.

    python benchmarks/traffic.py [FOLDER] [--aequilibrae] [--json results.json]

FOLDER holds pairs of files NAME_net.tntp and NAME_trips.tntp, gzipped or not, and may hold a
reference.csv with the columns name, toll_factor and distance_factor. Without one, cities are
generated. A pass is SciPy's Dijkstra from every origin on one thread, timed in the same run; it is
what checking a gap costs, and carries over between machines.
"""

import argparse
import csv
import gzip
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

Floats = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent
GENERATED_BLOCKS = (24, 48)
TIMED_FROM_LINKS = 2000  # smaller networks finish within the timer's noise
PEER_GAP = 1e-5  # about as far as Frank–Wolfe methods get
ROUNDING = 1e-13  # by how much two sums of the same flows or costs may differ
LINKS_TRIED = 20  # for a closure that cuts no zone off

# A child's peak memory starts at its parent's, so a small process does the starting and timing.
STOPWATCH = """
import os, sys, time
started = time.perf_counter()
_, _, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
scale = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - started, scale * usage.ru_maxrss / 1e6)
"""


def read(path: Path) -> tuple[str, str]:
    """The metadata of a TNTP file, and its body without comments."""
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    head, body = text.split("<END OF METADATA>")
    return head, re.sub(r"~.*", "", body)


def tag(head: str, name: str) -> str:
    found = re.search(rf"<{name}>\s*(\S+)", head)
    return found[1] if found else "0"


class Network:
    """A network and its trips, read without hessbar."""

    def __init__(self, net: Path, trips: Path, factors: dict[str, str]) -> None:
        self.name = net.name.split("_net.")[0]
        head, body = read(net)
        toll_factor = factors.get("toll_factor") or tag(head, "TOLL FACTOR")
        distance_factor = factors.get("distance_factor") or tag(head, "DISTANCE FACTOR")
        self.arguments = [str(net), str(trips), "--toll-factor", toll_factor]
        self.arguments += ["--distance-factor", distance_factor]
        self.first_through = int(tag(head, "FIRST THRU NODE"))
        rows = (line.replace(";", " ").split() for line in body.splitlines())
        links = np.array([row[:9] for row in rows if row], dtype=float).T
        self.tail, self.head = links[:2].astype(int)
        self.capacity, length, self.free_time, self.b, self.power, _, toll = links[2:]
        self.fixed = float(toll_factor) * toll + float(distance_factor) * length
        entries = [
            (int(block.split()[0]), int(destination), float(amount))
            for block in read(trips)[1].split("Origin")[1:]
            for destination, amount in re.findall(r"(\d+)\s*:\s*([^\s;]+)", block)
        ]
        moving = [entry for entry in entries if entry[0] != entry[1] and entry[2]]
        self.origin, self.destination, self.demand = map(np.array, zip(*moving, strict=True))

    def imbalance(self, flow: Floats) -> float:
        """The worst violation of flow conservation at a node, as a share of all trips."""
        amounts = np.r_[flow, self.demand, -flow, -self.demand]
        nodes = np.r_[self.head, self.origin, self.tail, self.destination]
        return float(abs(np.bincount(nodes, amounts)).max() / self.demand.sum())

    def gap(self, flow: Floats) -> tuple[float, float]:
        """Total cost over shortest-path cost, less one; and the seconds that the pass took."""
        cost = self.free_time * (1 + self.b * (flow / self.capacity) ** self.power) + self.fixed
        # Links into a zone end at a copy of it, so that no path runs through a zone.
        nodes = int(max(self.tail.max(), self.head.max())) + 1
        head = self.head + nodes * (self.head < self.first_through)
        target = self.destination + nodes * (self.destination < self.first_through)
        size = nodes + self.first_through
        by_cost = np.argsort(cost)
        keep = by_cost[np.unique((self.tail * size + head)[by_cost], return_index=True)[1]]
        graph = sparse.csr_matrix((cost[keep], (self.tail[keep], head[keep])), (size, size))
        origins, index = np.unique(self.origin, return_inverse=True)
        started = time.perf_counter()
        distance = dijkstra(graph, indices=origins)
        seconds = time.perf_counter() - started
        return float(flow @ cost / (self.demand @ distance[index, target]) - 1), seconds


@dataclass
class Run:
    """One solve. `seconds` is the whole process, and `solve_seconds` leaves out the files."""

    status: str
    iterations: int
    seconds: float
    solve_seconds: float
    megabytes: float
    flows: Floats


@dataclass
class Hessbar:
    """The command, with the settings that all runs share."""

    program: str
    threads: int
    time_limit: float
    repeats: int
    scratch: Path

    def once(self, network: Network, gap: float, *options: str) -> Run | None:
        """None if the input was refused."""
        answer = self.scratch / "answer.json"
        answer.unlink(missing_ok=True)
        command = [self.program, "traffic", *network.arguments, *options, "--gap", str(gap)]
        command += ["--threads", str(self.threads), "--time-limit", str(self.time_limit)]
        command += ["--quiet", "--json", str(answer)]
        timed = [sys.executable, "-S", "-c", STOPWATCH, *command]
        output = subprocess.run(timed, capture_output=True, text=True, check=True).stdout
        if not answer.exists():
            return None
        seconds, megabytes = map(float, output.split()[-2:])
        found = json.loads(answer.read_text())
        status, iterations, flows = found["status"], found["iterations"], found["link_flows"]
        return Run(status, iterations, seconds, found["solve_seconds"], megabytes, np.array(flows))

    def best(self, network: Network, gap: float, *options: str) -> Run:
        """The fastest of several runs."""
        runs = [self.once(network, gap, *options) for _ in range(self.repeats)]
        if not all(runs):
            sys.exit(f"hessbar refuses {network.name}; run it on the files to see why")
        return min(filter(None, runs), key=lambda run: run.seconds)


@dataclass
class Speed:
    network: str
    links: int
    pairs: int
    right: bool
    gap: float
    iterations: int
    seconds: float
    passes: float
    megabytes: float


@dataclass
class Closure:
    network: str
    closed_link: str
    cold_solve_seconds: float
    warm_solve_seconds: float
    solve_ratio: float
    process_ratio: float


@dataclass
class Comparison:
    network: str
    hessbar_seconds: float
    hessbar_gap: float
    aequilibrae_seconds: float
    aequilibrae_gap: float
    aequilibrae_imbalance: float
    ratio: float


def speed(hessbar: Hessbar, network: Network, gap: float) -> Speed:
    run = hessbar.best(network, gap)
    true_gap, one_pass = min(network.gap(run.flows) for _ in range(hessbar.repeats))
    right = run.status == "optimal" and abs(true_gap) <= gap + ROUNDING
    right = right and network.imbalance(run.flows) <= ROUNDING
    links, pairs = len(network.tail), len(network.demand)
    effort = run.iterations, run.seconds, run.seconds / one_pass, run.megabytes
    return Speed(network.name, links, pairs, right, true_gap, *effort)


def closure(hessbar: Hessbar, network: Network, gap: float) -> Closure | None:
    """Closes the busiest road that can be spared, and solves from nothing and from the base."""
    saved = str(hessbar.scratch / "base.paths")
    base = hessbar.best(network, gap, "--save", saved)
    roads = (network.free_time * network.b > 0) & (network.tail >= network.first_through)
    for link in np.argsort(-base.flows * roads)[:LINKS_TRIED]:
        close = "--close", f"{network.tail[link]}-{network.head[link]}"
        if hessbar.once(network, gap, *close, "--iteration-limit", "0"):
            cold = hessbar.best(network, gap, *close)
            warm = hessbar.best(network, gap, *close, "--start", saved)
            ratios = warm.solve_seconds / cold.solve_seconds, warm.seconds / cold.seconds
            return Closure(network.name, close[1], cold.solve_seconds, warm.solve_seconds, *ratios)
    return None


def aequilibrae(network: Network, threads: int) -> tuple[Floats, float]:
    """The flows of its biconjugate Frank–Wolfe method, and the seconds of the assignment alone."""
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
    assignment.set_cores(threads)
    assignment.max_iter, assignment.rgap_target = 2000, PEER_GAP
    started = time.perf_counter()
    assignment.execute()
    seconds = time.perf_counter() - started
    return assignment.results()["PCE_AB"].reindex(ids, fill_value=0).to_numpy(), seconds


def comparison(hessbar: Hessbar, network: Network) -> Comparison:
    ours = hessbar.best(network, PEER_GAP)
    flows, seconds = aequilibrae(network, hessbar.threads)
    our_gap, their_gap = network.gap(ours.flows)[0], network.gap(flows)[0]
    theirs = seconds, their_gap, network.imbalance(flows)
    return Comparison(network.name, ours.seconds, our_gap, *theirs, seconds / ours.seconds)


def generate(folder: Path) -> Path:
    script = ROOT / "examples" / "city" / "generate.py"
    for blocks in GENERATED_BLOCKS:
        options = ["--folder", str(folder), "--name", f"City{blocks}", "--blocks", str(blocks)]
        subprocess.run([sys.executable, script, *options], check=True)
    return folder


def networks(folder: Path, only: Sequence[str]) -> list[Network]:
    factors = {}
    if (folder / "reference.csv").exists():
        with open(folder / "reference.csv", newline="") as table:
            factors = {row["name"]: row for row in csv.DictReader(table)}
    found = []
    for net in sorted(folder.rglob("*_net.tntp*")):
        name = net.name.split("_net.")[0]
        trips = next(net.parent.glob(f"{name}_trips.tntp*"), None)
        if trips and (not only or name in only):
            found.append(Network(net, trips, factors.get(name, {})))
    return found


def print_table(title: str, rows: Sequence[Speed | Closure | Comparison]) -> None:
    """Prints rows as a Markdown table."""
    if not rows:
        return
    names = list(asdict(rows[0]))
    print(f"\n{title}\n\n| {' | '.join(names).replace('_', ' ')} |\n{'|---' * len(names)}|")
    for row in rows:
        cells = (f"{x:.3g}" if isinstance(x, float) else str(x) for x in asdict(row).values())
        print(f"| {' | '.join(cells)} |", flush=True)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--hessbar", default=str(ROOT / "target" / "release" / "hessbar"))
    parser.add_argument("--only", type=lambda names: names.split(","), default=[])
    parser.add_argument("--gap", type=float, default=1e-10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    parser.add_argument("--aequilibrae", action="store_true", help="needs pip install aequilibrae")
    parser.add_argument("--json", type=Path, help="write every figure here")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        hessbar = Hessbar(args.hessbar, args.threads, args.time_limit, args.repeats, Path(scratch))
        chosen = networks(args.folder or generate(Path(scratch)), args.only)
        if not chosen:
            sys.exit(f"{args.folder} holds no such NAME_net.tntp with a NAME_trips.tntp")
        speeds = [speed(hessbar, network, args.gap) for network in chosen]
        print_table(f"The whole process, to a gap of {args.gap:g}", speeds)
        passes = [row.passes for row in speeds if row.links >= TIMED_FROM_LINKS]
        mean = statistics.geometric_mean(passes) if passes else math.nan
        print(f"\n{mean:.2f} passes in the geometric mean, from {TIMED_FROM_LINKS} links")
        closures = [row for network in chosen if (row := closure(hessbar, network, args.gap))]
        print_table("Warm against cold, after closing the busiest road", closures)
        comparisons = [comparison(hessbar, network) for network in chosen if args.aequilibrae]
        print_table(f"Against AequilibraE, to a gap of {PEER_GAP:g}", comparisons)
    if args.json:
        tables = {"speed": speeds, "closure": closures, "aequilibrae": comparisons}
        args.json.write_text(json.dumps(tables, default=asdict, indent=1))
    return 0 if all(row.right for row in speeds) else 1


if __name__ == "__main__":
    sys.exit(main())
