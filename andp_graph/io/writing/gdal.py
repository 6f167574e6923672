"""Write one layer through GDAL."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from andp_graph.model.errors import warn


def write_layer(table: pd.DataFrame, path: Path, **options: Any) -> None:
    """GDAL's failures become an `OSError`, and its remarks on the data an `InputWarning`."""
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always", RuntimeWarning)
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a plane has none
        try:
            pyogrio.write_dataframe(table, path, **options)
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error
    if remarks := [remark for remark in remarks if remark.category is RuntimeWarning]:
        warn(f"{path.name}: {remarks[0].message}")
