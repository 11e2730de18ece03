"""TNTP networks as the benchmarks see them: read here, and rechecked with SciPy."""

import re
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from models import read_bytes, reference_rows
from options import Options
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from timing import Vector


def read(path: Path) -> tuple[str, str]:
    """The metadata of a TNTP file, and its body without comments."""
    head, body = read_bytes(path).decode().split("<END OF METADATA>")
    return head, re.sub(r"~.*", "", body)


def tag(head: str, name: str) -> str:
    found = re.search(rf"<{name}>\s*(\S+)", head)
    return found[1] if found else "0"


@dataclass
class NetworkFiles:
    name: str
    net: Path
    trips: Path
    toll_factor: float
    distance_factor: float

    def arguments(self) -> tuple[object, ...]:
        """Those of `hessbar traffic`."""
        factors = "--toll-factor", self.toll_factor, "--distance-factor", self.distance_factor
        return self.net, self.trips, *factors


def network_files(folder: Path, options: Options) -> list[NetworkFiles]:
    known, found = reference_rows(folder), []
    for net in sorted(folder.rglob("*_net.tntp*")):
        name = net.name.split("_net.")[0]
        trips = next(net.parent.glob(f"{name}_trips.tntp*"), None)
        if trips and options.selects(name):
            head, row = read(net)[0], known.get(name, {})
            toll = row.get("toll_factor") or tag(head, "TOLL FACTOR")
            distance = row.get("distance_factor") or tag(head, "DISTANCE FACTOR")
            found.append(NetworkFiles(name, net, trips, float(toll), float(distance)))
    return found


class Network:
    """A network and its trips."""

    def __init__(self, files: NetworkFiles) -> None:
        self.files = files
        head, body = read(files.net)
        self.first_through = int(tag(head, "FIRST THRU NODE"))
        rows = (line.replace(";", " ").split() for line in body.splitlines())
        links = np.array([row[:9] for row in rows if row], dtype=float).T
        self.tail, self.head = links[:2].astype(int)
        self.capacity, length, self.free_time, self.b, self.power, _, toll = links[2:]
        self.fixed = files.toll_factor * toll + files.distance_factor * length
        entries = [
            (int(block.split()[0]), int(destination), float(amount))
            for block in read(files.trips)[1].split("Origin")[1:]
            for destination, amount in re.findall(r"(\d+)\s*:\s*([^\s;]+)", block)
        ]
        moving = [entry for entry in entries if entry[0] != entry[1] and entry[2]]
        self.origin, self.destination, self.demand = map(np.array, zip(*moving, strict=True))

    def imbalance(self, flow: Vector) -> float:
        """The worst violation of flow conservation at a node, as a share of all trips."""
        amounts = np.r_[flow, self.demand, -flow, -self.demand]
        nodes = np.r_[self.head, self.origin, self.tail, self.destination]
        return float(abs(np.bincount(nodes, amounts)).max() / self.demand.sum())

    def gap(self, flow: Vector) -> tuple[float, float]:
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
