import pytest

from tests.cli.running import SITES, SMALL, andp


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("--backup false", "--no-backup to switch it off"),
        ("--skip-invalid=yes", "Write --skip-invalid alone"),
        ("-time-limit 1", "Write --time-limit."),
        ("–backup", "Write --backup."),
        ("--rnc-cost 150 000", "as 150000"),
        ("prices.toml", "Put --settings before it"),
        ("-o design.gpkg map.png", "each output needs its own -o"),
        ("design.gpkg", "put -o before it"),
        ("--gap 5", "Write 5% or 0.05"),
        ("--gap small", "such as 0.01 or 1%"),
        ("--time-limit 2min", "give 120"),
    ],
)
def test_a_slip_is_answered_with_the_right_spelling(capsys, words, remedy):
    run = andp(capsys, "solve", SITES, *words.split())
    assert run.status == 2
    assert remedy in run.err


def test_a_gap_may_be_a_percentage(capsys):
    assert andp(capsys, "solve", *SMALL, "--method", "exact", "--gap", "1%", "--json").json["gap"] <= 0.01


@pytest.mark.parametrize("command", [[], ["solve"], ["check"]])
def test_the_help_shows_no_type_beside_a_switch(capsys, command):
    out = andp(capsys, *command, "--help").out
    assert "--help" in out
    assert "<bool>" not in out
