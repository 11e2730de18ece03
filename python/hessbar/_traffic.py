"""Static traffic assignment."""

import dataclasses
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from _hessbar import native

from ._arrays import Vector
from ._read import existing, warn_of
from ._result import Outcome, status_fields
from ._stored import Stored
from ._tables import Nodes, as_nodes, link_table, trip_table

PRINCIPLES = ("user_equilibrium", "system_optimum")
HISTORY = np.dtype([("iteration", np.int64), ("gap", np.float64), ("seconds", np.float64)])


class TrafficResult(Outcome):
    """Feasible link flows and their true gap, whatever the status.

    Attributes
    ----------
    success, status, status_name, message
        How the run ended. `success` means that the gap is within the one asked for.
    gap
        Total cost over shortest-path cost, less one.
    link_flows, link_times, volume_over_capacity
        One value for each link, in the order given. Flows are in car equivalents.
    class_flows, class_costs
        For the name of each class, its vehicles on each link and what each link costs it.
    total_time, total_cost, fun
        The sums of flow times time and of flow times cost, and the function that was minimised.
    zones, skims
        If asked for: ``skims[name]["time"][i, j]`` is the time from ``zones[i]`` to ``zones[j]`` on
        that class's cheapest path. Likewise ``"cost"``, ``"length"`` and ``"toll"``.
    paths
        The path flows, as the contents of the file that the command saves and loads.
    history, nit, seconds
        The gap at the start and after each iteration, and what the run took.
    """

    __module__ = "hessbar"
    _SHOWN = ("message", "success", "status_name", "total_time", "link_flows", "nit", "seconds")

    gap: float
    link_flows: Vector
    link_times: Vector
    volume_over_capacity: Vector
    class_flows: dict[str, Vector]
    class_costs: dict[str, Vector]
    total_time: float
    total_cost: float
    zones: Nodes | None
    skims: dict[str, dict[str, Vector]] | None
    paths: bytes


