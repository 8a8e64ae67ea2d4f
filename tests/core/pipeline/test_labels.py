"""Trials keep their labels, overlapping ones count once, and no setting is ignored in silence."""

import dataclasses
import json
import warnings
from functools import cache

import mne
import numpy as np
import pytest
from scipy import signal

import bic_core as bic
from bic_core.pipeline import bootstrap, saved
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State

from .test_settings_reach import CHANGES, recording


@cache
def two_conditions():
    """B drives A in the trials labelled encode, and A drives B in the others."""
    simulated = bic.simulate_perturbation(5, 200)
    trials = np.stack(
        [simulated.data[:, at - 60 : at + 60] for at in simulated.markers["true times"]]
    )
    codes = np.tile(["encode/left", "recall/left", "encode/right", "recall/right"], 50)
    trials[1::2] = trials[1::2, ::-1]
    labels = {"event": codes, "block": np.repeat([1, 2], 100), "rt": np.linspace(0.3, 0.9, 200)}
    return bic.Recording(trials, 1000, ["A", "B"], trial_start=-0.06, labels=labels)


@pytest.mark.parametrize(("label", "way"), [("encode", ("B", "A")), ("recall", ("A", "B"))])
def test_each_condition_has_its_order_and_direction(label, way):
    panel = bic.panel_of(two_conditions(), bic.Settings(marker=label, max_order=10))
    assert (panel.n_trials, bic.select_order(panel).best["ensemble"]) == (100, 4)
    assert bic.find_links(panel).direction("A", "B") == way


@pytest.mark.parametrize(
    ("marker", "n_trials"),
    [
        ("left/encode", 50),
        (["encode", "left"], 150),
        ("block 2", 100),
        ("block == 1", 100),
        (None, 200),
    ],
)
@pytest.mark.parametrize("alignment", ["peak", "trials"])
def test_labels_pick_trials(marker, n_trials, alignment):
    assert (
        bic.panel_of(two_conditions(), bic.Settings(alignment=alignment, marker=marker)).n_trials
        == n_trials
    )


def test_a_measurement_is_no_label_and_a_wrong_label_lists_the_others():
    assert list(two_conditions().labels) == ["event", "block"]
    with pytest.raises(bic.InputError, match=r"no marker 'rest'.*encode/left.*block 2.*recall"):
        bic.analyse(two_conditions(), bic.Settings(marker="rest"))


def test_pooled_conditions_are_named_until_one_is_chosen():
    (notice,) = (
        n for n in bic.analyse(two_conditions(), bic.Settings()).notices if n.cause == "pooled"
    )
    assert "encode/left (50)" in notice.text
    chosen = bic.analyse(two_conditions(), bic.Settings(**notice.remedies[0].changes))
    assert chosen.selection.n_trials == 50 and "pooled" not in [n.cause for n in chosen.notices]


def test_labels_survive_cleaning_and_joining():
    lower = bic.read_recording(two_conditions(), downsample=2, reference="average")
    both = bic.join_recordings([lower, lower])
    assert (len(both.markers["recall"]), both.labels["block"][199:201]) == (200, ("2", "1"))
    assert bic.panel_of(both, bic.Settings(marker="recall")).n_events == 200


def test_several_markers_of_a_continuous_recording():
    marked = recording().replace(markers={"a": [1000, 3000], "b": [2000], "c": [4000]})
    panel = bic.panel_of(
        marked, bic.Settings(alignment="given", marker=["a", "b"], window=(0, 0.1))
    )
    assert panel.design.events.samples.tolist() == [1000, 2000, 3000]


def test_a_stored_marker_that_had_no_effect_has_none():
    state = State(Source(file="a.csv"), bic.Settings(alignment="trials", marker="encode"))
    document = json.loads(saved.to_file(state))
    assert saved.from_file(json.dumps(document).encode()).settings.marker == ("encode",)
    document["settings"]["marker"] = "encode"
    assert saved.from_file(json.dumps(document).encode()).settings.marker is None


def subjects(spread):
    rng = np.random.default_rng(0)
    trials = signal.lfilter([1], [1, -0.6], rng.normal(size=(10, 30, 2, 120)))[..., 50:]
    trials += spread * rng.normal(size=(10, 1, 1, 1)) * [[1], [0.4]]
    return bic.Recording(np.vstack(trials), 250, labels={"subject": np.repeat(range(10), 30)})


def test_subjects_of_unlike_level_are_named_and_centred():
    settings = bic.Settings(max_order=10)
    notice = bic.analyse(subjects(3), settings).notices[0]
    assert notice.cause == "levels" and "false links" in notice.text
    assert bic.find_links(bic.panel_of(subjects(3), settings)).order(0, 1) > 0
    centred = bic.read_recording(subjects(3), **notice.remedies[0].changes)
    assert bic.find_links(bic.panel_of(centred, settings)).summary().startswith("No link")
    assert (
        bic.analyse(centred, settings).notices == bic.analyse(subjects(0), settings).notices == []
    )


def sliding(overlap, **options):
    data = bic.simulate_perturbation(0, 20).data[:, :6000] * 1e-6
    raw = mne.io.RawArray(data, mne.create_info(["effect", "cause"], 1000, "seeg"), verbose="error")
    events = mne.make_fixed_length_events(raw, duration=0.22, overlap=overlap)
    return mne.Epochs(
        raw, events, tmin=0, tmax=0.219, **{"baseline": None, **options}, verbose="error"
    )


