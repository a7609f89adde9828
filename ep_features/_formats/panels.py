"""What a user asks of a file of series, and what comes out of it."""

from dataclasses import dataclass, field

import numpy as np

from .dialect import Dialect


def option_for(role: str) -> str:
    """Name the option that says where a panel's "label", "groups", "folds" or "samples" are."""
    return "`label_column`" if role.startswith("label") else f"`{role}`"


@dataclass(frozen=True)
class PanelRequest:
    """The user's options. ``columns`` maps "label", "groups" and "folds" to a column or array."""

    columns: dict[str, str] = field(default_factory=dict)
    samples: str | None = None
    unequal_lengths: bool = False
    dialect: Dialect = field(default_factory=Dialect)


@dataclass
class LabelledPanel:
    """Series, their "label", "groups" and "folds" where found, and their rate."""

    X: np.ndarray | list[np.ndarray]
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    sampling_rate: float | None = None

    def checked(self) -> "LabelledPanel":
        """Give a lone series an axis of series, and each column one value for each series."""
        if getattr(self.X, "ndim", 2) not in (1, 2, 3):
            raise ValueError("its series must have 1 to 3 axes: (series, channels, time).")
        if not isinstance(self.X, list) and self.X.ndim == 1:
            self.X = self.X[None]
        for role, values in self.columns.items():
            is_several = role == "label" and values.ndim == 2 and values.shape[1] > 1
            if is_several and len(values) == len(self.X) and values.dtype.kind in "biuf":
                continue
            if values.shape not in ((len(self.X),), (len(self.X), 1)):
                raise ValueError(
                    f"it has {len(self.X)} series, but its {role} has shape {values.shape}."
                )
            self.columns[role] = values.ravel().astype(
                str if values.dtype.kind == "S" else values.dtype
            )
        return self


def stack_if_equal(series: list[np.ndarray]) -> np.ndarray | list[np.ndarray]:
    """Return one array if the series have one shape."""
    return np.array(series) if len({y.shape for y in series}) == 1 else series
