"""What is lost when one facility or one RNC fails."""

from collections import Counter

import networkx as nx
import numpy as np

from andp_graph.analysis.tables import AnyDesign, Record, Tables, count_in, sum_rows, tables_of
from andp_graph.model.arrays import Ints
from andp_graph.model.problem import CAPACITY_TOLERANCE


def failure_impact(design: AnyDesign) -> dict[str, list[Record]]:
    """For each of the open `facilities` and `rncs`, failing alone: what is lost after backups, the worst first.

    Its `sites` fall back on their backup RNCs. Each of those keeps its own sites whole and gives all its other
    capacity to the newcomers; if that is too little, it carries the same share of each. `sites_lost` have no home
    left, `sites_degraded` are carried in part, and `traffic_lost` is what both kinds lose, by resource.

    >>> from andp_graph.model.sample import sample_design
    >>> worst = failure_impact(sample_design())["facilities"][0]
    >>> worst["facility"], worst["sites_lost"], worst["traffic_lost"]
    ('West', 2, {'cs': 80.0})
    """
    tables = tables_of(design)
    facilities = [{"facility": tables.problem.facility_ids[facility]} for facility in tables.open]
    rncs = [tables.name_rnc(rnc) for rnc in range(len(tables.capacity))]
    return {
        "facilities": _fail_each(tables, facilities, np.searchsorted(tables.open, tables.rnc_facility)),
        "rncs": _fail_each(tables, rncs, np.arange(len(rncs))),
    }


def _fail_each(tables: Tables, units: list[Record], unit_of_rnc: Ints) -> list[Record]:
    """A unit is a set of RNCs that fail together."""
    homed = tables.primary_rnc >= 0
    demand, backup = tables.problem.demand[homed], tables.backup_rnc[homed]
    unit = unit_of_rnc[tables.primary_rnc[homed]]
    saved = (backup >= 0) & (unit_of_rnc[backup] != unit)

    # A flow is the sites that one failure sends to one backup RNC.
    flows, flow = np.unique(unit[saved] * len(unit_of_rnc) + backup[saved], return_inverse=True)
    arriving = sum_rows(flow, demand[saved], len(flows))
    target = flows % max(len(unit_of_rnc), 1)
    room = np.maximum(tables.capacity - tables.primary_load, 0.0)[target]
    short = arriving > room + tables.capacity[target] * 2 * CAPACITY_TOLERANCE
    carried = np.zeros(len(unit))
    carried[saved] = np.divide(room, arriving, out=np.ones_like(room), where=short).min(axis=1)[flow]

    size = len(units)
    sites, lost, degraded = (count_in(each, size) for each in (unit, unit[~saved], unit[saved & (carried < 1)]))
    traffic, traffic_lost = sum_rows(unit, demand, size), sum_rows(unit, demand * (1 - carried[:, None]), size)
    return [
        {
            **units[row],
            "sites": int(sites[row]),
            "sites_lost": int(lost[row]),
            "sites_degraded": int(degraded[row]),
            "traffic": tables.by_resource(traffic[row]),
            "traffic_lost": tables.by_resource(traffic_lost[row]),
        }
        for row in np.lexsort((-tables.traffic_share(traffic), -lost, -tables.traffic_share(traffic_lost)))
    ]


def single_points_of_failure(design: AnyDesign) -> list[Record]:
    """The facilities and RNCs whose failure alone cuts sites off, with those that cut off most first.

    They are the dominators of the sites in the graph core -> facility -> RNC -> site. The undirected graph's
    articulation points would not do: no traffic passes through a dual-homed site from one RNC to the other.

    >>> from andp_graph.model.sample import sample_design
    >>> single_points_of_failure(sample_design())[0]
    {'kind': 'facility', 'facility': 'West', 'rnc': None, 'sites_lost': 2}
    """
    tables = tables_of(design)
    # Sites with the same homes share their fate, so one node stands for them all.
    alike = Counter(zip(tables.primary_rnc.tolist(), tables.backup_rnc.tolist(), strict=True))
    feeds = nx.DiGraph()
    feeds.add_node("core")
    for rnc, facility in enumerate(tables.rnc_facility.tolist()):
        nx.add_path(feeds, ["core", ("facility", facility), ("rnc", rnc)])
    feeds.add_edges_from((("rnc", rnc), homes) for homes in alike for rnc in homes if rnc >= 0)
    dominator = nx.immediate_dominators(feeds, "core")
    lost: Counter[tuple[str, int]] = Counter()
    for homes, sites in alike.items():
        node = dominator.get(homes, "core")
        while node != "core":
            lost[node] += sites
            node = dominator[node]
    ids = tables.problem.facility_ids
    return [
        {
            "kind": kind,
            **(tables.name_rnc(index) if kind == "rnc" else {"facility": ids[index], "rnc": None}),
            "sites_lost": sites,
        }
        for (kind, index), sites in sorted(lost.items(), key=lambda item: (-item[1], item[0]))
    ]
