"""Take tables and columns, from polars and Arrow too, wherever those of pandas go."""

import sys
from typing import Any

import numpy as np

_LIBRARIES = "polars", "pyarrow"


def _column(series: Any) -> Any:
    import pandas as pd

    column = pd.Series(series.to_numpy(), name=series.name or None)
    if zone := getattr(series.dtype, "time_zone", None):  # NumPy has it in UTC.
        return column.dt.tz_localize("UTC").dt.tz_convert(zone)
    return column


def as_pandas(given: Any) -> Any:
    """Convert a table or a column of polars or Arrow. Return anything else as it is."""
    if type(given).__module__.partition(".")[0] not in _LIBRARIES:
        return given
    import narwhals.stable.v2 as nw
    import pandas as pd

    if (arrow := sys.modules.get("pyarrow")) and isinstance(given, arrow.RecordBatch | arrow.Array):
        given = arrow.table(given) if hasattr(given, "schema") else arrow.chunked_array([given])
    table = nw.from_native(given, allow_series=True)
    if isinstance(table, nw.Series):
        return _column(table)
    if isinstance(table, nw.LazyFrame):
        table = table.collect()
    if len(set(table.schema.dtypes())) == 1 and table.schema.dtypes()[0].is_numeric():
        return pd.DataFrame(table.to_numpy(), columns=table.columns, copy=False)
    return pd.DataFrame({series.name: _column(series) for series in table.iter_columns()})


def as_codes(name: str, values: Any, n_series: int, *, sort: bool) -> tuple[np.ndarray, np.ndarray]:
    """Check that each series has a group or a class. Return a number for each, and the names."""
    import pandas as pd

    values = np.asarray(as_pandas(values), None if sort else object)
    if values.shape not in ((n_series,), (n_series, 1)):
        raise ValueError(
            f"{name} has {values.size} entries for {n_series} series: {name} has shape "
            f"{values.shape}, and needs ({n_series},)."
        )
    codes, names = pd.factorize(values.ravel(), sort=sort)
    if (missing := np.flatnonzero(codes < 0)).size:
        raise ValueError(f"{name} has no value for series {missing[0]}.")
    return codes, names
