"""The design as a table with a row for each home."""

from pathlib import Path

from andp_graph.io.writing.safe_csv import write_csv
from andp_graph.model.design import Home
from andp_graph.model.result import Result


def write_homes(result: Result, path: Path) -> None:
    write_csv(path, Home._fields, result.design.homes())
