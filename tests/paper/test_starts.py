import pytest

from andp_graph import Design, NoDesignError
from andp_graph.paper import io_bu, io_td, two_ffd
from tests.paper.cases import on_a_line, plan_of


def test_io_td_fills_the_nearest_facility_first_fit_then_tries_the_next():
    # b does not fit beside a; c does; d finds both RNCs of X too full.
    sites = {"a": (1, 60), "b": (2, 60), "c": (3, 30), "d": (4, 60)}
    design = io_td(on_a_line(sites, {"X": (0, 900), "Y": (10, 500), "Z": (20, 1)}))
    assert plan_of(design) == {"X": ["ac", "b"], "Y": ["d"]}
    assert design.cost == 900 + 500 + 3 * 10 + (1 + 2 + 3 + 6)


def test_io_td_minds_both_kinds_of_traffic():
    sites = {"a": (1, 10, {"ps": 60}), "b": (2, 10, {"ps": 60})}
    assert plan_of(io_td(on_a_line(sites, {"X": (0, 1)}, rnc_ps=100))) == {"X": ["a", "b"]}


def test_two_ffd_sorts_by_the_larger_share_and_returns_what_is_left():
    # Shares of an RNC: a .3/.1, b .1/.8, c .75/.1, d .5/.5, so the order is b, c, d, a.
    demands = {"a": (30, 1), "b": (10, 8), "c": (75, 1), "d": (50, 5)}
    sites = {key: (0, cs, {"ps": ps}) for key, (cs, ps) in demands.items()}
    design = Design(on_a_line(sites, {"X": (0, 1)}, rnc_ps=10, max_rncs=1))
    assert two_ffd(design, "X", "abcd") == ["d", "a"]
    assert plan_of(design) == {"X": ["bc"]}


def test_io_bu_opens_the_facility_with_the_least_add_cost():
    # Round 1: X 100 + 10 + (1 + 2), Y 95 + 10 + (1 + 2), Z 90 + 10 + (21 + 22). Round 2: X 113, Z 100 + (38 + 39).
    sites = {"a": (1, 50), "b": (2, 50), "c": (18, 50), "d": (19, 50)}
    design = io_bu(on_a_line(sites, {"X": (0, 100), "Y": (20, 95), "Z": (40, 90)}, max_rncs=1))
    assert plan_of(design) == {"X": ["ab"], "Y": ["cd"]}


def test_io_bu_keeps_what_2ffd_leaves_for_a_later_round():
    # All three pass equation 18 at X (195 <= 200), but no two share an RNC.
    sites = {"a": (1, 60), "b": (2, 70), "c": (3, 65)}
    assert plan_of(io_bu(on_a_line(sites, {"X": (0, 10), "Y": (10, 20)}))) == {"X": ["b", "c"], "Y": ["a"]}


def test_io_bu_homes_leftovers_in_filled_facilities_when_no_other_remains():
    # X stops at b, which Y then takes alone. Only X has room for c.
    sites = {"a": (1, 60), "b": (2, 90), "c": (3, 30)}
    design = io_bu(on_a_line(sites, {"X": (0, 10), "Y": (0, 20)}, max_rncs=1))
    assert plan_of(design) == {"X": ["ac"], "Y": ["b"]}


@pytest.mark.parametrize("start", [io_td, io_bu])
def test_a_locked_site_keeps_its_place_from_a_nearer_one(start):
    sites = {"a": (0, 80), "b": (9, 80, {"home": "X", "locked": True})}
    facilities = {"X": (0, 5, {"status": "existing", "rncs_built": 1}), "Y": (10, 5)}
    design = start(on_a_line(sites, facilities, max_rncs=1))
    assert plan_of(design) == {"X": ["b"], "Y": ["a"]}
    assert design.cost == 5 + 10 + 10


def test_a_failed_start_names_the_site_and_does_not_claim_infeasibility():
    # 40 + 60 twice would do.
    sites = {"a": (0, 40), "b": (0, 40), "c": (0, 60), "d": (0, 60)}
    with pytest.raises(NoDesignError, match=r"IO-td found no room for site d\. A design may exist"):
        io_td(on_a_line(sites, {"X": (0, 1)}))
