import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import ep_features
from ep_features import (
    PeriodogramResult,
    confidence_band,
    expectile_periodogram,
    periodogram,
    plotting,
    quantile_periodogram,
)
from ep_features.plotting import plot_class_means, plot_effect_sizes, plot_image, plot_levels


@pytest.fixture(autouse=True)
def render_and_close():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


def test_uneven_unsorted_grids_land_at_their_true_places(rng):
    result = expectile_periodogram(
        rng.normal(size=50), [0.9, 0.1, 0.2], frequencies=[40, 10, 12], sampling_rate=100
    )
    ax = plt.subplots()[1]
    assert result.plot(ax, unit="Hz") is ax
    (mesh,) = ax.collections
    assert_allclose(mesh.get_array(), result.power[[1, 2, 0]][:, [1, 2, 0]])
    assert_allclose(mesh.get_coordinates()[0, :, 0], [9, 11, 26, 54])
    assert_allclose(mesh.get_coordinates()[:, 0, 1], [0.05, 0.15, 0.55, 1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (Hz)", "Expectile level")


def test_a_panel_needs_an_index_and_one_level_is_a_curve(rng):
    result = periodogram(rng.normal(size=(3, 20)))
    with pytest.raises(ValueError, match="index="):
        result.plot()
    assert_allclose(result.plot(index=2).lines[0].get_ydata(), result.power[2, 0])


def test_an_image_without_power_on_a_log_scale():
    assert (
        not plot_image(expectile_periodogram(np.ones(10)), log=True)
        .collections[0]
        .get_array()
        .any()
    )


def test_levels_beside_the_pg_with_bands(rng):
    y = rng.normal(size=100)
    result, pg = quantile_periodogram(y, smoothing="kernel"), periodogram(y, smoothing="kernel")
    ax = plot_levels(result, [0.91], baseline=pg)
    assert [line.get_label() for line in ax.lines] == ["QP at 0.91", "PG"]
    assert_allclose(ax.lines[0].get_ydata(), result.power[43])
    assert ax.collections[1].get_paths()[0].vertices[:, 1].max() == confidence_band(pg).upper.max()
    with pytest.raises(ValueError, match="no level 0.5; the nearest is 0.49"):
        plot_levels(result, [0.5])


def test_class_means_share_a_scale_and_keep_labels_as_text(rng):
    result = expectile_periodogram(rng.normal(size=(4, 2, 20)), [0.1, 0.9])
    first, second = plot_class_means(result, ["b", r"$\nonsense$"] * 2, log=False)
    assert first.get_title() == r"Class $\nonsense$"
    assert_allclose(second.collections[0].get_array(), result.power[::2].mean(axis=(0, 1)))
    assert first.collections[0].norm is second.collections[0].norm


@pytest.mark.parametrize("n_classes", [2, 3])
def test_effect_sizes_are_those_behind_t_and_f_statistics(rng, n_classes):
    y = np.array(["a", r"$\b$", "c"])[np.arange(13) % n_classes]
    result = expectile_periodogram(rng.normal(size=(13, 2, 20)), [0.1, 0.9])
    groups = [np.log(result.power[y == label]) for label in np.unique(y)]
    if n_classes == 2:
        effects = stats.ttest_ind(groups[1], groups[0]).statistic * np.sqrt(1 / 6 + 1 / 7)
    else:
        effects = np.sqrt(stats.f_oneway(*groups).statistic * 2 / 13)
    expected = np.where(abs(effects[0]) > abs(effects[1]), *effects)
    assert_allclose(plot_effect_sizes(result, y).collections[0].get_array(), expected)


def test_effect_sizes_of_flat_series_and_of_one_class():
    result = expectile_periodogram(np.ones((4, 10)))
    assert not plot_effect_sizes(result, [0, 0, 1, 1]).collections[0].get_array().any()
    with pytest.raises(ValueError, match="4 series in 1 class"):
        plot_effect_sizes(result, [0] * 4)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_one_column_in_thousands_stays_visible(rng, scale):
    for column in rng.integers(1000, 6000, 4):
        power = np.zeros((3, 6000))
        power[:, column] = 1
        result = PeriodogramResult(power, np.array([0.1, 0.5, 0.9]), np.arange(1, 6001) / 12000)
        ax = result.plot(colorbar=False)
        ax.set_xscale(scale)
        ax.figure.canvas.draw()
        pixels = np.asarray(ax.figure.canvas.buffer_rgba())[240]
        bright = np.flatnonzero((pixels == (253, 231, 37, 255)).all(axis=1))
        assert 1 <= len(bright) <= 3
        assert abs(bright.mean() - ax.transData.transform((result.frequencies[column], 0.5))[0]) < 3
    assert_allclose(ax.collections[0].get_array(), power)
    ax.figure.savefig(io.BytesIO(), format="pdf")


@pytest.mark.parametrize("n_classes", [2, 4])
def test_noise_in_many_channels_is_pale_and_a_real_effect_is_not(rng, n_classes):
    X, y = rng.normal(size=(40, 21, 64)), np.arange(40) % n_classes
    for size, least, most in (0, 0.3, 0.55), (9, 1, 1):
        X[y == 1, 3] += size * np.cos(np.arange(64) * np.pi / 4)
        images = ep_features.expectile_periodogram(X, [0.1, 0.9], method="fft")
        mesh = plotting.plot_effect_sizes(images, y, ax=Figure().subplots()).collections[0]
        depths = abs(mesh.get_array()) / mesh.norm.vmax
        assert least <= depths.max() <= most and depths.mean() < 0.35


@pytest.mark.parametrize("options", [{}, dict(log=True), dict(flatten=True)])
def test_the_images_of_a_transformer_are_drawn_on_its_axes(rng, options):
    X, y, band = (
        rng.normal(size=(12, 64)),
        np.arange(12) % 2,
        dict(sampling_rate=50, smoothing=None),
    )
    transformer = ep_features.ExpectilePeriodogramTransformer([0.1, 0.9], **band, **options)
    images = transformer.fit_transform(X)
    result = ep_features.expectile_periodogram(X, [0.1, 0.9], normalize="level", **band)
    for draw in plotting.plot_effect_sizes, plotting.plot_class_means:
        found, expected = (
            np.ravel(x)[0] for x in (draw(images, y, transformer=transformer), draw(result, y))
        )
        assert np.allclose(found.collections[0].get_array(), expected.collections[0].get_array())
        assert found.get_xlim() == expected.get_xlim()
        if images.ndim == 3:
            bare = np.ravel(draw(images, y))[0]
            assert np.allclose(bare.collections[0].get_array(), found.collections[0].get_array())
            assert bare.get_xlabel() == "Column, from 1"


def test_relative_class_means_hide_what_all_classes_share(rng):
    shared = rng.uniform(1, 1000, (3, 8))
    images = np.array([shared, shared, shared])
    images[2, 1, 4] *= 8
    axes = plot_class_means(images, [0, 1, 2], relative=True)
    expected = np.ones((3, 8))
    expected[1, 4] = 4
    mesh = axes[2].collections[0]
    assert np.allclose(mesh.get_array().reshape(3, 8), expected) and mesh.norm(1) == pytest.approx(
        0.5
    )
