import pytest

from andp_graph import verify
from andp_graph.paper import add_node_b_to_rnc, drop_fc, drop_rnc, exchange_node_b, move_fc, move_node_b
from tests.paper.cases import design_of, on_a_line, plan_of

XYZ = {"X": (0, 100), "Y": (10, 100), "Z": (20, 100)}


def after(procedure, instance, plan, **options):
    """The plan that a procedure leaves, and what it saved."""
    design = design_of(instance, plan)
    before = design.cost
    procedure(design, **options)
    verdict = verify(design)
    assert verdict.valid and verdict.cost == pytest.approx(design.cost)
    return plan_of(design), before - design.cost


def test_add_takes_the_first_rnc_with_room_in_the_nearest_open_facility():
    # X is nearest but closed, and Y's first RNC is full.
    sites = {"a": (10, 90), "b": (10, 10), "c": (10, 10), "d": (20, 10), "n": (1, 50)}
    design = design_of(on_a_line(sites, XYZ, max_rncs=3), {"Y": ["a", "b", "c"], "Z": ["d"]})
    assert add_node_b_to_rnc(design, "n") == design.rncs("Y")[1] == design.rnc_of("n")
    with pytest.raises(ValueError, match="has a home"):
        add_node_b_to_rnc(design, "n")


def test_add_installs_no_rnc():
    design = design_of(on_a_line({"a": (0, 90), "n": (0, 50)}, XYZ), {"X": ["a"]})
    assert add_node_b_to_rnc(design, "n") is None
    assert plan_of(design) == {"X": ["a"]}


def test_drop_fc_goes_by_cost_a_site_not_by_total():
    # Y costs 110 a site, X (150 + 10) / 2.
    instance = on_a_line({"a": (0, 30), "b": (0, 30), "c": (10, 30)}, XYZ | {"X": (0, 150)})
    assert after(drop_fc, instance, {"X": ["ab"], "Y": ["c"]}) == ({"X": ["abc"]}, 100 + 10 - 10)


def test_drop_fc_changes_nothing_unless_all_sites_fit_and_it_saves():
    plan = {"X": ["a"], "Y": ["bc"]}
    only_b_fits = on_a_line({"a": (0, 60), "b": (10, 30), "c": (10, 30)}, XYZ)
    assert after(drop_fc, only_b_fits, plan) == (plan, 0)
    dear_links = on_a_line({"a": (0, 10), "b": (10, 30), "c": (10, 30)}, XYZ, link_cost_per_km=11)
    assert after(drop_fc, dear_links, plan) == (plan, 0)


def test_drop_fc_may_install_an_rnc():
    instance = on_a_line({"a": (0, 60), "b": (10, 60)}, XYZ | {"Y": (10, 120)})
    assert after(drop_fc, instance, {"X": ["a"], "Y": ["b"]}, install_rncs=True) == ({"X": ["a", "b"]}, 120 - 10)


def test_drop_fc_saves_nothing_on_what_stands():
    facilities = XYZ | {"Y": (10, 500, {"status": "existing", "rncs_built": 1})}
    instance = on_a_line({"a": (0, 10), "b": (10, 10)}, facilities)
    assert after(drop_fc, instance, {"X": ["a"], "Y": ["b"]}) == ({"Y": ["ab"]}, 100 + 10 - 10)


def test_move_fc_takes_the_greatest_saving_and_respects_max_rncs():
    # Z to Y saves 300 - 10, and then Y is full.
    instance = on_a_line({"a": (0, 90), "b": (10, 90), "c": (20, 90)}, XYZ | {"X": (0, 200), "Z": (20, 300)})
    assert after(move_fc, instance, {"X": ["a"], "Y": ["b"], "Z": ["c"]}) == ({"X": ["a"], "Y": ["b", "c"]}, 290)


def test_move_fc_computes_savings_again_after_a_move():
    # Y to X would save 15 - 10, but not once c has come to Y as well.
    facilities = {"X": (0, 1), "Y": (10, 15), "Z": (20, 300)}
    instance = on_a_line({"a": (0, 90), "b": (10, 90), "c": (20, 90)}, facilities, max_rncs=3)
    assert after(move_fc, instance, {"X": ["a"], "Y": ["b"], "Z": ["c"]}) == ({"X": ["a"], "Y": ["b", "c"]}, 290)


