import numpy as np
import pytest
from scipy import signal

import bic_core as bic
from bic_core.analyses import inspection
from bic_core.panel.design import trials_table
from bic_core.pipeline import saved
from bic_core.pipeline.migrate_settings import Reading, migrate_settings
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State

from ...findings import methods_paragraph

SETTINGS = bic.Settings(band=(50, 70), window=(-0.1, 0.1), group_a=[0], group_b=[1])


@pytest.mark.parametrize("alignment", ["pooled", "thinned", "peak", "realigned", "given"])
@pytest.mark.parametrize("threshold", [2.5, 4])
def test_a_rejection_outlasts_the_threshold_and_the_alignment(paper, alignment, threshold):
    recording = paper(10, 100)
    page = inspection.page_of_events(Pipeline(recording), SETTINGS, True, "time", 12, 6)
    changed = SETTINGS.replace(alignment=alignment, threshold=threshold)
    before = bic.panel_of(recording, changed)
    after = bic.panel_of(recording, changed.replace(excluded=page.spans[[1, 4]] / 1000))
    assert (before.n_events, after.n_events) == (100, 98)
    table = trials_table(after.design)
    gone = table["sample"][np.array(table["dropped"]) == "excluded"]
    assert np.abs(gone[:, None] - recording.markers["true times"][[13, 16]]).min(axis=1).max() < 60


def test_rejections_reach_the_sweep_the_control_the_link_and_the_methods(paper):
    recording, settings = paper(10, 100), SETTINGS.replace(excluded=[(0, 10), (5, 20.2)])
    analysis, n_left = (
        bic.analyse(recording, settings),
        np.sum(recording.markers["true times"] > 20_200),
    )
    assert analysis.selection.n_events == n_left
    assert [row["n_events"] for row in bic.sweep_pairs(recording, settings).rows] == [n_left] * 2
    quiet = analysis.control.design
    assert quiet.events.samples[quiet.status == 0].min() > 20_000
    state = State(Source(simulation="perturbation"), settings)
    assert saved.from_link(saved.to_link(state)) == state
    assert f"{100 - n_left} rejected on inspection" in methods_paragraph(
        Pipeline(recording), settings
    )


@pytest.mark.parametrize("bad", ["1 2", [1, 2], [(2, 1)], [(1, None)], [(0, 1e9)]])
def test_bad_spans_name_the_setting(paper, bad):
    with pytest.raises(bic.InputError) as caught:
        bic.analyse(paper(10, 100), SETTINGS.replace(excluded=bad))
    assert caught.value.field == "excluded"


def epochs(zero=50):
    """Forty trials of 201 samples at 100 Hz. Trials 1 and 2 overlap, as do 5 and 6, and so on."""
    continuous = np.random.default_rng(0).standard_normal((2, 9000))
    onsets = 210 * np.arange(40) - 100 * (np.arange(40) % 4 == 2)
    trials = np.stack([continuous[:, at : at + 201] for at in onsets])
    labels = {"side": ["left"] * 20 + ["right"] * 20}
    return bic.Recording(trials, 100.0, trial_start=-zero / 100, labels=labels)


def dropped_trials(recording, settings):
    return np.flatnonzero(bic.panel_of(recording, settings).design.status).tolist()


ON_TRIALS = bic.Settings(alignment="trials", max_order=4)


@pytest.mark.parametrize("zero", [50, 0, 200, -30])
def test_each_of_a_files_trials_has_a_tile_that_rejects_it_alone(zero):
    recording = epochs(zero)
    pipeline = Pipeline(recording)
    page = inspection.page_of_events(pipeline, ON_TRIALS, False, "time", 0, 6)
    assert (page.total, page.n_events, page.numbers.tolist()) == (40, 30, [0, 1, 2, 3, 4, 5])
    own = recording.data[2, 0, 4:]
    np.testing.assert_allclose(page.raw[2], own - np.median(own))
    settings = ON_TRIALS.replace(excluded=page.spans[[2]] / 100)
    assert dropped_trials(recording, settings) == [2]
    assert inspection.page_of_events(pipeline, settings, False, "time", 0, 6).n_rejected == 1
    right = inspection.page_of_events(
        pipeline, settings.replace(marker="right"), False, "time", 0, 6
    )
    assert (right.total, right.numbers[0], right.n_rejected) == (20, 20, 0)


