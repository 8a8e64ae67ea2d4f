"""Consecutive segments, for a recording with no events, by every way in."""

import json
import re

import numpy as np
import pytest

import bic_core as bic
from bic_core.analyses.inspection import page_of_events
from bic_core.pipeline.stages import Pipeline

SEGMENTS = bic.Settings(alignment="segments", max_order=6)


def at_rest(seed=0, n_samples=12_000):
    """Return two stationary channels, of which the first drives the second at lag 2."""
    data = np.random.default_rng(seed).normal(size=(2, n_samples))
    data[1, 2:] += 0.8 * data[0, :-2]
    return data


def recording_of(data):
    return bic.Recording(data, 200)


@pytest.fixture
def rest_file(tmp_path):
    np.savez(tmp_path / "rest.npz", data=at_rest(), fs=200)
    return tmp_path / "rest.npz"


def test_a_clean_recording_has_its_order_no_warning_and_no_check_of_events():
    analysis = bic.analyse(recording_of(at_rest()), SEGMENTS)
    assert analysis.selection.best["ensemble"] == 2
    assert analysis.notices == []
    assert set(analysis.findings) == {"links", "odd", "count", "stability", "checks"}
    assert analysis.control is None
    sentences = [analysis.summary(), *(each.text for each in analysis.findings.values())]
    assert not re.search("event|quiet|align", " ".join(sentences))


def test_their_direction_needs_no_control():
    direction = bic.direction_of(recording_of(at_rest()), SEGMENTS)
    assert direction.way == ("ch0", "ch1")
    assert direction.controls == {}
    assert direction.notices == []
    assert not re.search("event|quiet|align", f"{direction.summary()} {direction.methods()}")


def test_the_usual_window_follows_the_stretch_that_is_analysed():
    recording = recording_of(at_rest())
    whole = bic.analyse(recording, SEGMENTS)
    part = bic.analyse(recording, SEGMENTS.replace(between=(10, 25)))
    assert whole.settings.window == (0, 0.3)
    assert part.settings.window == (0, 0.12)
    assert part.selection.n_trials == 100


def test_no_segment_crosses_a_seam_and_one_with_a_missing_sample_is_dropped():
    data = at_rest(1, 6_050)
    data[0, 100] = np.nan
    joined = bic.join_recordings([recording_of(data), recording_of(at_rest(2, 6_050))])
    design = bic.analyse(joined, SEGMENTS).design
    assert design.dropped == {"missing": 1}
    assert len(design.events) == 2 * (6_050 // 66)


@pytest.mark.parametrize("window", [(0, 0.3), (-0.15, 0.15), (0.2, 0.5)])
def test_a_rejection_takes_one_segment_and_all_that_touch_it_in_another_window(window):
    pipeline = Pipeline(recording_of(at_rest()))
    settings = pipeline.resolve_channels(SEGMENTS.replace(window=window))
    span = page_of_events(pipeline, settings, False, "time", 0, 6).spans[3] / 200
    rejected = settings.replace(excluded=[span])
    page = page_of_events(pipeline, rejected, False, "time", 0, 6)
    assert page.reasons == ["", "", "", "excluded", "", ""]
    longer = pipeline.analyse(rejected.replace(window=(0, 0.5)))  # samples 198 to 263, by 106
    assert longer.design.dropped == {"excluded": 2}


def test_too_long_a_recording_is_refused_by_its_stretch(monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_MAX_PANEL_VALUES", "10000")
    recording = recording_of(at_rest())
    with pytest.raises(bic.InputError) as refusal:
        bic.analyse(recording, SEGMENTS)
    assert refusal.value.field == "between"
    assert bic.analyse(recording, SEGMENTS.replace(between=(0, 20))).selection.n_trials


def test_they_are_offered_where_no_events_are_found(cli, rest_file):
    with pytest.raises(bic.InputError) as refusal:
        bic.analyse(rest_file)
    assert refusal.value.remedy == ("alignment", "segments")
    assert "--alignment segments" in cli("suggest", rest_file)[1]
    for flags in ("", "--threshold 9 --window -0.1 0.1"):
        assert "--alignment segments" in cli("select", rest_file, flags)[2]


def test_a_study_needs_no_window_and_cuts_all_subjects_alike(cli, tmp_path):
    for n in range(3):
        np.savez(tmp_path / f"sub-{n}.npz", data=at_rest(n, 3_000 * (n + 1)), fs=200)
    assert "--alignment segments" in cli("study", tmp_path)[2]
    report = json.loads(cli("study --json --alignment segments --max-order 6", tmp_path)[1])
    assert report["settings"]["window"] == [0, 0.12]
    study = bic.analyse_study(tmp_path, SEGMENTS)
    assert study.controls == {}
    assert not re.search("event|quiet|align", study.summary())
    assert [each.settings.window for each in study.subjects.values()] == [(0, 0.12)] * 3
