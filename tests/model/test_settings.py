import math
import pickle
from pathlib import Path

import numpy as np
import pytest

from andp_graph.model.errors import Cause, InfeasibleError, InputError
from andp_graph.model.settings import SETTINGS, check_settings, value_of


@pytest.mark.parametrize(
    ("key", "given", "standard"),
    [
        ("rnc_cost", "1e3", 1000.0),
        ("rnc_cost", 0, 0.0),
        ("max_rncs", np.float64(4), 4),
        ("backup", " Yes", True),
        ("backup", np.False_, False),
        ("backup_share", "0", 0.0),
        ("site_cs", "12.5", 12.5),
        ("site_cs", "Antennas", "Antennas"),
        ("capacity", "a=b=3", {"a=b": 3.0}),
        ("capacity", {" cells ": "9"}, {"cells": 9.0}),
        ("roads", Path("roads.shp"), "roads.shp"),
        ("merge_sites", "Position", "position"),
    ],
)
def test_values_take_a_standard_form_that_checks_again(key, given, standard):
    checked = check_settings({key: given})
    assert checked == {key: standard} == check_settings(checked)
    assert type(checked[key]) is type(standard)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("rnc_cost", [-1, math.nan, math.inf, 1e16, 10**400, True, "", "1,5", [1]]),
        ("rnc_cs", [0]),
        ("max_rncs", [0, 2.5]),
        ("detour", [0.9]),
        ("backup_share", [1.1]),
        ("backup", ["maybe", 2]),
        ("site_cs", [-1, " ", True]),
        ("capacity", ["cells", "cells=0", "=4", 5, {"cells": None}]),
        ("links", [3, ""]),
        ("merge_sites", [True]),
    ],
)
def test_unusable_values_are_named(key, values):
    for value in values:
        with pytest.raises(InputError, match=f"^plan.toml: {key} is .*; give "):
            check_settings({key: value}, "plan.toml")


def test_all_faults_come_together_with_suggestions():
    with pytest.raises(InputError) as caught:
        check_settings({"RNC-Costs": 1, "qqqq": 1, "detour": 0})
    near, far, _ = caught.value.problems
    assert "Did you mean rnc_cost?" in near and "--help" in far
    assert str(caught.value).startswith("3 problems:")


def test_prices_and_capacities_have_no_default():
    for name in ("rnc_cost", "fixed_cost", "max_rncs", "rnc_cs", "rnc_ps", "link_cost_per_km"):
        assert value_of({}, name) is None


def test_defaults_are_valid_values():
    defaults = {name: setting.default for name, setting in SETTINGS.items() if setting.default is not None}
    assert check_settings(defaults) == defaults


@pytest.mark.parametrize("error", [InputError("one", "two"), InfeasibleError(Cause("kind", "why", ("a",)))])
def test_errors_cross_between_processes(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (vars(copy), str(copy)) == (vars(error), str(error))
