"""Cost and proved gap on each family of cases, against its target."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks.solver.cases import ROUNDING, case_folder, confirm, read_case, references
from benchmarks.solver.runs import Run, in_fresh_process, measure, print_header, print_row

QUICK_CASES, QUICK_SECONDS = 2, 3


def over(run: Run) -> float:
    return run.cost / references()[run.name].floor - 1


def matches_known(run: Run) -> bool:
    return run.cost <= references()[run.name].known + ROUNDING


def mean_over(most: float) -> Callable[[list[Run]], bool]:
    return lambda runs: mean(map(over, runs)) <= most


class Family(NamedTuple):
    prefixes: tuple[str, ...]
    seconds: float
    target: str
    is_met: Callable[[list[Run]], bool]


FAMILIES = {
    "paper": Family(
        ("paper/",),
        5,
        "mean 0.05%, worst 0.2%, mean gap 0.1%",
        lambda runs: mean_over(5e-4)(runs) and max(map(over, runs)) <= 2e-3 and mean(run.gap for run in runs) <= 1e-3,
    ),
    "paper-1s": Family(("paper/",), 1, "mean 0.3%", mean_over(3e-3)),
    "towns": Family(
        ("geo/berlin", "geo/normandy", "geo/shanghai"),
        20,
        "best known, gap 0.5%",
        lambda runs: all(matches_known(run) and run.gap <= 5e-3 for run in runs),
    ),
    "australia": Family(
        ("geo/australia",), 60, "gap 1%, 2 GB", lambda runs: runs[0].gap <= 0.01 and runs[0].peak_gb < 2
    ),
    "france": Family(
        ("geo/france",),
        300,
        "gap 2%, 4 GB, a design in 30 s",
        lambda runs: runs[0].gap <= 0.02 and runs[0].peak_gb < 4 and runs[0].trace[0][0] <= 30,
    ),
    "holmberg": Family(("sscflp/holmberg",), 5, "all optimal", lambda runs: all(map(matches_known, runs))),
    "delmaire": Family(("sscflp/delmaire",), 10, "mean 0.1%", mean_over(1e-3)),
    "yang": Family(("sscflp/yang",), 30, "mean 0.05%", mean_over(5e-4)),
    "orlib": Family(("sscflp/orlib",), 60, "mean 0.05%", mean_over(5e-4)),
    "tbed1": Family(("sscflp/tbed1",), 60, "mean 0.3%", mean_over(3e-3)),
    "packing": Family(("packing/",), 10, "36 optimal", lambda runs: sum(map(matches_known, runs)) >= 36),
}


def report(families: list[str], quick: bool, seed: int) -> bool:
    """Print the table, and say whether every target is met. A quick run is too short to judge."""
    columns = ("Mean over", "Worst over", "At best known", "Mean proved gap", "Longest run", "First design", "Memory")
    print_header("Cases", "Limit", *columns, "Target", "Met")
    all_met = True
    for label in families:
        family = FAMILIES[label]
        names = [name for name in references() if name.startswith(family.prefixes)]
        seconds = min(family.seconds, QUICK_SECONDS) if quick else family.seconds
        runs = in_fresh_process(_run_cases, names[-QUICK_CASES:] if quick else names, seconds, seed)
        met = family.is_met(runs) and max(run.seconds for run in runs) <= 1.1 * seconds
        all_met &= met or quick
        cells = (
            f"{mean(map(over, runs)):.3%}".replace("nan%", "-"),
            f"{max(map(over, runs)):.3%}".replace("nan%", "-"),
            sum(map(matches_known, runs)) if references()[names[0]].known < float("inf") else "-",
            f"{mean(run.gap for run in runs):.3%}",
            f"{max(run.seconds for run in runs):.2f} s",
            f"{max(run.trace[0][0] for run in runs):.1f} s",
            f"{runs[-1].peak_gb:.2f} GB",
        )
        print_row(
            f"{label} ({len(runs)})", f"{seconds} s", *cells, family.target, "-" if quick else "yes" if met else "NO"
        )
    return all_met


def _run_cases(names: list[str], seconds: float, seed: int) -> list[Run]:
    runs = []
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            folder = case_folder(name, Path(scratch))
            run, result = measure(name, read_case(folder), time_limit=seconds, seed=seed)
            confirm(name, folder, result, Path(scratch))
        print(f"{name}: {run.cost:.2f}, over {over(run):.4%}, gap {run.gap:.4%}, {run.seconds:.1f} s", file=sys.stderr)
        runs.append(run)
    return runs
