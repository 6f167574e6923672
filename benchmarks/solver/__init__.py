"""The default method against its targets, the paper's heuristic and general MIP solvers."""
