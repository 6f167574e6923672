"""Fit homes that have a facility into its single RNCs."""

import numpy as np

from andp_graph.model.arrays import Floats, Ints
from andp_graph.solver.case import ROOM, Case
from andp_graph.solver.effort import Effort
from andp_graph.solver.homing.bins import new_bins
from andp_graph.solver.homing.construction import Draft, largest_first
from andp_graph.solver.homing.repair import Ledger, Z, repair, spread

WORK_PER_TRIAL = 35
SPARE_SEATS = 16


def fit_rncs(case: Case, plan: Ints, draft: Draft, guide: Floats, weight: float, trials: int, effort: Effort) -> Draft:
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
    ledger = Ledger(first_rnc, np.zeros_like(facility_of_rnc), np.zeros_like(facility_of_rnc))
    guided = case.homes._replace(links=links._replace(cost=guide))
    effort.work += WORK_PER_TRIAL * repair(guided, bins, ledger, int(trials), effort.state, effort.halt, Z)
    facility = facility_of_rnc[bins.bin_of[:-1]]
    link_cost = links.cost[links.facility == facility[case.link_home]]
    return Draft(facility, bins.bin_of[:-1] - first_rnc[facility], link_cost)
