"""Tell the effects that are causes from those of chance, and of the exchange itself."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from .answers import Answers
from .exchanges import Part
from .trials import Trials

LEAST_PAIRS = 20  # Few series get several donors each. Controls take this many too.
_LEAST_SHARE = 0.05  # Of the gap to the donors' answers.
_NO_NOISE = 0.35  # Of that gap. The effects of learnt noise are spread more thinly.
# A quick look, then a careful one: the most parts, the pairs, and the margin in standard errors.
_ROUNDS = (16, LEAST_PAIRS, 0), (6, 60, 2)


def donor_pairs(
    answers: Answers, own: np.ndarray, theirs: np.ndarray, random: np.random.RandomState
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
        found, every = [], np.arange(len(self.theirs))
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
    """Return the effects that matter, and that chance gives in one table of 20 at most."""
    by_chance = stats.t.isf(0.05 / len(table), LEAST_PAIRS - 1) * table["error"]
    return table["effect"][table["effect"] > by_chance.clip(_LEAST_SHARE * gap)]
