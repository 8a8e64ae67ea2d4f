"""A set of events may be several labels: a list, or their names with "+" between."""

import numpy as np
import pytest

import bic_core as bic
from bic_core.analyses import event_sets
from bic_core.analyses.comparison_methods import describe_sets

SETTINGS = bic.Settings(alignment="given", marker="11", window=(-0.1, 0.1), max_order=2)
LABELS = ("11", "12", "21", "22", "CS+", "CS-", "A", "V", "A+V")


@pytest.fixture(scope="module")
def recording():
    data = np.random.default_rng(0).normal(size=(2, 30_000))
    times = 100 + 100 * np.arange(270)
    markers = {label: times[n :: len(LABELS)] for n, label in enumerate(LABELS)}
    spans = {"N2": [(0, 9050)], "N3": [(9050, 18050)], "REM": [(18050, 30_000)]}
    return bic.Recording(data, 100, markers=markers, spans=spans)


@pytest.mark.parametrize(
    ("condition", "labels"),
    [
        ("21+22", ["21", "22"]),
        ("21 + 22", ["21", "22"]),
        ([21, 22], ["21", "22"]),
        (np.array([21, 22]), ["21", "22"]),
        (21, ["21"]),
        ("CS+", ["CS+"]),
        ("CS++CS-", ["CS+", "CS-"]),
        (["CS-", "CS+"], ["CS+", "CS-"]),
        ("A+V", ["A+V"]),
        (["A", "V"], ["A", "V"]),
        ("A+V+21", ["A+V", "21"]),
    ],
)
def test_a_set_holds_the_events_of_its_labels(recording, condition, labels):
    panel, _ = bic.panels_of_sets(recording, SETTINGS, condition, "11+12")
    expected = np.sort(np.concatenate([recording.markers[label] for label in labels]))
    np.testing.assert_array_equal(panel.design.kept_samples, expected)


def test_stages_and_sessions_are_taken_together(recording):
    settings = SETTINGS.replace(marker=LABELS)
    sleep, rem = bic.panels_of_sets(recording, settings, ["N2", "N3"], "REM")
    assert (sleep.n_trials, rem.n_trials) == (180, 90)
    joined = bic.join_recordings([recording] * 3)
    outer, middle = bic.panels_of_sets(joined, SETTINGS, "session 3+session 1", "session 2")
    assert (outer.n_trials, middle.n_trials) == (60, 30)


def test_both_sets_together_and_their_description(recording):
    names = ("21+22", "11+12")
    both = event_sets.settings_for_both_sets(recording, SETTINGS, names)
    assert both.marker == ("21", "22", "11", "12")
    assert "“21” or “22”" in describe_sets(recording, names)


@pytest.mark.parametrize(
    ("condition", "cause"),
    [("21+23", "23"), ("21+N2", "only markers"), ("21+11", "share 30"), ([], "at least one")],
)
def test_a_wrong_set_is_refused_with_its_cause(recording, condition, cause):
    with pytest.raises(bic.InputError, match=cause):
        bic.panels_of_sets(recording, SETTINGS, condition, "11+12")


def test_a_study_tells_a_list_from_a_label_of_the_same_spelling(recording):
    other = recording.replace(data=recording.data[:, ::-1])
    study = bic.analyse_study({"a": recording, "b": other}, SETTINGS, [["A", "V"], "A+V"])
    assert study.conditions == ("A + V", "A+V")
    assert [each.n_events for each in study.subjects["a"].conditions] == [60, 30]
