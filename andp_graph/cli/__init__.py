"""The `andp` command: the only part of the package that prints."""

from andp_graph.cli.app import main

__all__ = ["main"]
