"""The stretches of road or duct that many links share."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from andp_graph.analysis.tables import AnyDesign, Record, Tables, tables_of
from andp_graph.model.arrays import Floats, Ints
from andp_graph.model.distances import StraightLines


class _Stretches(NamedTuple):
    """Stretch i is `points[start[i]:stop[i]]`, and `users` (stretch x home) says which links pass along it."""

    points: Floats
    start: Ints
    stop: Ints
    users: sparse.csr_array


def shared_roads(design: AnyDesign, *, count: int = 10) -> dict[str, list[Record]] | None:
    """The `count` stretches that carry `most_traffic`, and those whose cut leaves `most_sites_lost`.

    A stretch is a run of road along which the same links, two or more, lie together. Its `sites` and `traffic` are
    those of its primary links; a site is lost if it has no backup, or one that takes the same stretch. The lead-in
    from the road to a site or facility counts as road. None where links follow no roads.

    >>> from andp_graph.model.sample import sample_design
    >>> shared_roads(sample_design()) is None
    True
    """
    tables = tables_of(design)
    if tables.routes is None:
        return None
    stretches, homes = _stretches(tables.routes), tables.homes
    shape = (len(homes.site), len(tables.primary))
    primary, backup = (
        stretches.users @ sparse.csr_array((np.ones(len(rows)), (rows, homes.site[rows])), shape=shape)
        for rows in (np.flatnonzero(~homes.is_backup), np.flatnonzero(homes.is_backup))
    )
    traffic = primary @ tables.problem.demand
    sites, backup_sites = primary.sum(axis=1), backup.sum(axis=1)
    lost = primary @ (tables.backup < 0) + primary.multiply(backup).sum(axis=1)
    share = tables.traffic_share(traffic)

    def describe(stretch: int) -> Record:
        path = stretches.points[stretches.start[stretch] : stretches.stop[stretch]]
        facilities = np.unique(homes.facility[stretches.users[[stretch]].indices])
        return {
            "sites": int(sites[stretch]),
            "backup_sites": int(backup_sites[stretch]),
            "sites_lost": int(lost[stretch]),
            "traffic": tables.by_resource(traffic[stretch]),
            "facilities": [tables.problem.facility_ids[facility] for facility in facilities],
            "km": _length(tables, path),
            "path": path.tolist(),
        }

    return {
        "most_traffic": [describe(each) for each in np.lexsort((-sites, -share))[:count] if sites[each]],
        "most_sites_lost": [describe(each) for each in np.lexsort((-share, -lost))[:count] if lost[each]],
    }


def _stretches(routes: list[Floats]) -> _Stretches:
    points = np.vstack([np.zeros((0, 2)), *routes])
    home = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
    vertex = pd.factorize(points[:, 0] + 1j * points[:, 1])[0]
    # A step goes from one point of a route to the next; a piece is the bit of road under it, in either direction.
    step = np.flatnonzero((home[:-1] == home[1:]) & (vertex[:-1] != vertex[1:]))
    low, high = np.minimum(vertex[step], vertex[step + 1]), np.maximum(vertex[step], vertex[step + 1])
    piece, pieces = pd.factorize(low * len(points) + high)
    users = sparse.csr_array((np.ones(len(step), dtype=bool), (piece, home[step])), shape=(len(pieces), len(routes)))
    # Pieces with the same links have the same sum of the links' random 64-bit tags, and in practice no others do.
    company = users @ np.random.default_rng(0).integers(0, 2**64, len(routes), dtype=np.uint64)
    # Pieces are numbered as they first occur, so those of one stretch are consecutive, along its first route.
    first_step = step[np.unique(piece, return_index=True)[1]]
    begins = np.ones(len(pieces), dtype=bool)
    begins[1:] = (company[1:] != company[:-1]) | (vertex[first_step[1:]] != vertex[first_step[:-1] + 1])
    first, last = np.flatnonzero(begins), np.flatnonzero(np.roll(begins, -1))
    shared = np.diff(users.indptr)[first] > 1
    first, last = first[shared], last[shared]
    return _Stretches(points, first_step[first], first_step[last] + 2, users[first])


def _length(tables: Tables, path: Floats) -> float:
    steps = np.arange(len(path) - 1)
    return float(StraightLines(tables.planar).between(path, path).km(steps, steps + 1).sum())
