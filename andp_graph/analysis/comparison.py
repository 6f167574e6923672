"""What changes from one design to another."""

from collections import Counter
from typing import Any

import networkx as nx

from andp_graph.analysis.spending import cost_breakdown
from andp_graph.analysis.tables import AnyDesign, Record, Tables, tables_of
from andp_graph.model.problem import BACKUP, PRIMARY


def difference(before: AnyDesign, after: AnyDesign) -> Record:
    """What changes from `before` to `after`. They may be of different instances: ids are matched as text.

    RNC numbers are only labels, so `sites_repacked` counts the sites that keep their facility but change RNC however
    the RNCs of the two designs are paired.

    >>> from andp_graph.model.sample import sample_design
    >>> after = sample_design()
    >>> after.unassign("c")
    >>> after.assign("c", after.add_rnc("West"))
    >>> change = difference(sample_design(), after)
    >>> change["cost_change"], change["rncs_changed"]
    (8.0, [{'facility': 'West', 'before': 1, 'after': 2}])
    >>> change["sites_moved"]
    [{'site': 'c', 'role': 'primary', 'from': 'East', 'to': 'West'}]
    """
    old, new = tables_of(before), tables_of(after)
    old_cost, new_cost = cost_breakdown(old), cost_breakdown(new)
    old_open, new_open = ({str(row["facility"]): row for row in each["facilities"]} for each in (old_cost, new_cost))
    old_sites, new_sites = ({str(site): row for row, site in enumerate(each.problem.site_ids)} for each in (old, new))
    common = [(old_sites[site], row) for site, row in new_sites.items() if site in old_sites]
    rncs = [
        {"facility": row["facility"], "before": _rncs(old_open, name), "after": _rncs(new_open, name)}
        for name, row in (old_open | new_open).items()
    ]
    return {
        "cost_before": old_cost["cost"],
        "cost_after": new_cost["cost"],
        "cost_change": new_cost["cost"] - old_cost["cost"],
        "costs_change": {part: cost - old_cost["costs"][part] for part, cost in new_cost["costs"].items()},
        "facilities_opened": [row["facility"] for name, row in new_open.items() if name not in old_open],
        "facilities_closed": [row["facility"] for name, row in old_open.items() if name not in new_open],
        "rncs_changed": [row for row in rncs if row["before"] != row["after"]],
        "sites_added": [new.problem.site_ids[row] for site, row in new_sites.items() if site not in old_sites],
        "sites_removed": [old.problem.site_ids[row] for site, row in old_sites.items() if site not in new_sites],
        "sites_moved": _moves(old, new, common, PRIMARY) + _moves(old, new, common, BACKUP),
        "sites_repacked": _repacked(old, new, common),
    }


def _rncs(open_facilities: dict[str, Record], name: str) -> int:
    return open_facilities[name]["rncs"] if name in open_facilities else 0


def _facility_ids(tables: Tables, role: str) -> list[Any]:
    """By site; None where it has no such home."""
    ids = [*tables.problem.facility_ids, None]
    return [ids[facility] for facility in (tables.primary if role == PRIMARY else tables.backup).tolist()]


def _is_same(one: Any, other: Any) -> bool:
    return (one is None) == (other is None) and str(one) == str(other)


def _moves(old: Tables, new: Tables, common: list[tuple[int, int]], role: str) -> list[Record]:
    was, now = _facility_ids(old, role), _facility_ids(new, role)
    return [
        {"site": new.problem.site_ids[new_row], "role": role, "from": was[old_row], "to": now[new_row]}
        for old_row, new_row in common
        if not _is_same(was[old_row], now[new_row])
    ]


def _repacked(old: Tables, new: Tables, common: list[tuple[int, int]]) -> int:
    was, now = _facility_ids(old, PRIMARY), _facility_ids(new, PRIMARY)
    staying = Counter(
        (("before", old.primary_rnc[old_row]), ("after", new.primary_rnc[new_row]))
        for old_row, new_row in common
        if was[old_row] is not None and _is_same(was[old_row], now[new_row])
    )
    overlap = nx.Graph((*rncs, {"weight": sites}) for rncs, sites in staying.items())
    groups = (overlap.subgraph(rncs).copy() for rncs in nx.connected_components(overlap))
    return staying.total() - sum(
        overlap.edges[pair]["weight"] for group in groups for pair in nx.max_weight_matching(group)
    )
