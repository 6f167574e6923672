"""Turn a *plan*, the number of RNCs at each facility, into a design.

The relaxation of the plan alone prices each facility's room. At those prices most homes have one clear choice;
the doubtful ones are annealed over whole facilities, and then all are fitted into single RNCs.
"""

from typing import NamedTuple

import numpy as np

from andp_graph.model.arrays import Bools, Floats, Ints
from andp_graph.solver.bound.ascent import Pace, Relaxation
from andp_graph.solver.bound.lagrangian import Duals
from andp_graph.solver.case import ROOM, Case, Homes
from andp_graph.solver.compiled import inline, kernel
from andp_graph.solver.effort import Effort
from andp_graph.solver.homing.annealing import Cooling, Options, Q, anneal
from andp_graph.solver.homing.bins import new_bins
from andp_graph.solver.homing.construction import Draft, complete
from andp_graph.solver.homing.fitting import fit_rncs
from andp_graph.solver.layout import Layout

LINKS_PER_HOME = 20
PRICING = Pace(120, 1.0, 0.02)
WORK_PER_MOVE, WORK_PER_CALL, WORK_PER_LINK = 45, 500_000, 25
K = dict(doubt=8, hot=0.3, cold=0.02, window=3.0, weight=1.5, margin=0.0, polish=0.3, rw=1.0)


class PricedPlan(NamedTuple):
    """A plan on its own case, which has only the open facilities."""

    case: Case
    opened: Ints  # their positions in the parent case
    plan: Ints
    bound: float
    room_price: Floats  # facility x resource, for a unit of demand


def price_plan(case: Case, plan: Ints, duals: Duals, gap: float, cutoff: float, effort: Effort) -> PricedPlan:
    opened = np.flatnonzero(plan)
    part = case.part(np.arange(case.size), opened, LINKS_PER_HOME)
    allowed = np.arange(part.facilities.price.shape[1]) == plan[opened, None]
    effort.work += WORK_PER_CALL + WORK_PER_LINK * len(part.homes.links.cost)
    estimate = Relaxation(part).ascend(allowed, Duals(duals.multiplier, duals.blend[opened]), PRICING, gap, cutoff, effort)
    room_price = estimate.margin[:, None] * estimate.duals.blend / part.facilities.capacity
    return PricedPlan(part, opened, plan[opened], estimate.bound, room_price)


def realise(case: Case, priced: PricedPlan, sweeps: float, effort: Effort) -> Layout | None:
    """A design of `case` that keeps to the plan if it can, after about `sweeps` moves for each doubtful home."""
    part, links = priced.case, priced.case.homes.links
    guide = links.cost + (part.homes.demand[part.link_home] * priced.room_price[links.facility]).sum(axis=1)
    taken, regret = np.zeros(part.size, dtype=np.int64), np.zeros(part.size)
    effort.work += WORK_PER_CALL + 3 * WORK_PER_LINK * len(guide)
    if not _choose_links(part.homes, guide, taken, regret):
        return None
    doubt = _doubt(regret, len(priced.plan))
    near = guide <= (guide[taken] + K["window"] * doubt)[part.link_home]
    facility, moves = _anneal_facilities(priced, near, taken, doubt, sweeps, effort)
    draft = Draft(facility, np.full(part.size, -1), np.zeros(part.size))
    weight = K["rw"] * doubt * part.size / priced.plan.sum()
    draft = fit_rncs(part, priced.plan, draft, guide, weight, int(moves + sweeps * 30 * priced.plan.sum()), effort)
    return complete(case, draft._replace(facility=priced.opened[draft.facility]), effort)


def _doubt(regret: Floats, facilities: int) -> float:
    """The regret below which homes are few enough to anneal, yet enough to fill every facility to the brim."""
    regrets = np.sort(regret[(regret > 1e-9 * regret[np.isfinite(regret)].max(initial=0)) & np.isfinite(regret)])
    return float(regrets[min(int(K["doubt"] * facilities), 3 * len(regrets) // 4)]) if len(regrets) else 1.0


def _anneal_facilities(
    priced: PricedPlan, near: Bools, taken: Ints, doubt: float, sweeps: float, effort: Effort
) -> tuple[Ints, int]:
    part, links = priced.case, priced.case.homes.links
    counts = np.bincount(part.link_home[near], minlength=part.size)
    start, chosen = np.concatenate([[0], np.cumsum(counts)]), np.cumsum(near)[taken] - 1
    movable = np.flatnonzero(counts > 1)
    options = Options(start, links.facility[near], links.cost[near], part.homes.twin, movable, chosen, chosen.copy())
    unit = part.facilities.capacity.mean(axis=0)
    demand = part.homes.demand / unit
    room = part.facilities.capacity * ROOM / unit * priced.plan[:, None] - K["margin"] * demand.mean(axis=0) * (priced.plan[:, None] - 1)
    weight = priced.room_price * unit + K["weight"] * doubt / max(demand.max(axis=1).mean(), 1e-100)
    seats = np.bincount(options.bin, minlength=len(room))
    bins = new_bins(np.arange(len(room)), room, weight, seats, demand)
    cooling = Cooling(int(sweeps * len(movable)), K["hot"] * doubt, K["cold"] * doubt)
    cost = anneal(options, bins, cooling, effort.state, effort.halt, Q)
    effort.work += WORK_PER_MOVE * cooling.moves
    DEBUG[:] = [cost + part.facilities.price[np.arange(len(room)), priced.plan].sum(), len(movable), near.sum(), doubt]
    return options.bin[options.best if cost < np.inf else options.taken], cooling.moves


DEBUG = []


@kernel
def _choose_links(homes: Homes, guide: Floats, taken: Ints, regret: Floats) -> bool:
    """Each home's cheapest link, twins apart, and how much dearer its next is. False if a home has none."""
    for home in range(len(taken)):
        twin = homes.twin[home]
        if twin < home:
            barred = homes.links.facility[taken[twin]] if twin >= 0 else -1
            taken[home], regret[home] = _cheapest(homes, guide, home, barred)
        else:
            # The primary home gives way where its backup has more to lose.
            wanted, at_stake = _cheapest(homes, guide, twin, -1)
            taken[home], regret[home] = _cheapest(homes, guide, home, -1)
            if wanted >= 0 and at_stake > regret[home]:
                taken[home], regret[home] = _cheapest(homes, guide, home, homes.links.facility[wanted])
            elif taken[home] >= 0:
                next_best = _cheapest(homes, guide, twin, homes.links.facility[taken[home]])[0]
                if next_best >= 0:
                    regret[home] = _cheapest(homes, guide, home, homes.links.facility[next_best])[1]
        if taken[home] < 0:
            return False
    return True


@inline
def _cheapest(homes: Homes, guide: Floats, home: int, barred: int) -> tuple[int, float]:
    best, least, second = -1, np.inf, np.inf
    for link in range(homes.links.start[home], homes.links.start[home + 1]):
        if homes.links.facility[link] != barred:
            second = min(second, max(least, guide[link]))
            if guide[link] < least:
                best, least = link, guide[link]
    return best, second - least
