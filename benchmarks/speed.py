"""Speed, start-up and memory, beside NumPy, R's quantreg and MiniRocket, in one run.

    python benchmarks/speed.py [--quakes quakes.npz] [measure ...]

The job is the paper's: 2,000 points, 46 levels and the 500 lowest Fourier frequencies, on one
thread unless stated. Without a file, the series are generated: half noise, half with a burst.
"""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_name] = "1"

import argparse  # noqa: E402
import platform  # noqa: E402
import shutil  # noqa: E402
import subprocess  # noqa: E402
import time  # noqa: E402
from collections.abc import Callable  # noqa: E402
from functools import partial  # noqa: E402

import numpy as np  # noqa: E402
import processes  # noqa: E402
from llvmlite import binding  # noqa: E402

import ep_features as ep  # noqa: E402
from ep_features.datasets import make_ar2, make_variance_cycles  # noqa: E402

LEVELS = np.arange(5, 96, 2) / 100
SAMPLED = np.arange(13, 501, 25)
QUANTREG = """
panel <- as.matrix(read.table("stdin")); t <- seq_len(ncol(panel)); fit <- quantreg::rq.fit
timing <- system.time(for (row in seq_len(nrow(panel))) for (k in c(50, 183, 317, 450)) {
  waves <- cbind(1, cospi(2 * k * t / length(t)), sinpi(2 * k * t / length(t)))
  for (level in seq(5, 95, 2) / 100) suppressWarnings(fit(waves, panel[row, ], level, "br"))
})
cat(timing[["elapsed"]] * 500 / 4 / nrow(panel))
""".replace('"stdin"', 'file("stdin")')
Timer = Callable[[], float]


def timer(job: Callable, X: np.ndarray, factor: float = 1.0) -> Timer:
    """Warm a job up, and return a function that gives its seconds per series."""
    job(X[:2])

    def seconds() -> float:
        start = time.perf_counter()
        job(X)
        return factor * (time.perf_counter() - start) / len(X)

    return seconds


def ours(X: np.ndarray, function: Callable = ep.expectile_periodogram, **options: object) -> Timer:
    return timer(partial(function, **{"max_frequency": 0.25} | options), X)


def ratio(title: str, top: Timer, bottom: Timer, repeats: int = 5) -> None:
    """Time both sides in turn, so that a slow spell of the machine hits them alike."""
    pairs = np.array([(top(), bottom()) for _ in range(repeats)])
    first, second = 1000 * np.median(pairs, axis=0)
    print(f"{title}: {np.median(pairs[:, 0] / pairs[:, 1]):.2f} ({first:.4g} ms / {second:.4g} ms)")


def numpy_reweighting(X: np.ndarray) -> np.ndarray:
    """Fit every level at every 25th frequency, each from the least-squares start."""
    power = []
    for y in X:
        for k in SAMPLED:
            wave = np.exp(2j * np.pi * k * np.arange(len(y)) / len(y))
            design = np.column_stack([np.ones(len(y)), wave.real, wave.imag])
            for level in LEVELS:
                under, weighted = None, design.T
                for _ in range(100):
                    beta = np.linalg.solve(weighted @ design, weighted @ y)
                    now = y < design @ beta
                    if np.array_equal(now, under):
                        break
                    under, weighted = now, design.T * np.where(now, 1 - level, level)
                power.append(len(y) / 4 * (beta[1] ** 2 + beta[2] ** 2))
    return np.reshape(power, (len(X), len(SAMPLED), -1)).swapaxes(1, 2)


def expectile(X: np.ndarray) -> None:
    X = X[:12]
    ratio("NumPy reweighting / EP", timer(numpy_reweighting, X, 25), ours(X))
    plain, own = numpy_reweighting(X), ep.expectile_periodogram(X, LEVELS).power[..., SAMPLED - 1]
    errors = abs(own - plain).max(axis=(1, 2)) / plain.max(axis=(1, 2))
    print(f"  They differ by at most {errors.max():.1g} of a series' largest ordinate")


def quantile(X: np.ndarray) -> None:
    has_r = shutil.which("Rscript")
    if (
        not has_r
        or subprocess.run([has_r, "-e", "library(quantreg)"], capture_output=True).returncode
    ):
        ratio(
            "QP / EP (R's quantreg is not installed)",
            ours(X[:12], ep.quantile_periodogram),
            ours(X[:12]),
        )
        return
    table = "".join(" ".join(map(str, y)) + "\n" for y in X[:12])

    def quantreg() -> float:
        return float(subprocess.check_output([has_r, "-e", QUANTREG], input=table, text=True))

    ratio("quantreg / QP", quantreg, ours(X[:12], ep.quantile_periodogram), repeats=3)


