"""Turn a *plan*, the number of RNCs at each facility, into a design.

The relaxation of the plan alone prices each facility's room. At those prices most homes have one clear choice;
the doubtful ones are annealed over whole facilities, and then all are fitted into single RNCs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from andp_graph.model.arrays import Bools, Floats, Ints
from andp_graph.solver.bound.ascent import Pace, Relaxation
from andp_graph.solver.bound.lagrangian import Duals
from andp_graph.solver.case import ROOM, Case, Homes, grain_of
from andp_graph.solver.compiled import inline, kernel
from andp_graph.solver.effort import Effort
from andp_graph.solver.homing.annealing import Cooling, Options, Q, anneal
from andp_graph.solver.homing.bins import new_bins
from andp_graph.solver.homing.construction import Draft, complete
from andp_graph.solver.homing.fitting import fit_rncs
from andp_graph.solver.layout import Layout

LINKS_PER_HOME = 20
PRICING = Pace(120, 1.0, 0.02)
WORK_PER_MOVE, WORK_PER_CALL, WORK_PER_LINK, WORK_PER_NEW_LINK = 45, 300_000, 15, 200
K = dict(doubt=8, hot=0.2, cold=0.04, window=2.0, weight=1.5, margin=0.1, mexp=0.3, msd=0.0, afford=0.7, allow=2000, polish=0.3, rw=100)


class PricedPlan(NamedTuple):
    opened: Ints  # the facilities with RNCs
    rncs: Ints
    bound: float
    room_price: Floats  # open facility x resource, for a unit of demand


def price_plan(case: Case, plan: Ints, duals: Duals, gap: float, cutoff: float, effort: Effort) -> PricedPlan:
    opened = np.flatnonzero(plan)
    part = _open_part(case, opened, effort)
    allowed = np.arange(part.facilities.price.shape[1]) == plan[opened, None]
    duals = Duals(duals.multiplier, duals.blend[opened])
    estimate = Relaxation(part).ascend(allowed, duals, PRICING, gap, cutoff, effort)
    room_price = estimate.margin[:, None] * estimate.duals.blend / part.facilities.capacity
    return PricedPlan(opened, plan[opened], estimate.bound, room_price)


def _open_part(case: Case, opened: Ints, effort: Effort) -> Case:
    part = case.part(np.arange(case.size), opened, LINKS_PER_HOME)
    effort.work += WORK_PER_CALL + (WORK_PER_LINK if case.complete else WORK_PER_NEW_LINK) * len(part.homes.links.cost)
    return part


def realise(case: Case, priced: PricedPlan, sweeps: float, effort: Effort) -> Layout | None:
    """A design of `case` that keeps to the plan if it can, after about `sweeps` moves for each doubtful home."""
    part = _open_part(case, priced.opened, effort)
    links = part.homes.links
    guide = links.cost + (part.homes.demand[part.link_home] * priced.room_price[links.facility]).sum(axis=1)
    taken, regret = np.zeros(part.size, dtype=np.int64), np.zeros(part.size)
    effort.work += WORK_PER_CALL + 3 * WORK_PER_LINK * len(guide)
    if not _choose_links(part.homes, guide, taken, regret):
        return None
    doubt = _doubt(regret, len(priced.rncs))
    near = guide <= (guide[taken] + K["window"] * doubt)[part.link_home]
    room = _pooled_room(part, priced.rncs, sweeps, effort)
    facility, fits = _anneal_facilities(part, priced, room, near, taken, doubt, sweeps, effort)
    draft = Draft(facility, np.full(part.size, -1), np.zeros(part.size))
    weight = K["rw"] * doubt * part.size / priced.rncs.sum()
    allowance = K["allow"] * sweeps * priced.rncs.sum()
    if not fits and priced.rncs.max() > 1:
        pooled = replace(part, facilities=part.facilities._replace(capacity=room))
        draft = draft._replace(facility=fit_rncs(pooled, np.ones_like(priced.rncs), draft, guide, weight, allowance, effort).facility)
    draft = fit_rncs(part, priced.rncs, draft, guide, weight, allowance, effort)
    return complete(case, draft._replace(facility=priced.opened[draft.facility]), effort)


def _pooled_room(part: Case, rncs: Ints, sweeps: float, effort: Effort) -> Floats:
    """Each facility's capacity, less a margin for the room that is lost between its RNCs."""
    demand, room = part.homes.demand, part.facilities.capacity * rncs[:, None]
    per_rnc = K["margin"] * demand.mean(axis=0) * sweeps ** -K["mexp"] * effort.random.lognormal(0, K["msd"])
    affordable = K["afford"] * np.maximum(room.sum(axis=0) - demand.sum(axis=0), 0) / max((rncs - 1).sum(), 1)
    margin = (rncs[:, None] - 1) * np.minimum(per_rnc, affordable)
    grain = grain_of(demand)
    return room - np.where(grain > 0, margin - margin % np.maximum(grain, 1e-100), margin)


def _doubt(regret: Floats, facilities: int) -> float:
    """The regret below which homes are few enough to anneal, yet enough to fill every facility to the brim."""
    regrets = np.sort(regret[(regret > 1e-9 * regret[np.isfinite(regret)].max(initial=0)) & np.isfinite(regret)])
    return float(regrets[min(int(K["doubt"] * facilities), 3 * len(regrets) // 4)]) if len(regrets) else 1.0


def _anneal_facilities(
    part: Case, priced: PricedPlan, room: Floats, near: Bools, taken: Ints, doubt: float, sweeps: float, effort: Effort
) -> tuple[Ints, int]:
    links = part.homes.links
    counts = np.bincount(part.link_home[near], minlength=part.size)
    start, chosen = np.concatenate([[0], np.cumsum(counts)]), np.cumsum(near)[taken] - 1
    movable = np.flatnonzero(counts > 1)
    options = Options(start, links.facility[near], links.cost[near], part.homes.twin, movable, chosen, chosen.copy())
    unit = part.facilities.capacity.mean(axis=0)
    demand = part.homes.demand / unit
    room = room * ROOM / unit
    weight = priced.room_price * unit + K["weight"] * doubt / max(demand.max(axis=1).mean(), 1e-100)
    seats = np.bincount(options.bin, minlength=len(room))
    bins = new_bins(np.arange(len(room)), room, weight, seats, demand)
    cooling = Cooling(int(sweeps * len(movable)), K["hot"] * doubt, K["cold"] * doubt)
    cost = anneal(options, bins, cooling, effort.state, effort.halt, Q)
    effort.work += WORK_PER_MOVE * cooling.moves
    DEBUG[:] = [cost + part.facilities.price[np.arange(len(room)), priced.rncs].sum(), len(movable), near.sum(), doubt]
    return options.bin[options.best if cost < np.inf else options.taken], cost < np.inf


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
