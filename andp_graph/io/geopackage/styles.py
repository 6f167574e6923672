"""QGIS styles (QML) for the design's layers. Users' text goes in as XML values only, never into an expression."""

from collections.abc import Collection, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from andp_graph.io.geopackage.qml import GREY, INK, QGIS_VERSION, WHITE, by_rule, numbered, option_tree, symbol, tag
from andp_graph.io.writing.layers import Layers

MOST_LABELS = 80
Options = dict[str, Any]
# Columns that `andp check` works out afresh. QGIS locks them, since an edit would have no effect.
_DERIVED = {
    "sites": ("km", "cost", "moved"),
    "facilities": ("open", "rncs", "to_open", "new_rncs", "cost", "sites", "backups", "colour"),
}


def layer_styles(layers: Layers) -> dict[str, Element]:
    """The style of each map layer."""
    sites, facilities = layers.tables["sites"], layers.tables["facilities"]
    opened = facilities[facilities["open"]]
    colours = dict(zip(opened["id"], opened["colour"], strict=True))
    # Marks shrink as the map fills: 2.4 mm up to 300 sites, and 0.7 mm from 18,000.
    size = round(min(2.4, max(0.7, 2.4 * (300 / len(sites)) ** 0.3)), 2)
    name = next((column for column in facilities if column.lower() == "name"), None)
    usable = facilities[facilities["status"] != "forbidden"]
    choices = {each: each for each in usable["id"]}
    if name:
        named = usable[usable[name].notna() & (usable[name].astype(str) != usable["id"])]
        choices |= {each: f"{each} ({title})" for each, title in zip(named["id"], named[name], strict=True)}
    backups = "backup" in sites
    parts = {
        "sites": [_sites(colours, size, "moved" in sites), *_form("sites", sites.columns, choices)],
        "facilities": [
            _facilities(facilities, size),
            _labels(name, _labelled(layers)),
            *_form("facilities", facilities.columns, choices),
        ],
        "links": [_links(size, backups)],
        "service_areas": [_areas(colours)],
    }
    return {
        layer: tag("qgis", *elements, version=QGIS_VERSION, labelsEnabled=int(layer == "facilities"))
        for layer, elements in parts.items()
    }


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def _by_facility(symbols: Mapping[str, Element]) -> Element:
    """Categories rather than a colour column, so that a site changes colour as soon as it is edited."""
    categories = (
        tag("category", value=facility, label=facility or "other", symbol=number, render="true")
        for number, facility in enumerate(symbols)
    )
    children = tag("categories", *categories), numbered(symbols.values())
    return tag("renderer-v2", *children, type="categorizedSymbol", attr="facility")


def _sites(colours: Mapping[str, str], size: float, any_homes: bool) -> Element:
    moved = {
        "outlineColor": f"""if("moved", '{INK}', '{WHITE}')""",
        "outlineWidth": f'if("moved", {size / 5:.2f}, {size / 12:.2f})',
    }
    outline: Options = {"outline_color": WHITE, "outline_width": round(size / 12, 2)}
    if size < 1.2 and not any_homes:
        outline = {"outline_style": "no"}
    fills = {facility: _rgba(colour) for facility, colour in colours.items()} | {"": INK}
    return _by_facility(
        {
            facility: symbol("marker", moved if any_homes else None, name="circle", size=size, color=fill, **outline)
            for facility, fill in fills.items()
        }
    )


def _facilities(facilities: Any, site_size: float) -> Element:
    # A mark's area grows with its RNCs.
    most, base = max(int(facilities["rncs"].max()), 4), 1.2 + site_size / 2
    by_rncs = {"fillColor": '"colour"', "size": f'{base:.2f} * (0.7 + 2 * sqrt("rncs" / {most}))'}
    solid: Options = {"size": 4, "color": "170,170,170,255", "outline_color": INK, "outline_width": round(base / 5, 2)}
    faint: Options = {
        "size": round(0.9 + site_size * 0.75, 2),
        "color": "255,255,255,0",
        "outline_color": GREY,
        "outline_width": 0.2,
    }
    rules = [
        (
            "Unused candidate",
            """NOT "open" AND "status" IS NOT 'forbidden'""",
            symbol("marker", name="square", **faint),
        )
    ]
    if (facilities["status"] == "forbidden").any():
        cross = symbol("marker", name="cross2", **faint)
        rules.append(("Forbidden", """NOT "open" AND "status" = 'forbidden'""", cross))
    if (facilities["status"] == "existing").any():
        diamond = symbol("marker", by_rncs, name="square", angle=45, **solid)
        rules.append(("Existing (sized by RNCs)", '"open" AND NOT "to_open"', diamond))
    rules.append(("To open (sized by RNCs)", '"to_open"', symbol("marker", by_rncs, name="square", **solid)))
    return by_rule(rules)


