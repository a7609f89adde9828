"""What training reports must hold for the windows of a scan."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ep_features import make_ep_novelty_detector, train_model
from ep_features._training.placing import are_in_step, place_windows
from ep_features.io import Dataset, Recording, read_dataset, scan

DAY = 48


def daily(rng, days, power=1):
    return np.sin(np.arange(days * DAY) * 2 * np.pi / DAY) ** power + rng.normal(0, 0.2, days * DAY)


def test_false_alarms_hold_on_a_daily_cycle_at_any_hour(tmp_path, rng):
    np.save(tmp_path / "a.npy", daily(rng, 50))
    data = read_dataset(tmp_path / "a.npy", window=DAY, sampling_rate=1, labels=False)
    result = train_model(data, make_ep_novelty_detector(), cv=2, random_state=0)
    assert result.scores["false_alarms"] < 0.15
    new = daily(rng, 60)
    for y in np.load(tmp_path / "a.npy"), new, new[7:], new[16:]:
        assert np.mean(scan(result.model, Recording(y, 1))["label"] == "novel") < 0.15
    new[5 * DAY : 5 * DAY + 12] += 3
    assert scan(result.model, Recording(new, 1))["label"][9] == "novel"


def test_classes_of_a_daily_cycle_are_known_at_any_hour(tmp_path, rng):
    for name, sign in ("sharp", 1), ("blunt", -1):
        (tmp_path / name).mkdir()
        np.save(tmp_path / name / "a.npy", sign * abs(daily(rng, 12, 3)))
    model = train_model(read_dataset(tmp_path, window=DAY, sampling_rate=1), cv=False).model
    found = scan(model, Recording(abs(daily(rng, 12, 3))[DAY // 4 :], 1))
    assert found["p_sharp"].min() > 0.8


@pytest.mark.parametrize(("window", "step"), [(48, 48), (47, 47), (48, 5)])
def test_each_window_holds_the_samples_at_its_start(tmp_path, rng, window, step):
    y = rng.normal(size=(2, 1000))
    y[:, 400:520] = np.nan
    np.save(tmp_path / "a.npy", y)
    with pytest.warns(UserWarning, match="mostly a gap"):
        data = read_dataset(tmp_path / "a.npy", window=window, step=step, labels=False)
    same = np.zeros(len(data))
    placing = place_windows(data, data.X, same, same, 2)
    placed = placing.dataset(data, data.X)
    starts = placed.starts.astype(int)
    assert_array_equal(placed.X, [y[:, start : start + window] for start in starts])
    assert set(range(0, 300, window // 2)) < set(starts) and np.isnan(placed.X).mean(2).max() <= 0.5
    ((train, test),) = placing.splits([(np.arange(3), np.arange(3, 6))], len(data))
    assert (starts[train].max(), starts[test].min()) == (2 * step, 3 * step)


def test_only_windows_that_share_a_phase_are_in_step(rng):
    def in_step(X):
        return are_in_step(Dataset(X, np.empty(0), files=np.zeros(40)))

    spread = 1 + 0.9 * np.sin(np.arange(DAY) * 2 * np.pi / DAY)
    noise = rng.normal(size=(40, DAY))
    assert in_step(daily(rng, 40).reshape(40, -1)) and in_step(noise * spread)
    walk = noise.cumsum().reshape(40, -1)
    assert not any(in_step(X) for X in (noise, walk, daily(rng, 35).reshape(40, -1)))


def test_a_window_between_two_states_takes_the_one_that_covers_most_of_it(tmp_path, rng):
    for name in "ab":
        states = np.repeat(["p", "q", "p"], [230, 240, 230])
        table = pd.DataFrame({"x": rng.normal(size=700), "N": states})
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    found = train_model(read_dataset(tmp_path, window=100, states="N"), cv=2).predictions
    assert found["start"][:13].tolist() == list(range(0, 650, 50))
    assert "".join(found["true"][:13]) == "ppppqqqqqpppp"


@pytest.mark.parametrize(("name", "step", "n_blocks"), [("", 50, 10), ("a.npy", 5, 4)])
def test_one_recording_is_split_into_blocks_of_time(tmp_path, rng, name, step, n_blocks):
    np.save(tmp_path / "a.npy", rng.normal(size=750))
    data = read_dataset(tmp_path / name, window=50, step=step, labels=False)
    found = train_model(data, make_ep_novelty_detector(), cv=2).predictions
    spans = found.groupby("group", sort=False)["start"].agg(["min", "max"]).to_numpy()
    assert len(spans) == n_blocks and (spans[1:, 0] >= spans[:-1, 1] + 50).all()
