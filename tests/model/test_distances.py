import numpy as np
import pytest
from pyproj import Geod

from andp_graph.model.distances import GeodesicDistances
from andp_graph.model.links import _longest_true_km


def test_estimates_are_never_above_the_geodesic_and_within_the_stated_margin():
    random, count = np.random.default_rng(0), 60_000
    start = np.column_stack([random.uniform(-180, 180, count), random.uniform(-90, 90, count)])
    bearing = random.uniform(0, 360, count)
    # The ellipsoid is most curved along a meridian at the equator, and flattest at the poles.
    start[::3, 1], bearing[::2] = random.choice([0, 90, -89.9], count // 3), random.choice([0, 90], count // 2)
    metres = np.concatenate([10 ** random.uniform(-3, 7.3, count // 2), random.uniform(0, 20_004_000, count // 2)])
    geod = Geod(ellps="WGS84")
    end = np.column_stack(geod.fwd(*start.T, bearing, metres)[:2])
    true_km = geod.inv(*start.T, *end.T)[2] / 1000
    distances, every = GeodesicDistances(start, end), np.arange(count)
    estimate = distances.estimate(every, every)
    assert np.array_equal(distances.km(every, every), true_km)
    assert (estimate <= true_km + 1e-10).all()
    assert (true_km <= _longest_true_km(estimate)).all()


def test_nearest_looks_across_the_antimeridian_and_names_by_position():
    distances = GeodesicDistances(np.array([[179.5, 0.0]]), np.array([[179.4, 0.0], [177.0, 0.0], [-179.5, 0.0]]))
    found, km = distances.nearest(np.array([0]), np.array([1, 2]), 2)
    assert found.tolist() == [[1, 0]]
    assert km[0, 0] == pytest.approx(111.3195, abs=1e-3)
