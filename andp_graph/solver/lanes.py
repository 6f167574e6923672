"""The two lines of search on the whole problem: one proves, the other improves. They share what they find.

A lane is a generator of short steps; it yields False while it has nothing to do.
"""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from andp_graph.model.problem import Problem
from andp_graph.model.result import OPTIMALITY_TOLERANCE
from andp_graph.solver.bound.ascent import Estimate, Pace, Relaxation
from andp_graph.solver.bound.tree import Tree, useful_counts
from andp_graph.solver.case import Case, committed_cost
from andp_graph.solver.effort import Effort, take_turns
from andp_graph.solver.exact import mip_size, solve_exact
from andp_graph.solver.homing.construction import complete
from andp_graph.solver.homings import draft_of, homing_of_layout
from andp_graph.solver.layout import Layout
from andp_graph.solver.regions import improve_a_region
from andp_graph.solver.searcher import Searcher

ROUGH, FINE = Pace(50, 1.0, 0.5), Pace(250, 1.0, 0.03)
MOST_ROUGH_RUNS = 12
# With fewer open facilities a region is most of the problem; with many, a tree over all of them gains little.
FEW_OPEN, MANY_OPEN = 5, 30
L = dict(tree=2, plans=1, regions=2)
IDLE_WORK = 2_000_000
# HiGHS closes the last gap of a tiny problem, and settles whether a modest one has a design at all.
TINY_MIP, MODEST_MIP = 300, 20_000
WORK_BEFORE_MIP, MIP_NODES_TIMES_SIZE = 50_000_000, 2_000_000


class Root(NamedTuple):
    """The relaxation of the whole problem, on the case whose lists it needed."""

    case: Case
    estimate: Estimate
    final: bool


class Lane(Searcher):
    def __init__(self, case: Case, best: Layout | None, effort: Effort) -> None:
        super().__init__(case, best, effort)
        self.root: Root | None = None
        self.bound = 0.0
        self._heard = best

    def hear_from(self, other: "Lane") -> None:
        """Safe while `other` runs: all that is read is replaced, never changed."""
        if (best := other.best) is not self._heard:
            self._heard = best
            self.offer(best)
        while other.pool.news:
            self.pool.merge(other.pool.news.popleft())

    def _take_turns(self, moves: list[tuple[float, Callable[[], bool]]]) -> Iterator[bool]:
        while True:
            yield from take_turns(self.effort, moves)
            self.effort.work += IDLE_WORK
            yield False

    def _regions(self) -> Iterator[bool]:
        while True:
            if self.root and self.best and np.count_nonzero(self.best.rncs) >= FEW_OPEN:
                yield from improve_a_region(self, self.root.estimate.duals)
                yield True
            else:
                yield False


class Prover(Lane):
    def steps(self) -> Iterator[bool]:
        relaxation, root = yield from self.ascend_root()
        self.consider(root.plan, root)
        yield from self.dive(relaxation, root)
        self.try_a_plan()
        tree = Tree(relaxation, root)

        def grow() -> bool:
            grew = self.grow(tree)
            self.bound = max(self.bound, tree.bound(self.cutoff))
            return grew

        moves = [(L["tree"], grow), (L["plans"] / 2, self.try_a_plan), (0.3, self.repack)]
        many_open = np.count_nonzero(root.plan) > MANY_OPEN
        moves.append(((3 if many_open else 0.1) * L["tree"], self._regions().__next__))
        yield from self._take_turns(moves)

    def ascend_root(self) -> Generator[bool, None, tuple[Relaxation, Estimate]]:
        """Long steps until the bound levels off, with lists that grow as the multipliers do; then short ones."""
        relaxation, allowed = Relaxation(self.case), useful_counts(self.case)
        duals, bound = relaxation.first_duals(), 0.0
        gap = 0.1 * (self.best.cost if self.best else relaxation.cheapest.sum() + self.case.facilities.price[:, 1].sum())
        for _ in range(MOST_ROUGH_RUNS):
            estimate = relaxation.ascend(allowed, duals, ROUGH, gap, self.cutoff, self.effort)
            gain, duals, bound = estimate.bound - bound, estimate.duals, estimate.bound
            self._publish(estimate, final=False)
            yield True
            if bound >= self.cutoff:
                break
            gap = max(self.gap_from(bound), min(gap, gain / 2))
            wider = self.case.widened(duals.multiplier >= 0.98 * self.case.homes.links.floor)
            if wider is not self.case:
                self.case, relaxation = wider, Relaxation(wider)
            if gain < 0.005 * abs(bound):
                break
        estimate = relaxation.ascend(allowed, duals, FINE, self.gap_from(bound), self.cutoff, self.effort)
        self._publish(estimate, final=True)
        yield True
        return relaxation, estimate

    def _publish(self, estimate: Estimate, final: bool) -> None:
        self.root = Root(self.case, estimate, final)
        self.bound = max(self.bound, min(estimate.bound, self.cutoff))


class Improver(Lane):
    def hear_from(self, other: Lane) -> None:
        super().hear_from(other)
        if root := other.root:
            self.root, self.case = root, root.case

    def steps(self) -> Iterator[bool]:
        moves = [(L["plans"], self.try_a_plan), (L["regions"], self._regions().__next__), (1, self.repack)]
        yield from self._take_turns([*moves, (0.5, self._dives().__next__), (1, self._mip_runs().__next__)])

    def _dives(self) -> Iterator[bool]:
        """The plan of the first rough bound, for an early design; then dives from the final one."""
        while self.root is None:
            yield False
        self.consider(self.root.estimate.plan, self.root.estimate)
        yield self.try_a_plan()
        while not self.root.final:
            yield False
        relaxation, root = Relaxation(self.case), self.root.estimate
        while True:
            yield from self.dive(relaxation, root)
            if self.best:
                self.consider(self.best.rncs, root)
            yield True

    def _mip_runs(self) -> Iterator[bool]:
        problem, due = self.case.problem, WORK_BEFORE_MIP
        size = max(mip_size(problem), 1)
        nodes = MIP_NODES_TIMES_SIZE // size
        while True:
            wanted = self.effort.work > due and size <= (TINY_MIP if self.best else MODEST_MIP)
            if wanted:
                self._run_mip(problem, nodes)
                due, nodes = due * 100, nodes * 10
            yield wanted

    def _run_mip(self, problem: Problem, nodes: int) -> None:
        outcome = solve_exact(
            problem,
            start=homing_of_layout(problem, self.case, self.best) if self.best else None,
            seconds=None,
            gap=OPTIMALITY_TOLERANCE / 2,
            seed=0,
            node_limit=nodes,
            stop=lambda: self.effort.halted,
            report=lambda cost, bound: None,
        )
        if outcome.homing is not None:
            self.offer(complete(self.case, draft_of(problem, self.case, outcome.homing), self.effort))
        self.bound = max(self.bound, math.inf if outcome.infeasible else outcome.lower_bound - committed_cost(problem))
