"""The design: a graph facility - RNC - site, and the operations that keep its loads and cost in step."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from andp_graph.model.arrays import Bools, Floats, Ints
from andp_graph.model.graph_reading import read_problem
from andp_graph.model.problem import BACKUP, CAPACITY_TOLERANCE, PRIMARY, Problem


class Home(NamedTuple):
    """A site on an RNC, in the user's ids. RNCs are numbered from 1 in each facility."""

    site: Any
    facility: Any
    rnc: int
    role: str
    km: float | None
    cost: float


class Homing(NamedTuple):
    """Homes as parallel arrays of positions in the problem, with RNCs numbered from 1 in each facility."""

    site: Ints
    facility: Ints
    rnc: Ints
    is_backup: Bools


class Design:
    """Which facilities are open, which RNCs they hold and where each site is homed.

    `graph` has a node for each site, open facility and RNC, told apart by `kind`. Sites and facilities keep
    their keys and attributes from the instance. An RNC has `facility`, `number`, `built`, `cost`, and
    `load_<resource>` and `capacity_<resource>`. Its edges to sites have `role`, `cost` and, if known, `km`.

    A new design holds only what must be there: required and existing facilities, and built RNCs.

    >>> instance = nx.Graph(rnc_cost=10, max_rncs=2, rnc_cs=100)
    >>> instance.add_node("mast", bipartite=0, cs=60)
    >>> instance.add_node("exchange", bipartite=1, fixed_cost=50)
    >>> instance.add_edge("mast", "exchange", cost=3)
    >>> design = Design(instance)
    >>> design.assign("mast", design.add_rnc("exchange"))
    >>> design.cost, design.homes()
    (63.0, [Home(site='mast', facility='exchange', rnc=1, role='primary', km=None, cost=3.0)])
    """

    def __init__(self, instance: nx.Graph | Problem) -> None:
        self.problem = problem = instance if isinstance(instance, Problem) else read_problem(instance)
        self.graph = nx.Graph()
        self.cost = 0.0
        self._load_names = [f"load_{name}" for name in problem.resources]
        self._capacity_names = [f"capacity_{name}" for name in problem.resources]
        self._demand: list[list[float]] = problem.demand.tolist()
        self.graph.add_nodes_from(
            (key, {**data, "kind": "site"}) for key, data in zip(problem.sites, problem.site_data, strict=True)
        )
        for index in np.flatnonzero(problem.must_open):
            self._open(problem.facilities[index])
            for _ in range(problem.rncs_built[index]):
                self.add_rnc(problem.facilities[index])

    def open_facilities(self) -> list[Hashable]:
        return [key for key in self.problem.facilities if key in self.graph]

    def rncs(self, facility: Hashable | None = None) -> list[Hashable]:
        """The RNCs of one facility or of all, in the order of their numbers."""
        if facility is None:
            return [rnc for key in self.open_facilities() for rnc in self.rncs(key)]
        return sorted(self.graph.adj.get(facility, ()), key=lambda rnc: self.graph.nodes[rnc]["number"])

    def facility_of(self, rnc: Hashable) -> Hashable:
        return next(key for key in self.graph.adj[rnc] if key in self.problem.facility_index)

    def sites_on(self, rnc: Hashable) -> list[Hashable]:
        return [key for key in self.graph.adj[rnc] if key in self.problem.site_index]

    def rnc_of(self, site: Hashable, role: str = PRIMARY) -> Hashable | None:
        return next((rnc for rnc, link in self.graph.adj[site].items() if link["role"] == role), None)

    def homes(self) -> list[Home]:
        """A row for each home, in the order of the sites, the primary home first."""
        nodes = self.graph.nodes
        return [
            Home(
                site_id,
                nodes[rnc]["facility"],
                nodes[rnc]["number"],
                link["role"],
                link.get("km"),
                link["cost"],
            )
            for site, site_id in zip(self.problem.sites, self.problem.site_ids, strict=True)
            for rnc, link in sorted(self.graph.adj[site].items(), key=lambda home: home[1]["role"] != PRIMARY)
        ]

    def fits(self, site: Hashable, rnc: Hashable, role: str = PRIMARY) -> bool:
        """Whether the RNC has room for the site in every resource."""
        data, share = self.graph.nodes[rnc], self.problem.share(role)
        return all(
            data[load] + share * amount <= data[capacity] * (1 + CAPACITY_TOLERANCE / 2)
            for load, capacity, amount in zip(
                self._load_names,
                self._capacity_names,
                self._demand[self.problem.site_index[site]],
                strict=True,
            )
        )

    def add_rnc(self, facility: Hashable) -> Hashable:
        """Install an empty RNC under the lowest free number, opening the facility if it is closed."""
        taken = {self.graph.nodes[rnc]["number"] for rnc in self.graph.adj.get(facility, ())}
        return self._install(facility, min(set(range(1, len(taken) + 2)) - taken))

    def remove_rnc(self, rnc: Hashable) -> None:
        """Remove an empty RNC that is not yet built. A candidate facility closes with its last RNC."""
        if self.sites_on(rnc) or self.graph.nodes[rnc]["built"]:
            raise ValueError(f"{rnc} is built or has sites, so it cannot be removed")
        facility = self.facility_of(rnc)
        self.cost -= self.graph.nodes[rnc]["cost"]
        self.graph.remove_node(rnc)
        if not self.graph.adj[facility] and not self.problem.must_open[self.problem.facility_index[facility]]:
            self.cost -= self.graph.nodes[facility]["cost"]
            self.graph.remove_node(facility)

    def assign(self, site: Hashable, rnc: Hashable, role: str = PRIMARY) -> None:
        """Home a site on an RNC. It checks no rule: `fits` asks beforehand, and `verify` afterwards."""
        if self.graph.has_edge(site, rnc):
            raise ValueError(f"{site} is on {rnc} already")
        index = self.problem.site_index[site]
        facility = self.problem.facility_index[self.facility_of(rnc)]
        (link,) = self._links(np.array([index]), np.array([facility]), np.array([role == BACKUP]))
        self.graph.add_edge(site, rnc, **link)
        self._book(index, rnc, link, 1)

    def unassign(self, site: Hashable, role: str = PRIMARY) -> None:
        rnc = self.rnc_of(site, role)
        if rnc is None:
            raise ValueError(f"{site} has no {role} home")
        self._book(self.problem.site_index[site], rnc, self.graph.edges[site, rnc], -1)
        self.graph.remove_edge(site, rnc)

    def _open(self, facility: Hashable) -> None:
        index = self.problem.facility_index[facility]
        cost = float(self.problem.fixed_cost[index])
        self.graph.add_nodes_from([(facility, {**self.problem.facility_data[index], "kind": "facility", "cost": cost})])
        self.cost += cost

    def _install(self, facility: Hashable, number: int) -> Hashable:
        problem, index = self.problem, self.problem.facility_index[facility]
        if facility not in self.graph:
            self._open(facility)
        key = f"rnc:{problem.facility_ids[index]}/{number}"
        while key in self.graph or key in problem.facility_index:  # a hand-built instance may use any key
            key += "'"
        built = bool(number <= problem.rncs_built[index])
        cost = 0.0 if built else float(problem.rnc_cost[index])
        data = {
            "kind": "rnc",
            "facility": problem.facility_ids[index],
            "number": number,
            "built": built,
            "cost": cost,
        }
        data |= dict.fromkeys(self._load_names, 0.0)
        data |= dict(zip(self._capacity_names, problem.capacity[index].tolist(), strict=True))
        self.graph.add_nodes_from([(key, data)])
        self.graph.add_edge(facility, key)
        self.cost += cost
        return key

    def _book(self, site: int, rnc: Hashable, link: dict[str, Any], sign: int) -> None:
        data, share = self.graph.nodes[rnc], sign * self.problem.share(link["role"])
        for name, amount in zip(self._load_names, self._demand[site], strict=True):
            data[name] += share * amount
        self.cost += sign * link["cost"]

    def _links(self, sites: Ints, facilities: Ints, is_backup: Bools) -> Iterator[dict[str, Any]]:
        link_cost, move_cost, km = price_homes(self.problem, sites, facilities, is_backup)
        for cost, length, backup in zip((link_cost + move_cost).tolist(), km.tolist(), is_backup.tolist(), strict=True):
            link = {"role": BACKUP if backup else PRIMARY, "cost": cost}
            if length < np.inf:
                link["km"] = length
            yield link


