"""What ``explain`` returns: its tables, its sentences and its figure."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._analysis import drawing
from .._analysis.differences import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 3
_PHRASES = {
    "spectrum": "the power at {low} to {high} {hertz}, which the PG sees too",
    "rhythm": "a rhythm of bursts at {low} to {high} {hertz}{by_whom}",
    "time": "the stretch from {low} to {high} {seconds}",
    "channel": "the channel {channel!r}",
}


@dataclass(frozen=True, eq=False, repr=False)
class ExplanationResult:
    """The outcome of :func:`explain`. Printing it gives a few sentences for a report.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each part, the largest effect first: its ``aspect``, ``low`` and ``high`` in Hz or
        seconds, ``channel``, the mean ``effect``, and the standard ``error`` of that. It is empty
        if no series had a donor, or if the model answers at random.
    per_series : ndarray of shape (n_series, len(table))
        Each series' own effects, in the order of the table. A series with no donor has NaN, and
        the report says so.
    image : pandas.DataFrame or None
        For a pipeline on our images, a row for each tile, the largest effect first: ``level_low``,
        ``level_high``, ``low``, ``high``, ``effect`` and ``error``. A band has three tiles: the
        levels from 0.35 to 0.65, and the two tails. Those are exchanged together, as one.
    """

    table: pd.DataFrame
    per_series: np.ndarray
    image: pd.DataFrame | None = None
    _gap: float = field(default=0.0, kw_only=True)  # The effect of exchanging everything.
    _unit: str = field(default="", kw_only=True)  # Of the effects.
    _has_rate: bool = field(default=False, kw_only=True)
    _sees_tails: bool = field(default=True, kw_only=True)  # Whether the model has an EP's.
    _doubt: str = field(default="", kw_only=True)  # Why no cause may be named.
    _causes: tuple[int, ...] = field(default=(), kw_only=True)  # Rows of the table.
    _notes: tuple[str, ...] = field(default=(), kw_only=True)

    def _units(self) -> dict[str, str]:
        if self._has_rate:
            return dict(hertz="Hz", seconds="s")
        return dict(hertz="cycles per sample", seconds="samples")

    def _finding(self) -> list[str]:
        if self._doubt:
            return [f"{self._doubt}, so there is no cause to name."]
        clear = self.table.iloc[list(self._causes)]
        if clear.empty:
            return ["No band, stretch or channel stands out as a cause of the model's answers."]
        rows: Any = clear.assign(low=clear["low"].map(plain), high=clear["high"].map(plain))
        rows = rows.head(_MOST_NAMED).to_dict("records")
        words = self._units() | {"by_whom": ", which only the EP sees" if self._sees_tails else ""}
        first, *others = (_PHRASES[row["aspect"]].format(**row, **words) for row in rows)
        opening = "The clearest cause is" if self._causes[0] else "The model relies most on"
        lines = [
            f"{opening} {first}.",
            f"Exchanging that moves its {self._unit} by {rows[0]['effect']:.3g} ± "
            f"{rows[0]['error']:.2g}, and exchanging the whole series by {self._gap:.3g}.",
        ]
        for phrase, row in zip(others, rows[1:], strict=True):
            lines.append(f"Next, with {row['effect']:.3g}, comes {phrase}.")
        return lines

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the effects along frequency and time, and those of any channels and tiles.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, default=None
            An empty figure to fill, which is resized. None makes a new one.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        units = self._units() | dict(effect=self._unit)
        table = self.table.assign(is_clear=self.table.index.isin(self._causes))
        title = self._finding()[0]
        return drawing.backend()._draw_explanation(table, self.image, title, units, figure)

    def __repr__(self) -> str:
        return "\n".join([*self._finding(), *self._notes])