def test_a_trial_stays_rejected_alone_at_a_lower_rate():
    recording = epochs()
    page = inspection.page_of_events(Pipeline(recording), ON_TRIALS, False, "time", 36, 6)
    lower = bic.read_recording(recording, downsample=4)
    readings = Reading(recording, {}), Reading(lower, {"downsample": 4})
    moved = migrate_settings(ON_TRIALS.replace(excluded=page.spans[[1]] / 100), *readings)
    assert dropped_trials(lower, moved.settings) == [37]


@pytest.mark.parametrize(
    ("span", "dropped", "reasons"),
    [
        ((2.0175, 5.0125), [1, 2], ["excluded", "excluded"]),  # a click in version 1.3
        ((2.5, 2.52), [1, 2], ["excluded", "overlap"]),
        ((0, 4.02), [0, 1, 2], ["excluded", "overlap"]),
    ],
)
def test_any_other_span_drops_the_trials_that_overlap_too(span, dropped, reasons):
    settings = ON_TRIALS.replace(excluded=[span])
    assert dropped_trials(epochs(), settings) == dropped
    page = inspection.page_of_events(Pipeline(epochs()), settings, False, "time", 0, 6)
    assert (page.n_rejected, page.reasons[1:3]) == (len(dropped), reasons)


def test_the_pictures_show_an_artefact_and_the_events_frequency(paper):
    data, times = paper(10, 600).data, paper(10, 600).markers["true times"]
    data[0, times[333] + 60] = 5000
    pipeline, settings = (
        Pipeline(bic.Recording(data, 1000, markers={"go": times})),
        SETTINGS.replace(alignment="given"),
    )
    stack = inspection.trial_image(pipeline, settings, filtered=False, by_size=False)
    row, column = np.unravel_index(stack.values.argmax(), stack.values.shape)
    assert (stack.per_row, row, stack.offsets[column]) == (3, 111, 60)
    assert (
        inspection.page_of_events(pipeline, settings, False, "size", 0, 6).ends[0, 0] == times[333]
    )
    power = inspection.time_frequency_power(pipeline, settings.replace(align_on=1))
    row, column = np.unravel_index(power.decibels.argmax(), power.decibels.shape)
    assert (
        1000 * power.frequencies[row] == pytest.approx(64, abs=8) and abs(power.offsets[column]) < 8
    )


@pytest.mark.parametrize("by_size", [False, True])
def test_a_thinned_stack_of_pooled_trials_lies_where_their_mean_does(paper, by_size):
    pipeline, settings = Pipeline(paper(10, 600)), SETTINGS.replace(alignment="pooled")
    stack = inspection.trial_image(pipeline, settings, filtered=True, by_size=by_size)
    assert stack.per_row > 10
    assert np.average(stack.offsets, weights=stack.values.mean(axis=0) ** 2) == pytest.approx(
        0, abs=4
    )


def test_the_steps_between_a_files_trials_are_no_power():
    rng = np.random.default_rng(0)
    low_passed = signal.sosfilt(
        signal.butter(3, 0.2, output="sos"), rng.standard_normal((150, 1, 300))
    )
    trials = low_passed[..., 100:] + 100 * rng.standard_normal((150, 1, 1))
    pipeline = Pipeline(bic.Recording(trials, 100.0))
    power = inspection.time_frequency_power(
        pipeline, pipeline.resolve_channels(bic.Settings(alignment="trials"))
    )
    assert np.nanmax(np.abs(power.decibels)) < 3 and np.isfinite(power.decibels).mean() > 0.7
