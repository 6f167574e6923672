"""The proved gap on one regional case with each extension alone. All added values are synthetic."""

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, KDTree

import andp_graph as ag
from benchmarks.solver.cases import data_folder
from benchmarks.solver.runs import measure, print_header, print_row

CASE, SECONDS, QUICK_SECONDS = "geo/normandy", 30, 2
TARGET, TARGET_WITH_BACKUP = 0.01, 0.02


def report(quick: bool, seed: int) -> bool:
    folder = data_folder() / "cases" / CASE
    sites, facilities = (pd.read_csv(folder / name) for name in ("sites.csv", "facilities.csv"))
    print_header("Extension", "Cost", "Proved gap", "Time", "Target", "Met")
    all_met = True
    for label, (its_sites, its_facilities, settings) in _variants(sites, facilities).items():
        instance = ag.read_instance(its_sites, its_facilities, settings=folder / "settings.toml", **settings)
        run, _ = measure(label, instance, time_limit=QUICK_SECONDS if quick else SECONDS, seed=seed)
        target = TARGET_WITH_BACKUP if settings.get("backup") else TARGET
        all_met &= run.gap <= target or quick
        met = "-" if quick else "yes" if run.gap <= target else "NO"
        print_row(label, f"{run.cost:,.0f}", f"{run.gap:.3%}", f"{run.seconds:.1f} s", f"{target:.0%}", met)
    return all_met


def _variants(sites: pd.DataFrame, facilities: pd.DataFrame) -> dict:
    random, count = np.random.default_rng(0), len(facilities)
    carriers = sites.assign(carriers=random.integers(3, 13, len(sites)))
    scale = random.choice([0.75, 1, 1.5], count)
    own = facilities.assign(rnc_cs=1670 * scale, rnc_ps=2311 * scale, rnc_cost=150_000 * scale**0.8)
    own["max_rncs"] = random.integers(2, 6, count)
    status = random.choice(["candidate", "required", "existing", "forbidden"], count, p=[0.75, 0.03, 0.07, 0.15])
    standing = np.arange(count) < 12
    today = facilities.assign(status=np.where(standing, "existing", "candidate"), rncs_built=2 * standing)
    homes = facilities["id"].to_numpy()[KDTree(_km(facilities[standing])).query(_km(sites))[1]]
    homed = sites.assign(home=np.where(random.random(len(sites)) < 0.8, homes, None))
    homed["locked"] = homed["home"].notna() & (random.random(len(sites)) < 0.1)
    return {
        "Sites and carriers per RNC": (carriers, facilities, {"rnc_sites": 44, "capacity": {"carriers": 330}}),
        "Per-facility values": (sites, own, {}),
        "Status and built RNCs": (sites, facilities.assign(status=status, rncs_built=2 * (status == "existing")), {}),
        "Present homes and locks": (homed, today, {"rehome_cost": 2000}),
        "Reach of 50 km": (sites, facilities, {"max_link_km": 50}),
        "Detour and fixed link cost": (sites, facilities, {"detour": 1.3, "link_fixed_cost": 2000}),
        "Roads": (sites, facilities, {"roads": _roads(sites)}),
        "Dual homing": (sites, facilities, {"backup": True}),
        "Dual homing, share 0.5": (sites, facilities, {"backup": True, "backup_share": 0.5}),
    }


def _km(points: pd.DataFrame) -> np.ndarray:
    return points[["lon", "lat"]].to_numpy() * [73, 111]


def _roads(sites: pd.DataFrame) -> geopandas.GeoDataFrame:
    """A road between each two neighbouring sites."""
    triangles = Delaunay(_km(sites)).simplices
    pairs = np.unique(np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])), axis=0)
    return geopandas.GeoDataFrame(geometry=shapely.linestrings(sites[["lon", "lat"]].to_numpy()[pairs]), crs=4326)
