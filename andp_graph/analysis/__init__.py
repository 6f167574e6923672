"""Analytics on a design. Each function takes a `Design` or a `Result`, and returns plain data in the user's ids."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from andp_graph.analysis.capacity import growth_margin, rnc_loads
    from andp_graph.analysis.comparison import difference
    from andp_graph.analysis.lengths import displaced_sites, link_lengths
    from andp_graph.analysis.neighbours import handovers
    from andp_graph.analysis.overview import analyze
    from andp_graph.analysis.resilience import failure_impact, single_points_of_failure
    from andp_graph.analysis.road_sharing import shared_roads
    from andp_graph.analysis.spending import cost_breakdown

__all__ = [
    "analyze",
    "cost_breakdown",
    "difference",
    "displaced_sites",
    "failure_impact",
    "growth_margin",
    "handovers",
    "link_lengths",
    "rnc_loads",
    "shared_roads",
    "single_points_of_failure",
]

# Names load on first use, so that importing the package does not wait for SciPy and pandas.
_MODULES = {
    "analyze": "overview",
    "cost_breakdown": "spending",
    "difference": "comparison",
    "displaced_sites": "lengths",
    "failure_impact": "resilience",
    "growth_margin": "capacity",
    "handovers": "neighbours",
    "link_lengths": "lengths",
    "rnc_loads": "capacity",
    "shared_roads": "road_sharing",
    "single_points_of_failure": "resilience",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
