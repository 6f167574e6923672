"""Load or compile every kernel before the clock starts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from andp_graph.model.graph_reading import read_problem
from andp_graph.model.instance import build_instance
from andp_graph.solver.bound.ascent import Pace, Relaxation
from andp_graph.solver.bound.counts import useful_counts
from andp_graph.solver.case import whole_case
from andp_graph.solver.effort import Effort
from andp_graph.solver.layout import best_mix
from andp_graph.solver.placing.construction import Draft, complete
from andp_graph.solver.placing.plans import price_plan, realise
from andp_graph.solver.search.regions import choose_region

_warm = False


class _FirstCompilation(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, _: Any) -> None:
        announce, self._announce = self._announce, None
        if announce:
            announce()

    def on_end(self, _: Any) -> None:
        pass


def warm_up(announce_compiling: Callable[[], None]) -> None:
    """Take a toy problem through each kernel once. Compiling happens on the first run after an install."""
    global _warm
    if _warm:
        return
    points = [{"id": index, "x": index, "y": 0, "cs": 1} for index in range(4)]
    settings = {"crs": "planar", "rnc_cost": 1, "max_rncs": 2, "fixed_cost": 1, "rnc_cs": 2, "link_cost_per_km": 1}
    with event.install_listener("numba:compile", _FirstCompilation(announce_compiling)):
        case, effort = (
            whole_case(read_problem(build_instance(points, points, settings))),
            Effort(np.random.default_rng(0)),
        )
        layout, relaxation = complete(case, Draft.empty(case.size), effort), Relaxation(case)
        assert layout is not None
        root = relaxation.ascend(useful_counts(case), relaxation.first_duals(), Pace(2, 1.0, 1.0), 1.0, np.inf, effort)
        relaxation.bounds_by_count(root)
        priced = price_plan(case, case.facilities.max_rncs, root.duals, 1.0, np.inf, effort)
        best_mix(case, layout, realise(case, priced, 1.0, np.inf, effort)[1])
        choose_region(case, layout, root, effort)
    _warm = True
