import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ep_features._formats.signals import Signal
from ep_features._recordings.channels import Choice

SEISMIC = ["XX.A..HHE", "XX.A..HHN", "XX.A..HHZ"]


def signals(names):
    return [Signal(name, np.zeros(9), 1 if ".LH" in name else 100) for name in names.split(",")]


@pytest.mark.parametrize(
    ("model", "file", "words", "places", "told"),
    [
        (SEISMIC, "Y.B..LHE,Y.B..LHN,Y.B..LHZ,Y.B..HHZ,Y.B..HHN,Y.B..HHE", None, [5, 4, 3], ""),
        (SEISMIC, "Y.B..EHZ,Y.B..EH1,Y.B..EH2", None, [2, 1, 0], "'Y.B..EH2' as 'XX.A..HHE'"),
        (SEISMIC, "Y.B..EHE,Y.B..EHN,Y.B..EHZ", "EHZ,EHN,EHE", [0, 1, 2], "by name"),
        (["HHE", "HHN", "HHZ"], "EHZ,EHN,EHE", "1,2,3", [2, 1, 0], "by name"),
        (SEISMIC[2:], "Y.B..BHE,Y.B..BHZ", None, [1], "by name"),
        (SEISMIC[2:], "Y.B..BHE", None, [0], "by position"),
        (["acc.x", "acc.y"], "gyro.x,gyro.y", "2,1", [1, 0], "by position: 'gyro.y' as 'acc.x'"),
        (["Pz", "cz"], "EEG Cz,EEG POz,EEG Pz", None, [2, 0], "by name"),
        (["A", "B", "A"], "B,A,A", None, [1, 0, 2], ""),
        (["0", "1"], "0,1", "2,1", [1, 0], ""),
    ],
)
def test_a_models_channels(model, file, words, places, told):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert Choice.of_words(words and [words]).match(signals(file), model) == places
    assert told in str(caught[0].message) if told else not caught


@pytest.mark.parametrize(
    ("model", "file", "message"),
    [
        (["acc.x", "acc.y"], "gyro.x,gyro.y", r"where the channels \['acc.x', 'acc.y'\] must be"),
        (["FCZ", "FC1"], "CPZ,CP1", "Choose channels"),
        (SEISMIC, "XX.A..HHZ", "join_components"),
        (["0"], "0,1", r"channels \[1, 2\], where 1 channel"),
    ],
)
def test_channels_that_are_not_the_models(model, file, message):
    with pytest.raises(ValueError, match=message):
        Choice(first=1).match(signals(file), model)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("0,1", "numbers start at 1"),
        ("2,pz", "'EEG Pz' is chosen twice"),
        ("EEG", r"several channels answer.*numbers are \[2, 3\]"),
        ("4", r"no channel 4. It has 1 \("),
        ("z", "no channel 'z'"),
    ],
)
def test_bad_choices(words, message):
    with pytest.raises(ValueError, match=message):
        Choice.of_words([words]).choose(signals("0,EEG Pz,EEG POz"))


def test_zero_alone_is_the_channel_of_that_name():
    with pytest.warns(UserWarning, match="start at 1"):
        assert Choice.of_words(["0"]).choose(signals("0,1")) == [0]


@given(st.permutations([*SEISMIC, "XX.A..LHZ", "XX.A..BDF"]), st.sampled_from(["XX.A", "Y.B"]))
def test_the_order_in_a_file_never_matters(names, station):
    own = signals(",".join(names).replace("XX.A", station))
    assert [names[i] for i in Choice().match(own, SEISMIC)] == SEISMIC


@pytest.mark.parametrize(
    ("choice", "places"),
    [
        (Choice.of("!Pz"), [0, 2, 3]),
        (Choice.of(["!EEG Cz", "!ECG"]), [1, 3]),
        (Choice.of(["ECG", "Cz", "!Cz"]), [2]),
        (Choice.of_words(["!1,!2"]), [2, 3]),
        (Choice.of("!x"), [3]),
    ],
)
def test_a_channel_can_be_left_out(choice, places):
    assert choice.choose(signals("EEG Cz,EEG Pz,ECG,!x")) == places


def test_leaving_out_all_or_an_unknown_one_is_refused():
    with pytest.raises(ValueError, match="leaves out every channel"):
        Choice.of("!a").choose(signals("a"))
    with pytest.raises(ValueError, match="no channel 'c'"):
        Choice.of("!c").choose(signals("a,b"))
