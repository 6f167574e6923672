"""`solve`: choose the method, run it and certify what it returns."""

from collections.abc import Callable

import networkx as nx
import numpy as np

from andp_graph.model.design import Design, Homing, design_from_homing
from andp_graph.model.errors import NoDesignError
from andp_graph.model.graph_reading import read_problem, warn_of_unused_input
from andp_graph.model.result import Progress, Result, certify


def solve(
    instance: nx.Graph,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    start: Design | Result | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """A first-fit design."""
    problem = read_problem(instance)
    warn_of_unused_input(problem)
    n, m = problem.links.shape
    lists = problem.links.cheapest(np.arange(n), np.arange(m), 40)
    loads: list[list[np.ndarray]] = [[] for _ in range(m)]
    rows = []
    for site in np.argsort(~problem.locked, kind="stable"):
        used = -1
        for role in problem.roles:
            need = problem.demand[site] * problem.share(role)
            near = lists.facility[lists.start[site] : lists.start[site + 1]].tolist()
            if role == "primary" and problem.home[site] >= 0:
                near = [problem.home[site]] + ([] if problem.locked[site] else near)
            for facility in (each for each in near if each != used):
                rncs, capacity = loads[facility], problem.capacity[facility]
                rnc = next((k for k, load in enumerate(rncs) if (load + need <= capacity).all()), len(rncs))
                if rnc < problem.max_rncs[facility] and (need <= capacity).all():
                    if rnc == len(rncs):
                        rncs.append(np.zeros(len(need)))
                    rncs[rnc] += need
                    rows.append((site, facility, rnc + 1, role == "backup"))
                    used = facility
                    break
            else:
                raise NoDesignError("First fit found no design.")
    table = np.array(rows)
    design = design_from_homing(problem, Homing(*table[:, :3].T, table[:, 3] > 0))
    return certify(design, float(problem.fixed_cost.min()), method=method, seed=seed)
