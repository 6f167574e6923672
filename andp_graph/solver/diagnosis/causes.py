"""Build a `Cause` from positions in the problem, and the phrases that messages share."""

from collections.abc import Iterable
from typing import Any

from andp_graph.model.arrays import Ints
from andp_graph.model.errors import Cause, first_few
from andp_graph.model.problem import Problem

Positions = Ints | Iterable[int]


def cause(
    problem: Problem, kind: str, message: str, sites: Positions = (), facilities: Positions = (), **facts: Any
) -> Cause:
    site_ids = tuple(problem.site_ids[site] for site in sites)
    return Cause(kind, message, site_ids, tuple(problem.facility_ids[facility] for facility in facilities), facts)


def name_sites(problem: Problem, sites: Positions) -> str:
    ids = [problem.site_ids[site] for site in sites]
    return f"{'site' if len(ids) == 1 else 'sites'} {first_few(ids)}"


def name_facilities(problem: Problem, facilities: Positions) -> str:
    ids = [problem.facility_ids[facility] for facility in facilities]
    return f"{'facility' if len(ids) == 1 else 'facilities'} {first_few(ids)}"


def figure(value: float) -> str:
    """Enough digits to show any excess that the verifier would refuse.

    >>> figure(1234.5), figure(0.1 + 0.2)
    ('1,234.5', '0.3')
    """
    return f"{value:,.11g}"


def more_capacity(resource: str) -> str:
    """The setting that gives an RNC more of a resource."""
    return f"rnc_{resource}" if resource in ("cs", "ps", "sites") else f"the capacity for {resource}"
