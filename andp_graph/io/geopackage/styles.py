"""QGIS styles (QML) for the design's layers. Users' text goes in as XML values only, never into an expression."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from andp_graph.io.writing.layers import Layers
from andp_graph.io.writing.xml_text import xml_text

# The oldest QGIS that the styles are tested in; newer ones upgrade them on loading.
QGIS_VERSION = "3.22.0"
INK, WHITE, GREY = "34,34,34,255", "255,255,255,255", "120,120,120,150"
MOST_LABELS = 80
Options = dict[str, Any]
# Columns that `andp check` works out afresh. QGIS locks them, since an edit would have no effect.
_DERIVED = {
    "sites": ("km", "cost", "moved"),
    "facilities": ("open", "rncs", "to_open", "new_rncs", "cost", "sites", "backups", "colour"),
}


def tag(kind: str, /, *children: Element, text: str | None = None, **attributes: Any) -> Element:
    element = Element(kind, {name: xml_text(str(value)) for name, value in attributes.items()})
    element.text = text and xml_text(text)
    element.extend(children)
    return element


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


def _options(value: Any, **name: str) -> Element:
    if isinstance(value, Mapping):
        return tag("Option", *(_options(each, name=key) for key, each in value.items()), type="Map", **name)
    if isinstance(value, list):
        return tag("Option", *map(_options, value), type="List", **name)
    if isinstance(value, bool):
        return tag("Option", type="bool", value=str(value).lower(), **name)
    return tag("Option", type="QString", value=value, **name)


def _computed(kind: str, expressions: Mapping[str, str]) -> Element:
    properties = {key: {"active": True, "type": 3, "expression": text} for key, text in expressions.items()}
    return tag(kind, _options({"name": "", "type": "collection", "properties": properties}))


def _symbol(kind: str, computed: Mapping[str, str] | None = None, alpha: float = 1, **options: Any) -> Element:
    layer = tag("layer", _options(options), enabled=1, **{"class": f"Simple{kind.title()}"})
    if computed:
        layer.append(_computed("data_defined_properties", computed))
    return tag("symbol", layer, type=kind, alpha=alpha, clip_to_extent=1)


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def _numbered(symbols: Iterable[Element]) -> Element:
    listed = tag("symbols", *symbols)
    for number, symbol in enumerate(listed):
        symbol.set("name", str(number))
    return listed


def _by_facility(symbols: Mapping[str, Element]) -> Element:
    """Categories rather than a colour column, so that a site changes colour as soon as it is edited."""
    categories = (
        tag("category", value=facility, label=facility or "other", symbol=number, render="true")
        for number, facility in enumerate(symbols)
    )
    children = tag("categories", *categories), _numbered(symbols.values())
    return tag("renderer-v2", *children, type="categorizedSymbol", attr="facility")


def _by_rule(rules: list[tuple[str, str, Element]]) -> Element:
    """Rules of label, filter and symbol; later ones are drawn on top."""
    listed = tag("rules", key="root")
    for number, (label, condition, symbol) in enumerate(rules):
        listed.append(tag("rule", key=f"rule{number}", label=label, filter=condition, symbol=number))
        symbol[0].set("pass", str(number))
    return tag("renderer-v2", listed, _numbered(rule[2] for rule in rules), type="RuleRenderer", symbollevels=1)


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
            facility: _symbol("marker", moved if any_homes else None, name="circle", size=size, color=fill, **outline)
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
            _symbol("marker", name="square", **faint),
        )
    ]
    if (facilities["status"] == "forbidden").any():
        cross = _symbol("marker", name="cross2", **faint)
        rules.append(("Forbidden", """NOT "open" AND "status" = 'forbidden'""", cross))
    if (facilities["status"] == "existing").any():
        diamond = _symbol("marker", by_rncs, name="square", angle=45, **solid)
        rules.append(("Existing (sized by RNCs)", '"open" AND NOT "to_open"', diamond))
    rules.append(("To open (sized by RNCs)", '"to_open"', _symbol("marker", by_rncs, name="square", **solid)))
    return _by_rule(rules)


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
    rules = [("Primary", "\"role\" = 'primary'", _symbol("line", colour, 0.7, line_style="solid", **line))]
    if backups:
        dashes = {"line_style": "dash", "use_custom_dash": 1, "customdash": "1.5;1.5", "customdash_unit": "MM"}
        dashed = _symbol("line", colour, 0.4, **line | dashes | {"line_width": round(width * 0.7, 2)})
        rules.insert(0, ("Backup", "\"role\" = 'backup'", dashed))
    return _by_rule(rules)


def _areas(colours: Mapping[str, str]) -> Element:
    return _by_facility(
        {
            facility: _symbol("fill", color=_rgba(colour, 48), outline_color=WHITE, outline_width=0.3)
            for facility, colour in colours.items()
        }
    )


def _form(layer: str, columns: Collection[str], facilities: Mapping[str, str]) -> list[Element]:
    """A list to pick a site's facility from, and locks on the derived columns."""
    fields = []
    for column in ("facility", "backup"):
        if layer == "sites" and column in columns:
            choices = _options({"map": [{label: value} for value, label in facilities.items()]})
            fields.append(tag("field", tag("editWidget", tag("config", choices), type="ValueMap"), name=column))
    locked = (tag("field", name=column, editable=0) for column in columns if column in _DERIVED[layer])
    return [tag("fieldConfiguration", *fields), tag("editable", *locked), tag("previewExpression", text='"id"')]
