"""Design the example network from Python, and write it to the current folder."""

from pathlib import Path

import andp_graph as ag

here = Path(__file__).parent
instance = ag.read_instance(here / "sites.shp", here / "facilities.shp", settings=here / "settings.toml")
result = ag.solve(instance, time_limit=3)
print(result.summary())

design = result.design
for facility in design.open_facilities():
    rncs = design.rncs(facility)
    sites = sum(len(design.sites_on(rnc)) for rnc in rncs)
    print(f"{design.graph.nodes[facility]['id']}: {sites} sites on {len(rncs)} RNCs")

ag.write(result, "design.gpkg")
ag.write(result, "design.png")