def levels(X: np.ndarray) -> None:
    functions = {"expectiles": ep.expectile_periodogram, "quantiles": ep.quantile_periodogram}
    for name, function in functions.items():
        for few in [0.1, 0.5, 0.9], np.linspace(0.05, 0.95, 10):
            some = ours(X[:12], function, **{name: few})
            ratio(f"{function.__name__}, {len(few)} levels / 46", some, ours(X[:12], function))


def search(X: np.ndarray) -> None:
    few = [[0.5], [0.1, 0.9], [0.1, 0.5, 0.9], [0.05, 0.5, 0.95], np.arange(1, 10, 2) / 10]
    X = np.tile(X, (5, 1))
    for grids in [*few, np.arange(1, 10) / 10], [LEVELS[::step] for step in (22, 9, 5, 3, 2, 1)]:
        for n_frequencies in None, 100:
            _search(X, grids, n_frequencies)


def _search(X: np.ndarray, grids: list, n_frequencies: int | None) -> None:
    from sklearn.linear_model import RidgeClassifier
    from sklearn.model_selection import GridSearchCV
    from sklearn.pipeline import Pipeline

    options = dict(max_frequency=0.25, n_frequencies=n_frequencies, log=True)
    y, scores = np.arange(len(X)) % 2, []

    def run(step: object, X: np.ndarray, start: float) -> float:
        pipeline = Pipeline([("step", step), ("ridge", RidgeClassifier())])
        fitted = GridSearchCV(pipeline, {"step__expectiles": grids}).fit(X, y)
        scores.append(fitted.cv_results_["mean_test_score"])
        return time.perf_counter() - start

    def direct() -> float:
        start = time.perf_counter()
        return run(ep.ExpectilePeriodogramTransformer(flatten=True, **options), X, start)

    def selected() -> float:
        start = time.perf_counter()
        every = ep.ExpectilePeriodogramTransformer(np.unique(np.concatenate(grids)), **options)
        images = every.fit_transform(X)
        return run(ep.LevelSelector(every.levels_, flatten=True), images, start)

    ep.expectile_periodogram(X[:2], smoothing="kernel")
    title = f"Six grids of up to {len(grids[-1])} levels, {n_frequencies or 500} columns"
    ratio(f"{title}, direct / LevelSelector", direct, selected, repeats=1)
    print(f"  The scores differ by at most {np.ptp(scores, axis=0).max():g}")


def minirocket(X: np.ndarray) -> None:
    from sktime.transformations.rocket import MiniRocket

    rocket = MiniRocket(random_state=0).fit(X[:, None])
    ratio("MiniRocket / EP", timer(rocket.transform, X[:, None]), ours(X))


def recipe(X: np.ndarray) -> None:
    from sklearn.linear_model import RidgeClassifierCV
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sktime.transformations.rocket import MiniRocket

    peaks = abs(X).max(axis=1) / X.std(axis=1)
    y, X = peaks > np.median(peaks), X[:, None].astype(np.float32)
    model, rocket = ep.make_ep_classifier(0), MiniRocket(random_state=0)
    ridge = make_pipeline(StandardScaler(), RidgeClassifierCV(np.logspace(0, 6, 13)))

    # Joined by arrays: sktime's own pipeline would spend most of its time on DataFrames.
    def rocket_fit(_: np.ndarray) -> None:
        ridge.fit(rocket.fit_transform(X).to_numpy(), y)

    def rocket_predict(series: np.ndarray) -> None:
        ridge.predict(rocket.transform(series).to_numpy())

    fits, predictors = (lambda _: model.fit(X, y), rocket_fit), (model.predict, rocket_predict)
    ratio("Fit, recommended / MiniRocket", *(timer(fit, X) for fit in fits))
    ratio("Predict, recommended / MiniRocket", *(timer(predict, X) for predict in predictors))
    ones = (timer(predict, X[:1]) for predict in predictors)
    ratio("One prediction, recommended / MiniRocket", *ones, repeats=21)


def groups(_: np.ndarray) -> None:
    """Time short series, whose features cost least beside the model that the groups reach."""
    recipes = {
        "Classifier": ep.make_ep_classifier(0),
        "Regressor": ep.make_ep_regressor(0, amplitude=True),
        "Novelty detector": ep.make_ep_novelty_detector(),
    }

    def seconds(model: object, n_series: int, n_groups: int | None) -> float:
        X, y = make_variance_cycles(n_series, 200, random_state=0)
        of_series = None if n_groups is None else np.arange(n_series) * n_groups // n_series
        start = time.perf_counter()
        model.fit(X, y == y[0], groups=of_series)
        return time.perf_counter() - start

    for name, model in recipes.items():
        seconds(model, 50, None)
        for n_series, n_groups in (400, 200), (1400, 8), (1400, 28), (6000, 8), (6000, 120):
            sides = (partial(seconds, model, n_series, n) for n in (n_groups, None))
            ratio(f"{name}, {n_series} series, {n_groups} groups / none", *sides, repeats=3)


