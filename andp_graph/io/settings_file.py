"""Read a settings file."""

import os
import tomllib
from pathlib import Path
from typing import Any

from andp_graph.model.settings import check_settings


def read_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The checked settings of a TOML file, with its paths made absolute."""
    file = Path(path)
    settings = check_settings(tomllib.loads(file.read_text("utf-8-sig")), str(file))
    return settings | {
        key: str((file.parent / settings[key]).resolve()) for key in ("roads", "links") if key in settings
    }
