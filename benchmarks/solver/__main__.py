"""Benchmark the default method, and print Markdown tables. ANDP_DATA names the folder of cases.

Exits with status 1 if a family or an extension misses its target, a cost is not confirmed, or a bound is above a
known design's cost.
"""

import argparse
import importlib.util
import sys
from pathlib import Path

from benchmarks.solver import extensions, quality, race, scaling, waits
from benchmarks.solver.cases import data_folder

PARTS = [*quality.FAMILIES, "extensions", "scaling", "waits", "race"]
TOO_LARGE_FOR_QUICK = ("australia", "france")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="a few short runs of each part, for daily use")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=Path, help="picture file for the race")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {', '.join(unknown)}")
    data_folder()
    quick, seed, met = arguments.quick, arguments.seed, []
    parts = arguments.parts or [part for part in PARTS if not (quick and part in TOO_LARGE_FOR_QUICK)]
    if families := [part for part in parts if part in quality.FAMILIES]:
        met.append(quality.report(families, quick, seed))
    if "extensions" in parts:
        met.append(extensions.report(quick, seed))
    if "scaling" in parts:
        scaling.report(quick, seed)
    if "waits" in parts:
        waits.report(quick)
    if "race" in parts:
        if all(importlib.util.find_spec(peer) for peer in ("ortools", "pyscipopt")):
            race.report(quick, seed, arguments.plot)
        else:
            print('\nThe race was skipped: it needs `pip install ".[peers]"`.')
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