def test_move_fc_avoids_a_facility_whose_rncs_are_too_small():
    facilities = {"X": (0, 100, {"rnc_cs": 50}), "Y": (10, 200)}
    instance = on_a_line({"a": (0, 40), "b": (10, 45), "c": (10, 45)}, facilities)
    assert after(move_fc, instance, {"X": ["a"], "Y": ["bc"]}) == ({"Y": ["bc", "a"]}, 100 - 10)


def test_move_fc_uses_an_idle_built_rnc():
    facilities = {"X": (0, 0, {"status": "existing", "rncs_built": 2}), "Y": (10, 100)}
    assert after(move_fc, on_a_line({"b": (10, 45)}, facilities), {"Y": ["b"]}) == ({"X": ["b", ""]}, 100 + 10 - 10)


def test_drop_rnc_spreads_the_dearest_rnc_over_the_others():
    # The RNC of c and d costs (10 + 4 + 4) / 2 a site, the others 10 / 2. X has room for c only.
    sites = {"a": (0, 70), "b": (10, 70), "c": (4, 30), "d": (4, 30), "e": (0, 1), "f": (10, 1)}
    instance = on_a_line(sites, XYZ, rnc_cs=101)
    plan, saving = after(drop_rnc, instance, {"X": ["ae", "cd"], "Y": ["bf"]})
    assert (plan, saving) == ({"X": ["ace"], "Y": ["bdf"]}, 10 - 2)


def test_drop_rnc_keeps_an_rnc_that_is_cheaper_than_the_longer_links():
    instance = on_a_line({"a": (0, 90), "b": (0, 40), "c": (20, 50), "d": (20, 5)}, XYZ | {"Z": (20, 1)})
    plan = {"X": ["a", "b"], "Z": ["cd"]}
    assert after(drop_rnc, instance, plan) == (plan, 0)


def test_move_node_b_gives_the_room_to_the_dearest_link():
    sites = {"a": (0, 50), "b": (2, 40), "c": (1, 40), "d": (10, 20)}
    plan, saving = after(move_node_b, on_a_line(sites, XYZ), {"X": ["a"], "Y": ["bcd"]})
    assert (plan, saving) == ({"X": ["ac"], "Y": ["bd"]}, 9 - 1)


def test_move_node_b_removes_the_rnc_that_it_empties():
    instance = on_a_line({"a": (0, 50), "b": (2, 40)}, XYZ)
    assert after(move_node_b, instance, {"X": ["a"], "Y": ["b"]}) == ({"X": ["ab"]}, 100 + 10 + 8 - 2)


@pytest.mark.parametrize("seed", range(3))
def test_exchange_swaps_two_sites_that_could_not_move_alone(seed):
    instance = on_a_line({"a": (0, 40), "b": (9, 60), "c": (1, 60), "d": (10, 39)}, XYZ)
    plan, saving = after(exchange_node_b, instance, {"X": ["ab"], "Y": ["cd"]}, seed=seed)
    assert (plan, saving) == ({"X": ["ac"], "Y": ["bd"]}, 2 * (9 - 1))


def test_exchange_respects_capacity():
    instance = on_a_line({"a": (0, 45), "b": (9, 55), "c": (1, 60), "d": (10, 39)}, XYZ)
    plan = {"X": ["ab"], "Y": ["cd"]}
    assert after(exchange_node_b, instance, plan) == (plan, 0)


@pytest.mark.parametrize(("count", "largest_shuffle"), [(4, 100), (5, 100), (5, 3)])
def test_exchange_reaches_every_pair(count, largest_shuffle, monkeypatch):
    monkeypatch.setattr("andp_graph.paper.site_moves.LARGEST_SHUFFLE", largest_shuffle)
    keys = "abcde"[:count]
    for one in range(count):
        for other in range(one):
            spots = list(range(count))
            spots[one], spots[other] = other, one
            sites = {key: (spot, 100) for key, spot in zip(keys, spots, strict=True)}
            instance = on_a_line(sites, {spot: (spot, 1) for spot in range(count)})
            saving = after(exchange_node_b, instance, {spot: [key] for spot, key in enumerate(keys)})[1]
            assert saving == 2 * (one - other)


@pytest.mark.parametrize("procedure", [drop_fc, move_fc, drop_rnc, move_node_b, exchange_node_b])
def test_stop_ends_a_procedure_that_would_save(procedure):
    instance, plan = on_a_line({"a": (10, 10), "b": (0, 10)}, XYZ), {"X": ["a"], "Y": ["b"]}
    assert after(procedure, instance, plan)[1] > 0
    assert after(procedure, instance, plan, stop=lambda: True) == (plan, 0)
