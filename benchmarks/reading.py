"""Time and memory of `read_instance` on synthetic tables.

    python benchmarks/reading.py [--rows 100000 1000000] [--kinds csv links]

Each file is read in a fresh process. The times leave out Python's imports, which have a column of their own.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

KINDS = ["csv", "european-csv", "gpkg", "shp", "links", "xlsx"]
PRICES = {"rnc_cost": 150_000, "max_rncs": 6, "fixed_cost": 300_000, "rnc_cs": 5000, "rnc_ps": 7000}
FACILITIES_OF_LINKS = 100


def write_case(kind: str, rows: int, folder: Path) -> dict[str, Any]:
    """Write the files, and return the arguments of `read_instance`."""
    import geopandas as gpd
    import numpy as np
    import pandas as pd

    random = np.random.default_rng(0)
    count = rows // FACILITIES_OF_LINKS if kind == "links" else rows
    sites = pd.DataFrame({"id": [f"S{number}" for number in range(count)]})
    for name, low, high, digits in [("lon", 0, 6, 6), ("lat", 44, 49, 6), ("cs", 10, 90, 2), ("ps", 10, 90, 2)]:
        sites[name] = random.uniform(low, high, count).round(digits)
    sites["name"] = "Château " + sites["id"]
    path = folder / f"sites.{kind if kind in ('gpkg', 'shp', 'xlsx') else 'csv'}"
    if kind == "european-csv":
        sites.to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252")
    elif kind == "xlsx":
        sites.to_excel(path, index=False)
    elif kind in ("gpkg", "shp"):
        points = gpd.points_from_xy(sites.pop("lon"), sites.pop("lat"), crs=4326)
        gpd.GeoDataFrame(sites, geometry=points).to_crs(2154).to_file(path)
    else:
        sites.to_csv(path, index=False)
    if kind != "links":
        return {"sites": path, "link_cost_per_km": 100}
    facilities = [f"F{number}" for number in range(FACILITIES_OF_LINKS)]
    links = pd.MultiIndex.from_product([sites["id"], facilities], names=["site", "facility"]).to_frame()
    links.assign(cost=random.uniform(1, 9000, len(links)).round(2)).to_csv(folder / "links.csv", index=False)
    return {"sites": path, "links": folder / "links.csv"}


def measure(arguments: dict[str, Any]) -> tuple[float, float, float, float]:
    """Seconds of imports; wall and CPU seconds of the reading; peak megabytes."""
    started = time.perf_counter()
    import pyproj  # noqa: F401
    import scipy.spatial  # noqa: F401

    from andp_graph import read_instance

    if arguments["sites"].suffix in (".gpkg", ".shp"):
        import pyogrio  # noqa: F401
    imported, cpu = time.perf_counter(), time.process_time()
    instance = read_instance(**arguments, **PRICES)
    wall, cpu = time.perf_counter() - imported, time.process_time() - cpu
    assert instance.number_of_edges()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return imported - started, wall, cpu, peak


def in_fresh_process(function: Any, *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS[:-1], help="xlsx is slow to write")
    options = parser.parse_args()
    print(
        "| File | Rows | Imports (s) | Reading (s) | Reading, CPU (s) | Peak memory (MB) |\n|---|--:|--:|--:|--:|--:|"
    )
    for kind in options.kinds:
        for rows in options.rows:
            with TemporaryDirectory() as folder:
                arguments = in_fresh_process(write_case, kind, rows, Path(folder))
                imports, wall, cpu, peak = in_fresh_process(measure, arguments)
            print(f"| {kind} | {rows:,} | {imports:.1f} | {wall:.1f} | {cpu:.1f} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
