"""Find a table's coordinates: its geometry, a pair of columns, or text that holds both."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from andp_graph.io.reading import names
from andp_graph.io.reading.angles import parse_angles
from andp_graph.io.reading.columns import Columns
from andp_graph.io.reading.table import argument, as_text, listing, shown
from andp_graph.model.arrays import Floats

_POINT, _POLYGON, _MULTIPOLYGON = 0, 3, 6
_LINES = (1, 2, 5)
_PARTS_OF_ANGLE = [
    {"d", "deg", "dg", "degree", "degrees", "degres", "grad", "grados", "graus", "도", "度"},
    {"m", "min", "mn", "minute", "minutes", "minuten", "minutos", "분", "分"},
    {"s", "sec", "sc", "second", "seconds", "secondes", "sek", "sekunden", "seg", "segundos", "초", "秒"},
    {"dir", "direction", "hem", "hemisphere", "ns", "ew"},
]
_MINUTES = set(map(names.full_key, _PARTS_OF_ANGLE[1] - {"m"}))


@dataclass
class Coordinates:
    """As the file has them, NaN where a row has none. `columns` is empty for a geometry."""

    x: Floats
    y: Floats
    columns: tuple[str, ...] = ()
    # Whether the names or the spelling of the columns say that these are degrees.
    in_degrees: bool = False
    declared_crs: Any = None


def find_coordinates(columns: Columns, *, in_degrees: bool | None) -> Coordinates | None:
    """`in_degrees` is what the settings say of this file's CRS; it decides between two pairs of columns."""
    request, table = columns.request, columns.table
    if request.own("x") or request.own("y"):
        return _named_pair(columns, in_degrees)
    if table.geometry is not None and any(shape is not None for shape in table.geometry):
        return Coordinates(*_points_of(columns, table.geometry), declared_crs=table.crs)
    if split := _split_angles(columns):
        return split
    degrees = _axis(columns, "lon", names.LONGITUDE), _axis(columns, "lat", names.LATITUDE)
    grid = _axis(columns, "x", names.EASTING), _axis(columns, "y", names.NORTHING)
    doubtful = any(names.words(name) & names.ALSO_LENGTHS and names.key(name) != "long" for name in degrees[0])
    grid_first = in_degrees is False or doubtful
    pairs = [pair for pair in ((grid, degrees) if grid_first else (degrees, grid)) if all(pair)]
    if not pairs:
        return _from_text(columns)
    across, up = pairs[0]
    if len(across) > 1 or len(up) > 1:
        columns.faults.refuse_file(
            f"the position could be in {listing(across + up)}. Choose, as with "
            f"{request.flag('x')} {argument(across[0])} {request.flag('y')} {argument(up[0])}."
        )
    usual = (names.key(across[0]), names.key(up[0])) in (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
    if len(pairs) > 1 or not usual:
        passed_over = f", not {shown(pairs[1][0][0])} and {shown(pairs[1][1][0])}" if len(pairs) > 1 else ""
        table.notes.append(f"position from {shown(across[0])} and {shown(up[0])}{passed_over}")
    return _read_pair(columns, across[0], up[0], pairs[0] is degrees, in_degrees)


def _axis(columns: Columns, axis: str, other_names: frozenset[str]) -> list[str]:
    """The columns for an axis: by their whole name, else by a word in it, such as Site Longitude or X_L93."""
    found = columns.matching(axis, other_names) or [name for name in columns.free() if names.words(name) & other_names]
    found = [name for name in found if names.key(name) not in names.LAT_THEN_LON | names.LON_THEN_LAT]
    return [name for name in found if any(cell is not None for cell in columns[name]) or not len(columns.table)]


def _named_pair(columns: Columns, in_degrees: bool | None) -> Coordinates | None:
    request = columns.request
    if not (request.own("x") and request.own("y")):
        columns.faults.refuse_file(f"give both {request.flag('x')} and {request.flag('y')}.")
        return None
    across, up = (columns.named(axis, request.own(axis), request.flag(axis)) for axis in "xy")
    if across is None or up is None:
        return None
    if across == up:
        columns.faults.refuse_file(f"{request.flag('x')} and {request.flag('y')} name the same column. Give two.")
    angular = names.LONGITUDE | names.LATITUDE
    called_degrees = all(names.key(name) in angular or names.words(name) & angular for name in (across, up))
    del columns.used["x"], columns.used["y"]
    return _read_pair(columns, across, up, called_degrees, in_degrees)


def _read_pair(columns: Columns, across: str, up: str, called_degrees: bool, in_degrees: bool | None) -> Coordinates:
    spelled_as_angles = any(isinstance(cell, str) and re.search(r"\d\s*[°º˚]", cell) for cell in columns[up][:20])
    angular = called_degrees or spelled_as_angles
    if angular or in_degrees:
        lon, lat = _with_hemisphere(columns, across, names.LONGITUDE), _with_hemisphere(columns, up, names.LATITUDE)
        found = _read_angles(columns, lon, lat, (across, up))
        # Columns called lon and lat sometimes hold metres, with separators.
        if in_degrees or (np.abs(found.y) <= 180).any():
            columns.used.update(lon=across, lat=up)
            found.in_degrees = angular
            return found
    x, y = (columns.numbers(columns.use(axis, name)).values for axis, name in (("x", across), ("y", up)))
    return Coordinates(x, y, (across, up), called_degrees and bool((np.abs(y) <= 90).any()))


def _with_hemisphere(columns: Columns, column: str, axis: frozenset[str]) -> list[Any]:
    """Unsigned degrees, with the hemisphere that a column beside them or their header, "Longitude (W)", gives."""
    cells = columns[column]
    beside = [name for name in columns.free() if names.words(name) & axis and names.words(name) & _PARTS_OF_ANGLE[3]]
    side = names.words(column) & ({"w", "west"} if axis is names.LONGITUDE else {"s", "south"})
    letters: list[Any]
    if beside and beside[0] != column:
        letters, source = columns[beside[0]], shown(beside[0])
    elif side and not names.words(column) & {"e", "east", "n", "north"}:
        letters, source = [side.pop()] * len(cells), "its name"
    else:
        return cells
    columns.table.notes.append(f"the hemisphere of {shown(column)} from {source}")
    return [
        f"{cell} {letter}" if letter and not re.search("[a-zA-Z]", str(cell)) else cell
        for cell, letter in zip(cells, letters, strict=True)
    ]


def _read_angles(columns: Columns, across: list[Any], up: list[Any], source: tuple[str, ...]) -> Coordinates:
    (lon, lon_letters), (lat, lat_letters) = parse_angles(across), parse_angles(up)
    crossed = np.isin(lon_letters or [""], ["N", "S"]) | np.isin(lat_letters or [""], ["E", "W"])
    if crossed.any() and crossed.all():
        columns.faults.refuse_file(f"longitude and latitude look swapped. {swapping(columns, source)}")
    elif crossed.any():
        columns.faults.refuse_rows(crossed, "longitude and latitude look swapped. Exchange them.", across)
    placed = np.isfinite(lon + lat) & ((lon != 0) | (lat != 0))
    minutes = [name for name in columns.free() if name not in source and _is_minutes(name)]
    if source and minutes and placed.any() and not (lon[placed] % 1).any() and not (lat[placed] % 1).any():
        columns.faults.refuse_file(
            f"{listing(source)} hold whole degrees, and {shown(minutes[0])} may hold their minutes. Name the columns "
            f"lon_deg, lon_min, lon_sec, lat_deg, lat_min and lat_sec, and give no {columns.request.flag('x')}. "
            + columns.ignoring(minutes[0])
        )
    return Coordinates(lon, lat, source, in_degrees=True)


def _is_minutes(name: str) -> bool:
    """A further column for an axis, one called minutes, or one under a header that spans several."""
    words = names.words(name)
    return bool(words & (names.LONGITUDE | names.LATITUDE) or words <= _MINUTES or re.fullmatch(r"column \d+", name))


def swapping(columns: Columns, source: tuple[str, ...]) -> str:
    """The remedy for swapped axes."""
    if len(source) != 2:
        return "Exchange them in the file (QGIS: Swap X and Y coordinates)."
    return f"Add {columns.request.flag('x')} {argument(source[1])} {columns.request.flag('y')} {argument(source[0])}."


def _split_angles(columns: Columns) -> Coordinates | None:
    """Degrees, minutes and seconds in columns of their own, as regulators publish them."""
    if any(names.full_key(name) in names.LONGITUDE for name in columns.free()):
        return None
    texts, source = [], []
    for axis in (names.LONGITUDE, names.LATITUDE):
        own = [name for name in columns.free() if names.words(name) & axis]
        parts = [
            next((name for name in own if names.words(name) & set(map(names.full_key, part))), None)
            for part in _PARTS_OF_ANGLE
        ]
        if not (parts[0] and parts[1]):
            return None
        source.append(parts[0])
        rows = zip(*(columns[name] for name in parts if name), strict=True)
        texts.append([None if None in row else " ".join(as_text(cell) or "" for cell in row) for row in rows])
    columns.table.notes.append(f"position from {listing(source)} with their minutes and seconds")
    return _read_angles(columns, texts[0], texts[1], ())


def _from_text(columns: Columns) -> Coordinates | None:
    """One column that holds both coordinates: as WKT, or as a pair whose order the name gives."""
    for name in columns.free():
        cells, kind = columns[name], names.key(name)
        if kind in names.WKT and any(isinstance(cell, str) and "(" in cell for cell in cells):
            import shapely

            texts = np.array([cell if isinstance(cell, str) else None for cell in cells], dtype=object)
            columns.use("position", name, guessed=True)
            return Coordinates(*_points_of(columns, shapely.from_wkt(texts, on_invalid="ignore")))
        if kind in names.LAT_THEN_LON | names.LON_THEN_LAT:
            first, second = (list(each) for each in zip(*map(_halves, cells or [None]), strict=True))
            columns.use("position", name, guessed=True)
            lon, lat = (second, first) if kind in names.LAT_THEN_LON else (first, second)
            return _read_angles(columns, lon[: len(cells)], lat[: len(cells)], (name,))
    return None


def _halves(cell: Any) -> list[Any]:
    text = str(cell).strip("()[] ")
    halves = (re.split(separator, text) for separator in (r"\s*[;/]\s*", r",\s+", ",", r"\s+"))
    return next((pair for pair in halves if len(pair) == 2), [None, None])


def _points_of(columns: Columns, shapes: Any) -> tuple[Floats, Floats]:
    """A point for each geometry: itself, its only part, or a building's centre."""
    import shapely

    shapes = np.where(shapely.is_empty(shapes), None, shapes)
    single = (shapely.get_type_id(shapes) > _POLYGON) & (shapely.get_num_geometries(shapes) == 1)
    shapes[single] = shapely.get_geometry(shapes[single], 0)
    kinds = shapely.get_type_id(shapes)
    areas = np.isin(kinds, (_POLYGON, _MULTIPOLYGON))
    if areas.any():
        shapes[areas] = shapely.centroid(shapes[areas])
        columns.table.notes.append("polygons stand at their centres")
    others = (kinds > _POINT) & ~areas
    if len(kinds) and np.isin(kinds, _LINES).all():
        columns.faults.refuse_file("it holds only lines. If they are roads or ducts, give the file with --roads.")
    columns.faults.refuse_rows(others, "the geometry is a line or has several parts. Give one point (QGIS: Centroids).")
    shapes[others] = None
    return shapely.get_x(shapes), shapely.get_y(shapes)
