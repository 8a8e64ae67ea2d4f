import io
import json
import threading
import zipfile
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from playwright.sync_api import expect

import bic_core as bic
from bic_core.analyses.study import stored
from bic_core.analyses.study.measuring import measure_subject
from bic_core.analyses.study.plan import StudyPlan
from bic_core.connectivity.comparison.result import Difference, explanation, headline
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State
from components.figures.comparison import (
    influence_over_bins,
    subject_differences,
    subject_nets,
    subject_orders,
)
from components.views.compare import work

from ..asking import buttons, card, causes, opened, pressed, words
from ..states import changed, small, uploaded

SETTINGS = PRESETS["study"].settings.replace(max_order=4, align_on=None, band=None)
ON_PEAKS = {"channels": ("ch0", "ch1"), "align_on": "ch0", "band": (50, 80), "threshold": 2.5}


def study(n_subjects=6, seed=0, **view):
    parameters = {"n_subjects": n_subjects, "n_events": 30, "seed": seed}
    return State(Source(simulation="study", parameters=parameters), SETTINGS, view)


def says(visitor, state):
    return card(visitor, state, "compare_answer")


def basis(visitor):
    return words(visitor.shown["compare_basis"]["children"])


@pytest.fixture
def measured(monkeypatch):
    """Counts the subjects that are measured. While ``is_free`` is clear, the third one waits."""

    def measure(batch):
        measure.calls.append(batch.ends)
        if len(measure.calls) > 2:
            measure.is_free.wait(30)
        return measure_subject(batch)

    measure.calls, measure.is_free = [], threading.Event()
    measure.is_free.set()
    monkeypatch.setattr(work, "StudyPlan", partial(StudyPlan, measure=measure))
    yield measure
    measure.is_free.set()


