"""The oracle against optima worked out by hand."""

import networkx as nx
import pytest

from tests.oracle import optimum


def two_towns(a=(), near=(), far=(), **settings):
    """Sites a and b cost 1 to link to `near` and 5 to `far`, and do not fit on one RNC."""
    graph = nx.Graph(**{"rnc_cost": 10, "fixed_cost": 100, "max_rncs": 2, "rnc_cs": 10, **settings})
    graph.add_node("a", bipartite=0, cs=6, **dict(a))
    graph.add_node("b", bipartite=0, cs=6)
    for name, price, data in (("near", 1, near), ("far", 5, far)):
        graph.add_node(name, bipartite=1, **dict(data))
        graph.add_edges_from([("a", name), ("b", name)], cost=price, km=price)
    return graph


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 122),
        ({"rnc_cs": 12}, 112),
        ({"rnc_cs": 12, "rnc_sites": 1}, 122),
        ({"rnc_cs": 5}, None),
        ({"max_rncs": 1}, 226),
        ({"far": {"rnc_cs": 12, "rnc_cost": 2}}, 112),
        ({"near": {"status": "forbidden"}}, 130),
        ({"far": {"status": "required"}}, 130),
        ({"far": {"status": "existing", "rncs_built": 1}}, 20),
        ({"a": {"home": "near"}}, 121),
        ({"a": {"home": "far"}, "rehome_cost": 2}, 124),
        ({"a": {"home": "far", "locked": True}}, 125),
        ({"a": {"home": "far", "locked": True}, "max_link_km": 4}, None),
        ({"backup": True}, 252),
        ({"backup": True, "backup_share": 0.5}, 232),
        ({"backup": True, "max_link_km": 4}, None),
    ],
)
def test_optimum(changes, cost):
    assert optimum(two_towns(**changes)) == cost
