"""The procedures that save facilities and RNCs: Drop_FC, Move_FC and Drop_RNC."""

import numpy as np

from andp_graph.model.arrays import Ints
from andp_graph.model.design import Design
from andp_graph.paper.board import Board, Stop, is_stopped


def drop_fc(design: Design, *, install_rncs: bool = False, stop: Stop = None) -> None:
    """Drop_FC: from the highest cost a site down (equation 20), close each facility whose sites are cheaper elsewhere.

    Its sites move by Add_node-B_to_RNC. With `install_rncs`, one that finds no room gets a new RNC in the open facility
    with its cheapest link that holds one more.

    >>> from andp_graph.model.sample import sample_design
    >>> design = sample_design()  # a and b at West, c and d at East
    >>> drop_fc(design, install_rncs=True)
    >>> len(design.open_facilities())
    1
    """
    board = Board(design)
    sites, homes = board.homes()
    facilities, position, served = np.unique(homes, return_inverse=True, return_counts=True)
    rnc_costs = [sum(map(board.price_of, board.rncs_at(facility))) for facility in facilities]
    total = board.problem.fixed_cost[facilities] + rnc_costs + np.bincount(position, board.cost[sites, homes])
    for facility in facilities[np.argsort(-total / served, kind="stable")]:
        if is_stopped(stop):
            return
        _empty_if_cheaper(board, board.rncs_at(facility), install_rncs)


def drop_rnc(design: Design, *, stop: Stop = None) -> None:
    """Drop_RNC: from the highest cost a site down (equation 21), remove each RNC whose sites are cheaper elsewhere.

    Its sites move by Add_node-B_to_RNC. A facility closes with its last RNC.

    >>> from andp_graph.model.sample import sample_design
    >>> design = sample_design()  # a and b at West, c and d at East
    >>> design.unassign("d")
    >>> design.assign("d", design.add_rnc("East"))
    >>> drop_rnc(design)
    >>> len(design.rncs())
    2
    """
    board = Board(design)
    sites, homes = board.homes()
    rncs, position, served = np.unique(board.rnc_of[sites], return_inverse=True, return_counts=True)
    total = np.bincount(position, board.cost[sites, homes]) + [board.price_of(rnc) for rnc in rncs]
    for rnc in rncs[np.argsort(-total / served, kind="stable")]:
        if is_stopped(stop):
            return
        _empty_if_cheaper(board, np.array([rnc]), install_rncs=False)


def move_fc(design: Design, *, stop: Stop = None) -> None:
    """Move_FC: while that saves, move all the RNCs of one open facility into another, the greatest saving first.

    The savings are computed again after each move.

    >>> from andp_graph.model.sample import sample_design
    >>> design = sample_design()  # a and b at West, c and d at East
    >>> move_fc(design)
    >>> design.open_facilities(), len(design.rncs())
    (['West'], 2)
    """
    board = Board(design)
    sites, homes = board.homes()
    # links[j, k]: what the links of the sites now at j would cost at k.
    links = {facility: board.cost[sites[homes == facility]].sum(axis=0) for facility in np.unique(homes)}
    while links and not is_stopped(stop):
        sources, targets = np.array(list(links)), np.flatnonzero(board.is_open())
        link_costs = np.array(list(links.values()))
        saving = _equipment_saving(board, sources, targets) - link_costs[:, targets]
        saving += link_costs[np.arange(len(sources)), sources][:, None]
        row, column = np.unravel_index(saving.argmax(), saving.shape)
        if not saving[row, column] > board.least_saving:
            return
        _move_rncs(board, int(sources[row]), int(targets[column]))
        links[targets[column]] = links.pop(sources[row]) + links.get(targets[column], 0.0)


def _equipment_saving(board: Board, sources: Ints, targets: Ints) -> np.ndarray:
    """The fixed and RNC costs saved by moving each source's RNCs to each target; -inf where they do not fit."""
    problem, room = board.problem, board.room
    in_use = np.unique(board.rnc_of[board.rnc_of >= 0])
    facility = room.facility[in_use]
    used = np.bincount(facility, minlength=len(problem.facilities))
    peak_load = np.zeros_like(board.capacity)
    np.maximum.at(peak_load, facility, board.capacity[facility] - room.spare[in_use])
    freed = problem.fixed_cost * ~problem.must_open + problem.rnc_cost * (board.rnc_count - problem.rncs_built)
    together = used[sources, None] + used[targets]
    fits = (together <= problem.max_rncs[targets]) & (sources[:, None] != targets)
    for load, capacity in zip(peak_load[sources].T, board.capacity[targets].T, strict=True):
        fits &= load[:, None] <= capacity
    bought = problem.rnc_cost[targets] * np.maximum(together - board.rnc_count[targets], 0)
    return np.where(fits, freed[sources, None] - bought, -np.inf)


def _move_rncs(board: Board, source: int, target: int) -> None:
    idle = [rnc for rnc in board.rncs_at(target) if rnc not in board.rnc_of]
    for old in board.rncs_at(source):
        if len(sites := np.flatnonzero(board.rnc_of == old)):
            new = idle.pop(0) if idle else board.add_rnc(target)
            for site in sites.tolist():
                board.put(site, new)
        board.remove_if_idle(old)


def _empty_if_cheaper(board: Board, rncs: Ints, install_rncs: bool) -> None:
    """Move the sites of these RNCs of one facility to other RNCs, if all find room and the cost falls."""
    problem, facility = board.problem, board.room.facility[rncs[0]]
    sites = np.flatnonzero(np.isin(board.rnc_of, rncs)).tolist()
    saving = board.cost[sites, facility].sum() + sum(map(board.price_of, rncs))
    if len(rncs) == board.rnc_count[facility] and not problem.must_open[facility]:
        saving += problem.fixed_cost[facility]
    # The moves are tried on a copy, since most attempts fail.
    room, free_slots = board.room.copy(), (problem.max_rncs - board.rnc_count) * board.is_open() * install_rncs
    room.spare[rncs], free_slots[facility] = -np.inf, 0
    new_homes = []
    for site in sites:
        rnc = room.cheapest(board.cost[site], problem.demand[site])
        if rnc is None:
            costs = np.where(free_slots > 0, board.cost[site], np.inf)
            if np.isinf(costs[host := int(costs.argmin())]):
                return
            rnc = room.add(host, board.capacity[host])
            free_slots[host] -= 1
            saving -= problem.rnc_cost[host]
        room.spare[rnc] -= problem.demand[site]
        saving -= board.cost[site, room.facility[rnc]]
        new_homes.append(rnc)
    if saving > board.least_saving:
        for host in room.facility[len(board.keys) :]:
            board.add_rnc(host)
        for site, rnc in zip(sites, new_homes, strict=True):
            board.put(site, rnc)
        for rnc in rncs:
            board.remove_if_idle(rnc)
