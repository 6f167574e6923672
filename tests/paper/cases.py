"""Instances small enough to follow by hand, and the shared cases read without the product's readers."""

import csv
import tomllib

import networkx as nx

from andp_graph.model.design import Design
from andp_graph.model.instance import build_instance


def on_a_line(sites, facilities, **settings):
    """Sites (km, cs[, attributes]) and facilities (km, fixed cost[, attributes]) along one road, at 1 a km."""
    graph = nx.Graph(
        **{"crs": "planar", "link_cost_per_km": 1, "rnc_cost": 10, "rnc_cs": 100, "max_rncs": 2} | settings
    )
    for side, name, nodes in ((0, "cs", sites), (1, "fixed_cost", facilities)):
        for key, (km, value, *more) in nodes.items():
            graph.add_node(key, bipartite=side, x=km, y=0, **{name: value}, **(more[0] if more else {}))
    return graph


def design_of(instance, plan):
    """A design from {facility: ["ab", "c"]}: a string of one-letter sites for each RNC."""
    design = Design(instance)
    for facility, rncs in plan.items():
        built = design.rncs(facility)
        for sites in rncs:
            rnc = built.pop(0) if built else design.add_rnc(facility)
            for site in sites:
                design.assign(site, rnc)
    return design


def plan_of(design):
    return {
        facility: ["".join(sorted(design.sites_on(rnc))) for rnc in design.rncs(facility)]
        for facility in design.open_facilities()
    }


def read_case(folder):
    def records(name):
        with (folder / name).open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        return [{key: cell if key == "id" else float(cell) for key, cell in row.items()} for row in rows]

    settings = tomllib.loads((folder / "settings.toml").read_text())
    return build_instance(records("sites.csv"), records("facilities.csv"), settings)
