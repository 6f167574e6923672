"""Ways to weigh homes against room, each a limit that every design must keep."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from andp_graph.model.arrays import Floats
from andp_graph.model.problem import CAPACITY_TOLERANCE, Problem

# A proof must hold beyond the verifier's tolerance and the rounding of its own sums.
MARGIN = 1 + 1.01 * CAPACITY_TOLERANCE
# Counting proves most where few sites share an RNC; past this many, sums say nearly the same.
MOST_SHARING = 4


class Measure(NamedTuple):
    """What each site's homes weigh, and the room in each facility's RNCs together.

    With `at_least`, a home weighs 1 if it takes that much of the resource or more, and else nothing.
    """

    resource: str
    primary: Floats
    backup: Floats
    room: Floats
    at_least: float | None = None

    def facts(self, needed: float, available: float) -> dict[str, str | float]:
        figures = {"needed": needed, "available": available, "missing": needed - available}
        if self.at_least is None:
            return {"resource": self.resource, **figures}
        counts = {name: round(value) for name, value in figures.items()}
        return {"resource": self.resource, **counts, "at_least": self.at_least}


def reserved_share(problem: Problem) -> float:
    return problem.backup_share if problem.backup else 0.0


def volumes(problem: Problem) -> Iterator[Measure]:
    for resource, demand, capacity in zip(problem.resources, problem.demand.T, problem.capacity.T, strict=True):
        yield Measure(resource, demand, demand * reserved_share(problem), capacity * problem.max_rncs)


def counts(problem: Problem) -> Iterator[Measure]:
    """Count the homes so large that only one, two, ... share an RNC, and all homes that weigh anything."""
    usable = problem.max_rncs > 0
    for volume, capacity in zip(volumes(problem), problem.capacity.T * MARGIN, strict=True):
        loads = np.sort(np.concatenate([volume.primary, volume.backup]))
        ends = (capacity[usable].min(), capacity[usable].max())
        limits = [0.0, *(end / (sharing + 1) for end in ends for sharing in range(1, MOST_SHARING + 1))]
        for first in np.unique(np.searchsorted(loads, limits, side="right"))[::-1]:
            if first < len(loads):
                least = float(loads[first])
                # An RNC holds no more of them than it holds of the smallest.
                room = np.searchsorted(np.cumsum(loads[first:]), capacity, side="right") * 1.0 * problem.max_rncs
                primary, backup = ((load >= least).astype(float) for load in (volume.primary, volume.backup))
                yield Measure(volume.resource, primary, backup, room, least)
