"""Explain any model of raw series, by exchanging their parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.utils import check_random_state

from .._compute.workers import count_workers
from .._labelled.dataset import Dataset
from .._model.labels import has_several
from .._model.parts import parts as model_parts
from .._model.record import for_arrays, is_ours, record_of
from .._utils.arguments import check_flag, check_names
from .._utils.docs import shared_docs
from .._utils.rates import settle_rate
from .exchanges import Part, parts_for
from .outputs import PROBABILITY, ModelOutputs
from .result import ExplanationResult
from .series import Series
from .tiles import ImagePipeline
from .trials import Trials

LEAST_PAIRS = 20  # Few series get several donors each. Controls take this many too.
_LEAST_SHARE = 0.05  # Of the gap to the donors' answers.
_NO_NOISE = 0.35  # Of that gap. The effects of learnt noise are spread more thinly.
# A quick look, then a careful one: the most parts, the pairs, and the margin in standard errors.
_ROUNDS = (16, LEAST_PAIRS, 0), (6, 60, 2)
_LEAST_GAP = 0.2  # In probability, between the series and their donors.
_COLUMNS = ["aspect", "low", "high", "channel", "effect", "error"]


def donor_pairs(
    answers: ModelOutputs, own: np.ndarray, theirs: np.ndarray, random: np.random.RandomState
) -> np.ndarray:
    """Return rows of a series and a donor that got another answer."""
    # Each series keeps only as many as it can need, so that memory is linear.
    drawn = [random.permutation(answers.others(row, theirs))[:LEAST_PAIRS].copy() for row in own]
    rows = [i for i, others in enumerate(drawn) if len(others)]
    repeats = -(-LEAST_PAIRS // max(len(rows), 1))
    donors = [np.resize(drawn[i], repeats) for i in rows]
    return np.c_[np.repeat(rows, repeats), np.ravel(donors)].astype(np.intp)


@dataclass(frozen=True)
class Sham:
    """The control in which a donor has a like answer. What moves a model even so is no cause.

    It either damages the series, or is noise that the model has learnt. Such noise gives about half
    of the effect.
    """

    trials: Trials
    own: np.ndarray
    theirs: np.ndarray
    pairs: np.ndarray
    match: bool
    random: np.random.RandomState

    def _draw(self, count: int) -> np.ndarray:
        """Return some of the pairs, with a third column: such a donor."""
        found = []
        every = np.arange(len(self.theirs))
        for i, j in np.resize(self.random.permutation(self.pairs), (count, 2)):
            alike = np.setdiff1d(every, self.trials.answers.others(self.own[i], self.theirs))
            if len(alike := alike[alike != i] if self.theirs is self.own else alike):
                found.append((i, j, self.random.choice(alike)))
        return np.array(found, np.intp).reshape(-1, 3)

    def passed(self, effects: pd.Series, parts: list[Part], gap: float) -> pd.Series:
        """Keep the effects, indexed by part, that are clearly over twice the control's."""
        for most, count, errors in _ROUNDS:
            if len(effects := effects.iloc[:most]) and len(rows := self._draw(count)) > 1:
                chosen = [parts[i] for i in effects.index]
                tried = self.trials.of_parts(rows[:, ::2], chosen, match=self.match)
                sides = self.own[rows[:, 0]], self.theirs[rows[:, 1]]
                moved = np.array([self.trials.answers.moved(*sides, x) for x in tried])
                margin = np.where(effects < _NO_NOISE * gap, errors * stats.sem(moved, axis=1), 0)
                effects = effects[effects > 2 * (moved.mean(axis=1) + margin)]
        return effects