@pytest.mark.parametrize("options", [{}, {"baseline": (None, None), "detrend": 1}])
def test_overlapping_epochs_count_as_their_separate_windows(options):
    analysis = bic.analyse(sliding(0.21, **options), bic.Settings())
    assert (analysis.selection.n_trials, analysis.selection.n_events) == (579, 27)
    notice = next(n for n in analysis.notices if n.cause == "shared_samples")
    apart = bic.panel_of(sliding(0.21, **options), bic.Settings(**notice.remedies[0].changes))
    assert apart.n_trials == apart.n_events == 27


def test_overlapping_epochs_give_the_links_of_separate_ones():
    for overlap in (0.21, 0):
        links = bic.find_links(bic.panel_of(sliding(overlap), bic.Settings()))
        assert (links.order("cause", "effect"), links.order("effect", "cause")) == (4, 0)
    lower = bic.read_recording(sliding(0.21), downsample=2)
    assert "578 of the 579 trials share samples" in " ".join(lower.origin.notes)
    assert bic.panel_of(lower, bic.Settings()).n_events == 27


def test_a_wave_that_is_the_same_in_every_trial_is_no_overlap():
    trials = np.random.default_rng(0).normal(size=(40, 2, 200))
    trials[:, 0] = np.sin(np.arange(200) * np.pi / 10)
    assert bic.panel_of(bic.Recording(trials, 1000), bic.Settings(channels=[1])).n_events == 40


def test_public_functions_take_mne_objects_and_their_events():
    simulated = bic.simulate_perturbation(5, 60)
    info, times = (
        mne.create_info(["effect", "cause"], 1000, "seeg"),
        simulated.markers["true times"],
    )
    raw = mne.io.RawArray(simulated.data * 1e-6, info, first_samp=4321, verbose="error")
    settings = bic.Settings(
        band=(50, 70), window=(-0.05, 0.05), max_order=5, group_a=[0], group_b=[1]
    )
    assert (
        bic.analyse(raw, settings).selection.n_events == bic.panel_of(raw, settings).n_events == 60
    )
    assert (
        bic.model_of(raw, settings).order == bic.sweep_pairs(raw, settings).rows[0]["ensemble"] == 4
    )
    assert bic.suggest_events(raw)[0].n_events == bic.detect_events(raw, 0, (50, 70)).n_events == 60
    assert bic.compare_events(raw, settings)[0].n_trials == 30
    events = np.column_stack([times + 4321, 0 * times, 0 * times + 1])
    ours = bic.extract_panel(raw, events, window=(-0.05, 0.05)).to_array()
    theirs = mne.Epochs(raw, events, tmin=-0.05, tmax=0.049, baseline=None, verbose="error")
    np.testing.assert_allclose(ours, theirs.get_data(verbose="error") * 1e6, atol=1e-9)
    with pytest.raises(bic.InputError, match="extract_panel"):
        bic.Settings(event_times=events)
    with pytest.raises(bic.InputError, match="wrap an array in Recording"):
        bic.analyse(simulated.data, settings)


def kinds_of_recording():
    whole, short = recording(), {"channels": ("ch0", "ch1"), "max_order": 6}
    times = whole.markers["all"]
    trials = np.stack([whole.data[:, at - 60 : at + 60] for at in times])
    labels = {"event": np.tile(["some", "other"], len(times) // 2)}
    cut, around = bic.Recording(trials, 1000, trial_start=-0.06), {**short, "window": (-0.02, 0.03)}
    return {
        "detected": (
            whole,
            bic.Settings(align_on="ch0", alignment="thinned", band=(50, 70), **around),
        ),
        "markers": (whole, bic.Settings(alignment="given", marker="all", **around)),
        "a list": (whole, bic.Settings(alignment="given", event_times=times / 1000, **around)),
        "trials": (cut, bic.Settings(alignment="trials", **short)),
        "labelled trials": (cut.replace(labels=labels), bic.Settings(alignment="trials", **short)),
    }


def outcome(source, analysis):
    resampled = bootstrap.cached_bootstrap_scores(Pipeline(source), analysis.settings, 0)
    return repr((analysis.selection.criteria["ensemble"].tolist(), resampled))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["detected", "labelled trials", "markers", "a list", "trials"])
@pytest.mark.long
def test_every_setting_has_an_effect_or_a_note(kind):
    source, base = kinds_of_recording()[kind]
    before = bic.analyse(source, base)
    values = {name: value for name, (value, _) in CHANGES.items()}
    values |= {
        "merge_within": 0.3,
        "excluded": [(1, 20)],
        "event_times": (0.54, 0.9, 1.26, 1.5) * 9,
    }
    assert {
        f.name for f in dataclasses.fields(base) if f.metadata["stage"] in ("events", "panel")
    } <= set(values)
    silent = []
    for name, value in values.items():
        try:
            after = bic.analyse(source, base.replace(**{name: value}))
        except bic.InputError:
            continue
        has_effect = outcome(source, after) != outcome(source, before)
        if not has_effect and not any(name in n.text for n in after.notices if n.cause == "unused"):
            silent.append(name)
    assert silent == []


@pytest.mark.parametrize("function", [bic.panel_of, bic.direction_of])
def test_a_function_warns_of_a_setting_without_effect(function):
    detected = bic.Settings(band=(50, 70), window=(-0.02, 0.03))
    with pytest.warns(UserWarning, match="marker has no effect, since the events are detected"):
        function(recording(), detected.replace(marker="all"))
    with warnings.catch_warnings(action="error"):
        function(recording(), detected)
