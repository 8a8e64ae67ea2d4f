"""The controls, bands and regions of comparisons and studies, in Python, the command, Compare and the report."""

import html
import json
import pickle

import numpy as np
import pytest
from scipy.signal import lfilter

import bic_core as bic
from bic_core.analyses.study.measuring import measure_subject
from bic_core.analyses.study.members import make_members
from bic_core.analyses.study.plan import StudyPlan
from bic_core.connectivity.comparison.result import explanation
from bic_core.connectivity.net_influence import net_difference
from bic_core.pipeline.state import Source, State

from ..asking import card, causes, exported, filled, upload, words
from ..states import changed, simulated

RATE, SETS = 250, ("target", "standard")
SETTINGS = bic.Settings(
    channels=("F3", "P3"), alignment="given", marker=SETS, window=(-0.2, 0.4), max_order=4
)
VIEW = dict(zip(("set_a", "set_b"), SETS, strict=True))
REGIONS = ("F*", "P*")


def subject(seed, gains=(0, 0), wave=None, noise=0, between=None):
    """F3 drives P3 by each set's gain. The targets may have a wave that reaches P3 later, or sensor noise.

    F4 and P4 are noisy copies. ``between`` is a gain from P3 to F3, outside the trials.
    """
    rng, n_events = np.random.default_rng(seed), 60
    is_target = rng.permutation(n_events) % 2 == 0
    in_target = np.pad(np.repeat(is_target, RATE), (RATE // 2, 3 * RATE // 2))
    source = lfilter([1], [1, -0.5, 0.3], rng.normal(size=len(in_target)))
    drive = np.where(in_target, *gains) * np.roll(source, 3)
    data = np.array([source, lfilter([1], [1, -0.4], drive + rng.normal(size=len(source)))])
    onsets = RATE * np.arange(1, n_events + 1)
    if between:
        is_outside = (np.arange(len(source)) + 55) % RATE >= 155
        data[0] += between * is_outside * np.roll(data[1], 2)
    delays = np.arange(-50, 100) / RATE - np.array([[0.08], [0.1]])
    shape = 4 * np.exp(-((delays / 0.04) ** 2)) * np.cos(2 * np.pi * 10 * delays)
    for onset in onsets[is_target] if wave else ():
        data[:, onset - 50 : onset + 100] += shape * (1 if wave == "fixed" else rng.gamma(4, 0.25))
    data[0] += noise * in_target * rng.normal(size=len(source))
    data = np.vstack([data, data + rng.normal(size=data.shape)])
    markers = dict(zip(SETS, (onsets[is_target], onsets[~is_target]), strict=True))
    return bic.Recording(data, RATE, ["F3", "P3", "F4", "P4"], markers=markers)


def subjects(n=6, **system):
    return {f"sub-{seed}": subject(seed, **system) for seed in range(n)}


def compared(recording, **arguments):
    panels = bic.panels_of_sets(recording, SETTINGS, *SETS)
    return bic.compare_influence(*panels, "F3", "P3", **arguments)


def causes_of(result):
    return [notice.cause for notice in result.notices]


def on_page(visitor, folder, recordings, settings=SETTINGS, **view):
    """Write each subject as a table, and open the folder."""
    for name, recording in recordings.items():
        labels = np.full(recording.n_samples, "", object)
        for label, onsets in recording.markers.items():
            labels[onsets] = label
        rows = zip(np.arange(len(labels)) / RATE, *recording.data.round(3), labels, strict=True)
        lines = [("time", *recording.channel_names, "marker"), *rows]
        (folder / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in lines))
    files = {f"study/{file.name}": file.read_bytes() for file in folder.glob("*.csv")}
    stored = upload(visitor, files)["upload"]
    source = Source(file="study", upload=stored, options={"subject": "sub-0"})
    return State(source, settings, {**VIEW, **view})


def run(script):
    names = {"print": lambda *_, **__: None}
    exec(script, names)
    return names


def test_a_fixed_wave_in_one_condition_gives_no_direction():
    study = bic.analyse_study(subjects(wave="fixed"), SETTINGS, SETS)
    assert not study.net.is_significant and study.comparison.p_value > 0.05
    assert "runs from" not in study.summary()


def test_a_label_within_a_set_is_taken_about_its_own_mean():
    with_wave, without = (
        bic.compare_influence(
            *bic.panels_of_sets(subject(0, wave=wave), SETTINGS, "early", "late"), 0, 1, order=4
        )
        for wave in ("fixed", None)
    )
    assert with_wave.influence == pytest.approx(without.influence, abs=1e-5)


@pytest.mark.parametrize("band", [None, (5, 30)])
def test_a_difference_goes_with_a_varying_wave_unless_the_coupling_changes(band):
    by_wave = compared(subject(0, wave="varying"), band=band)
    assert by_wave.p_value < 0.05 and causes_of(by_wave) == ["waveform_difference"]
    assert by_wave.summary() == by_wave.notices[0].text
    changed = compared(subject(0, (0.5, 0.2), "varying"), band=band)
    assert changed.without_waveform.p_value < 0.05 and not changed.notices


def test_a_control_that_is_too_large_is_named_as_not_run(monkeypatch):
    monkeypatch.setattr("bic_core.panel.evoked.MAX_WAVEFORM_VALUES", 100)
    comparison = compared(subject(0, wave="varying"))
    assert comparison.without_waveform is None and causes_of(comparison) == ["not_run"]


@pytest.mark.long
def test_a_changed_coupling_beside_a_wave_stands_over_subjects():
    def on_a_worker(batch):
        return pickle.loads(pickle.dumps(measure_subject(pickle.loads(pickle.dumps(batch)))))

    members = make_members(subjects(gains=(0.4, 0.2), wave="varying"), {})
    plan = StudyPlan(members, SETTINGS, SETS, measure=on_a_worker)
    plan.job.run_here(1)
    study = plan.study()
    assert study.comparison.without_waveform.p_value == study.net.p_value == 2 / 2**6
    assert not {"waveform", "waveform_difference", "reversed"} & {*causes_of(study)}
    assert study.controls["throughout"].net.is_significant
    assert study.controls["other_alignment"].net is None


def test_a_study_objects_if_the_recording_runs_the_other_way():
    study = bic.analyse_study(subjects(gains=(0.15, 0.15), between=0.8), SETTINGS)
    assert study.net.value > 0 > study.controls["throughout"].net.value
    assert causes_of(study).count("reversed") == 1
    assert study.summary().endswith(study.objections[0].brief)


@pytest.mark.parametrize("band", [None, (5, 30)])
def test_sensor_noise_is_named_among_the_explanations(band):
    comparison = compared(subject(0, (0.5, 0.5), noise=1.5), band=band)
    assert comparison.p_value < 0.05 and "sensor noise" in explanation(comparison)


def test_a_band_between_regions_is_the_difference_of_two_net_influences():
    recording, band = subject(0, (0.5, 0.1)), (10, 60)
    panels = bic.panels_of_sets(recording, SETTINGS.replace(channels=None), *SETS)
    comparison = bic.compare_influence(*panels, *REGIONS, band=band)
    expected = net_difference(*(bic.net_influence(each, *REGIONS, band) for each in panels))
    assert (comparison.difference, comparison.p_value) == (expected.value, expected.p_value)
    assert comparison.p_value < 0.05 and comparison.at_equal_source is None
    assert comparison.to_dataframe().difference.iloc[-1] == pytest.approx(expected.value)


def test_a_study_of_regions_leaves_out_who_lacks_a_channel():
    members = subjects(2, gains=(0.5, 0.1))
    members["lacking"] = bic.Recording(members["sub-0"].data[:3], RATE, ["F3", "P3", "F4"])
    study = bic.analyse_study(members, SETTINGS.replace(channels=None), SETS, pair=REGIONS)
    assert list(study.regions.values()) == [("F3", "F4"), ("P3", "P4")]
    assert list(study.left_out) == ["lacking"] and study.settings.channels == ("F3", "P3")
    assert study.comparisons[1].difference == -study.comparison.difference < 0


def test_compare_opens_on_the_whole_recording_where_there_are_no_quiet_times(visitor):
    source = Source(simulation="study", parameters={"n_subjects": 1, "n_events": 20})
    recording = source.simulate()
    times = np.arange(1, recording.duration - 1, 0.11)
    settings = bic.Settings(alignment="given", event_times=times, window=(-0.05, 0.05), max_order=4)
    view = {"scope": "recording", "set_a": "events", "set_b": "quiet"}
    state = State(source, settings.replace(channels=("cause", "effect")), view)
    assert "the whole recording" in card(visitor, state, "compare_answer")
    assert "holds_events" in causes(visitor.shown["compare_answer"])
    events, segments = bic.panels_of_sets(recording, settings, "events", "throughout")
    assert set(np.diff(segments.design.kept_samples)) == {events.design.n_times + 4}
    with pytest.raises(bic.InputError, match="share"):
        bic.panels_of_sets(
            recording,
            settings.replace(alignment="segments", event_times=None),
            "events",
            "throughout",
        )


@pytest.mark.long
def test_the_objections_take_the_headline_by_every_door(visitor, cli, tmp_path):
    state = on_page(visitor, tmp_path, subjects(wave="varying"))
    study = bic.analyse_study(sorted(tmp_path.glob("*.csv")), SETTINGS, SETS)
    assert causes_of(study)[:2] == ["waveform_difference", "waveform"]
    (tmp_path / "page.json").write_bytes(exported(visitor, state, "settings.json"))
    command = ["study", *sorted(tmp_path.glob("*.csv")), "--settings", tmp_path / "page.json"]
    report = json.loads(cli(*command, "--json")[1])
    assert report["causes"] == causes_of(study) and report["summary"] == study.summary()
    assert report["controls"]["without_waveform"]["net"]["p_value"] > 0.05
    page = card(visitor, state, "compare_answer") + words(visitor.shown["compare_basis"])
    written = html.unescape(exported(visitor, state, "comparison.html").decode())
    for text in (study.summary(), " ".join(cli(*command)[1].split()), page, written):
        assert [text.count(notice.brief) for notice in study.notices[:2]] == [1, 1]
        assert "influence runs from" not in text and "is higher in" not in text
    assert page.startswith(study.notices[0].brief)


@pytest.mark.long
@pytest.mark.parametrize("scope", ["subjects", "recording"])
def test_the_page_and_its_script_agree_on_a_band_between_regions(
    visitor, tmp_path, monkeypatch, scope
):
    (folder := tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path)
    settings = SETTINGS.replace(influence_band=(10, 60))
    view = {"scope": scope, "compare_source": "P*", "compare_target": "F*"}
    state = on_page(visitor, folder, subjects(gains=(0.5, 0.1)), settings, **view)
    said = card(visitor, state, "compare_answer")
    script = run(exported(visitor, state, "comparison.py"))
    comparison = script["study"].comparisons[1] if scope == "subjects" else script["comparison"]
    assert comparison.band == (10, 60) and comparison.regions[comparison.source] == ("P3", "P4")
    assert comparison.difference < 0 and "from P* to F* at 10–60 Hz is lower" in said
    assert "Geweke" in exported(visitor, state, "comparison.html").decode()
    assert exported(visitor, state, "comparison.csv")


@pytest.mark.parametrize("band", [None, (40, 80)])
def test_segments_are_compared_over_the_time_in_a_segment(visitor, band):
    state = simulated(n_events=50, alignment="segments", window=(0, 0.3), max_order=3)
    figure = filled(visitor, changed(state, influence_band=band), "compare_bins.figure")
    assert figure["layout"]["xaxis"]["title"]["text"] == "Time in segment (ms)"