def _labelled(layers: Layers) -> str:
    """Which facilities get a label. On a crowded map only the largest do, until one zooms in."""
    facilities = layers.tables["facilities"]
    # Neighbours lie about three typical links apart, and a label needs about 30 mm.
    roomy_scale = 3e6 * layers.tables["sites"]["km"].fillna(0).quantile(0.6) / 30
    if facilities["open"].sum() <= MOST_LABELS or layers.frame.crs is None or not roomy_scale:
        return '"open"'
    many_sites = facilities["sites"].nlargest(MOST_LABELS // 2).min()
    return f'"open" AND ("sites" >= {many_sites} OR @map_scale < {roomy_scale:.0f})'


def _labels(name_column: str | None, condition: str) -> Element:
    """`name_column` is "name" in some letter case."""
    title = f"""coalesce(nullif(to_string("{name_column}"), ''), "id")""" if name_column else '"id"'
    rncs = """"rncs" || if("rncs" = 1, ' RNC', ' RNCs')"""
    bought = """if("new_rncs" > 0 AND NOT "to_open", ' (' || "new_rncs" || ' new)', '')"""
    halo = tag("text-buffer", bufferDraw=1, bufferSize=0.8, bufferSizeUnits="MM", bufferColor=WHITE, bufferOpacity=0.9)
    expression = f"""if({condition}, {title} || char(10) || {rncs} || {bought}, NULL)"""
    font: Options = {"fontSize": 8.5, "fontWeight": 75, "namedStyle": "Bold", "textColor": INK, "textOpacity": 1}
    settings = tag(
        "settings",
        tag("text-style", halo, fieldName=expression, isExpression=1, allowHtml=0, multilineHeight=0.9, **font),
        tag("text-format", multilineAlign=3),
        tag("placement", placement=6, dist=0.6, distUnits="MM", offsetType=1, priority=5),
        tag("rendering", drawLabels=1, obstacle=0),
    )
    return tag("labeling", settings, type="simple")


def _links(site_size: float, backups: bool) -> Element:
    colour, width = {"outlineColor": '"colour"'}, round(site_size / 8, 2)
    line: Options = {"line_color": "90,90,90,255", "line_width": width}
    rules = [("Primary", "\"role\" = 'primary'", symbol("line", colour, 0.7, line_style="solid", **line))]
    if backups:
        dashes = {"line_style": "dash", "use_custom_dash": 1, "customdash": "1.5;1.5", "customdash_unit": "MM"}
        dashed = symbol("line", colour, 0.4, **line | dashes | {"line_width": round(width * 0.7, 2)})
        rules.insert(0, ("Backup", "\"role\" = 'backup'", dashed))
    return by_rule(rules)


def _areas(colours: Mapping[str, str]) -> Element:
    return _by_facility(
        {
            facility: symbol("fill", color=_rgba(colour, 48), outline_color=WHITE, outline_width=0.3)
            for facility, colour in colours.items()
        }
    )


def _form(layer: str, columns: Collection[str], facilities: Mapping[str, str]) -> list[Element]:
    """A list to pick a site's facility from, and locks on the derived columns."""
    fields = []
    for column in ("facility", "backup"):
        if layer == "sites" and column in columns:
            choices = option_tree({"map": [{label: value} for value, label in facilities.items()]})
            fields.append(tag("field", tag("editWidget", tag("config", choices), type="ValueMap"), name=column))
    locked = (tag("field", name=column, editable=0) for column in columns if column in _DERIVED[layer])
    return [tag("fieldConfiguration", *fields), tag("editable", *locked), tag("previewExpression", text='"id"')]
