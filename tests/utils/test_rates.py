import pytest

from ep_features._utils.rates import contradicts_rate


@pytest.mark.parametrize(
    ("given", "own", "expected"),
    [(174, 173.61, False), (98, 100, True), (102, 100, True), (None, 50, False), (50, None, False)],
)
def test_a_rounded_or_missing_rate_contradicts_nothing(given, own, expected):
    assert contradicts_rate(given, own) is expected
