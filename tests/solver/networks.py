"""Synthetic planar networks for the default method's tests."""

import numpy as np

from andp_graph.model.instance import build_instance

SETTINGS = {"crs": "planar", "rnc_cost": 1e4, "rnc_cs": 500, "rnc_ps": 500, "max_rncs": 5, "link_cost_per_km": 100}


def network(sites, facilities, *, seed=0, towns=None, **settings):
    """With `towns`, all sites and facilities stand in that many places."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 100, (sites + facilities, 2))
    if towns:
        points = points[random.integers(towns, size=len(points))]
    nodes = [{"id": str(number), "x": x, "y": y} for number, (x, y) in enumerate(points.tolist())]
    for site in nodes[:sites]:
        site.update(cs=random.uniform(10, 90), ps=random.uniform(10, 90))
    for facility in nodes[sites:]:
        facility.update(fixed_cost=random.uniform(5e4, 1e5))
    return build_instance(nodes[:sites], nodes[sites:], SETTINGS | settings)
