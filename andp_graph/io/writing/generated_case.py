"""Write one of the paper's test problems as a folder: sites.csv, facilities.csv and settings.toml."""

import json
from contextlib import ExitStack
from pathlib import Path

import networkx as nx

from andp_graph.io.writing.replacing import replacing
from andp_graph.io.writing.safe_csv import write_csv
from andp_graph.model.errors import InputError
from andp_graph.model.instance import FACILITY, SITE
from andp_graph.model.settings import SETTINGS

TABLES = {
    "sites.csv": (SITE, ["id", "x", "y", "cs", "ps"]),
    "facilities.csv": (FACILITY, ["id", "x", "y", "fixed_cost"]),
}
SETTINGS_FILE = "settings.toml"
HEADING = "# A synthetic test problem, written by andp generate."


def write_case(instance: nx.Graph, folder: str | Path) -> None:
    """Write an instance from `paper.generate`. It replaces an earlier generated case, but no other files."""
    folder = Path(folder)
    _prepare(folder)
    with ExitStack() as files:  # no file is replaced before all three are written
        for name, (side, columns) in TABLES.items():
            nodes = [data for _, data in instance.nodes(data=True) if data["bipartite"] == side]
            rows = ([node[column] for column in columns] for node in nodes)
            write_csv(files.enter_context(replacing(folder / name)), columns, rows)
        # JSON spells plain text and numbers as TOML does.
        lines = [f"{key} = {json.dumps(value)}" for key, value in instance.graph.items() if key in SETTINGS]
        files.enter_context(replacing(folder / SETTINGS_FILE)).write_text("\n".join([HEADING, *lines, ""]), "utf-8")


def _prepare(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        settings = folder / SETTINGS_FILE
        is_generated = settings.is_file() and settings.read_bytes().startswith(HEADING.encode())
    except OSError as error:
        raise InputError(f"Cannot use {folder} as a folder: {error.strerror or error}. Choose another.") from error
    if not is_generated and (taken := [name for name in [*TABLES, SETTINGS_FILE] if (folder / name).exists()]):
        raise InputError(f"{folder} already holds {', '.join(taken)}, which would be lost. Choose another folder.")
