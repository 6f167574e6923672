"""Pack demands into as few RNCs of one kind as can be found."""

import numpy as np

from andp_graph.model.arrays import Floats, Ints
from andp_graph.model.links import LinkLists
from andp_graph.solver.case import ROOM, Case, Facilities, Homes
from andp_graph.solver.effort import Effort
from andp_graph.solver.homing.construction import Draft, complete
from andp_graph.solver.homing.fitting import fit_rncs
from andp_graph.solver.layout import Layout
from andp_graph.solver.packing_bound import fewest_rncs

TRIALS = 200_000_000


def pack(demand: Floats, capacity: Floats) -> Ints:
    """The RNC, from 0, of each row of `demand` (home x resource). One too large for any RNC gets its own.

    >>> int(pack(np.array([[5.0], [4.0], [4.0], [3.0], [2.0], [2.0]]), np.array([10.0])).max()) + 1
    2
    """
    size, effort = len(demand), Effort(np.random.default_rng(0))
    if size == 0:
        return np.zeros(0, dtype=np.int64)
    capacity = np.asarray(capacity, dtype=float)
    oversize = (demand > capacity * ROOM).any(axis=1, keepdims=True)
    demand = np.ascontiguousarray(np.where(oversize, capacity, demand))
    links = LinkLists(np.arange(size + 1), np.zeros(size, dtype=np.int64), np.zeros(size), np.full(size, np.inf))
    facilities = Facilities(capacity[None, :].copy(), np.array([size]), np.arange(size + 1.0)[None, :])
    case = Case(None, np.arange(size), np.arange(1), Homes(demand, np.full(size, -1), links), facilities)
    layout, fewest = complete(case, Draft.empty(size), effort), fewest_rncs(demand, capacity)
    assert layout is not None  # each home could have its own RNC
    while layout.cost > fewest and (tighter := without_one_rnc(case, layout, 0, TRIALS, effort)).cost < layout.cost:
        layout = tighter
    return layout.rnc


def without_one_rnc(case: Case, layout: Layout, facility: int, trials: int, effort: Effort) -> Layout:
    """Try to repack a facility's homes into one RNC fewer. The result may be no better."""
    homes = np.flatnonzero(layout.facility == facility)
    demand, rnc, last = case.homes.demand[homes], layout.rnc[homes], layout.rncs[facility] - 1
    lightest = np.argmin(np.bincount(rnc, (demand / case.facilities.capacity[facility]).sum(axis=1)))
    rnc = np.where(rnc == lightest, -1, rnc - (rnc > lightest))
    only = np.zeros(len(homes), dtype=np.int64)
    links = LinkLists(np.arange(len(homes) + 1), only, layout.link_cost[homes], np.full(len(homes), np.inf))
    alone = Facilities(*(column[[facility]] for column in case.facilities))
    part = Case(case.problem, homes, case.facility_ids[[facility]], Homes(demand, only - 1, links), alone)
    fitted = fit_rncs(part, np.array([last]), Draft(only, rnc, links.cost), links.cost, 1.0, trials, effort)
    draft = Draft(layout.facility.copy(), layout.rnc.copy(), layout.link_cost.copy())
    draft.rnc[homes] = fitted.rnc
    return complete(case, draft, effort) or layout
