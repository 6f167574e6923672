"""The method of the paper that defines the problem: its bound, its heuristic H and its test problems.

H. Kim, Y. Chung and C. Paik, "Heuristics for the Access Network Design Problem in UMTS Mobile Communication
Networks" (2010). A node-B is a site and an FC a facility. The two starts return a design; the other procedures
change one in place. `PROBLEM_TYPES` has the size of each type that `generate` draws:

>>> PROBLEM_TYPES["A1"]
ProblemType(facilities=50, sites=100, max_rncs=5)
"""

from andp_graph.paper.bounds import fewest_facilities, fewest_rncs, paper_bound
from andp_graph.paper.equipment_moves import drop_fc, drop_rnc, move_fc
from andp_graph.paper.heuristic import heuristic_h
from andp_graph.paper.problems import PROBLEM_TYPES, generate
from andp_graph.paper.site_moves import add_node_b_to_rnc, exchange_node_b, move_node_b
from andp_graph.paper.starts import io_bu, io_td, two_ffd

__all__ = [
    "PROBLEM_TYPES",
    "add_node_b_to_rnc",
    "drop_fc",
    "drop_rnc",
    "exchange_node_b",
    "fewest_facilities",
    "fewest_rncs",
    "generate",
    "heuristic_h",
    "io_bu",
    "io_td",
    "move_fc",
    "move_node_b",
    "paper_bound",
    "two_ffd",
]
