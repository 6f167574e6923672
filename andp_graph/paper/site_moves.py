"""The procedures that move single sites: Add_node-B_to_RNC, Move_node-B and Exchange_node-B."""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from andp_graph.model.arrays import Ints
from andp_graph.model.design import Design
from andp_graph.paper.board import Board, Stop, is_stopped

# Pairs are weighed this many at a time; those after an exchange are weighed again.
PAIR_BATCH = 4096
# More pairs are dealt into several decks that are shuffled in turn, so that a stop never waits long.
LARGEST_SHUFFLE = 2_000_000


def add_node_b_to_rnc(design: Design, site: Hashable) -> Hashable | None:
    """Add_node-B_to_RNC: put a site that has no home on the first RNC with room, in the cheapest facility to reach.

    Returns that RNC, or None if no RNC has room. It installs none.

    >>> from andp_graph.model.sample import sample_design
    >>> design = sample_design()  # a and b at West, c and d at East
    >>> design.unassign("c")
    >>> design.facility_of(add_node_b_to_rnc(design, "c"))  # West is nearer, but has no room
    'East'
    """
    if design.rnc_of(site) is not None:
        raise ValueError(f"{site} has a home: unassign it first")
    board, index = Board(design), design.problem.site_index[site]
    rnc = board.room.cheapest(board.cost[index], design.problem.demand[index])
    if rnc is None:
        return None
    board.put(index, rnc)
    return board.keys[rnc]


def move_node_b(design: Design, *, stop: Stop = None) -> None:
    """Move_node-B: from the dearest link down, move each site by Add_node-B_to_RNC if its link gets cheaper.

    An RNC that loses its last site is removed.

    >>> from andp_graph.model.sample import sample_design
    >>> design = sample_design()  # a and b at West, c and d at East
    >>> rnc = design.add_rnc("West")
    >>> move_node_b(design)
    >>> design.sites_on(rnc)
    ['c']
    """
    board = Board(design)
    sites, facilities = board.homes()
    present = board.cost[sites, facilities]
    for row in np.argsort(-present, kind="stable"):
        if is_stopped(stop):
            return
        site, old = sites[row], board.rnc_of[sites[row]]
        new = board.room.cheapest(board.cost[site], board.problem.demand[site])
        if new is not None and board.cost[site, board.room.facility[new]] < present[row] - board.least_saving:
            board.put(site, new)
            board.remove_if_idle(old)


def exchange_node_b(design: Design, *, seed: int | np.random.Generator = 0, stop: Stop = None) -> None:
    """Exchange_node-B: take every pair of sites once, in random order, and swap their RNCs if that fits and saves.

    >>> from andp_graph.model.sample import sample_design
    >>> design = sample_design()  # a and b at West, c and d at East
    >>> west, east = design.rncs()
    >>> for site, rnc in (("b", east), ("d", west)):
    ...     design.unassign(site)
    ...     design.assign(site, rnc)
    >>> before = design.cost
    >>> exchange_node_b(design)
    >>> design.cost < before, design.rnc_of("d") == east
    (True, True)
    """
    board = Board(design)
    sites = board.homes()[0]
    for pairs in _shuffled_batches(len(sites) * (len(sites) - 1) // 2, np.random.default_rng(seed)):
        if is_stopped(stop):
            return
        # With the sites on a circle, a pair is one site and the number of steps to the other.
        steps, first = np.divmod(pairs, len(sites))
        one, other = sites[first], sites[(first + steps + 1) % len(sites)]
        while len(worthwhile := _worth_exchanging(board, one, other)):
            site, partner = one[worthwhile[0]], other[worthwhile[0]]
            rnc = board.rnc_of[site]
            board.put(site, board.rnc_of[partner])
            board.put(partner, rnc)
            one, other = one[worthwhile[0] + 1 :], other[worthwhile[0] + 1 :]


def _shuffled_batches(count: int, random: np.random.Generator) -> Iterator[Ints]:
    decks = math.ceil(count / LARGEST_SHUFFLE)
    for deck in range(decks):
        numbers = random.permutation(np.arange(deck, count, decks))
        for start in range(0, len(numbers), PAIR_BATCH):
            yield numbers[start : start + PAIR_BATCH]


def _worth_exchanging(board: Board, one: Ints, other: Ints) -> Ints:
    cost, demand, spare = board.cost, board.problem.demand, board.room.spare
    here, there = board.room.facility[board.rnc_of[one]], board.room.facility[board.rnc_of[other]]
    saves = cost[one, there] + cost[other, here] < cost[one, here] + cost[other, there] - board.least_saving
    pairs = np.flatnonzero(saves)
    one, other = one[pairs], other[pairs]
    extra = demand[other] - demand[one]
    return pairs[((extra <= spare[board.rnc_of[one]]) & (-extra <= spare[board.rnc_of[other]])).all(axis=1)]