@dataclasses.dataclass(frozen=True, eq=False)
class VehicleClass(Stored):
    """Vehicles that share a demand table, a size and a view of cost.

    `car_equivalent` is how many cars' worth of capacity one vehicle takes. Factors that are `None`
    are those of the problem.
    """

    __module__ = "hessbar"

    name: str
    demand: Any = dataclasses.field(repr=False)
    _: dataclasses.KW_ONLY
    car_equivalent: float = 1.0
    toll_factor: float | None = None
    distance_factor: float | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class TrafficProblem(Stored):
    """Trips to be assigned to a road network.

    A link takes ``free_flow_time * (1 + b * (flow / capacity) ** power)``, and costs that time plus
    ``toll_factor * toll + distance_factor * length``.

    Attributes
    ----------
    links
        A data frame, a dictionary of columns or a structured array, with ``from``, ``to``,
        ``free_flow_time`` and ``capacity``, and perhaps ``b`` (0.15), ``power`` (4), ``length``,
        ``toll`` and ``closed``. A plain array has its columns in that order. Nodes are integers.
    demand
        Such a table with ``origin``, ``destination`` and ``trips``; a data frame with origins as
        its index and destinations as its columns; a dense or sparse matrix over `zones`; or a list
        of `VehicleClass`, each with one of those. A single table is the class ``"car"``.
    zones
        The node of each row and column of a demand matrix.
    centroids
        Nodes that may start or end a path, and never lie inside one.
    principle
        ``"user_equilibrium"`` or ``"system_optimum"``.
    """

    __module__ = "hessbar"

    links: Any = dataclasses.field(repr=False)
    demand: Any = dataclasses.field(repr=False)
    _: dataclasses.KW_ONLY
    zones: ArrayLike | None = dataclasses.field(default=None, repr=False)
    centroids: ArrayLike = dataclasses.field(default=(), repr=False)
    toll_factor: float = 0.0
    distance_factor: float = 0.0
    principle: str = "user_equilibrium"

    def replace(self, **changes: Any) -> "TrafficProblem":
        """A scenario: a copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def solve(
        self,
        *,
        gap: float | None = None,
        threads: int = 0,
        time_limit: float | None = None,
        iteration_limit: int | None = None,
        start: TrafficResult | bytes | None = None,
        skims: bool = False,
        callback: Callable[[OptimizeResult], object] | None = None,
    ) -> TrafficResult:
        """Assigns the demand.

        Parameters
        ----------
        gap
            The relative gap at which to stop; 1e-8 unless given.
        threads
            The most threads to use; 0 is one for each core. The result is the same for any number.
        time_limit, iteration_limit
            The most seconds and iterations.
        start
            An earlier result, or its `paths`, to begin from. Its links and demand may differ.
        skims
            Whether to find the costs between all zones.
        callback
            Gets `nit` and `gap` after every iteration, and may raise `StopIteration`.
        """
        if self.principle not in PRINCIPLES:
            raise ValueError(f"principle is {self.principle!r}; it must be one of {PRINCIPLES}")
        limits = {"threads": threads, "time_limit": time_limit, "iteration_limit": iteration_limit}
        for name, limit in limits.items():
            if limit is not None and not limit >= 0:
                raise ValueError(f"option {name} is {limit}; it must be zero or more")
        options = {
            **limits,
            "gap": gap,
            "skims": bool(skims),
            "start": start.paths if isinstance(start, TrafficResult) else start,
            "system_optimum": self.principle == "system_optimum",
        }
        classes = [self._to_native(vehicles) for vehicles in self._classes()]
        links, centroids = link_table(self.links), as_nodes(self.centroids, "centroids")
        run = native.assign(links, centroids, classes, options, _reporter(callback))
        return _result(run, [vehicles["name"] for vehicles in classes])

    def _classes(self) -> list[VehicleClass]:
        listed = self.demand if isinstance(self.demand, list | tuple) else [self.demand]
        if listed and all(isinstance(item, VehicleClass) for item in listed):
            return list(listed)
        return [VehicleClass("car", self.demand)]

    def _to_native(self, vehicles: VehicleClass) -> dict[str, Any]:
        defaults = {"toll_factor": self.toll_factor, "distance_factor": self.distance_factor}
        given = {name: value for name, value in vars(vehicles).items() if value is not None}
        return defaults | given | trip_table(vehicles.demand, self.zones)


def _reporter(callback: Callable[[OptimizeResult], object] | None) -> Callable[[int, float], bool]:
    def report(iteration: int, gap: float) -> bool:
        try:
            if callback is not None:
                callback(OptimizeResult(nit=iteration, gap=gap))
        except StopIteration:
            return True
        return False

    return report


def _result(run: dict[str, Any], names: list[str]) -> TrafficResult:
    status = run.pop("status")
    ending = "Converged" if status == "optimal" else f"Stopped ({status.replace('_', ' ')})"
    result = TrafficResult(
        message=f"{ending} at a gap of {run['gap']:.1e}.", zones=None, skims=None
    )
    result.update(status_fields(status), **run)
    result.history = np.array(run["history"], HISTORY)
    result.class_flows = dict(zip(names, run["class_flows"], strict=True))
    result.class_costs = dict(zip(names, run["class_costs"], strict=True))
    if "zones" in run:
        shape = (run["zones"].size,) * 2
        result.skims = {
            name: {kind: flat.reshape(shape) for kind, flat in matrices.items()}
            for name, matrices in zip(names, run["skims"], strict=True)
        }
    return result


def assign_traffic(links: Any, demand: Any, **options: Any) -> TrafficResult:
    """Assigns trips to a road network in one call.

    It takes the fields of `TrafficProblem` and the options of `TrafficProblem.solve`.

    Examples
    --------
    Two roads from node 1 to node 2, which take 10 + flow/100 and 20 + flow/100 minutes:

    >>> import hessbar
    >>> roads = [(1, 2, 10, 1000, 1, 1), (1, 2, 20, 2000, 1, 1)]
    >>> hessbar.assign_traffic(roads, [(1, 2, 3000)]).link_flows.round()
    array([2000., 1000.])
    """
    names = [field.name for field in dataclasses.fields(TrafficProblem)]
    fields = {name: options.pop(name) for name in names if name in options}
    return TrafficProblem(links, demand, **fields).solve(**options)


def read_traffic(network: str | os.PathLike[str], trips: str | os.PathLike[str]) -> TrafficProblem:
    """Reads a network and its trips from TNTP or CSV files, which may be gzipped.

    The problem's `links` and `demand` are dictionaries of columns, which `pandas.DataFrame` takes.
    The exceptions are those of `read`.
    """
    fields = native.read_traffic(existing(network), existing(trips))
    warn_of(fields.pop("warnings"))
    return TrafficProblem(**fields)
