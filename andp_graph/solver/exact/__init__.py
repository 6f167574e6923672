"""The exact method: the problem as a MIP on HiGHS."""

from andp_graph.solver.exact.method import ExactOutcome, solve_exact
from andp_graph.solver.exact.slots import check_size, mip_size

__all__ = ["ExactOutcome", "check_size", "mip_size", "solve_exact"]
