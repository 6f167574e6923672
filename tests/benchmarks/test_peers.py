from importlib.util import find_spec

import pytest

from andp_graph import read_instance
from benchmarks import peers
from tests.oracle import optimum


@pytest.fixture
def case(tmp_path):
    (tmp_path / "sites.csv").write_text("id,x,y,cs\na,0,0,6.25\nb,1,0,3.75\nc,9,1,5.5\nd,9,2,0\ne,5,5,7\n")
    (tmp_path / "facilities.csv").write_text("id,x,y,fixed_cost\nF,0,1,20\nG,9,0,25\nH,9,2,90\n")
    settings = 'crs = "planar"\nrnc_cost = 10\nrnc_cs = 10\nmax_rncs = 2\nlink_cost_per_km = 3\n'
    (tmp_path / "settings.toml").write_text(settings)
    return tmp_path


@pytest.mark.parametrize(("name", "library"), [("highs", "highspy"), ("cpsat", "ortools"), ("scip", "pyscipopt")])
def test_each_peer_finds_the_optimum(case, name, library):
    if find_spec(library) is None:
        pytest.skip(f"{library} comes with the extra `peers`")
    times, costs = zip(*peers.run_peer(name, case, 60), strict=True)
    best = optimum(read_instance(case / "sites.csv", case / "facilities.csv", settings=case / "settings.toml"))
    assert costs[-1] == pytest.approx(best)
    assert list(times) == sorted(times) and list(costs) == sorted(set(costs), reverse=True)
