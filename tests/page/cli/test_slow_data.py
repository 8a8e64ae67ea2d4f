"""Days and hours are shown as days and hours, while flags and JSON stay in Hz and seconds."""

import json
import re

import numpy as np
import pytest

import bic_core as bic

DAY = 86400


@pytest.fixture
def daily(tmp_path):
    """Twenty years of days, with a burst of a 4-day wave about every 100."""
    rng = np.random.default_rng(0)
    data, days = rng.standard_normal((2, 7300)), np.arange(-15, 16)
    for centre in np.arange(100, 7200, 100) + rng.integers(-20, 20, 71):
        data[0, centre + days] += 8 * np.exp(-((days / 5) ** 2) / 2) * np.cos(np.pi * days / 2)
    np.savez(tmp_path / "daily.npz", data=data, fs=1 / DAY)
    return tmp_path / "daily.npz"


def suggested(cli, *words):
    """Each row's count of events, its band and window in words, and its flags."""
    lines = cli("suggest", *words)[1].splitlines()
    rows = [re.split(r"\s{2,}", line) for line in lines if "--align-on" in line]
    return [(int(events), said, flags) for events, _, said, flags in rows]


@pytest.mark.slow
def test_suggested_flags_lead_to_a_report_in_days(cli, daily, tmp_path):
    n_events, said, flags = suggested(cli, daily)[0]
    band = re.fullmatch(r"(periods of [\d.]+ to [\d.]+ days), ±\d+ days", said)[1]
    assert not re.search(r"\de[+-]", flags)
    best = bic.suggest_events(bic.read_recording(daily))[0]
    assert repr(best).endswith(f"{said}>")
    printed = json.loads(cli("report --json", daily, flags, "--out", tmp_path / "a.html")[1])
    assert printed["n_events"] == n_events
    assert [printed["settings"][key] for key in ("band", "window")] == [
        [*best.band],
        [*best.window],
    ]
    assert f"filtered to {band} (" in (tmp_path / "a.html").read_text("utf-8")


def test_a_band_that_is_too_fast_is_refused_in_hours(cli, daily):
    code, _, error = cli("select", daily, "--band 1e-6 1e-5 --window -864000 864000")
    assert code == 2 and error.startswith(
        "The band's shortest period, 27.8 h, must be longer than two samples, 2 days;"
    )


def test_a_rivers_floods_and_hourly_rain(cli, public):
    floods, rain = suggested(cli, public("fulda_climate.csv"))
    assert floods[1:] == (
        "periods of 2.5 to 5 days, ±20 days",
        "--align-on Q --threshold 1.4 --band 0.0000023 0.0000046 --polarity positive "
        "--window -1728000 1728000",
    )
    assert rain[1] == "unfiltered, ±10 days"
    assert suggested(cli, public("weather.csv"), "--variable precip")[0][1] == "unfiltered, ±5 h"
