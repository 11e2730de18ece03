"""Generates a city: a grid of streets, avenues, a river with few bridges, and a toll road.

Run without arguments, it rewrites the files beside it. Lengths are in kilometres, times in
minutes, flows in vehicles an hour, and tolls in cents.
"""

import argparse
import math
import random
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

Point = tuple[float, float]

BLOCK = 0.5  # the length of a block
AVENUE_EVERY = 4  # blocks
ZONE_SIDE = 3  # blocks
TRIPS_A_ZONE = 1500.0
TRIP_LENGTH = 3.5  # the distance over which the pull of a zone falls by a factor of e
TRUCK_SHARE = 0.06
TOLL_A_KILOMETRE = 12.0
TOLL_FACTOR = 0.03  # minutes a cent


@dataclass(frozen=True)
class Road:
    """A kind of link."""

    number: int
    speed: float
    capacity: float


CONNECTOR = Road(0, 20, 100_000)
STREET = Road(1, 30, 500)
AVENUE = Road(2, 50, 1400)
TOLL_ROAD = Road(3, 90, 3000)


class City:
    """Zones are the nodes from 1; the street corners follow."""

    def __init__(self, blocks: int, seed: int) -> None:
        self.blocks = blocks
        self.random = random.Random(seed)
        self.places: dict[int, Point] = {}
        self.links: list[tuple[int, int, Road]] = []
        starts = range(2, blocks + 1, ZONE_SIDE)
        zones = [(i, j) for i in starts for j in starts]
        self.zones = [self.add_node(i - 0.5, j - 0.5) for i, j in zones]
        lines = range(blocks + 1)
        self.corners = {(i, j): self.add_node(i, j) for i in lines for j in lines}
        for zone, (i, j) in zip(self.zones, zones, strict=True):
            for corner in ((i - 1, j - 1), (i, j - 1), (i - 1, j), (i, j)):
                self.join(zone, self.corners[corner], CONNECTOR)
        self.lay_streets()
        self.lay_toll_road()

    def add_node(self, i: float, j: float) -> int:
        """A node near a point of the grid, which bends with the river."""
        x = i + self.random.uniform(-0.15, 0.15)
        y = j + self.random.uniform(-0.15, 0.15) + 0.7 * math.sin(i / 2.5)
        y += 0.8 * (j > self.river)
        self.places[len(self.places) + 1] = (round(BLOCK * x, 3), round(BLOCK * y, 3))
        return len(self.places)

    @property
    def river(self) -> int:
        """The row of corners on the southern bank."""
        return self.blocks // (2 * ZONE_SIDE) * ZONE_SIDE - 1

    def join(self, first: int, second: int, road: Road) -> None:
        self.links += [(first, second, road), (second, first, road)]

    def lay_streets(self) -> None:
        for (i, j), node in self.corners.items():
            if i < self.blocks:
                self.join(node, self.corners[i + 1, j], STREET if j % AVENUE_EVERY else AVENUE)
            if j < self.blocks and (j != self.river or i % AVENUE_EVERY == 0):
                self.join(node, self.corners[i, j + 1], STREET if i % AVENUE_EVERY else AVENUE)

    def lay_toll_road(self) -> None:
        exits = [self.corners[k, k] for k in range(0, self.blocks + 1, AVENUE_EVERY)]
        for first, second in pairwise(exits):
            self.join(first, second, TOLL_ROAD)

    def distance(self, first: int, second: int) -> float:
        return math.dist(self.places[first], self.places[second])

    def trips(self) -> dict[int, dict[int, float]]:
        """A gravity model, with more jobs near the centre."""
        centre = self.corners[self.blocks // 2, self.blocks // 2]
        jobs = {
            zone: self.random.uniform(0.5, 1.5) / (1 + self.distance(zone, centre) / 2)
            for zone in self.zones
        }
        table = {}
        for origin in self.zones:
            pulls = {
                zone: jobs[zone] * math.exp(-self.distance(origin, zone) / TRIP_LENGTH)
                for zone in self.zones
                if zone != origin
            }
            scale = TRIPS_A_ZONE * self.random.uniform(0.6, 1.4) / sum(pulls.values())
            row = {zone: round(scale * pull, 1) for zone, pull in pulls.items()}
            table[origin] = {zone: trips for zone, trips in row.items() if trips}
        return table


def network_lines(city: City) -> list[str]:
    lines = [
        f"<NUMBER OF ZONES> {len(city.zones)}",
        f"<NUMBER OF NODES> {len(city.places)}",
        f"<FIRST THRU NODE> {len(city.zones) + 1}",
        f"<NUMBER OF LINKS> {len(city.links)}",
        f"<TOLL FACTOR> {TOLL_FACTOR}",
        "<END OF METADATA>",
        "",
        "~ init_node term_node capacity length free_flow_time b power speed toll link_type ;",
    ]
    for tail, head, road in city.links:
        length = round(city.distance(tail, head), 3)
        toll = round(TOLL_A_KILOMETRE * length) if road is TOLL_ROAD else 0
        time = round(60 * length / road.speed, 3)
        fields = (tail, head, road.capacity, length, time, 0.15, 4, road.speed, toll, road.number)
        lines.append("\t".join(map(str, (*fields, ";"))))
    return lines


def trip_lines(table: dict[int, dict[int, float]]) -> list[str]:
    total = sum(sum(row.values()) for row in table.values())
    lines = [f"<NUMBER OF ZONES> {len(table)}", f"<TOTAL OD FLOW> {total:.1f}", "<END OF METADATA>"]
    for origin, row in table.items():
        entries = [f"{zone:5} : {trips:7.1f};" for zone, trips in row.items()]
        lines += ["", f"Origin {origin}"]
        lines += ["".join(entries[start : start + 5]) for start in range(0, len(entries), 5)]
    return lines


def truck_lines(table: dict[int, dict[int, float]]) -> list[str]:
    return ["origin,destination,trips"] + [
        f"{origin},{zone},{TRUCK_SHARE * trips:.2f}"
        for origin, row in table.items()
        for zone, trips in row.items()
    ]


def write(folder: Path, name: str, blocks: int, seed: int) -> None:
    """Writes the network, the nodes, and the trips of cars and of trucks."""
    city = City(blocks, seed)
    table = city.trips()
    nodes = [f"{node}\t{x}\t{y}\t;" for node, (x, y) in city.places.items()]
    files = {
        "net.tntp": network_lines(city),
        "node.tntp": ["Node\tX\tY\t;", *nodes],
        "trips.tntp": trip_lines(table),
        "trucks.csv": truck_lines(table),
    }
    for ending, lines in files.items():
        (folder / f"{name}_{ending}").write_text("\n".join(lines) + "\n", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent)
    parser.add_argument("--name", default="city")
    parser.add_argument("--blocks", type=int, default=12, help="along each side; at least 6")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.blocks < 2 * ZONE_SIDE:
        parser.error(f"--blocks must be at least {2 * ZONE_SIDE}")
    write(args.folder, args.name, args.blocks, args.seed)


if __name__ == "__main__":
    main()
