"""How long a user waits for the command, from its start to its exit unless a row says otherwise."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.solver.cases import data_folder
from benchmarks.solver.runs import print_header, print_row

ANDP = Path(sys.executable).with_name("andp")
SMALL, THOUSAND_SITES, LARGE = "paper/A1-0", "paper/C4-0", "geo/australia"
REPEATS, SECONDS_BEFORE_CTRL_C = 5, 15


def report(quick: bool) -> None:
    print_header("Wait", "Time", "Target")
    print_row("`andp --help`", f"{median(_wall([ANDP, '--help']) for _ in range(REPEATS)):.2f} s", "0.5 s")
    print_row("Solving 1,000 sites with no options", f"{_solving(_solve(THOUSAND_SITES)):.1f} s", "about 5 s")
    heuristic = _solve(THOUSAND_SITES, "--method", "paper-td")
    print_row("Solving 1,000 sites with heuristic H", f"{_solving(heuristic):.1f} s", "3 s")
    if quick:
        return
    with tempfile.TemporaryDirectory() as scratch:
        command = _solve(SMALL, "--gap", "0.5")
        cold, warm = (_wall(command, NUMBA_CACHE_DIR=scratch) for _ in range(2))
        print_row("Compiling: a first run less the second", f"{cold - warm:.0f} s", "30 s")
        print_row("From Ctrl-C to a written design, 11,707 sites", f"{_after_ctrl_c(Path(scratch)):.1f} s", "2 s")


def _solve(case: str, *options: object) -> list:
    folder = data_folder() / "cases" / case
    files = [folder / "sites.csv", folder / "facilities.csv", "--settings", folder / "settings.toml"]
    return [ANDP, "solve", *files, "--json", *options]


def _wall(command: list, **environment: str) -> float:
    began = time.perf_counter()
    subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - began


def _solving(command: list) -> float:
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["solve_seconds"]


def _after_ctrl_c(scratch: Path) -> float:
    design = scratch / "design.csv"
    command = _solve(LARGE, "--time-limit", "60", "-o", design)
    # A background job ignores Ctrl-C, and its children would too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        time.sleep(SECONDS_BEFORE_CTRL_C)
        pressed = time.perf_counter()
        run.send_signal(signal.SIGINT)
    if not design.exists():
        sys.exit("No design was written after Ctrl-C.")
    return time.perf_counter() - pressed
