"""The false alarms of find_differences, and the explanations of real models with their cost.

    python benchmarks/explanations.py [--runs N] [TASK.npz ...]

With no task it counts false alarms. Tasks are as for accuracy.py: a model is trained on all folds
but the first, and explained on at most 100 series of that one. Its figure is saved beside it.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import ep_features as ep
from ep_features.io import Dataset

SIXTEEN = np.arange(16)
# The number of series of each group, the class of each group or None for pairs, and the tails.
LAYOUTS = {
    "Heavy tails": (np.full(16, 6), SIXTEEN % 2, 1.5),
    "Heavy tails, in pairs": (np.full(16, 6), None, 1.5),
    "Groups of 1 to 16 series": (SIXTEEN + 1, SIXTEEN % 2, 5),
    "Those groups, in pairs": (SIXTEEN + 1, None, 5),
    "Three classes": (np.full(16, 6), SIXTEEN % 3, 5),
    "5 groups of 6 against 11 of 6": (np.full(16, 6), SIXTEEN < 5, 5),
    "8 groups of 2 against 8 of 12": (np.where(SIXTEEN < 8, 2, 12), SIXTEEN < 8, 5),
    "Pairs of 1 series against 7": (np.full(16, 8), None, 5, 8),
    "5 groups of 2 against 11 of 12": (np.where(SIXTEEN < 5, 2, 12), SIXTEEN < 5, 5),
}


def false_alarm(rng, sizes, classes, freedom, period=2):
    """Give each group Student's noise through a resonance of its own, whatever its class."""
    groups = np.repeat(SIXTEEN, sizes)
    filters = [[1, -1.2 * np.cos(angle), 0.36] for angle in rng.uniform(1.2, 2.9, 16)]
    X = np.array([lfilter([1], filters[i], rng.standard_t(freedom, 600)) for i in groups])
    y = np.arange(len(X)) % period == 0 if classes is None else classes[groups]
    return len(ep.find_differences(X, y, groups, random_state=rng.integers(2**31)).table) > 0


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def explain(path):
    task = dict(np.load(path))
    groups, rate = task.get("group", task.get("station")), float(task["sampling_rate"])
    data, tested = Dataset(task["X"], task["y"], groups, rate), task["fold"] == task["fold"].min()
    train, test = (
        data[~tested],
        data[np.random.default_rng(0).permutation(tested.nonzero()[0])[:100]],
    )
    for make in ep.make_ep_classifier, ep.make_ep_cnn:
        model = make(0).fit(train.X, train.y, groups=train.groups)
        right, predicting = min(timed(model.score, test.X, test.y) for _ in range(3))
        why, explaining = timed(ep.explain, model, test, random_state=0)
        print(f"\n{path.stem}, {make.__name__}: right for {right:.0%} of {len(test)} series")
        print(f"{why}\nThat took {explaining / predicting:.0f} times as long as predicting.")
        why.plot().savefig(path.with_name(f"{path.stem}-{make.__name__}.png"), dpi=80)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tasks", nargs="*", type=Path)
    parser.add_argument("--runs", type=int, default=300)
    options = parser.parse_args()
    for path in options.tasks:
        explain(path)
    for name, layout in {} if options.tasks else LAYOUTS.items():
        rng = np.random.default_rng(0)
        share = np.mean([false_alarm(rng, *layout) for _ in range(options.runs)])
        print(f"{name}: false alarms in {share:.1%}", flush=True)
