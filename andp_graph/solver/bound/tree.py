"""Branch and bound over the facilities' numbers of RNCs. It tightens the bound, and proposes plans."""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from andp_graph.model.arrays import Bools, Floats
from andp_graph.solver.bound.ascent import Estimate, Pace, Relaxation
from andp_graph.solver.bound.lagrangian import Duals
from andp_graph.solver.case import Case
from andp_graph.solver.effort import Effort

NODE, LEAF = Pace(40, 1.5, 0.2, 4), Pace(150, 1.5, 0.03)
# Each round of a dive settles this share of the likely choices; with this few left in doubt, its plans are of use.
SETTLED_PER_ROUND, FEW_IN_DOUBT = 0.35, 6
# Dives differ because each ranks the choices with this much noise.
DIVE_NOISE = 0.15
WORK_PER_NODE = 200_000
# Open nodes keep their multipliers; past this many numbers the tree stops growing.
MOST_STORED = 40_000_000
# A choice that the relaxation makes this seldom counts as never made.
RARE = 0.02


class Node(NamedTuple):
    bound: float
    serial: int  # breaks ties, so that arrays are never compared
    allowed: Bools  # facility x number of RNCs
    duals: Duals


def useful_counts(case: Case) -> Bools:
    """The RNC counts worth considering: not one that a larger count matches in price."""
    price = case.facilities.price
    allowed = np.isfinite(price)
    allowed[:, :-1] &= price[:, :-1] < price[:, 1:]
    return allowed


class Tree:
    """Best first. Every plan is in an open node, is a leaf, or costs at least the cutoff that removed it."""

    def __init__(self, relaxation: Relaxation, root: Estimate) -> None:
        self.relaxation = relaxation
        self._serial = count()
        self._open = [Node(root.bound, next(self._serial), useful_counts(relaxation.case), root.duals)]
        self._least_leaf = np.inf

    def bound(self, cutoff: float) -> float:
        return min(self._open[0].bound if self._open else np.inf, self._least_leaf, cutoff)

    def can_grow(self, cutoff: float) -> bool:
        stored = self.relaxation.case.size + self.relaxation.case.facilities.price.size // 8
        return bool(self._open) and self._open[0].bound < cutoff and len(self._open) * stored < MOST_STORED

    def expand(self, cutoff: float, gap: float, effort: Effort) -> Estimate | None:
        """Bound and split the best open node. Returns its estimate unless it is cut off."""
        node = heapq.heappop(self._open)
        effort.work += WORK_PER_NODE
        is_leaf = node.allowed.sum() == len(node.allowed)
        pace = LEAF if is_leaf else NODE
        estimate = self.relaxation.ascend(node.allowed, node.duals, pace, gap, cutoff, effort)
        children = []
        if estimate.bound < cutoff and is_leaf:
            self._least_leaf = min(self._least_leaf, max(estimate.bound, node.bound))
        elif estimate.bound < cutoff:
            bounds = np.maximum(self.relaxation.bounds_by_count(estimate), node.bound)
            children = self._split(node.allowed & (bounds < cutoff), bounds, estimate)
        for child in children:
            heapq.heappush(self._open, child)
        return estimate if estimate.bound < cutoff else None

    def _split(self, allowed: Bools, bounds: Floats, estimate: Estimate) -> list[Node]:
        if not allowed.any(axis=1).all():
            return []
        parts = [allowed]
        if (divides := _divides(allowed)).any():
            above = _usage_above(estimate.usage)
            price = self.relaxation.case.facilities.price
            step = np.diff(np.where(np.isfinite(price), price, 0.0), axis=1)
            stake = (np.minimum(above, 1 - above) + 1e-3) * (np.abs(step) + 1e-9)
            facility, rncs = np.unravel_index(np.argmax(np.where(divides, stake, -1)), stake.shape)
            parts = [allowed.copy(), allowed]
            parts[0][facility, : rncs + 1] = False
            parts[1][facility, rncs + 1 :] = False
        least = (float(np.where(part, bounds, np.inf).min(axis=1).max()) for part in parts)
        return [Node(bound, next(self._serial), part, estimate.duals) for bound, part in zip(least, parts, strict=True)]


def dive(
    relaxation: Relaxation, root: Estimate, gap: float, cutoff: float, effort: Effort
) -> Iterator[Estimate | None]:
    """Settle the surest choices a few at a time. Yields after each round, with the estimate once it is nearly whole."""
    allowed, estimate = useful_counts(relaxation.case), root
    while not effort.halted:
        above, divides = _usage_above(estimate.usage), _divides(allowed)
        doubtful = divides & (above > RARE) & (above < 1 - RARE)
        yield estimate if doubtful.sum() <= FEW_IN_DOUBT else None
        if not doubtful.any():
            return
        allowed[divides[:, 0] & (above[:, 0] < RARE / 4), 1:] = False
        sureness = np.maximum(above, 1 - above)
        if doubtful[:, 0].any():  # which facilities to open comes first
            doubtful[:, 1:], sureness = False, above
        ranking = np.where(doubtful, sureness * effort.random.uniform(1 - DIVE_NOISE, 1, above.shape), -1).ravel()
        batch = 1 + int(SETTLED_PER_ROUND * (doubtful & (sureness > 0.5)).sum())
        for facility, rncs in zip(*np.unravel_index(np.argsort(-ranking)[:batch], above.shape), strict=True):
            upwards = sureness[facility, rncs] == above[facility, rncs]
            kept = allowed[facility] & ((np.arange(allowed.shape[1]) > rncs) == upwards)
            allowed[facility] = kept if kept.any() else allowed[facility]
        estimate = relaxation.ascend(allowed.copy(), estimate.duals, NODE, gap, cutoff, effort)
        effort.work += WORK_PER_NODE
        if estimate.bound >= cutoff:
            return


def _usage_above(usage: Floats) -> Floats:
    """Column k: how often a facility had more than k RNCs."""
    return 1 - usage.cumsum(axis=1)[:, :-1]


def _divides(allowed: Bools) -> Bools:
    """Column k: the facility may have k RNCs, and may have more."""
    return allowed[:, :-1] & (allowed.cumsum(axis=1)[:, :-1] < allowed.sum(axis=1, keepdims=True))
