"""Plain stand-ins for the objects of pandas, which skops cannot save.

sktime's estimators keep some from their fit, such as the columns of ``y``.
"""

import copy
from typing import Any

import numpy as np
import pandas as pd


class StoredFrame:
    """An index, a series or a table, as lists. A deep copy of it is that object again."""

    def __init__(
        self, item: pd.Index | pd.Series | pd.DataFrame, stand_ins: dict[int, Any]
    ) -> None:
        self.name = None if isinstance(item, pd.DataFrame) else item.name
        self.axes = [] if isinstance(item, pd.Index) else [axis.tolist() for axis in item.axes]
        # The cells may be estimators.
        self.cells = copy.deepcopy(np.asarray(item, object).tolist(), stand_ins)

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        cells = copy.deepcopy(self.cells, memo)
        axes = [pd.Index(axis) for axis in self.axes]
        if len(axes) == 2:
            return pd.DataFrame(cells, *axes)
        return (
            pd.Series(cells, axes[0], name=self.name) if axes else pd.Index(cells, name=self.name)
        )