def price_homes(problem: Problem, sites: Ints, facilities: Ints, is_backup: Bools) -> tuple[Floats, Floats, Floats]:
    """The link cost, re-homing cost and length of each home. One with no link, a broken rule, counts as 0."""
    link, km = problem.links.offer(sites, facilities)
    present = np.where(is_backup, -1, problem.home[sites])
    moved = (present >= 0) & (present != facilities)
    return np.where((present == facilities) | np.isinf(link), 0.0, link), moved * problem.rehome_cost, km


def design_from_homing(problem: Problem, homing: Homing) -> Design:
    """Build a design in bulk, with the RNC numbers as given. It checks no rule."""
    design = Design(problem)
    rncs = {
        (problem.facility_index[design.facility_of(rnc)], design.graph.nodes[rnc]["number"]): rnc
        for rnc in design.rncs()
    }
    places = list(zip(homing.facility.tolist(), homing.rnc.tolist(), strict=True))
    for facility, number in sorted(set(places) - set(rncs)):
        rncs[facility, number] = design._install(problem.facilities[facility], number)
    links = design._links(homing.site, homing.facility, homing.is_backup)
    edges = {(site, rncs[place]): link for site, place, link in zip(homing.site.tolist(), places, links, strict=True)}
    design.graph.add_edges_from((problem.sites[site], rnc, link) for (site, rnc), link in edges.items())
    for (site, rnc), link in edges.items():
        design._book(site, rnc, link, 1)
    return design


def homing_of(design: Design) -> Homing:
    """The homes that the design's graph holds, as arrays."""
    problem, rows = design.problem, []
    for facility in design.open_facilities():
        index = problem.facility_index[facility]
        for rnc in design.rncs(facility):
            number = design.graph.nodes[rnc]["number"]
            rows += [
                (problem.site_index[key], index, number, link["role"] == BACKUP)
                for key, link in design.graph.adj[rnc].items()
                if key in problem.site_index
            ]
    table = np.array(rows, dtype=np.int64).reshape(-1, 4)
    site, facility_of_home, rnc_of_home, is_backup = table[np.lexsort((table[:, 3], table[:, 0]))].T
    return Homing(site, facility_of_home, rnc_of_home, is_backup > 0)
