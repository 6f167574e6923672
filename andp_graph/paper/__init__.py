"""The method of Kim, Chung and Paik (2010): its bound, its heuristic H and its test problems."""

from andp_graph.paper.bounds import fewest_facilities, fewest_rncs, paper_bound

__all__ = ["fewest_facilities", "fewest_rncs", "paper_bound"]
