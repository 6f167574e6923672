"""Time and memory of link lengths on a synthetic road layer.

python benchmarks/roads.py [--lines 500000] [--sites 5000] [--facilities 500]
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import andp_graph as ag
from andp_graph.model.graph_reading import read_problem

CRS, ORIGIN, BLOCK_METRES = "EPSG:2154", np.array([600_000, 6_500_000]), 150
SHARE_OF_STREETS, VERTICES = 0.8, 5


def street_grid(count: int, random: np.random.Generator) -> gpd.GeoDataFrame:
    """Winding streets between uneven junctions. A fifth of the grid is missing, which leaves dead ends and stubs."""
    side = int(np.sqrt(count / SHARE_OF_STREETS / 2)) + 2
    junction = np.indices((side, side)).transpose(1, 2, 0) + random.uniform(-0.25, 0.25, (side, side, 2))
    starts = np.concatenate([junction[:-1].reshape(-1, 2), junction[:, :-1].reshape(-1, 2)])
    ends = np.concatenate([junction[1:].reshape(-1, 2), junction[:, 1:].reshape(-1, 2)])
    kept = random.choice(len(starts), count, replace=False)
    points = np.linspace(starts[kept], ends[kept], VERTICES, axis=1)
    points[:, 1:-1] += random.uniform(-0.04, 0.04, (count, VERTICES - 2, 2))
    columns = {"name": [f"Street {number}" for number in range(count)], "lanes": random.integers(1, 4, count)}
    return gpd.GeoDataFrame(columns, geometry=shapely.linestrings(ORIGIN + BLOCK_METRES * points), crs=CRS)


def scattered(count: int, bounds: np.ndarray, random: np.random.Generator) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(geometry=shapely.points(random.uniform(bounds[:2], bounds[2:], (count, 2))), crs=CRS)


@contextmanager
def timed(step: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    print(f"{step}: {wall:.1f} s, CPU {cpu:.1f} s, peak memory so far {peak:.2f} GB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("lines", 500_000), ("sites", 5_000), ("facilities", 500)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options, random = parser.parse_args(), np.random.default_rng(0)
    prices = {"rnc_cost": 1, "max_rncs": 5, "fixed_cost": 1, "rnc_sites": 50, "link_cost_per_km": 1}
    with tempfile.TemporaryDirectory() as folder:
        streets = street_grid(options.lines, random)
        streets.to_file(path := Path(folder, "roads.shp"))
        sites, facilities = (scattered(n, streets.total_bounds, random) for n in (options.sites, options.facilities))
        del streets
        with timed(f"Read {options.lines:,} lines and measure {options.sites:,} x {options.facilities:,} links"):
            distances = read_problem(ag.read_instance(sites, facilities, roads=path, **prices)).links.distances
    every_site = np.arange(options.sites)
    with timed("Route each site to its nearest facility"):
        nearest, km = distances.nearest(every_site, np.arange(options.facilities), 1)
        distances.routes(every_site, nearest[:, 0])
    print(f"Sites cut off: {np.isinf(km).sum()}. Median link: {np.median(km):.2f} km.")


if __name__ == "__main__":
    main()
