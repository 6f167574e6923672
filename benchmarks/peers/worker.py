"""One peer on one programme, as a script: highspy and ortools each ship HiGHS, and clash in one process.

usage: worker.py NAME SECONDS MODEL.pickle SOLUTIONS.jsonl
Each function loads the model, then calls `start()` just before its solver runs and `found(values)` with each solution.
"""

import json
import pickle
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

THREADS = 2


def _rows(lowest, highest, row_start, column, coefficient):
    for low, high, (begin, end) in zip(lowest.tolist(), highest.tolist(), pairwise(row_start.tolist()), strict=True):
        yield low, high, column[begin:end].tolist(), coefficient[begin:end].tolist()


def highs(model, seconds, start, found):
    import highspy

    cost, lowest, highest, row_start, column, coefficient = model
    solver, count = highspy.Highs(), len(cost)
    options = {"output_flag": False, "threads": THREADS, "parallel": "on", "time_limit": seconds, "mip_rel_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.addCols(count, cost, np.zeros(count), np.ones(count), 0, [], [], [])
    solver.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))
    solver.addRows(len(lowest), lowest, highest, len(column), row_start[:-1], column, coefficient)
    solver.cbMipImprovingSolution.subscribe(lambda event: found(event.data_out.mip_solution))
    start()
    solver.run()
    if solver.getSolution().value_valid:
        found(solver.getSolution().col_value)


def cpsat(model, seconds, start, found):
    from ortools.sat.python import cp_model

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found(list(self.response_proto.solution))

    cost, *rows = model
    programme, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    variables = [programme.new_bool_var("") for _ in cost]
    for low, high, columns, weights in _rows(*rows):
        limits = (int(max(low, cp_model.INT_MIN)), int(min(high, cp_model.INT_MAX)))
        programme.add_linear_constraint(total([variables[each] for each in columns], weights), *limits)
    programme.minimize(total(variables, cost.tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = THREADS, seconds
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    start()
    solver.solve(programme, Listener())


def scip(model, seconds, start, found):
    import pyscipopt

    class Listener(pyscipopt.Eventhdlr):
        def eventinit(self):
            solver.catchEvent(pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND, self)

        def eventexec(self, event):
            best = solver.getBestSol()
            found(solver.getSolVal(best, variable) for variable in variables)

    cost, *rows = model
    solver = pyscipopt.Model()
    solver.hideOutput()
    variables = [solver.addVar(vtype="B", obj=price) for price in cost.tolist()]
    for low, high, columns, weights in _rows(*rows):
        total = pyscipopt.quicksum(weight * variables[each] for each, weight in zip(columns, weights, strict=True))
        solver.addCons(pyscipopt.ExprCons(total, low if low > -np.inf else None, high if high < np.inf else None))
    solver.includeEventhdlr(Listener(), "trace", "records improving solutions")
    solver.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    solver.setHeuristics(pyscipopt.SCIP_PARAMSETTING.AGGRESSIVE)
    solver.setParam("limits/time", seconds)
    start()
    solver.optimize()


def main(name, seconds, model_path, solutions_path):
    began = 0.0

    def start():
        nonlocal began
        print("\nstarted", flush=True)
        began = time.monotonic()

    def found(values):
        elapsed = time.monotonic() - began
        columns = np.flatnonzero(np.fromiter(values, dtype=float) > 0.5).tolist()
        print(json.dumps([elapsed, columns]), file=solutions, flush=True)

    with Path(solutions_path).open("w") as solutions:
        peer = {"highs": highs, "cpsat": cpsat, "scip": scip}[name]
        peer(pickle.loads(Path(model_path).read_bytes()), float(seconds), start, found)


if __name__ == "__main__":
    main(*sys.argv[1:])
