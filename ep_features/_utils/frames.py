"""Take tables and columns, from polars and Arrow too, wherever those of pandas go."""

import sys
from typing import Any

import numpy as np

_LIBRARIES = "polars", "pyarrow"
_UNNAMED = "__index_level_"


def _column(series: Any) -> Any:
    import pandas as pd

    values = series.to_numpy()
    column = pd.Series(list(values) if values.ndim > 1 else values, name=series.name or None)
    if zone := getattr(series.dtype, "time_zone", None):  # NumPy has it in UTC.
        return column.dt.tz_localize("UTC").dt.tz_convert(zone)
    return column


def _index_columns(table: Any) -> list[str]:
    """List the columns in which an Arrow table holds the index of the frame that it came from."""
    stored = getattr(table.schema, "pandas_metadata", None) or {}
    return [x for x in stored.get("index_columns", []) if x in table.column_names]


def as_pandas(given: Any, *, keep_index: bool = False) -> Any:
    """Convert a table or a column of polars or Arrow. Return anything else as it is.

    A pandas index that Arrow has stored is an index again if it had no name, or if ``keep_index``.
    """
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
        frame = pd.DataFrame(table.to_numpy(), columns=table.columns, copy=False)
    else:
        frame = pd.DataFrame({series.name: _column(series) for series in table.iter_columns()})
    stored = _index_columns(table.to_native())
    if index := [x for x in stored if keep_index or x.startswith(_UNNAMED)]:
        names = [None if x.startswith(_UNNAMED) else x for x in index]
        return frame.set_index(index).rename_axis(names)
    return frame


def plain_index(index: Any) -> Any:
    """Return a pandas index with NumPy's types in place of Arrow's."""
    import pandas as pd

    if not isinstance(index.dtype, pd.ArrowDtype):
        return index
    return pd.Index(index.array.__arrow_array__().to_pandas(date_as_object=False), name=index.name)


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
