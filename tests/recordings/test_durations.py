from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from ep_features._recordings.durations import as_samples


@pytest.mark.parametrize(
    "length",
    [
        *(300, np.int16(300), "300", "1.5s", "1.5 s", "1500ms", "0.025min", "1.5e3ms", "1.501s"),
        *(timedelta(seconds=1.5), pd.Timedelta("1.5s"), np.timedelta64(1500, "ms")),
    ],
)
def test_every_spelling_of_one_length(length):
    assert as_samples("window", length, 200, 2) == 300


@pytest.mark.parametrize(
    ("length", "rate", "message"),
    [
        *((bad, 200, "a duration such as 4s") for bad in (4.0, "4.0", "4m", "-1s", "s", "1e999s")),
        (timedelta(seconds=-1), 200, "a duration such as 4s"),
        (True, 200, "got True"),
        (1, 200, "at least 2"),
        ("5ms", 200, r"1 sample\(s\) at 200 Hz"),
        ("4s", None, "no sampling rate"),
    ],
)
def test_bad_lengths(length, rate, message):
    with pytest.raises(ValueError, match=message):
        as_samples("window", length, rate, 2)
