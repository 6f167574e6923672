"""The paper's twelve types of test problem (its Table 1)."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from andp_graph.model.errors import InputError
from andp_graph.model.instance import build_instance
from andp_graph.model.settings import LARGEST_NUMBER, check_settings


class ProblemType(NamedTuple):
    facilities: int
    sites: int
    max_rncs: int


PROBLEM_TYPES = {
    "A1": ProblemType(50, 100, 5),
    "A2": ProblemType(50, 200, 5),
    "A3": ProblemType(50, 300, 5),
    "A4": ProblemType(50, 400, 5),
    "B1": ProblemType(100, 400, 5),
    "B2": ProblemType(100, 600, 5),
    "B3": ProblemType(100, 800, 5),
    "B4": ProblemType(100, 1000, 10),
    "C1": ProblemType(100, 400, 10),
    "C2": ProblemType(100, 600, 10),
    "C3": ProblemType(100, 800, 10),
    "C4": ProblemType(100, 1000, 10),
}
DEMAND_RANGE = (10, 90)
RNC = {"rnc_cost": 10_000, "rnc_cs": 500, "rnc_ps": 500}


def generate(
    problem_type: str,
    *,
    seed: int = 0,
    min_fixed_cost: float = 50_000,
    max_fixed_cost: float = 100_000,
    link_cost_per_km: float = 500,
) -> nx.Graph:
    """A synthetic instance of a type from A1 to C4, on the unit square.

    The default costs are those that give the paper's printed bounds. It prints ten times as much for each.

    >>> generate("A1", seed=3).number_of_edges()  # 100 sites x 50 facilities
    5000
    """
    name = str(problem_type).strip().upper()
    if name not in PROBLEM_TYPES:
        raise InputError(f"There is no problem type {problem_type!r}; give one of {', '.join(PROBLEM_TYPES)}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r}; give a whole number of 0 or more.")
    if not 0 <= min_fixed_cost <= max_fixed_cost <= LARGEST_NUMBER:
        raise InputError(
            f"Fixed costs cannot be drawn from {min_fixed_cost:g} to {max_fixed_cost:g}: "
            "give 0 <= --min-fixed-cost <= --max-fixed-cost <= 1e15."
        )
    size = PROBLEM_TYPES[name]
    settings = check_settings({"crs": "planar", **RNC, "max_rncs": size.max_rncs, "link_cost_per_km": link_cost_per_km})
    # The type is part of the seed, or B4 and C4, whose sizes are the same, would be the same problem.
    random = np.random.default_rng([seed, *name.encode()])
    site_points, facility_points = (random.random((count, 2)).round(5) for count in (size.sites, size.facilities))
    demands = random.uniform(*DEMAND_RANGE, (size.sites, 2)).round(2)
    fixed_costs = random.uniform(min_fixed_cost, max_fixed_cost, size.facilities).round(2)
    sites = [
        {"id": f"S{number}", "x": x, "y": y, "cs": cs, "ps": ps}
        for number, (x, y, cs, ps) in enumerate(np.column_stack([site_points, demands]).tolist(), start=1)
    ]
    facilities = [
        {"id": f"F{number}", "x": x, "y": y, "fixed_cost": cost}
        for number, (x, y, cost) in enumerate(np.column_stack([facility_points, fixed_costs]).tolist(), start=1)
    ]
    return build_instance(sites, facilities, settings)
