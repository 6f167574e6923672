import os
import signal
import subprocess
import sys

import pandas as pd
import pytest

from tests.cli.running import SMALL, andp


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_table_the_json_and_the_exit_status(capsys):
    command = ["sweep", *SMALL, "--vary", "max-link-km=1,none", "--workers", 1]
    run = andp(capsys, *command)
    header, barred, free, reason = run.out.splitlines()
    assert run.status == 0
    assert header.split()[:3] == ["max_link_km", "status", "cost"]
    assert (barred.split()[:3], free.split()[0]) == (["1", "infeasible", "-"], "none")
    assert reason.startswith("max_link_km=1: ")
    rows = andp(capsys, *command, "--json").json["scenarios"]
    assert [(row["max_link_km"], row["sites"]) for row in rows] == [(1, None), (None, 10)]
    assert rows[1]["cost"] == pytest.approx(pd.read_csv("sweep/summary.csv")["cost"][1])

    run = andp(capsys, "sweep", *SMALL, "--vary", "max-link-km=1,none", "--vary", "links=missing.csv")
    assert (run.status, run.out) == (2, "")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "demand_scale"], "give a key and its values"),
        (["--vary", "demand_scale=1,,2"], "give a key and its values"),
        (["--vary", "seed=1", "--vary", "seed=2"], "seed twice"),
        (["--vary", "rnc_cost=250,000"], "without them"),
        (["--vary", "demand_scal=1"], "Did you mean demand_scale?"),
        (["--vary", "method=auto,best"], "method is 'best'"),
        (["--vary", "seed=1", "--time-limit", "-1"], "time_limit is -1"),
        (["--vary", "seed=1", "-o", SMALL[0]], "is a file"),
        ([], "--vary"),
    ],
)
def test_mistakes_are_refused_before_any_work(flags, words, tmp_path, capsys):
    run = andp(capsys, "sweep", *SMALL, *flags)
    assert (run.status, list(tmp_path.iterdir())) == (2, [])
    assert words in run.err


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_ctrl_c_keeps_what_is_finished():
    seeds = ",".join(map(str, range(200)))
    command = [sys.executable, "-m", "andp_graph", "sweep", *SMALL, "--vary", f"seed={seeds}", "--workers", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    ) as process:
        next(line for line in process.stderr if line.startswith("[1/200]"))
        os.killpg(process.pid, signal.SIGINT)
        told = process.stderr.read()
    assert process.returncode == 130
    assert "the same command resumes" in told
    assert "Traceback" not in told
    table = pd.read_csv("sweep/summary.csv")
    assert (table["design"][0], table["status"][199]) == ("designs/seed-0.gpkg", "pending")
