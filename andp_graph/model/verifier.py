"""The one check that every design passes. It trusts the shape of the graph, and none of its stored figures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from andp_graph.model.arrays import Bools, Floats, Ints
from andp_graph.model.design import Design, Homing, homing_of, price_homes
from andp_graph.model.links import beyond_reach
from andp_graph.model.problem import BACKUP, CAPACITY_TOLERANCE, PRIMARY, Problem

if TYPE_CHECKING:
    from andp_graph.model.result import Result


@dataclass(frozen=True)
class Violation:
    """A broken rule, with the ids of what breaks it."""

    rule: str
    message: str
    site: Any = None
    facility: Any = None
    rnc: int | None = None


@dataclass(frozen=True)
class Verdict:
    """The broken rules, and the cost by part: facilities, rncs, links, backup_links and rehoming."""

    violations: list[Violation]
    costs: dict[str, float]

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return math.fsum(self.costs.values())


def verify(design: "Design | Result") -> Verdict:
    """Check every rule of the model and price the design, or that of a result, afresh.

    >>> import networkx as nx
    >>> instance = nx.Graph(rnc_cost=10, max_rncs=1, fixed_cost=50, rnc_cs=100)
    >>> instance.add_nodes_from([("mast", {"bipartite": 0, "cs": 60}), ("exchange", {"bipartite": 1})])
    >>> instance.add_edge("mast", "exchange", cost=3)
    >>> verify(Design(instance)).violations[0].message
    'Site mast has 0 primary homes and needs 1.'
    """
    design = design if isinstance(design, Design) else design.design
    problem, homing = design.problem, homing_of(design)
    is_open = np.array([key in design.graph for key in problem.facilities])
    rncs = np.array([len(design.rncs(key)) for key in problem.facilities])
    link_cost, move_cost, km = price_homes(problem, homing.site, homing.facility, homing.is_backup)
    violations = [
        *_check_homes(problem, homing),
        *_check_links(problem, homing, km),
        *_check_capacities(problem, homing),
        *_check_facilities(problem, is_open, rncs),
    ]
    costs = {
        "facilities": math.fsum(problem.fixed_cost[is_open]),
        "rncs": math.fsum(problem.rnc_cost * np.maximum(rncs - problem.rncs_built, 0)),
        "links": math.fsum(link_cost[~homing.is_backup]),
        "backup_links": math.fsum(link_cost[homing.is_backup]),
        "rehoming": math.fsum(move_cost),
    }
    return Verdict(violations, costs)


def _check_homes(problem: Problem, homing: Homing) -> Iterator[Violation]:
    ids, facility_of = problem.site_ids, {}
    for role, rows in ((PRIMARY, ~homing.is_backup), (BACKUP, homing.is_backup)):
        homes, needed = np.bincount(homing.site[rows], minlength=len(ids)), int(role in problem.roles)
        for site in np.flatnonzero(homes != needed):
            message = f"Site {ids[site]} has {homes[site]} {role} homes and needs {needed}."
            yield Violation("homes", message, ids[site])
        facility_of[role] = np.full(len(ids), -1)
        facility_of[role][homing.site[rows]] = homing.facility[rows]
    primary = facility_of[PRIMARY]
    for site in np.flatnonzero((primary >= 0) & (primary == facility_of[BACKUP])):
        facility = problem.facility_ids[primary[site]]
        yield Violation("backup", f"Site {ids[site]} has both its homes at {facility}.", ids[site], facility)
    for site in np.flatnonzero(problem.locked & (primary >= 0) & (primary != problem.home)):
        facility = problem.facility_ids[problem.home[site]]
        yield Violation("locked", f"Site {ids[site]} is locked to {facility} but has moved.", ids[site], facility)


def _check_links(problem: Problem, homing: Homing, km: Floats) -> Iterator[Violation]:
    reach = problem.links.reach
    for row in np.flatnonzero(np.isinf(problem.links.cost(homing.site, homing.facility))):
        site, facility = problem.site_ids[homing.site[row]], problem.facility_ids[homing.facility[row]]
        if np.isfinite(km[row]) and beyond_reach(km[row], reach):
            message = f"The link from site {site} to {facility} is {km[row]:.3f} km; max_link_km is {reach:g}."
            yield Violation("reach", message, site, facility)
        else:
            yield Violation("link", f"No link is allowed from site {site} to {facility}.", site, facility)


def _check_capacities(problem: Problem, homing: Homing) -> Iterator[Violation]:
    numbers = int(homing.rnc.max(initial=0)) + 1
    rncs, rnc_of_home = np.unique(homing.facility * numbers + homing.rnc, return_inverse=True)
    share = np.where(homing.is_backup, problem.backup_share, 1.0)
    for column, resource in enumerate(problem.resources):
        load = np.bincount(rnc_of_home, weights=share * problem.demand[homing.site, column], minlength=len(rncs))
        capacity = problem.capacity[rncs // numbers, column]
        for rnc in np.flatnonzero(load > capacity * (1 + CAPACITY_TOLERANCE)):
            facility, number = problem.facility_ids[rncs[rnc] // numbers], int(rncs[rnc] % numbers)
            message = f"RNC {number} at {facility} carries {load[rnc]:.10g} {resource}; it holds {capacity[rnc]:.10g}."
            yield Violation("capacity", message, facility=facility, rnc=number)


def _check_facilities(problem: Problem, is_open: Bools, rncs: Ints) -> Iterator[Violation]:
    for index, (facility, status) in enumerate(zip(problem.facility_ids, problem.status, strict=True)):
        if status == "forbidden" and is_open[index]:
            yield Violation("status", f"Facility {facility} is forbidden but in use.", facility=facility)
        elif problem.must_open[index] and not is_open[index]:
            yield Violation("status", f"Facility {facility} is {status} but closed.", facility=facility)
        elif rncs[index] > problem.max_rncs[index]:
            message = f"Facility {facility} has {rncs[index]} RNCs; max_rncs is {problem.max_rncs[index]}."
            yield Violation("max_rncs", message, facility=facility)
