"""Remove the overload of single RNCs by exchanges of up to two homes for up to two.

Only moves that lower weighted overload plus link cost, or leave it level, are made. An RNC that stays overloaded
has its weight raised, so the overload is pushed on, first inside the facility where moves are free, and across
facilities once that is worth the links.
"""

from typing import NamedTuple

import numpy as np

from andp_graph.model.arrays import Floats, Ints
from andp_graph.solver.case import Homes
from andp_graph.solver.compiled import Halt, RandomState, inline, inner, kernel, random_below
from andp_graph.solver.homing.bins import Bins, enter, is_overloaded, leave

Z = np.array([300.0, 1.15, 4.0])
HEAVIEST = 1e100


class Ledger(NamedTuple):
    first_rnc: Ints  # each facility's first bin, and one past the last
    overloaded: Ints  # the overloaded bins, in any order
    failures: Ints  # of each bin, since its weight rose or its overload fell


@kernel
def spread(bins: Bins, first_rnc: Ints, facility: Ints, rnc: Ints, order: Ints) -> None:
    """Choose an RNC for each home that has none (-1): the one of its facility that stays emptiest."""
    for has_rnc in (True, False):
        for home in order:
            if (rnc[home] >= 0) != has_rnc:
                continue
            first, least = first_rnc[facility[home]], np.inf
            for index in range(first, first if has_rnc else first_rnc[facility[home] + 1]):
                fullest = -np.inf
                for resource in range(bins.demand.shape[1]):
                    fullest = max(fullest, bins.excess[index, resource] + bins.demand[home, resource])
                if fullest < least and _has_seats(bins, index, 1):
                    least, rnc[home] = fullest, index - first
            enter(bins, home, first + rnc[home])


@kernel
def repair(homes: Homes, bins: Bins, ledger: Ledger, trials: int, state: RandomState, halt: Halt, Z: Floats) -> int:
    """Returns the trials used, which is all of them if overload remains."""
    overloaded = 0
    for index in range(len(bins.count)):
        if is_overloaded(bins, index):
            ledger.overloaded[overloaded] = index
            overloaded += 1
    for trial in range(trials):
        if overloaded == 0:
            return trial
        if halt[0]:
            break
        entry = random_below(state, overloaded)
        source = ledger.overloaded[entry]
        going = _draw_members(bins, source, 1 + random_below(state, 2), state)
        target = _draw_target(homes, bins, ledger, going[0], state, Z)
        coming = _draw_members(bins, target, min((random_below(state, 5) + 1) // 2, 2), state)
        change = np.inf
        if target != source and going[0] >= 0:
            change = _exchange_change(bins, source, going, coming) + _exchange_change(bins, target, coming, going)
        if change <= 0 and bins.facility[source] != bins.facility[target]:
            change += _relink(homes, bins, going, target) + _relink(homes, bins, coming, source)
        ledger.failures[source] = 0 if change < -1e-12 * bins.weight[source, 0] else ledger.failures[source] + 1
        if change <= 0 and _has_seats(bins, source, 1) and _has_seats(bins, target, 2):
            was_overloaded = is_overloaded(bins, target)
            _exchange(bins, going, target, coming, source)
            overloaded = _relist(bins, ledger, overloaded, entry, target, was_overloaded)
        if ledger.failures[source] > Z[0]:
            ledger.failures[source] = 0
            _raise_weights(bins, source, Z)
    return trials


@inline
def _has_seats(bins: Bins, index: int, seats: int) -> bool:
    return bins.first[index] + bins.count[index] + seats <= bins.first[index + 1]


@inline
def _draw_members(bins: Bins, index: int, wanted: int, state: RandomState) -> tuple[int, int]:
    count, first = bins.count[index], bins.first[index]
    one = bins.members[first + random_below(state, count)] if wanted > 0 and count > 0 else -1
    other = bins.members[first + random_below(state, count)] if wanted > 1 and count > 1 else -1
    return one, other if other != one else -1


@inline
def _draw_target(homes: Homes, bins: Bins, ledger: Ledger, home: int, state: RandomState, Z: Floats) -> int:
    """Mostly an RNC of the home's own facility; else of another, near ones more often."""
    facility, start = bins.facility[bins.bin_of[home]], homes.links.start
    alone = ledger.first_rnc[facility + 1] - ledger.first_rnc[facility] == 1
    if home >= 0 and (alone or random_below(state, int(Z[2])) == 0):
        nearest = 1 + random_below(state, start[home + 1] - start[home])
        facility = homes.links.facility[start[home] + random_below(state, nearest)]
    return ledger.first_rnc[facility] + random_below(state, ledger.first_rnc[facility + 1] - ledger.first_rnc[facility])


@inline
def _exchange_change(bins: Bins, index: int, going: tuple[int, int], coming: tuple[int, int]) -> float:
    change, demand = 0.0, bins.demand
    for resource in range(demand.shape[1]):
        before = bins.excess[index, resource]
        added = demand[coming[0], resource] + demand[coming[1], resource]
        added -= demand[going[0], resource] + demand[going[1], resource]
        change += bins.weight[index, resource] * (max(before + added, 0.0) - max(before, 0.0))
    return change


@inner
def _relink(homes: Homes, bins: Bins, movers: tuple[int, int], target: int) -> float:
    """The change in link cost if the homes move to this bin; inf if one may not."""
    links, change, there = homes.links, 0.0, bins.facility[target]
    for home in movers:
        if home >= 0:
            if homes.twin[home] >= 0 and bins.facility[bins.bin_of[homes.twin[home]]] == there:
                return np.inf
            here, new_cost = bins.facility[bins.bin_of[home]], np.inf
            for link in range(links.start[home], links.start[home + 1]):
                change -= links.cost[link] if links.facility[link] == here else 0.0
                new_cost = links.cost[link] if links.facility[link] == there else new_cost
            change += new_cost
    return change


@inner
def _exchange(bins: Bins, going: tuple[int, int], target: int, coming: tuple[int, int], source: int) -> None:
    for movers, destination in ((going, target), (coming, source)):
        for home in movers:
            if home >= 0:
                leave(bins, home)
                enter(bins, home, destination)


@inner
def _relist(bins: Bins, ledger: Ledger, size: int, entry: int, target: int, target_listed: bool) -> int:
    listed = ledger.overloaded
    if not is_overloaded(bins, listed[entry]):
        size -= 1
        listed[entry] = listed[size]
    if is_overloaded(bins, target) and not target_listed:
        listed[size] = target
        size += 1
    elif target_listed and not is_overloaded(bins, target):
        size -= 1
        for position in range(size):
            listed[position] = listed[size] if listed[position] == target else listed[position]
    return size


@inner
def _raise_weights(bins: Bins, index: int, Z: Floats) -> None:
    heaviest = 0.0
    for resource in range(bins.demand.shape[1]):
        bins.weight[index, resource] *= Z[1] if bins.excess[index, resource] > 0 else 1.0
        heaviest = max(heaviest, bins.weight[index, resource])
    if heaviest > HEAVIEST:  # links have long ceased to count, so only the ratios matter
        for each in range(len(bins.count)):
            for resource in range(bins.demand.shape[1]):
                bins.weight[each, resource] = max(bins.weight[each, resource] / HEAVIEST**0.5, 1.0)
