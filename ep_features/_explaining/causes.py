"""Tell the effects that are causes from those of chance, and of the exchange itself."""

import numpy as np
import pandas as pd
from scipy import special

from .answers import Answers

LEAST_PAIRS = 20  # Few series get several donors each. Controls take this many too.
_LEAST_SHARE = 0.05  # Of the gap to the donors' answers.
_MOST_CAUSES = 16


def donor_pairs(
    answers: Answers, own: np.ndarray, theirs: np.ndarray, random: np.random.RandomState
) -> np.ndarray:
    """Return rows of a series and a donor that got another answer."""
    rows = [i for i, row in enumerate(own) if len(answers.others(row, theirs))]
    repeats = -(-LEAST_PAIRS // max(len(rows), 1))
    donors = [np.resize(random.permutation(answers.others(own[i], theirs)), repeats) for i in rows]
    return np.c_[np.repeat(rows, repeats), np.ravel(donors)].astype(np.intp)


def sham_pairs(
    answers: Answers,
    own: np.ndarray,
    theirs: np.ndarray,
    pairs: np.ndarray,
    random: np.random.RandomState,
) -> np.ndarray:
    """Return a few of the pairs, with a third column: a donor that got a like answer."""
    found = []
    for i, j in random.permutation(pairs)[:LEAST_PAIRS]:
        alike = np.setdiff1d(np.arange(len(theirs)), answers.others(own[i], theirs))
        if len(alike := alike[alike != i] if theirs is own else alike):
            found.append((i, j, random.choice(alike)))
    return np.array(found, np.intp).reshape(-1, 3)


def clear_rows(table: pd.DataFrame, gap: float) -> np.ndarray:
    """Return the largest effects that matter, and that chance gives in one table of 20 at most."""
    by_chance = special.stdtrit(LEAST_PAIRS - 1, 1 - 0.05 / len(table)) * table["error"]
    return np.flatnonzero(table["effect"] > by_chance.clip(_LEAST_SHARE * gap))[:_MOST_CAUSES]
