"""Choose the windows that a detector is trained on. A window is labelled by its centre.

So a window with an event off centre is background, and a scan is sure of an event only where it is.
All lengths here are in windows.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

BACKGROUND = "(background)"

MOST_EVENTS, MOST_BACKGROUND = 1200, 4800  # Windows.
_CORE = 1 / 16  # To either side of a point, a centre is still on it.
_RIM = 1 / 4  # Of a span, and at most of a window, at each end. It parts events that touch.
_GUARD = 1 / 16  # Around a core, where no window is drawn since either label would do.
_PER_CORE = 64  # Windows in a window's length of cores.
_NEAR, _REACH = 0.3, 0.6  # The share of the background that is drawn beside events, and how far.


def rims(events: pd.DataFrame, window: float) -> np.ndarray:
    """Return the seconds by which each event reaches past its core. A point's are negative."""
    half = (events["end"] - events["start"]).to_numpy(float) / 2
    return np.minimum(_RIM * np.minimum(2 * half, window), half - _CORE * window)


def _cores(events: pd.DataFrame, window: float) -> tuple[np.ndarray, np.ndarray]:
    rim = rims(events, window)
    return events["start"].to_numpy(float) + rim, events["end"].to_numpy(float) - rim


def _fair_shares(sizes: np.ndarray, total: float) -> np.ndarray:
    """Share a total equally, except that none gets more than its size."""
    ordered = np.sort(sizes)
    levels = (total - np.r_[0, np.cumsum(ordered)[:-1]]) / np.arange(len(sizes), 0, -1)
    return np.minimum(sizes, levels.max())


def _spread(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return each place as often as its weight says, rounded up or down."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, np.arange(rng.random(), totals[-1]))


def _inside(times: np.ndarray, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(lows), times, "right") > np.searchsorted(np.sort(highs), times)


def draw_centres(events: pd.DataFrame, spans: Sequence[np.ndarray], window: float) -> pd.DataFrame:
    """Return the ``part``, the ``centre`` in seconds and the ``label`` of a bounded set of windows.

    ``events`` has a column ``part``, and ``spans`` the starts and ends of each part's samples.
    Every label gets a fair share of the windows, and so does every part within it.
    """
    rng = np.random.default_rng(0)
    (lows, highs) = _cores(events, window)
    sizes = pd.Series((highs - lows) / window * _PER_CORE, events.index)
    cells = sizes.groupby([events["label"], events["part"]]).sum()
    by_label = cells.groupby(level=0).sum()
    shares = dict(
        zip(
            by_label.index,
            _fair_shares(by_label.to_numpy(), max(MOST_EVENTS, 2 * len(by_label))),
            strict=True,
        )
    )
    kept = (
        cells.groupby(level=0).transform(lambda x: _fair_shares(x.to_numpy(), shares[x.name]))
        / cells
    )
    weights = (
        sizes.to_numpy()
        * kept.loc[list(zip(events["label"], events["part"], strict=True))].to_numpy()
    )
    order = np.argsort(events["label"].to_numpy(), kind="stable")
    rows = order[_spread(weights[order], rng)]
    parts = events["part"].to_numpy()
    on = dict(
        part=parts[rows],
        centre=rng.uniform(lows[rows], highs[rows]),
        label=events["label"].to_numpy()[rows],
    )

    rows = _spread(weights * min(_NEAR * MOST_BACKGROUND / weights.sum(), 2), rng)
    away = rng.uniform(_GUARD, _REACH, len(rows)) * window
    near = np.where(rng.random(len(rows)) < 0.5, lows[rows] - away, highs[rows] + away)
    owners = np.repeat(range(len(spans)), list(map(len, spans)))
    (starts, ends) = np.concatenate(spans).T
    # Every stretch gets some, so that each recording has a fold.
    counts = _fair_shares((ends - starts) / window * 8, MOST_BACKGROUND - len(rows))
    places = _spread(np.maximum(counts, 2), rng)
    off = pd.DataFrame(
        dict(
            part=np.r_[parts[rows], owners[places]],
            centre=np.r_[near, rng.uniform(starts[places], ends[places])],
            label=BACKGROUND,
        )
    )
    is_clear = np.ones(len(off), bool)
    for part, mine in off.groupby("part").indices.items():
        is_clear[mine] = ~near_events(off["centre"].to_numpy()[mine], events[parts == part], window)
    return pd.concat([pd.DataFrame(on), off[is_clear]]).sort_values(
        ["part", "centre"], ignore_index=True
    )


def near_events(
    centres: np.ndarray, events: pd.DataFrame, window: float, reach: float = _GUARD
) -> np.ndarray:
    """Mark the centres of one recording that are too near an event to be background."""
    lows, highs = _cores(events, window)
    return _inside(centres, lows - reach * window, highs + reach * window)
