"""Reproduce Tables 2 and 3 of the paper, as Markdown, with the printed values in brackets.

python benchmarks/paper_tables.py [--draws 10] [--types A1 B2] [--one-pass]
"""

import argparse
import time

import numpy as np

from andp_graph import paper, verify
from andp_graph.model.design import Design
from andp_graph.model.graph_reading import read_problem
from andp_graph.model.problem import Problem

# Kim, Chung and Paik (2010). By type: fewest facilities, fewest RNCs and LB; then for IO-td and for IO-bu the open
# facilities, RNCs, v(H) and v(H)/LB.
PRINTED = {
    "A1": ((2.7, 10.7, 250889), (3, 11.3, 289982, 1.16), (2.9, 10.8, 289050, 1.16)),
    "A2": ((4.6, 20.6, 461382), (5, 21.8, 522278, 1.13), (5.1, 21.0, 538869, 1.17)),
    "A3": ((6.4, 30.5, 666199), (7, 32.3, 750336, 1.13), (7.4, 31.3, 784653, 1.18)),
    "A4": ((8.5, 40.6, 902795), (9, 42.8, 993545, 1.10), (9.6, 41.2, 1049273, 1.16)),
    "B1": ((8.7, 40.8, 881370), (9, 42.7, 959580, 1.09), (9.8, 41.4, 1025882, 1.17)),
    "B2": ((12.4, 60.5, 1290451), (13, 63.5, 1401207, 1.09), (14.3, 62.6, 1507193, 1.17)),
    "B3": ((16.5, 80.5, 1722287), (17.2, 84.5, 1858694, 1.08), (19.4, 85.6, 2058396, 1.19)),
    "B4": ((10.3, 100.0, 1586936), (11, 105.4, 1758905, 1.11), (12.9, 106.9, 1900346, 1.20)),
    "C1": ((4.4, 40.2, 643485), (5, 42.2, 748814, 1.16), (5.2, 43.1, 774140, 1.21)),
    "C2": ((6.5, 60.6, 969962), (7, 63.5, 1088890, 1.12), (7.9, 64.7, 1156696, 1.20)),
    "C3": ((8.7, 81.1, 1297650), (9, 84.8, 1423772, 1.10), (10, 86.0, 1506095, 1.16)),
    "C4": ((10.5, 101, 1603348), (11, 106.0, 1760089, 1.10), (13, 107.7, 1916708, 1.20)),
}
COLUMNS = {
    "Fewest FCs": ".1f",
    "Fewest RNCs": ".1f",
    "LB": ",.0f",
    "Open FCs": ".1f",
    "RNCs": ".1f",
    "v(H)": ",.0f",
    "v(H)/LB": ".2f",
}
TITLES = {"td": "Table 2: IO-td", "bu": "Table 3: IO-bu"}


def one_pass(problem: Problem, *, start: str, seed: int) -> Design:
    """The most literal reading: each procedure once, in the order of the text, and Drop_FC installs no RNC."""
    design = paper.io_td(problem) if start == "td" else paper.io_bu(problem)
    if len(design.open_facilities()) > paper.fewest_facilities(problem):
        paper.drop_fc(design)
        paper.move_fc(design)
    if len(design.rncs()) > paper.fewest_rncs(problem):
        paper.drop_rnc(design)
    paper.move_node_b(design)
    paper.exchange_node_b(design, seed=seed)
    return design


def measure(instance, method, start: str, seed: int) -> list[float]:
    """The values of COLUMNS, then the CPU seconds from the instance graph to the design."""
    began = time.process_time()
    problem = read_problem(instance)
    design = method(problem, start=start, seed=seed)
    seconds = time.process_time() - began
    verdict, bound = verify(design), paper.paper_bound(problem)
    if not verdict.valid:
        raise SystemExit(verdict.violations[0].message)
    bounds = [paper.fewest_facilities(problem), paper.fewest_rncs(problem), bound]
    return [*bounds, len(design.open_facilities()), len(design.rncs()), verdict.cost, verdict.cost / bound, seconds]


def print_table(start: str, draws: dict[str, list[list[float]]]) -> None:
    print(f"\n{TITLES[start]}\n\n| Type | {' | '.join(COLUMNS)} | Most CPU s |\n|---|{'--:|' * (len(COLUMNS) + 1)}")
    rows = {
        name: (np.mean(values, axis=0)[:-1], PRINTED[name][0] + PRINTED[name][1 + (start == "bu")])
        for name, values in draws.items()
    }
    rows["Mean"] = tuple(np.mean(list(rows.values()), axis=0))
    seconds = {name: max(draw[-1] for draw in values) for name, values in draws.items()}
    for name, (ours, printed) in rows.items():
        cells = [f"{a:{form}} ({b:{form}})" for a, b, form in zip(ours, printed, COLUMNS.values(), strict=True)]
        print(f"| {name} | {' | '.join(cells)} | {seconds.get(name, max(seconds.values())):.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10, help="problems of each type, with seeds from 0")
    parser.add_argument("--types", nargs="+", choices=PRINTED, default=list(PRINTED))
    parser.add_argument("--one-pass", action="store_true", help="the most literal reading instead of heuristic_h")
    options = parser.parse_args()
    method = one_pass if options.one_pass else paper.heuristic_h
    results: dict[str, dict[str, list[list[float]]]] = {start: {} for start in TITLES}
    for name in options.types:
        for seed in range(options.draws):
            instance = paper.generate(name, seed=seed)
            for start, draws in results.items():
                draws.setdefault(name, []).append(measure(instance, method, start, seed))
    for start, draws in results.items():
        print_table(start, draws)


if __name__ == "__main__":
    main()