def clear_effects(table: pd.DataFrame, gap: float) -> pd.Series:
    """Return the effects that matter, and that chance gives in one table of 20 at most.

    Every stretch of a steady series carries its spectrum, so one must stand out from the rest.
    """
    is_stretch = table["aspect"] == "time"
    usual = table.loc[is_stretch, ["effect", "error"]].median().clip(0)
    excess = table["effect"] - np.where(is_stretch, usual["effect"], 0)
    errors = table["error"].mask(is_stretch, np.hypot(table["error"], usual["error"]))
    by_chance = stats.t.isf(0.05 / len(table), LEAST_PAIRS - 1) * errors
    return table["effect"][excess > by_chance.clip(_LEAST_SHARE * gap)]


def _sees_tails(model: Any) -> bool:
    """Whether a model has an EP at a level other than 0.5."""
    ours = (x for x in model_parts(for_arrays(model)) if is_ours(x) and hasattr(x, "expectiles"))
    return any((part.levels_ != 0.5).any() for part in ours)


def _ranked(places: pd.DataFrame, effects: np.ndarray) -> pd.DataFrame:
    """Add each place's mean over its row of effects, and put the largest first."""
    errors = effects.std(axis=1, ddof=1) / math.sqrt(effects.shape[1])
    table = places.assign(effect=effects.mean(axis=1), error=errors)
    return table.sort_values("effect", ascending=False, kind="stable")


def _places(parts: list[Part], rate: float, names: list[Any]) -> pd.DataFrame:
    table = pd.DataFrame(parts)
    table[["low", "high"]] *= np.where(table[["aspect"]] == "time", 1 / rate, rate)
    channels = [None if part.channel is None else names[part.channel] for part in parts]
    return table.assign(channel=pd.Series(channels, dtype=object))


def _own_names(model: Any, series: Series) -> list[str] | None:
    """Return the model's names, unless the data calls its channels something else."""
    ours = record_of(model).channel_names or []
    theirs = series.panel.metadata.names
    names = theirs or ours
    return names if len(names) == series.n_channels else None


def _doubt(answers: ModelOutputs, gap: float, guesses: bool | None) -> str:
    if guesses:
        return "On these labels the model does no better than guessing"
    if answers.unit == PROBABILITY and gap < _LEAST_GAP:
        return f"The model is close to guessing: its probabilities differ by only {gap:.2g}"
    return ""


