"""What the server opens for each of the page's requests, and what it says about it."""

import json

import numpy as np
import pytest

from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State

from ..asking import dicts_in, opened, picked, reread, upload, words
from ..states import simulated, uploaded

WORK = {
    "between": (2, 18),
    "excluded": ((6.2, 6.3), (9.2, 9.3)),
    "band": (30, 50),
    "window": (-0.1, 0.1),
}


@pytest.fixture
def path(tmp_path):
    time = np.arange(10_000) / 500
    signal, since = np.random.default_rng(0).normal(size=(3, len(time))), time % 0.5 - 0.25
    signal[0] += 20 * np.exp(-((since / 0.02) ** 2)) * np.cos(2 * np.pi * 40 * since)
    np.savez(tmp_path / "night.npz", lfp=signal, fs=500, channel_names=["a", "b", "c"])
    return tmp_path / "night.npz"


@pytest.mark.long
def test_a_real_recording_keeps_its_range_and_rejections_through_bipolar_and_back(visitor, public):
    work = {
        "between": (100, 250),
        "excluded": ((110, 110.5), (150, 150.25), (200, 201)),
        "band": (80, 250),
    }
    state = uploaded(
        visitor, public("TestFile_02.mat"), channels=("S1", "S2"), align_on="S1", **work
    )
    bipolar, told = reread(visitor, state, reference="bipolar")
    assert "S1 is now S1-S2" in told.replace("−", "-").replace("–", "-")
    back, _ = reread(visitor, bipolar)
    for each in (bipolar, back):
        assert {name: getattr(each.settings, name) for name in work} == work
    assert (back.settings.channels, back.settings.align_on) == (("S1", "S2"), "S1")


def test_a_typo_in_one_box_costs_only_that_box(visitor, path):
    state = uploaded(visitor, path, **WORK)
    values = {
        "filter": True,
        "marker": "",
        "alignment": "peak",
        "excluded": json.dumps(WORK["excluded"]),
    }
    values |= {"max_order": -3, "threshold": 2.2}
    source = {**state.source.to_dict(), "options": {"downsample": 2}}
    now, told = opened(visitor, state, values, source=source)
    assert (now.settings.threshold, now.settings.excluded) == (2.2, WORK["excluded"])
    assert now.settings.max_order == state.settings.max_order
    assert "Its last valid value is back." in told


def test_a_settings_file_finds_its_recording_among_the_uploads(visitor, path):
    state = uploaded(visitor, path, **WORK)
    opened(visitor, simulated(), source=state.source.to_dict())
    text = saved.to_file(State(Source(file=path.name), state.settings))
    now, told = opened(visitor, simulated(), settingsFile=picked(text))
    assert (now.source.upload, now.settings.excluded, told) == (
        state.source.upload,
        WORK["excluded"],
        "",
    )


def test_a_list_that_is_dropped_with_its_recording_is_used(visitor, path):
    source = upload(
        visitor, {"night.npz": path.read_bytes(), "ripples.csv": b"time_s\n3\n5.5\n9\n"}
    )
    now, told = opened(visitor, simulated(), source=source)
    assert (now.settings.alignment, now.settings.event_times) == ("given", (3, 5.5, 9))
    assert "ripples.csv gives 3 times" in told


@pytest.mark.parametrize(
    ("name", "is_later"),
    [("events.tsv", False), ("events.tsv", True), ("sub-1_events.tsv", True)],
)
def test_a_list_is_used_even_if_its_name_is_like_a_sidecars(visitor, path, name, is_later):
    files = {
        "sub-1_eeg.npz": path.read_bytes(),
        "sub-1_events.tsv": b"onset\tduration\n1\t0\n2\t0\n4\t0\n",
    }
    listed = {name: b"time_s\n3\n5.5\n9\n"}
    source = upload(visitor, files if is_later else files | listed)
    now, _ = opened(visitor, simulated(), source=source)
    if is_later:
        assert now.settings.event_times is None
        now, _ = opened(visitor, now, source=upload(visitor, listed))
    assert now.settings.event_times == (3, 5.5, 9)


def test_a_list_whose_name_is_a_part_of_a_sidecars_name_is_used(visitor, path):
    files = {
        "night 2.npz": path.read_bytes(),
        "night 2 spans.csv": b"start,stop,label\n0,8,N2\n8,20,N3\n",
        "2 spans.csv": b"start,stop,label\n0,5,dark\n5,20,light\n",
    }
    now, _ = opened(visitor, simulated(), source=upload(visitor, files))
    assert [row[0] for row in now.source.options["labelled_spans"]] == ["dark", "light"]


def test_a_list_that_is_dropped_alone_belongs_to_the_open_recording(visitor, path):
    state = uploaded(visitor, path, **WORK)
    stages = upload(visitor, {"scored.csv": b"label,start,duration\nN2,0,8\nN3,8,12\n"})
    staged, told = opened(visitor, state, source=stages)
    assert "scored.csv labels spans as N2 and N3" in told
    timed, _ = opened(visitor, staged, source=upload(visitor, {"t.txt": b"3\n5.5\n9\n"}))
    assert (timed.source.upload, timed.settings.event_times) == (state.source.upload, (3, 5.5, 9))
    assert len(timed.source.options["labelled_spans"]) == 2
    assert timed.settings.excluded == WORK["excluded"]


def test_a_picked_list_is_asked_for_its_unit_and_its_kind_of_event(visitor, path):
    state, answers = uploaded(visitor, path, **WORK), {}
    events = picked("latency,type\n1500,go\n2750,stop\n4500,go\n")
    for field, choice in (("event_unit", "samples"), ("marker", "go")):
        assert opened(visitor, state, list=events, answers=answers)[0] is None
        assert field in [each.get("data-answer") for each in dicts_in(visitor.shown)]
        answers[field] = choice
    now, _ = opened(visitor, state, list=events, answers=answers)
    assert (now.settings.alignment, now.settings.event_times) == ("given", (3, 9))


def test_times_beyond_the_end_are_said_to_lie_outside(visitor, path):
    times = (3, 5, 7, 9, 11, 3000, 5000)
    state = uploaded(
        visitor, path, alignment="given", event_times=times, window=(-0.1, 0.1), max_order=2
    )
    said = words(visitor.rest(visitor.form(state), figures=True, details=True))
    assert "outside the recording" in said
    assert "too near" not in said


def test_daily_data_is_asked_for_days(visitor, tmp_path):
    np.savez(tmp_path / "rain.npz", x=np.random.default_rng(0).normal(size=(2, 900)), fs=1 / 86400)
    state = uploaded(visitor, tmp_path / "rain.npz")
    opened(visitor, simulated(), source=state.source.to_dict())
    labels = words(visitor.shown["controls"]["data"])
    assert "Time range (days)" in labels
    assert "Event times (days)" in labels


def test_the_choice_on_odd_trials_stays_when_the_events_are_chosen_anew(visitor, path):
    odd = {"drop_odd": True, "kept_odd": ((3.2, 3.3),)}
    state = uploaded(visitor, path, **WORK, **odd)
    now, told = reread(visitor, state, downsample=10)
    assert "The events were chosen anew." in told
    assert {name: getattr(now.settings, name) for name in odd} == odd
