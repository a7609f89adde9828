import json
from pathlib import Path

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ep_features import expectile_periodogram, periodogram, quantile_periodogram
from ep_features._solvers import exact, fallback
from ep_features._solvers.waves import waves

# From expectreg 0.53 (expectreg.ls) and quantreg 5.94 (rq.fit, simplex), on synthetic series.
R = json.loads((Path(__file__).parents[1] / "data/r_values.json").read_text())
# R did not flag these (level, k - 1) of random_walk, but they too have several minimisers.
UNFLAGGED_TIES = [(0, 7), (1, 15), (3, 11), (3, 15), (4, 7), (4, 15)]

series = st.lists(st.integers(-3, 3), min_size=2, max_size=40) | st.lists(
    st.integers(-(10**6), 10**6).map(lambda x: x / 10**5), min_size=2, max_size=40
)
level = st.sampled_from([0.001, 0.01, 0.1, 0.25, 0.5, 0.8, 0.999])


def residuals(solver, y, levels, cycles):
    beta = solver(y[None], np.asarray(levels), np.asarray(cycles, dtype=float))[0]
    designs = np.array([oracles.design(len(y), k) for k in cycles])
    return y - np.einsum("ktc,clk->lkt", designs, beta), designs


def assert_stationary(y, levels, cycles):
    u, designs = residuals(exact.expectile_coefficients, y, levels, cycles)
    weights = abs(np.array(levels)[:, None, None] - (u < 0))
    gradient = np.einsum("lkt,ktc->lkc", weights * u, designs)
    assert abs(gradient).max() <= 1e-12 * len(y) * max(abs(y).max(), 1)


def assert_least_loss(y, levels, cycles):
    u, _ = residuals(exact.quantile_coefficients, y, levels, cycles)
    for i, a in enumerate(levels):
        best = [oracles.quantile_fit(y, k, a)[1] for k in cycles]
        assert (oracles.check_loss(u[i], a) <= np.array(best) * (1 + 1e-9) + 1e-9).all()


@pytest.mark.parametrize("name", R["cases"])
def test_ep_matches_r(name):
    case = R["cases"][name]
    assert_allclose(
        expectile_periodogram(case["series"], R["levels"]).power, case["ep"], rtol=1e-10
    )


