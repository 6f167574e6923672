"""What a method returns: a verified design and how near the optimum it is proved to be."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from andp_graph.model.design import Design
from andp_graph.model.errors import NAMED_EXAMPLES, InputError
from andp_graph.model.summary import summarise
from andp_graph.model.verifier import verify

# A design is called optimal when its cost is proved to be within this share of the least possible.
OPTIMALITY_TOLERANCE = 1e-6


def gap_of(cost: float, lower_bound: float) -> float:
    """cost / lower_bound - 1: 0 where both are 0, and inf where only the bound is."""
    if cost <= lower_bound:
        return 0.0
    return cost / lower_bound - 1 if lower_bound > 0 else math.inf


class Progress(NamedTuple):
    """The state of a running `solve`. `stage` is compiling or searching; `cost` is inf until a design is found.

    >>> Progress("searching", seconds=1.5, cost=125.0, lower_bound=100.0).gap
    0.25
    """

    stage: str
    seconds: float
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return gap_of(self.cost, self.lower_bound)


@dataclass(frozen=True, repr=False)
class Result:
    """A verified design with its cost by part (`costs`), and a bound that no design can beat.

    Its figures do not follow later edits to `design`: `verify` gives the new ones, and every output uses those.

    >>> import andp_graph as ag
    >>> result = ag.solve(ag.paper.generate("A1"), gap=0.05)
    >>> result.lower_bound <= result.cost <= 1.05 * result.lower_bound, result.to_dict()["sites"]
    (True, 100)
    """

    design: Design
    costs: dict[str, float]
    lower_bound: float
    paper_bound: float | None = None
    method: str = "auto"
    seed: int = 0
    solve_seconds: float = 0.0
    interrupted: bool = False

    @property
    def cost(self) -> float:
        return math.fsum(self.costs.values())

    @property
    def gap(self) -> float:
        """The design costs at most this share more than the optimum."""
        return gap_of(self.cost, self.lower_bound)

    @property
    def status(self) -> str:
        return "optimal" if self.gap <= OPTIMALITY_TOLERANCE else "feasible"

    @property
    def changes(self) -> dict[str, Any]:
        """What differs from the network that stands: `facilities_to_open`, `rncs_to_buy` and `sites_to_move`."""
        design, problem = self.design, self.design.problem
        to_open, to_buy = [], []
        for key in design.open_facilities():
            index = problem.facility_index[key]
            if problem.status[index] != "existing":
                to_open.append(problem.facility_ids[index])
            if (new := len(design.rncs(key)) - int(problem.rncs_built[index])) > 0:
                to_buy.append({"facility": problem.facility_ids[index], "rncs": new})
        to_move = []
        for site in (problem.home >= 0).nonzero()[0]:
            present = problem.facility_ids[problem.home[site]]
            planned = design.graph.nodes[design.rnc_of(problem.sites[site])]["facility"]
            if planned != present:
                to_move.append({"site": problem.site_ids[site], "from": present, "to": planned})
        return {"facilities_to_open": to_open, "rncs_to_buy": to_buy, "sites_to_move": to_move}

    def to_dict(self) -> dict[str, Any]:
        """The object that `andp solve --json` prints. `gap` is None where the bound is 0 and the cost is not."""
        problem = self.design.problem
        return {
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "paper_bound": self.paper_bound,
            "gap": self.gap if math.isfinite(self.gap) else None,
            "sites": len(problem.sites),
            "open_facilities": len(self.design.open_facilities()),
            "rncs": len(self.design.rncs()),
            "solve_seconds": self.solve_seconds,
            "method": self.method,
            "seed": self.seed,
            "interrupted": self.interrupted,
            "existing_facilities": problem.status.count("existing"),
            "rncs_built": int(problem.rncs_built.sum()),
            "costs": dict(self.costs),
            "changes": self.changes,
        }

    def summary(self) -> str:
        """A few lines for a planner: the cost by part, what to build, the load and the proof."""
        return summarise(self.design, self.to_dict())

    def __repr__(self) -> str:
        return f"<Result {self.status}: cost {self.cost:,.2f}, lower bound {self.lower_bound:,.2f}>"

    def _repr_html_(self) -> str:
        from andp_graph.model.notebook import summarise_in_html

        return summarise_in_html(self.design, self.summary())


def certify(design: Design, lower_bound: float, **facts: Any) -> Result:
    """The result of a method's design. A broken rule or a bound above the cost is a bug, and is never returned."""
    verdict = verify(design)
    if not verdict.valid:
        raise RuntimeError(f"Internal error, please report it: {verdict.violations[0].message}")
    if not lower_bound <= verdict.cost * (1 + OPTIMALITY_TOLERANCE) + 1e-9:
        raise RuntimeError(f"Internal error, please report it: bound {lower_bound} is above cost {verdict.cost}.")
    return Result(design, verdict.costs, float(min(max(lower_bound, 0.0), verdict.cost)), **facts)


def up_to_date(result: Result) -> Result:
    """The result with the figures of its design as that is now, after any edits. The bound holds for every design."""
    if not isinstance(result, Result):
        raise InputError(f"Give a Result, from solve or read_design; this is a {type(result).__name__}.")
    verdict = verify(result.design)
    if not verdict.valid:
        broken = (f"The edited design breaks a rule: {each.message}" for each in verdict.violations[:NAMED_EXAMPLES])
        raise InputError(*broken)
    return replace(result, costs=verdict.costs, lower_bound=min(result.lower_bound, verdict.cost))