@shared_docs
def explain(
    model: Any,
    X: Any,
    *,
    reference: Any = None,
    sampling_rate: float | None = None,
    channel_names: Sequence[str] | None = None,
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
    label: str | int | None = None,
) -> ExplanationResult:
    """Say which bands, rhythms, times and channels a model's answers rest on.

    One part of each series is exchanged for that of a *donor*, a series that got another answer.
    The effect is how far the model then moves from its first answer: the fall in that class's
    probability or score, or for a regressor, the step towards the donor's value.

    The aspect "spectrum" exchanges the power in a band, "rhythm" how the strength pulses in a band,
    "time" a stretch, and "channel" one of several channels. Bands are at most an octave wide.

    Parameters
    ----------
    model : estimator
        Any fitted classifier, regressor or novelty detector of raw series, from any library.
    X : array-like, list of arrays or Dataset
        Series as the model takes them, or one series. Take some that it was not trained on. With
        the labels of a ``Dataset``, the report also checks that the model beats guessing.
    reference : array-like, list of arrays or Dataset, default=None
        Where the donors come from. None is ``X``.
    sampling_rate : float, default=None
        In Hz. None is that of the ``Dataset`` or the model, and otherwise times count samples.
    channel_names : sequence of str, default=None
        None is those of the ``Dataset`` or the model, and otherwise numbers from 0.
    random_state : int, RandomState instance or None, default=None
        Seeds the choice of donors.
    %(n_jobs)s
    %(verbose)s
    label : str or int, default=None
        For a model of several labels or targets, the one to explain: its name from training, or
        the number of its column if it has none.

    Returns
    -------
    ExplanationResult
        The effects, with a report and a figure.

    Examples
    --------
    >>> from ep_features import explain, make_ep_classifier
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(80, random_state=0)
    >>> model = make_ep_classifier(random_state=0).fit(X[:60], y[:60])
    >>> explain(model, X[60:], random_state=0).table["aspect"][0]
    'rhythm'
    """
    answers = ModelOutputs.of(model, label)
    random = check_random_state(random_state)
    count_workers(n_jobs)
    pool = None if reference is None else Series.of(reference, model, "reference")
    series = Series.of(X, model, "X", None if pool is None else pool.n_channels)
    pool = pool or series
    if pool.n_channels != series.n_channels:
        raise ValueError(f"X has {series.n_channels} channel(s), and reference {pool.n_channels}.")
    own_rate = series.panel.metadata.rate or record_of(model).sampling_rate
    sampling_rate = settle_rate(own_rate, sampling_rate)
    rate = sampling_rate or 1.0
    if channel_names is None:
        channel_names = _own_names(model, series)
    names = check_names("channel_names", channel_names, series.n_channels)

    trials = Trials(model, answers, series, pool, n_jobs, check_flag("verbose", verbose))
    own = trials.ask(series, np.arange(len(series)))
    theirs = own if pool is series else trials.ask(pool, np.arange(len(pool)))
    pairs = donor_pairs(answers, own, theirs, random)
    nothing = ExplanationResult(
        pd.DataFrame(columns=_COLUMNS),
        np.empty((len(series), 0)),
        _unit=answers.unit,
        _has_rate=sampling_rate is not None,
        _sees_tails=_sees_tails(model),
    )
    if not len(pairs):
        advice = "It takes some series that get another answer, among these or in a reference."
        return replace(nothing, _doubt="Every series got the same answer", _notes=(advice,))

    def effects(numbers: np.ndarray) -> np.ndarray:
        return answers.moved(own[pairs[:, 0]], theirs[pairs[:, 1]], numbers)

    # Two controls: the same series in another order, and at another size.
    gap = float(effects(theirs[pairs[:, 1]]).mean())
    few = pairs[::-1, 0][:LEAST_PAIRS]
    again = trials.ask(series, few)
    if abs(again - own[few]).mean() > 0.1 * gap:
        return replace(nothing, _doubt="The model guesses: the same series gets different answers")
    ignores_size = abs(trials.ask(series, few, lambda x: 2 * x) - again).mean() < 0.01 * gap

    parts = parts_for(series.lengths, series.n_channels)
    found = np.array([*map(effects, trials.of_parts(pairs, parts, match=ignores_size))])
    table = _ranked(_places(parts, rate, names), found)
    image = None
    by_series = pd.DataFrame(found[table.index].T).groupby(pairs[:, 0]).mean()
    if (pipeline := ImagePipeline.of(model)) is not None:
        found = np.array([*map(effects, trials.of_cells(pairs, pipeline))])
        image = _ranked(*pipeline.tiles(found, rate)).reset_index(drop=True)

    is_labelled = isinstance(X, Dataset) and X.y is not None
    y = np.asarray(X.y if is_labelled else [])
    y = y[:, answers.column] if answers.column is not None and has_several(y) else y
    guesses = answers.guesses(own, np.ravel(y))
    notes = []
    if n_alone := len(series) - len(by_series):
        notes.append(f"{n_alone} series had no donor with another answer, and are left out.")
    doubt = _doubt(answers, gap, guesses)
    clear = clear_effects(table, gap).iloc[: 0 if doubt else None]
    causes = Sham(trials, own, theirs, pairs, ignores_size, random).passed(clear, parts, gap)
    if len(clear) and table.index[0] not in causes.index:
        notes.append(
            "The largest effect is not named, since a donor with a like answer gives much of it. "
            "That happens if an exchange damages the series, or if the model guesses from noise."
        )
    if guesses is None:
        notes.append("This tells what the model uses, and not whether it is right to.")
    return replace(
        nothing,
        table=table.reset_index(drop=True),
        per_series=by_series.reindex(range(len(series))).to_numpy(),
        image=image,
        _gap=gap,
        _doubt=doubt,
        _causes=tuple(table.index.get_indexer(causes.index).tolist()),
        _notes=tuple(notes),
    )
