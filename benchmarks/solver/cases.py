"""The benchmark cases in the folder that ANDP_DATA names, with their reference values."""

import csv
import importlib.util
import math
import os
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import andp_graph as ag

# The references are rounded to 0.1, or known to 0.02.
ROUNDING = 0.05


class Reference(NamedTuple):
    floor: float  # what costs are compared with: an independent bound, or the best known value of a public set
    known: float  # the cost of a known design, which no bound may pass


def data_folder() -> Path:
    folder = Path(os.environ.get("ANDP_DATA", ""))
    if not (folder / "cases").is_dir():
        print("Skipped: ANDP_DATA does not name the folder of benchmark cases.")
        sys.exit(0)
    return folder.resolve()


@cache
def references() -> dict[str, Reference]:
    cases, found = data_folder() / "cases", {}
    for row in csv.DictReader((cases / "reference.csv").read_text().splitlines()):
        found[row["case"]] = Reference(float(row["lower_bound"] or math.nan), float(row["best_known"] or math.inf))
    for kind in ("sscflp", "packing"):
        for row in csv.DictReader((cases / kind / "best.csv").read_text().splitlines()):
            found[f"{kind}/{row['name']}"] = Reference(float(row["best"]), float(row["best"]))
    return found


def case_folder(name: str, scratch: Path) -> Path:
    """The folder of a case; one of the public sets is unpacked into `scratch`."""
    path = data_folder() / "cases" / name
    return path if path.is_dir() else _script("cases/unpack.py").unpack(np.load(f"{path}.npz"), scratch / name)


def read_case(folder: Path):
    return ag.read_instance(folder / "sites.csv", folder / "facilities.csv", settings=folder / "settings.toml")


def confirm(name: str, folder: Path, result: ag.Result, scratch: Path) -> None:
    """End the benchmark unless the independent checker finds the same cost, and the bound is below any known cost."""
    ag.write(result, scratch / "design.csv")
    checked = _script("check_design.py").check(folder, scratch / "design.csv")
    if not math.isclose(checked, result.cost, rel_tol=1e-9):
        sys.exit(f"{name}: the reported cost is {result.cost}, but the checker finds {checked}.")
    if result.lower_bound > references()[name].known + ROUNDING:
        sys.exit(f"{name}: the bound {result.lower_bound} is above a known design's {references()[name].known}.")


@cache
def _script(path: str):
    spec = importlib.util.spec_from_file_location(Path(path).stem, data_folder() / path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
