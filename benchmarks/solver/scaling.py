"""Time and memory with no options, on samples of the largest case."""

import pandas as pd

import andp_graph as ag
from benchmarks.solver.cases import data_folder
from benchmarks.solver.runs import Run, in_fresh_process, measure, print_header, print_row

CASE, SIZES = "geo/france", (1_000, 10_000, 77_147)
FEWEST_FACILITIES = 100


def report(quick: bool, seed: int) -> None:
    print_header("Sites", "Facilities", "Time", "Proved gap", "Memory")
    for size in SIZES[:1] if quick else SIZES:
        facilities, run = in_fresh_process(_run, size, seed)
        print_row(f"{size:,}", f"{facilities:,}", f"{run.seconds:.1f} s", f"{run.gap:.3%}", f"{run.peak_gb:.2f} GB")


def _run(size: int, seed: int) -> tuple[int, Run]:
    folder = data_folder() / "cases" / CASE
    sites, facilities = (pd.read_csv(folder / name) for name in ("sites.csv", "facilities.csv"))
    count = max(FEWEST_FACILITIES, len(facilities) * size // len(sites))
    samples = sites.sample(size, random_state=0).sort_index(), facilities.sample(count, random_state=0).sort_index()
    return count, measure(CASE, ag.read_instance(*samples, settings=folder / "settings.toml"), seed=seed)[0]
