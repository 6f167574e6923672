"""Run `andp` in this process, on the small example."""

import json
from pathlib import Path
from typing import NamedTuple

from andp_graph.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
SITES, FACILITIES, SETTINGS = (EXAMPLES / "small" / name for name in ("sites.csv", "facilities.csv", "settings.toml"))
SMALL = [str(SITES), str(FACILITIES), "--settings", str(SETTINGS)]


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        """All of standard output as one object of strict JSON."""
        return json.loads(self.out, parse_constant=lambda name: 1 / 0)


def andp(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    return Run(status, *capsys.readouterr())
