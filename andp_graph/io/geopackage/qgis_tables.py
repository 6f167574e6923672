"""The two tables in which QGIS looks for default styles and for projects."""

import datetime
import io
import json
import sqlite3
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from andp_graph.io.geopackage.qml import QGIS_VERSION, tag
from andp_graph.io.writing.layers import Layers

PROJECT_NAME = "design"
_TOP_TO_BOTTOM = {"facilities": "Point", "sites": "Point", "links": "Line", "service_areas": "Polygon"}
_ID = "andp_design_{}"  # QGIS ignores a layer id of ten characters or fewer
_READ_ONLY = ("links", "service_areas", "rncs", "summary")


def save_styles(database: sqlite3.Connection, styles: Mapping[str, Element]) -> None:
    database.execute(
        "CREATE TABLE layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), "
        "f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), "
        "styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), "
        "update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"
    )
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
        "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
    )
    # QGIS finds a style only if the schema is '', not NULL, and the geometry column is the real one.
    database.executemany(
        "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, "
        "styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, 'geom', ?, ?, '', 1, '', '')",
        [(layer, layer, _document(style)) for layer, style in styles.items()],
    )


def save_project(
    database: sqlite3.Connection, path: Path, layers: Layers, styles: Mapping[str, Element], tables: Iterable[str]
) -> None:
    """Styles carry no order of layers; a project does. It finds them by the name of `path`, in its own folder."""
    drawn = [name for name in _TOP_TO_BOTTOM if name in styles]
    listed = [name for name in tables if name not in styles]
    sources = {name: f"./{path.name}|layername={name}" for name in [*drawn, *listed]}
    crs = _crs(layers.frame.crs)

    def entry(name: str) -> Element:
        shown = {"checked": "Qt::Checked", "expanded": "1" if name in ("facilities", "links") else "0"}
        return tag("layer-tree-layer", id=_ID.format(name), name=name, source=sources[name], providerKey="ogr", **shown)

    def map_layer(name: str) -> Element:
        return tag(
            "maplayer",
            tag("id", text=_ID.format(name)),
            tag("datasource", text=sources[name]),
            tag("layername", text=name),
            tag("provider", text="ogr", encoding="UTF-8"),
            *([tag("srs", crs), *styles[name]] if name in styles else []),
            type="vector",
            geometry=_TOP_TO_BOTTOM[name] if name in styles else "No geometry",
            labelsEnabled=int(name == "facilities"),
            readOnly=int(name in _READ_ONLY),
        )

    group = tag("layer-tree-group", *map(entry, listed), name="tables", checked="Qt::Checked", expanded=0)
    properties = tag(
        "properties",
        tag("SpatialRefSys", tag("ProjectionsEnabled", text="1", type="int")),  # or else the CRS is not read
        tag("PAL", tag("ShowingPartialsLabels", text="false", type="bool")),
        tag("Paths", tag("Absolute", text="false", type="bool")),
        tag("Measure", tag("Ellipsoid", text="EPSG:7030" if layers.frame.crs else "NONE", type="QString")),
    )
    project = tag(
        "qgis",
        tag("title", text=path.stem),
        tag("projectCrs", crs),
        tag("layer-tree-group", *map(entry, drawn), group),
        *(_view(layers, crs) if drawn else ()),
        tag("projectlayers", *map(map_layer, sources)),
        properties,
        projectname=path.stem,
        version=QGIS_VERSION,
    )
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as qgz:
        qgz.writestr(f"{PROJECT_NAME}.qgs", _document(project))
    metadata = {"last_modified_time": datetime.datetime.now().isoformat(timespec="seconds"), "last_modified_user": ""}
    database.execute("CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)")
    row = (PROJECT_NAME, json.dumps(metadata), archive.getvalue().hex())
    database.execute("INSERT INTO qgis_projects VALUES (?, ?, ?)", row)


def _document(root: Element) -> str:
    return "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n" + tostring(root, encoding="unicode")


def _crs(crs: CRS | None) -> Element:
    if crs is None:
        return tag("spatialrefsys")
    authority = crs.to_authority(min_confidence=100)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that PROJ text loses detail: QGIS reads the WKT first
        try:
            proj = crs.to_proj4()
        except CRSError:
            proj = ""
    fields = {"wkt": crs.to_wkt(), "proj4": proj, "authid": ":".join(authority or ()), "description": crs.name}
    return tag("spatialrefsys", *(tag(name, text=text) for name, text in fields.items()))


def _view(layers: Layers, crs: Element) -> list[Element]:
    """The project opens on the sites, their areas and their facilities, wherever unused candidates lie."""
    facilities = layers.tables["facilities"]
    shown = [layers.tables["sites"], layers.tables["service_areas"], facilities[facilities["open"]]]
    corners = np.concatenate([layer.bounds.to_numpy().reshape(-1, 2) for layer in shown])
    if np.isnan(corners).all():
        return []
    low, high = np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)
    margin = 0.03 * (high - low).max()
    box = dict(
        zip(("xmin", "ymin", "xmax", "ymax"), [*(low - margin).tolist(), *(high + margin).tolist()], strict=True)
    )
    extent = tag("extent", *(tag(name, text=str(value)) for name, value in box.items()))
    return [
        tag("mapcanvas", extent, tag("destinationsrs", crs), name="theMapCanvas"),
        tag("ProjectViewSettings", tag("DefaultViewExtent", crs, **box)),
    ]
