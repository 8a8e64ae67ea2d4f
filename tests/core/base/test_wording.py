import pytest

from bic_core.base import wording

HOUR, DAY = 3600, 86400


@pytest.mark.parametrize(
    ("edges", "text"),
    [
        ((72, 140), "72–140 Hz"),
        ((0, 30), "0–30 Hz"),
        ((0.008, 0.09), "0.008–0.09 Hz"),
        ((1 / (8 * DAY), 1 / (4 * DAY)), "periods of 4 to 8 days"),
        ((2.3e-6, 4.6e-6), "periods of 2.5 to 5 days"),
        ((1 / (12 * HOUR), 1 / (6 * HOUR)), "periods of 6 to 12 h"),
        ((1 / (5 * DAY), 1 / (12 * HOUR)), "periods of 12 h to 5 days"),
        ((0, 1 / (10 * DAY)), "periods over 10 days"),
    ],
)
def test_a_slow_band_is_given_by_its_periods(edges, text):
    assert wording.band(edges) == text


@pytest.mark.parametrize(
    ("value", "text"), [(-1.728e6, "-1728000"), (2.3e-6, "0.0000023"), (50.0, "50"), (0.1, "0.1")]
)
def test_a_number_without_its_exponent_keeps_its_value(value, text):
    assert wording.without_exponent(value) == text and float(text) == value
