"""Read the files of a problem into an instance graph."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from andp_graph.io.settings_file import read_settings
from andp_graph.model.instance import build_instance, is_planar
from andp_graph.model.settings import check_settings

_MODEL = ["cs", "ps", "fixed_cost", "max_rncs", "rnc_cost", "rnc_cs", "rnc_ps", "rnc_sites", "rncs_built"]
_MODEL += ["id", "x", "y", "lon", "lat", "home", "locked", "status"]


def read_instance(sites: Any, facilities: Any = None, *, settings: Any = None, **keywords: Any) -> nx.Graph:
    """The instance graph of a site file, a facility file and settings."""
    import pandas as pd

    chosen = check_settings(settings) if isinstance(settings, Mapping) else read_settings(settings) if settings else {}
    chosen |= check_settings(keywords)
    site_rows, crs, site_columns = _records(sites, "site", chosen, None)
    if facilities is None:
        step = max(1, len(site_rows) // chosen.get("candidates", 500))
        keep = ("id", "x", "y", "lon", "lat")
        facility_rows = [{key: row[key] for key in keep if key in row} for row in site_rows[::step]]
        facility_rows, facility_columns = facility_rows[: chosen.get("candidates", 500)], []
    else:
        facility_rows, _, facility_columns = _records(facilities, "facility", chosen, crs)
    links = roads = None
    if "links" in chosen:
        rows = pd.read_csv(chosen["links"], dtype={"site": str, "facility": str}).to_dict("records")
        links = [(row.pop("site"), row.pop("facility"), row) for row in rows]
    elif "roads" in chosen:
        from andp_graph.io.roads_reader import read_roads

        roads = read_roads(chosen["roads"], chosen)
    graph = build_instance(site_rows, facility_rows, chosen, links=links, roads=roads)
    graph.graph.update(
        output_crs=crs.to_wkt() if crs else None,
        site_columns=site_columns,
        facility_columns=facility_columns,
        notes=[],
        sources=[str(Path(each).resolve()) for each in (sites, facilities) if isinstance(each, str | Path)],
    )
    return graph


def _records(source: Any, role: str, settings: dict[str, Any], target: Any) -> tuple[list[Any], Any, list[str]]:
    import geopandas as gpd
    import pandas as pd

    if isinstance(source, pd.DataFrame):
        frame = source.copy()
    elif str(source).endswith(".csv"):
        frame = pd.read_csv(source, dtype={"id": str, "home": str})
    else:
        frame = gpd.read_file(source, layer=settings.get(f"{role}_layer"))
    frame = frame.rename(columns={name: name.lower() for name in frame if name.lower() in _MODEL})
    frame["id"] = frame["id"].astype(str) if "id" in frame else np.arange(1, len(frame) + 1).astype(str)
    for name in ("cs", "ps"):
        if role == "site" and (given := settings.get(f"site_{name}")) is not None:
            frame[name] = frame[given] if isinstance(given, str) else given
    crs = None
    if not is_planar(settings) and ("geometry" in frame or "lon" in frame):
        points = frame.geometry if "geometry" in frame else gpd.GeoSeries.from_xy(frame.lon, frame.lat, crs=4326)
        crs = target or points.crs
        own, degrees = points.to_crs(crs), points.to_crs(4326)
        frame = pd.DataFrame(frame).assign(x=own.x, y=own.y, lon=degrees.x, lat=degrees.y)
    frame = pd.DataFrame(frame).drop(columns="geometry", errors="ignore")
    carried = [name for name in frame if name not in _MODEL and name not in settings.get("capacity", {})]
    return frame.astype(object).where(frame.notna(), None).to_dict("records"), crs, carried
