"""Tables of links and trips, from data frames, dictionaries of columns or arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._arrays import as_floats, as_limits

Nodes = NDArray[np.uint64]
#: Each column's name, in the order of a plain array, with the other names that it may have.
Columns = Mapping[str, Sequence[str]]

LINKS: Columns = {
    "from": ("from_node", "init_node", "source", "tail"),
    "to": ("to_node", "term_node", "target", "head"),
    "free_flow_time": ("fftt",),
    "capacity": (),
    "b": ("alpha",),
    "power": ("beta",),
    "length": (),
    "toll": (),
    "closed": (),
}
REQUIRED_LINK_COLUMNS = 4
TRIPS: Columns = {
    "origin": ("from",),
    "destination": ("to",),
    "trips": ("demand", "volume", "flow"),
}


def link_table(links: Any) -> dict[str, Any]:
    """The columns of `LINKS`, with `None` for those that are absent."""
    table = _table(links, "links", LINKS, REQUIRED_LINK_COLUMNS)
    if table["closed"] is not None and np.isnan(table["closed"]).any():
        raise ValueError('the column "closed" of links has a missing value')
    return table


def trip_table(demand: Any, zones: Any) -> dict[str, Any]:
    """The columns of `TRIPS`, from a table of pairs or from a matrix over the zones."""
    if _is_labelled_matrix(demand):
        return _from_matrix(demand.to_numpy(), demand.index, demand.columns)
    if zones is not None and _names_of(demand) is None:
        return _from_matrix(demand, zones, zones)
    if sparse.issparse(demand) or (_names_of(demand) is None and _is_square(demand)):
        raise ValueError(
            "for a demand matrix, give zones: the node of each row and column; "
            'for three pairs, name the columns "origin", "destination" and "trips"'
        )
    return _table(demand, "demand", TRIPS, len(TRIPS))


def as_nodes(values: Any, name: str) -> Nodes:
    is_listed = not isinstance(values, np.ndarray) and np.iterable(values)
    array = np.asarray(list(values) if is_listed else values).ravel()
    if array.dtype.kind not in "iu":
        array = as_floats(array, name)
    wrong = np.flatnonzero(~np.isfinite(array) | (array < 0) | (array != np.round(array)))
    if wrong.size:
        raise ValueError(
            f"{name} has {array[wrong[0]]} at position {wrong[0]}, "
            "but a node is a whole number, zero or more"
        )
    return array.astype(np.uint64)


def _table(given: Any, name: str, columns: Columns, required: int) -> dict[str, Any]:
    """The first two columns are nodes. Any other may be one number for all rows."""
    found = (
        _by_position(given, name, columns) if _names_of(given) is None else _by_name(given, columns)
    )
    for column in list(columns)[:required]:
        if column not in found:
            raise ValueError(
                f'{name} has no column "{column}", only {_names_of(given) or list(found)}'
            )
    table: dict[str, Any] = dict.fromkeys(columns)
    first, second, *others = columns
    for column in (first, second):
        table[column] = as_nodes(np.asarray(found[column]), f'the column "{column}" of {name}')
    size = table[first].size
    if table[second].size != size:
        raise ValueError(f'the columns "{first}" and "{second}" of {name} differ in length')
    for column in found.keys() & others:
        table[column] = as_limits(found[column], f'the column "{column}" of {name}', size, np.nan)
    return table


def _names_of(given: Any) -> list[Any] | None:
    if isinstance(given, np.ndarray):
        return list(given.dtype.names) if given.dtype.names else None
    if sparse.issparse(given):
        return None
    names = given.keys() if isinstance(given, Mapping) else getattr(given, "columns", None)
    return None if names is None else list(names)


def _by_name(given: Any, columns: Columns) -> dict[str, Any]:
    names = {str(name).strip().lower().replace(" ", "_"): name for name in _names_of(given) or ()}
    found = {}
    for column, aliases in columns.items():
        if present := [name for name in (column, *aliases) if name in names]:
            found[column] = given[names[present[0]]]
    return found


def _by_position(given: Any, name: str, columns: Columns) -> dict[str, Any]:
    array = np.asarray(given)
    if array.ndim != 2 or array.shape[1] > len(columns):
        raise ValueError(f"{name} needs rows of {', '.join(columns)}, but has shape {array.shape}")
    return dict(zip(columns, array.T, strict=False))


def _is_square(demand: Any) -> bool:
    """Three rows typed as tuples are plainly three pairs; an array of that shape may be either."""
    shape = np.shape(demand)
    is_tuples = isinstance(demand, list) and all(isinstance(row, tuple) for row in demand)
    return len(shape) == 2 and shape[0] == shape[1] and not (is_tuples and shape[1] == len(TRIPS))


def _is_labelled_matrix(demand: Any) -> bool:
    """A data frame with node numbers for its index and for its columns."""
    names = _names_of(demand)
    if names is None or not hasattr(demand, "index") or not all(str(n).isdigit() for n in names):
        return False
    is_unlabelled = names == list(range(len(names))) and len(demand.index) != len(names)
    return not is_unlabelled


def _from_matrix(matrix: Any, origins: Any, destinations: Any) -> dict[str, Any]:
    origins, destinations = as_nodes(origins, "zones"), as_nodes(destinations, "zones")
    matrix = matrix if sparse.issparse(matrix) else as_floats(matrix, "the demand matrix")
    if matrix.shape != (origins.size, destinations.size):
        raise ValueError(f"the demand matrix has shape {matrix.shape} for {origins.size} zones")
    entries = sparse.coo_array(matrix)
    trips = as_floats(entries.data, "the demand matrix")
    return {
        "origin": origins[entries.row],
        "destination": destinations[entries.col],
        "trips": trips,
    }