def smoothing(X: np.ndarray) -> None:
    for name in "ar", "kernel", "spline":
        ratio(f"{name}-smoothed / raw", ours(X, smoothing=name, normalize="level"), ours(X))


def growth(X: np.ndarray) -> None:
    noise = np.random.default_rng(0).normal(size=(4, 20_000))
    ratio("20,000 points / 2,000", ours(noise), ours(noise.reshape(40, -1)))
    long = np.random.default_rng(0).normal(size=(1, 200_000))
    ratio("200,000 points / 20,000", ours(long), ours(long.reshape(10, -1)), repeats=3)
    many = np.tile(X, (10, 1))
    ratio("Per series, 960 series / 96", ours(many), ours(X), repeats=3)


def threads(X: np.ndarray) -> None:
    options = {"smoothing": "ar", "normalize": "level"}
    ratio("Panel, one thread / two", ours(X, **options), ours(X, n_jobs=2, **options))
    long = np.random.default_rng(0).normal(size=(1, 60_000))
    ratio("One series of 60,000 points, one thread / two", ours(long), ours(long, n_jobs=2), 3)


def short(X: np.ndarray) -> None:
    from ep_features._solvers import exact

    panel, kernel, inside = X.reshape(-1, 100), exact.fit_expectiles, []

    def timed_kernel(*arguments: object) -> bool:
        start = time.perf_counter()
        gave_up = kernel(*arguments)
        inside.append(time.perf_counter() - start)
        return gave_up

    whole = ours(panel, max_frequency=None)
    exact.fit_expectiles = timed_kernel
    total = whole()
    exact.fit_expectiles = kernel
    share = sum(inside) / len(panel) / total
    print(f"100 points, 50 frequencies: {1e6 * total:.0f} µs per series, {share:.0%} in the kernel")


def fft(X: np.ndarray) -> None:
    ratio("EP, exact / fft", ours(X), ours(X, method="fft"))
    qp = partial(ours, X[:12], ep.quantile_periodogram)
    ratio("QP, exact / fft", qp(), qp(method="fft"), repeats=3)
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    print(f"Median of sum(abs(fft - exact)) / sum(exact), in %, at levels {levels}")
    panels = {
        f"AR(2), n = {n}": make_ar2(80_000 // n, n, random_state=0) for n in (200, 2000, 20_000)
    }
    for function in ep.expectile_periodogram, ep.quantile_periodogram:
        for name, series in (panels | {"the panel": X[:48]}).items():
            exact, fast = (function(series, levels, method=m, n_jobs=-1) for m in ("exact", "fft"))
            totals = exact.power.sum(axis=-1).clip(min=1e-100)  # Ties can leave a level no power.
            errors = np.median(abs(fast.power - exact.power).sum(axis=-1) / totals, axis=0)
            print(f"  {exact.kind}, {name}: {(100 * errors).round(1)}")


def load(path: str | None) -> np.ndarray:
    random = np.random.default_rng(0)
    if path:
        return random.permutation(np.load(path)["X"].astype(float))[:96]
    since_onset = np.arange(2000) - random.integers(100, 1000, size=(96, 1))
    bursts = np.where(since_onset > 0, np.arange(96)[:, None] % 2, 0) * np.exp(
        -abs(since_onset) / 200
    )
    return make_ar2(96, 2000, peak_frequency=0.1, random_state=0) * (1 + 20 * bursts)


if __name__ == "__main__":
    in_process = [expectile, quantile, levels, search, minirocket, recipe, groups]
    in_process += [smoothing, growth, threads, short, fft]
    measures = {f.__name__: f for f in [*in_process, *processes.MEASURES]}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measures", nargs="*", help=f"any of {', '.join(measures)}")
    parser.add_argument("--quakes", help="a .npz file whose X has series of 2,000 points")
    options = parser.parse_args()
    if unknown := set(options.measures) - set(measures):
        parser.error(f"unknown measures: {', '.join(sorted(unknown))}")
    panel = load(options.quakes)
    cpu = f"{binding.get_host_cpu_name()} ({platform.machine()})"
    print(f"{cpu}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in options.measures or measures:
        if measures[name] in in_process:
            measures[name](panel)
        else:
            measures[name]()