@pytest.fixture
def files(visitor):
    """A study in a zip. Subject 3 has another sampling rate."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for n in range(1, 5):
            data = bic.simulate("study", subject=n, n_events=15).data
            with archive.open(f"sub-{n}.npz", "w") as file:
                np.savez(file, data=data, fs=900 if n == 3 else 1000)
    upload = visitor.upload("rats.zip", content.getvalue())
    source = Source(file="rats.zip", upload=upload, options={"subject": "sub-1"})
    return State(source, bic.Settings(**ON_PEAKS, window=(-0.1, 0.1), max_order=4))


def test_a_recording_without_labels_is_set_against_quiet_times(visitor):
    said = says(visitor, small())
    assert small().settings.channels[0] == "effect" and "from cause to effect" in said
    assert "quiet times" in said and "Align on cause" in said
    assert "aligned_on_effect" in causes(visitor.shown["compare_answer"])
    assert "allow for no other channel" in basis(visitor)
    assert "Open a simulated study" in basis(visitor)
    assert "from effect to cause" in says(
        visitor, replace(small(), view={"compare_target": "cause"})
    )


def test_two_sets_give_the_numbers_of_python(visitor):
    state = study(scope="recording", set_a="louder")
    assert "Compare the events with quiet times" in says(visitor, state)
    state = study(scope="recording", set_a="louder", set_b="plain")
    recording = state.source.simulate()
    panels = (bic.panel_of(recording, SETTINGS.replace(marker=m)) for m in ("louder", "plain"))
    found = bic.compare_influence(*panels, "cause", "effect")
    assert replace(found, names=("louder", "plain")).summary() in says(visitor, state).replace(
        " Simulated data", ""
    )


def test_one_channel_still_has_its_two_orders(visitor):
    state = replace(small(), settings=small().settings.replace(channels=("effect",)))
    assert "Influence needs two channels" in says(visitor, state)
    assert " in the events and " in basis(visitor)


@pytest.mark.long
def test_a_study_gives_the_numbers_of_python_in_either_direction(visitor, measured):
    subjects = {f"s{n}": bic.simulate("study", subject=n, n_events=30) for n in range(1, 7)}
    found = bic.analyse_study(subjects, SETTINGS, ("coupled", "plain"))
    assert headline(found.comparisons[0]) in says(visitor, study())
    n_measured = len(measured.calls)
    assert headline(found.comparisons[1]) in says(visitor, study(compare_source="effect"))
    other = stored.switch_subject(study(), [f"subject {n}" for n in range(1, 7)], "subject 4")
    assert headline(found.comparisons[0]) in says(visitor, other)
    assert len(measured.calls) == n_measured

    dots, mean, *_ = subject_differences(found, 0)["data"]
    assert dots["customdata"] == list(subjects)
    assert mean["y"][0] == pytest.approx(found.comparison.difference)
    assert subject_nets(found, 1)["data"][1]["y"][0] == pytest.approx(-found.net.value)
    assert sum(subject_orders(found)["data"][0]["y"]) == 6
    shaded = influence_over_bins(found.comparison)["layout"]["shapes"]
    assert len(shaded) == sum(found.comparison.bin_p_values < 0.05) > 0


def test_a_study_without_conditions_answers_with_its_direction(visitor):
    said = says(visitor, study(set_a="", set_b=""))
    assert said.startswith("The net influence runs from cause to effect")
    assert visitor.shown["compare_differences_box"]["className"] == "column unused"


@pytest.mark.long
def test_a_subject_that_does_not_fit_is_named(visitor, files):
    said = says(visitor, files)
    assert causes(visitor.shown["compare_answer"]) >= {"left_out", "few_subjects"}
    assert "sub-3" in said and "900 Hz" in said and "Read all subjects" not in said
    cleaned = replace(files.source, options={"subject": "sub-1", "remove_hum": 50})
    said = says(visitor, replace(files, source=cleaned))
    assert "than sub-1" in said and "Read all subjects" in said
    assert "Read all" not in says(visitor, stored.read_alike(replace(files, source=cleaned)))


def test_a_difference_at_equal_source_is_told_beside_that_in_a_bin():
    bins = np.array([0.01, 0.5])
    found = bic.Comparison(
        "a",
        "b",
        0.1,
        0.15,
        Difference(-0.04, 0.001),
        np.ones((2, 2)),
        bins,
        np.ones((2, 2)),
        4,
        (),
        (30, 30),
    )
    assert "1 of the 2" in explanation(found) and "p = 0.001" in explanation(found)


def test_overlapping_trials_are_counted_once(visitor, tmp_path):
    data = np.random.default_rng(0).standard_normal((2, 9000))
    onsets = 210 * np.arange(40) - 100 * (np.arange(40) % 4 == 2)
    np.savez(tmp_path / "cut.npz", data=[data[:, at : at + 200] for at in onsets], fs=100)
    state = uploaded(
        visitor, tmp_path / "cut.npz", channels=("ch0", "ch1"), alignment="trials", max_order=4
    )
    assert "15 and 15 events" in says(visitor, state)
    assert basis(visitor).count("40 trials count as 30") == 1


def test_moments_within_trials_are_offered_a_window_that_works():
    trials, squares = (
        np.random.default_rng(0).standard_normal((30, 2, 200)),
        50 + 200 * np.arange(30),
    )
    recording = bic.Recording(
        trials,
        100.0,
        trial_start=-0.5,
        labels={"event": ["square"] * 30},
        markers={"rt": squares + 40},
    )
    settings = bic.Settings(alignment="trials", max_order=4)
    with pytest.raises(bic.InputError, match="“rt”") as caught:
        bic.panels_of_sets(recording, settings, "square", "rt")
    (remedy,) = caught.value.remedies
    assert remedy.changes == {"window": (-0.2, 0.2)}
    panels = bic.panels_of_sets(recording, settings.replace(**remedy.changes), "square", "rt")
    assert bic.compare_influence(*panels, 0, 1).n_events == (30, 30)


@pytest.mark.long
def test_a_dot_opens_the_compared_events_and_only_their_rejections_count(visitor, measured):
    state = changed(study(n_subjects=2), marker="louder")
    says(visitor, state)
    state, _ = opened(visitor, state, changes={"subject": "subject 2", "compared": True})
    assert state.settings.marker == ("coupled", "plain")
    assert "rejected" not in says(visitor, state) and len(measured.calls) == 2

    markers = state.source.simulate().markers
    spans = {name: (at[3] / 1000 - 0.01, at[3] / 1000 + 0.01) for name, at in markers.items()}
    for labels, count in ((["louder"], 0), (["louder", "coupled", "plain"], 2)):
        rejecting = changed(state, excluded=[spans[name] for name in labels])
        assert f"rejected {count} in subject 2" in says(visitor, rejecting)
    subjects, own = {"a": state.source.simulate()}, {"a": {"excluded": [spans["louder"]]}}
    methods = bic.analyse_study(subjects, SETTINGS, ("coupled", "plain"), own=own).methods()
    assert "rejected" not in methods


def test_a_studys_remedy_reads_every_subject_anew(visitor):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for n in (1, 2, 3):
            data = bic.simulate("study", subject=n, n_events=15).data
            hum = 3 * (n > 1) * np.sin(2 * np.pi * 60 * np.arange(data.shape[1]) / 1000)
            with archive.open(f"sub-{n}.npz", "w") as file:
                np.savez(file, data=data + hum, fs=1000)
    upload = visitor.upload("hum.zip", content.getvalue())
    source = Source(file="hum.zip", upload=upload, options={"subject": "sub-1"})
    settings = bic.Settings(**ON_PEAKS, window=(-0.1, 0.1), max_order=4)
    own = {"highpass": 1, "excluded": [[0, 0.1]]}
    state = State(source, settings, {stored.OWN: {"sub-2": own}})
    says(visitor, state)
    assert "hum" in causes(visitor.shown["compare_answer"])
    actions = buttons(visitor.shown["compare_answer"]).values()
    state = pressed(visitor, state, next(a for a in actions if "remove_hum" in a.get("reread", "")))
    hum = {"remove_hum": 60}
    values = stored.own_values(state, ["sub-1", "sub-2", "sub-3"])
    assert values == {"sub-1": hum, "sub-2": own | hum, "sub-3": hum}
    says(visitor, state)
    assert "hum" not in causes(visitor.shown["compare_answer"])


@pytest.mark.long
def test_a_study_can_be_cancelled_and_a_dot_is_one_step_away(start, measured):
    app = start(study(seed=1))
    page, answer = app.page, app.page.locator("#compare_answer")
    measured.is_free.clear()
    page.locator(".tab", has_text="Compare").click()
    expect(page.locator("#study_progress")).to_contain_text("2 of 6 subjects")
    page.locator("#study_pause").click()
    expect(answer).to_contain_text("No result yet")
    expect(page.locator("#compare_nets .point")).to_have_count(2)
    measured.is_free.set()
    page.get_by_role("button", name="Resume").click()
    expect(answer).to_contain_text("is higher in coupled than in plain")
    n_measured = len(measured.calls)

    app.settled().page.locator("#compare_nets .point").nth(3).click(force=True)
    expect(app.control("Subject")).to_have_value("subject 4")
    expect(page.locator("#strip")).to_be_visible()
    app.settled().page.go_back()
    expect(app.control("Subject")).to_have_value("subject 1")
    expect(answer).to_contain_text("is higher in coupled than in plain")
    assert (
        app.settled().page.evaluate("document.documentElement.scrollHeight")
        <= page.viewport_size["height"]
    )
    assert len(measured.calls) == n_measured


@pytest.mark.long
def test_the_grouping_can_be_corrected(start_with, files, measured, tmp_path):
    app = start_with(files).view("Compare")
    answer = app.page.locator("#compare_answer")
    expect(answer).to_contain_text("sub-3 is left out")
    n_measured = len(measured.calls)
    app.page.get_by_text("How 4 files were grouped into 4 subjects").click()
    app.page.get_by_role("button", name="sub-2").press("Enter")
    expect(app.control("Subject")).to_have_value("sub-2")
    expect(app.answer).to_contain_text("in sub-2")
    expect(app.settled().view("Compare").page.locator("#compare_answer")).to_contain_text("sub-3")
    assert len(measured.calls) == n_measured

    app.page.get_by_text("How 4 files").click()
    app.control("sub-3.npz").fill("")
    app.control("sub-4.npz").fill("sub-2")
    app.click("Apply the grouping")
    expect(answer).to_contain_text("there are 2")
    expect(answer).not_to_contain_text("left out")
    saved = json.loads(app.export("Save settings", tmp_path).read_bytes())
    assert saved["source"]["options"]["grouping"] == {"sub-3.npz": "", "sub-4.npz": "sub-2"}


@pytest.mark.long
def test_a_further_label_is_added_to_a_set_in_its_menu(start):
    app = start(study(scope="recording", set_a="louder", set_b="coupled")).view("Compare")
    app.set({"First set": "louder+plain"})
    expect(app.page.locator("#compare_answer")).to_contain_text("louder+plain")
    expect(app.control("First set")).to_have_value("louder+plain")
    expect(app.control("Second set").locator("option", has_text="coupled + plain")).to_have_count(0)
