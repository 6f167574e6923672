"""Positions that can be used, but are probably wrong."""

import numpy as np

from andp_graph.io.reading.positions import Positions
from andp_graph.model.arrays import Floats, Ints

_EARTH_RADIUS_KM = 6371.0
# Nearer than this, nothing on earth is far.
_LEAST_FAR_KM = 100.0
_FAR_FACTOR = 10.0
# More than this share is a region of its own, not a few strays.
_MOST_STRAYS = 0.01


def in_space(positions: Positions) -> Floats:
    """Kilometres in which straight distances mean the same everywhere, across the antimeridian too."""
    return positions.xy if positions.lon_lat is None else _on_sphere(positions.lon_lat)


def _on_sphere(lon_lat: Floats) -> Floats:
    lon, lat = np.radians(lon_lat).T
    return _EARTH_RADIUS_KM * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _spread(points: Floats) -> tuple[Floats, Floats, float]:
    """The middle, each point's distance from it, and the radius that holds most."""
    middle = np.nanmedian(points, axis=0)
    distances = np.linalg.norm(points - middle, axis=1)
    return middle, distances, float(np.nanquantile(distances, 0.9, method="lower"))


def outliers(positions: Positions) -> Ints:
    """The few points that lie far from all the rest."""
    if np.isfinite(positions.xy[:, 0]).sum() < 4:
        return np.zeros(0, dtype=np.int64)
    _, distances, radius = _spread(in_space(positions))
    # A country's sites spread so widely that ten times their radius would be off the earth.
    reach = _FAR_FACTOR * radius if positions.lon_lat is None else min(_FAR_FACTOR * radius, 2 * radius + 1500)
    far = np.flatnonzero(distances > max(reach, _LEAST_FAR_KM))
    return far if len(far) <= max(3, _MOST_STRAYS * len(distances)) else far[:0]


def far_apart(sites: Positions, facilities: Positions) -> str | None:
    """What to say if the facilities lie nowhere near the sites."""
    if sites.lon_lat is None or facilities.lon_lat is None:
        return None
    middle, _, radius = _spread(_on_sphere(sites.lon_lat))

    def nearest(lon_lat: Floats) -> float:
        return float(np.nanmin(np.linalg.norm(_on_sphere(lon_lat) - middle, axis=1)))

    reach = min(3 * radius, 2 * radius + 500) + _LEAST_FAR_KM
    if (chord := nearest(facilities.lon_lat)) <= reach:
        return None
    km = 2 * _EARTH_RADIUS_KM * np.arcsin(min(chord / (2 * _EARTH_RADIUS_KM), 1.0))
    swapped = nearest(facilities.lon_lat[:, ::-1]) <= reach
    cause = "In one, longitude and latitude look swapped." if swapped else "Check --site-crs and --facility-crs."
    return f"lie about {km:,.0f} km apart. {cause}"
