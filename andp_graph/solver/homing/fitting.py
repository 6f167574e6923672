"""Fit homes that have a facility into its single RNCs."""

import numpy as np

from andp_graph.model.arrays import Floats, Ints
from andp_graph.solver.case import ROOM, Case
from andp_graph.solver.effort import Effort
from andp_graph.solver.homing.bins import new_bins
from andp_graph.solver.homing.construction import Draft, largest_first
from andp_graph.solver.homing.exchange import new_groups
from andp_graph.solver.homing.repair import Ledger, Z, repair, spread

WORK_PER_CALL, WORK_PER_HOME = 150_000, 200
DEBUG = []
SPARE_SEATS = 16


def fit_rncs(case: Case, plan: Ints, draft: Draft, guide: Floats, weight: float, allowance: float, effort: Effort) -> Draft:
    """Spread the homes whose `rnc` is -1 over the `plan`'s RNCs (1 or more each), then repair what overload it can.

    `guide` prices each link for the repair, and `weight` is the first price of overloading by a whole RNC.
    """
    demand, capacity, links = case.homes.demand, case.facilities.capacity, case.homes.links
    unit = capacity.mean(axis=0)
    first_rnc = np.concatenate([[0], np.cumsum(plan)])
    facility_of_rnc = np.repeat(np.arange(len(plan)), plan)
    kept = draft.rnc >= 0
    seated = np.bincount(first_rnc[draft.facility[kept]] + draft.rnc[kept], minlength=first_rnc[-1])
    seats = np.maximum(seated, (np.bincount(draft.facility, minlength=len(plan)) // plan)[facility_of_rnc])
    room = (capacity * ROOM / unit)[facility_of_rnc]
    bins = new_bins(facility_of_rnc, room, np.full(room.shape, weight), 3 * seats + SPARE_SEATS, demand / unit)
    spread(bins, first_rnc, draft.facility, draft.rnc.copy(), largest_first(demand, capacity))
    overloaded, failures = np.zeros((2, len(room)), dtype=np.int64)
    ledger = Ledger(first_rnc, overloaded, failures, new_groups(len(unit)), new_groups(len(unit)), across=False)
    guided = case.homes._replace(links=links._replace(cost=guide))
    effort.work += WORK_PER_CALL + WORK_PER_HOME * case.size
    if plan.max() > 1:
        effort.work += (w := repair(guided, bins, ledger, int(allowance), effort.state, effort.halt, Z))
        DEBUG[:] = [w // 1e6, int((bins.excess > 0).any(axis=1).sum())]
    if len(plan) > 1:
        bins.weight[:] = weight
        effort.work += (w := repair(guided, bins, ledger._replace(across=True), int(allowance), effort.state, effort.halt, Z))
        DEBUG.extend([w // 1e6, int((bins.excess > 0).any(axis=1).sum())])
    facility = facility_of_rnc[bins.bin_of[:-1]]
    link_cost = links.cost[links.facility == facility[case.link_home]]
    return Draft(facility, bins.bin_of[:-1] - first_rnc[facility], link_cost)
