import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmark cases and real files, which is not part of the project."""
    folder = os.environ.get("ANDP_DATA")
    if not folder or not Path(folder, "cases").is_dir():
        pytest.skip("ANDP_DATA does not name the folder of cases and real files")
    return Path(folder).resolve()