@pytest.mark.parametrize("name", R["cases"])
def test_qp_matches_r(name):
    case, levels = R["cases"][name], np.array(R["levels"])
    y = np.array(case["series"], dtype=float)
    u, _ = residuals(exact.quantile_coefficients, y, levels, range(1, len(y) // 2 + 1))
    assert_allclose(oracles.check_loss(u, levels[:, None, None]), case["qp_loss"], rtol=1e-11)
    unique = np.array(case["qp_unique"]) & (name != "counts_with_ties")
    if name == "random_walk":
        unique[tuple(np.transpose(UNFLAGGED_TIES))] = False
    power = quantile_periodogram(y, levels).power
    assert_allclose(power[unique], np.array(case["qp"])[unique], rtol=1e-8)


@given(series, st.lists(level, min_size=1, max_size=4))
def test_ep_gradient_is_zero(y, levels):
    assert_stationary(np.array(y, dtype=float), levels, range(1, len(y) // 2 + 1))


@given(series, level, st.integers(0, 100))
def test_qp_loss_is_that_of_the_linear_programme(y, level, k):
    assert_least_loss(np.array(y, dtype=float), [level], [k % (len(y) // 2) + 1])


@pytest.mark.parametrize("name", oracles.awkward_series(8))
def test_awkward_series_are_exact(name):
    y, levels = oracles.awkward_series(120)[name], [0.02, 0.3, 0.5, 0.9]
    assert_stationary(y, levels, range(1, 61))
    assert_least_loss(y, levels, [1, 5, 12, 17, 30, 40, 60])


@pytest.mark.parametrize("n", [9, 14, 31, 60])
def test_no_fit_stops_while_a_point_could_still_change_side(rng, n):
    """Heavy tails give long second steps. Alone in its block, a fit has no other's wider band."""
    levels = np.array([0.003, 0.05, 0.25, 0.75, 0.95, 0.997])
    Y = rng.standard_t(2, size=(3000, n))
    Y /= abs(Y).max(axis=1, keepdims=True)
    beta = exact.expectile_coefficients(Y, levels, np.array([2.0]))[..., 0]
    u = Y[:, None] - np.einsum("tc,scl->slt", design := oracles.design(n, 2), beta)
    assert abs((abs(levels[:, None] - (u < 0)) * u) @ design).max() <= 1e-13 * n


@pytest.mark.parametrize(
    ("y", "k", "level"),
    [
        ([4.8, -1.2, 2.5, -0.5, -1.6, 4.0, -1.1, -2.3], 1, 0.01),
        ([-2.6, 0.8, -1.1, 0.8, -0.2, -0.2, 15.1], 3, 0.001),
    ],
)
def test_series_on_which_reweighting_cycles(y, k, level):
    y = np.array(y)
    beta = oracles.expectile_fit(y, k, level)
    power = expectile_periodogram(y, [level]).power[0, k - 1]
    assert power == pytest.approx(oracles.ordinate(beta, len(y)), rel=1e-8)
    wave = waves(k, np.arange(len(y)), len(y))
    assert_allclose(fallback.fit_expectile(y, wave, level, 0.0), beta, rtol=1e-7)


def test_long_series_stays_exact_across_segments_and_bursts(rng, monkeypatch):
    y = rng.standard_t(3, size=5000)
    cycles, levels = np.arange(1.0, 2501), np.array([0.05, 0.5, 0.9])
    assert_stationary(y, levels, cycles[1000:1100])
    whole = exact.expectile_amplitudes(y[None], levels, cycles)
    assert_allclose(whole[0, 1, :-1], abs(np.fft.rfft(y)[1:-1] / 2500) ** 2, rtol=1e-9)
    quantiles = exact.quantile_coefficients(y[None], levels, cycles[:20])
    monkeypatch.setattr(exact, "_EXPECTILE_BURST", 1)
    monkeypatch.setattr(exact, "_QUANTILE_BURST", 1)
    for batch in y[None], np.array([y, y]):
        assert_array_equal(exact.expectile_amplitudes(batch, levels, cycles)[-1], whole[0])
        assert_array_equal(
            exact.quantile_coefficients(batch, levels, cycles[:20])[-1], quantiles[0]
        )


@pytest.fixture
def all_long(monkeypatch):
    monkeypatch.setattr(exact, "is_long", lambda n, cycles: True)


@pytest.mark.parametrize("name", oracles.awkward_series(8))
@pytest.mark.parametrize("n", [120, 121])
def test_sums_from_ffts_are_exact_on_awkward_series(all_long, name, n):
    assert_stationary(oracles.awkward_series(n)[name], [0.02, 0.3, 0.5, 0.9], range(1, n // 2 + 1))


@pytest.mark.parametrize("penalty", [0.0, 0.01])
def test_sums_from_ffts_give_the_fits_of_the_sweep(rng, monkeypatch, penalty):
    Y = rng.standard_t(3, size=(2, 16_200)) + np.sin(np.arange(16_200) * 0.9)
    Y[1, rng.random(16_200) < 0.2] = np.nan
    problem = Y / 32, np.array([0.9, 0.05]), np.arange(3.0, 8101), penalty
    assert exact.is_long(16_200, problem[2])
    monkeypatch.setattr(fallback, "fit_expectile", None)
    found = exact.expectile_coefficients(*problem)
    monkeypatch.setattr(exact, "_EXPECTILE_BURST", 1)
    assert_array_equal(exact.expectile_coefficients(*problem), found)
    monkeypatch.setattr(exact, "_LONG", np.inf)
    assert_allclose(found, exact.expectile_coefficients(*problem), rtol=0, atol=1e-13)


def test_a_long_series_is_cut_by_levels_to_the_same_bits(rng):
    y, levels = rng.normal(size=30_000), np.linspace(0.9, 0.1, 9)
    whole = expectile_periodogram(y, levels).power
    assert_array_equal(expectile_periodogram(y, levels, n_jobs=2).power, whole)
    assert_array_equal(expectile_periodogram(y, levels[3:4]).power, whole[3:4])
    assert_allclose(whole[4], abs(np.fft.rfft(y)[1:]) ** 2 / len(y), rtol=1e-9)


def test_fits_that_a_kernel_gives_up_are_redone(rng, monkeypatch):
    def give_up(*arguments):
        arguments[7][:] = np.nan

    y = rng.normal(size=31)
    expected = quantile_periodogram(y, [0.2, 0.7]).power
    monkeypatch.setattr(exact, "fit_quantiles", give_up)
    assert_allclose(quantile_periodogram(y, [0.2, 0.7]).power, expected, rtol=1e-8)


@pytest.mark.parametrize("level", [1e-9, 1 - 1e-9])
def test_extreme_levels(rng, level):
    y = rng.normal(size=23)
    expected = [
        oracles.ordinate(oracles.quantile_fit(y, k, min(max(level, 1e-3), 0.999))[0], 23)
        for k in range(1, 12)
    ]
    # Beyond 1 / n the quantile fit is the envelope of the series, and no longer changes.
    assert_allclose(quantile_periodogram(y, [level]).power[0], expected, rtol=1e-7)
    assert_stationary(y, [level], range(1, 12))


@pytest.mark.parametrize("n", [2, 3, 4, 5, 64, 101])
def test_level_one_half_is_the_fft(rng, n):
    y = rng.normal(size=n)
    expected = abs(np.fft.rfft(y)[1:]) ** 2 / n
    for result in periodogram(y), expectile_periodogram(y, [0.5]):
        assert_allclose(result.power[0], expected, rtol=1e-10)
        assert_allclose(result.frequencies, np.fft.rfftfreq(n)[1:])


@pytest.mark.parametrize("function", [expectile_periodogram, quantile_periodogram])
def test_identities(rng, function):
    y, levels = rng.exponential(size=101), np.array([0.1, 0.35, 0.8])
    power = function(y, levels).power
    assert_allclose(function(-y, 1 - levels).power, power, rtol=1e-8)
    assert_allclose(function(y[::-1], levels).power, power, rtol=1e-8)
    assert_allclose(function(np.roll(y, 17) + 5, levels).power, power, rtol=1e-8)
    assert_allclose(function(3 * y, levels).power, 9 * power, rtol=1e-8)


@pytest.mark.parametrize("function", [expectile_periodogram, quantile_periodogram])
def test_a_row_does_not_depend_on_the_other_levels(rng, function):
    y = rng.normal(size=200)  # Round levels times 200 are whole, so many minimisers are not unique.
    full = function(y)
    some = function(y, [0.95, 0.05, 0.45, 0.95])
    assert_array_equal(some.levels, [0.95, 0.05, 0.45, 0.95])
    assert_allclose(some.power, full.power[[45, 0, 20, 45]], rtol=1e-9)


def test_qp_ignores_the_size_of_an_outlier(rng):
    y = rng.normal(size=101)
    far, further = (quantile_periodogram(np.r_[y, x, y[:5] / 2], [0.3]).power for x in (1e3, 1e37))
    assert_allclose(further, far, rtol=1e-8)


def test_hot_loops_are_vectorised_and_run_on_a_baseline_cpu_with_no_cache(python, tmp_path, rng):
    """Compile for the plainest CPU of this family: on x86 that is SSE2, without AVX or FMA.

    Compiling is slow, so the same process takes the other width of vectors, and has no writable
    cache folder. Root may write anywhere, so Numba's own test of a folder is made to fail.
    """
    printed = python(
        """
        import os, re, tempfile
        import numpy as np

        def refuse(*arguments, **options):
            raise PermissionError

        tempfile.TemporaryFile = refuse
        from ep_features._solvers import cpu

        assert cpu.WIDTH == 4
        cpu.WIDTH = int(os.environ["WIDTH"])
        from ep_features import expectile_periodogram, quantile_periodogram
        from ep_features._solvers.exact import fit_expectiles, fit_quantiles

        assert expectile_periodogram([1, -1], [0.9]).power.round(9).tolist() == [[2.0]]
        assert fit_expectiles.dispatcher.stats.cache_path is None
        y = np.random.default_rng(0).normal(size=101)
        ep = expectile_periodogram(y, smoothing="ar").power
        assert not fit_quantiles.dispatcher.signatures, "using the EP compiled the QP"
        np.savez("generic.npz", ep=ep, qp=quantile_periodogram(y).power)
        for kernel in fit_expectiles, fit_quantiles:
            (assembly,) = kernel.dispatcher.inspect_asm().values()
            print(len(re.findall(r"mulpd|fml[as]\\S*\\s+v\\d+\\.2d|fmla\\.2d", assembly)))
        """,
        NUMBA_CPU_NAME="generic",
        NUMBA_CPU_FEATURES="",
        WIDTH={4: "8", 8: "4"}[exact.WIDTH],
    )
    assert min(map(int, printed.split())) > 10
    y, generic = rng.normal(size=101), np.load(tmp_path / "generic.npz")
    assert_allclose(generic["ep"], expectile_periodogram(y, smoothing="ar").power, rtol=1e-9)
    assert_allclose(generic["qp"], quantile_periodogram(y).power, rtol=1e-9)
