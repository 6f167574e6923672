"""Build the instance graph: sites and facilities as the two sides, priced links as the edges."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from andp_graph.model.arrays import Floats
from andp_graph.model.distances import Metric, StraightLines
from andp_graph.model.errors import InputError, warn
from andp_graph.model.links import LinkRule, beyond_reach
from andp_graph.model.values import missing_values, number_or_nan

SITE, FACILITY = 0, 1
# NetworkX needs about 400 bytes and 2 microseconds an edge. Past this many pairs, a rule prices the far ones.
MOST_EDGES = 250_000


def site_key(site_id: object) -> str:
    return f"site:{site_id}"


def facility_key(facility_id: object) -> str:
    return f"facility:{facility_id}"


def is_planar(settings: Mapping[str, Any]) -> bool:
    return str(settings.get("crs", "")).strip().lower() == "planar"


def positions(nodes: Sequence[Mapping[str, Any]], planar: bool) -> Floats | None:
    """A row of lon, lat (or x, y on a plane) for each node; None unless all have one."""
    axes = ("x", "y") if planar else ("lon", "lat")
    points = np.column_stack([number_or_nan([node.get(axis) for node in nodes]) for axis in axes])
    usable = np.isfinite(points).all() and (planar or (np.abs(points[:, 1]) <= 90).all())
    return points if usable else None


def build_instance(
    sites: Sequence[Mapping[str, Any]],
    facilities: Sequence[Mapping[str, Any]],
    settings: Mapping[str, Any],
    *,
    links: Iterable[tuple[Any, Any, Mapping[str, float]]] | None = None,
    roads: Metric | None = None,
) -> nx.Graph:
    """The instance of these records (each with a unique `id`) and checked settings.

    `links` gives (site id, facility id, {"cost": ..., "km": ...}); without it, links are priced by length.
    """
    if missing := missing_values(sites, facilities, settings, priced_by_length=links is None):
        raise InputError(*missing)
    graph = nx.Graph()
    graph.graph.update(settings)
    site_keys = [site_key(site["id"]) for site in sites]
    facility_keys = [facility_key(facility["id"]) for facility in facilities]
    graph.add_nodes_from(zip(site_keys, sites, strict=True), bipartite=SITE)
    graph.add_nodes_from(zip(facility_keys, facilities, strict=True), bipartite=FACILITY)
    if links is not None:
        if unused := [name for name in ("link_cost_per_km", "link_fixed_cost", "roads") if settings.get(name)]:
            warn(f"The link table gives the costs, so {' and '.join(unused)} had no effect.")
        graph.add_edges_from((site_key(site), facility_key(facility), data) for site, facility, data in links)
        return graph

    planar = is_planar(settings)
    site_points, facility_points = positions(sites, planar), positions(facilities, planar)
    if site_points is None or facility_points is None:
        raise InputError("Links cannot be priced: give every site and facility a position, or a table (--links).")
    partial = len(sites) * len(facilities) > MOST_EDGES
    if roads is not None and settings.get("detour", 1) != 1:
        warn("Links follow the roads, so detour had no effect.")
    lengths = {**settings, "detour": 1.0} if roads is not None else settings
    rule = LinkRule.from_settings(roads or StraightLines(planar), lengths, partial)
    graph.graph["link_rule"] = rule
    graph.add_edges_from(
        (site_keys[site], facility_keys[facility], {"cost": cost, "km": km})
        for site, facility, cost, km in _near_links(rule, site_points, facility_points)
    )
    return graph


def _near_links(rule: LinkRule, sites: Floats, facilities: Floats) -> Iterable[tuple[int, int, float, float]]:
    distances = rule.metric.between(sites, facilities)
    every_site, every_facility = np.arange(len(sites)), np.arange(len(facilities))
    if rule.partial:
        count = max(1, MOST_EDGES // 2 // len(sites))
        facility = distances.nearest(every_site, every_facility, count)[0].ravel()
    else:
        count, facility = len(facilities), np.tile(every_facility, len(sites))
    site = np.repeat(every_site, count)
    km = distances.km(site, facility) * rule.detour
    allowed = np.isfinite(km) & ~beyond_reach(km, rule.max_link_km)
    return zip(*(column[allowed].tolist() for column in (site, facility, rule.price(km), km)), strict=True)
