"""Run by release-check in a clean environment, in the folder where it has just designed the example."""

import json
import math
import sqlite3
import sys
from pathlib import Path

import andp_graph as ag

package = Path(ag.__file__).parent
assert package.is_relative_to(sys.prefix), f"imported from {package}, not from the new environment"
assert (package / "py.typed").exists()

reported, stored = json.loads(Path("result.json").read_text()), ag.read_design("design.gpkg")
assert ag.verify(stored.design).valid
assert math.isclose(stored.cost, reported["cost"])
assert 0 < reported["lower_bound"] <= reported["cost"]

database = sqlite3.connect("design.gpkg")
styled = {layer for (layer,) in database.execute("SELECT f_table_name FROM layer_styles WHERE styleQML != ''")}
assert styled >= {"sites", "facilities", "links", "service_areas"}, styled
assert database.execute("SELECT count(*) FROM qgis_projects").fetchone() == (1,)

report = Path("report.html").read_text("utf-8")
for part in ("<style", "<script", f"{stored.cost:,.0f}"):
    assert part in report, f"the report lacks {part}"
assert Path("design.png").read_bytes().startswith(b"\x89PNG")
