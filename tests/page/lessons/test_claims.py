"""Every lesson at every position of its control: the claim, the sentence, the figures and the link agree."""

import json
import re

import numpy as np
import pytest

import bic_core as bic
from bic_core.pipeline import saved
from components.lessons import LESSONS, prepared
from components.lessons.glossary import GLOSSARY

from ...explorer import unpacked
from ..asking import answer, card, findings, headline

pytestmark = pytest.mark.slow


def numbers_in(sentence):
    return [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", sentence)]


def traces_of(frame):
    return {
        trace.get("name", trace["type"]).split(":")[0]: {
            part: unpacked(value) for part, value in trace.items()
        }
        for figure in frame["figures"]
        for trace in figure["data"]
    }


def minima(traces, *names):
    return [int(np.argmin(traces[name]["y"])) + 1 for name in names]


@pytest.fixture(params=["view", pytest.param("file", marks=pytest.mark.long)])
def lesson_of(request, workspace):
    """Gives a lesson as the Learn view gets it, or as the offline file holds it."""
    if request.param == "view":
        return lambda key: prepared(key, workspace.cache)
    text = request.getfixturevalue("lessons_file").read_text("utf-8")
    return json.loads(re.search(r'"application/json">(.*)</script>', text)[1])["lessons"].get


@pytest.fixture
def walk(lesson_of):
    """For each value of a lesson, the sentence's numbers with the figures' traces by name."""

    def through(key, right):
        lesson = lesson_of(key)
        assert lesson["options"][lesson["answer"]] == right
        return {
            frame["value"]: (numbers_in(frame["sentence"]), traces_of(frame))
            for frame in lesson["frames"]
        }

    return through


@pytest.fixture
def linked(workspace):
    """The state that a lesson's link opens at a value, which must be in the given view."""

    def state_of(key, value, view):
        link = prepared(key, workspace.cache)["frames"][LESSONS[key].values.index(value)]["link"]
        assert link.startswith(f"#tab={view}&")
        return saved.from_link(link.rpartition("&s=")[2])

    return state_of


def test_the_order(walk):
    seen = walk("order", "It still shrinks a little")
    residuals = [numbers[1] for numbers, _ in seen.values()]
    assert residuals == sorted(residuals, reverse=True) and residuals[2] > 2 * residuals[3]
    for lags, (numbers, traces) in seen.items():
        assert numbers[0] == lags
        assert np.std(traces["residual"]["y"]) == pytest.approx(numbers[1], rel=0.35)
    traces = seen[8][1]
    assert minima(traces, "BIC", "misfit") == [4, 8] == [seen[8][0][2], 8]
    assert traces["BIC"]["y"] == pytest.approx(
        np.add(traces["misfit"]["y"], traces["penalty"]["y"])
    )


def test_true_times(walk):
    seen = walk("1", "The ensemble BIC")
    for trials, (numbers, traces) in seen.items():
        assert numbers == [trials, *minima(traces, "Ensemble BIC", "Naive BIC"), 4]
        assert numbers[1] == 4
    assert seen[30][0][2] < seen[5000][0][2] == 4


def test_detection(walk):
    seen = walk("2", "More than 4")
    for threshold, (numbers, traces) in seen.items():
        signal = np.array(traces["filtered signal"]["y"])
        assert list(traces["a trial is cut here"]["x"]) == list(np.flatnonzero(signal >= threshold))
        assert numbers[0] == threshold and numbers[3] > numbers[4] == 4


def test_detection_sets_our_order_beside_the_papers(lesson_of, linked):
    state = linked("2", 3, "explore")
    recording = state.source.simulate()
    pooled, peak, thinned = (
        bic.analyse(recording, state.settings.replace(alignment=name)).selection
        for name in ("pooled", "peak", "thinned")
    )
    orders = [each.best["ensemble"] for each in (pooled, peak, thinned)]
    assert orders == [13, 4, 5] and round(pooled.n_trials / pooled.n_events) == 9
    amplitude = state.source.parameters["amplitude"]
    assert numbers_in(lesson_of("2")["conclusion"]) == [4, 3, amplitude, 13, 9, 4, 5]


def test_counting_and_jitter(walk):
    seen = walk("3", "Still more than 4")
    copies, jitters, orders = zip(*(numbers for numbers, _ in seen.values()), strict=True)
    assert copies == (1, 9, 1) and jitters[0] == 0 < jitters[1] == pytest.approx(
        jitters[2], abs=0.5
    )
    assert 4 == orders[0] < orders[2] < orders[1]
    assert all(traces["bar"]["x"] == list(orders) for _, traces in seen.values())
    true, _, thinned = (np.ptp(traces["mean"]["y"]) for _, traces in seen.values())
    assert thinned < 0.8 * true


def test_peaks(walk):
    seen = walk("peaks", "Exactly 4")
    copies, jitters, orders = zip(*(numbers for numbers, _ in seen.values()), strict=True)
    assert copies[1:] == (1, 1) and jitters[2] < 0.1 * jitters[1]
    assert orders[0] > orders[1] > orders[2] == 4 and seen["Peak"][1]["bar"]["x"] == list(orders)


@pytest.mark.parametrize("key", ["3", "peaks"])
def test_the_bar_to_predict_is_not_given_away(lesson_of, key):
    bars = traces_of(lesson_of(key)["opening"])["bar"]
    assert [order > 0 for order in bars["x"]] == [True, True, False] and bars["text"][-1] == "?"


def test_selection(walk):
    seen = walk("4", "Near time 0")
    for numbers, traces in seen.values():
        x, y = (np.array(traces["best order"][key], float) for key in "xy")
        assert y[np.abs(x) > 25].max() == numbers[3] <= 5
    assert seen[2][0][2:] == [20, 4] and np.abs(seen[2][1]["this or more"]["x"]).max() <= 25


def test_cause_or_effect(walk):
    seen = walk("5", "Much less")
    on_cause, on_effect = (np.array(traces["estimated"]["y"]) for _, traces in seen.values())
    assert np.abs(on_cause - 0.8).max() < 0.02
    assert on_effect.min() == pytest.approx(seen["effect"][0][0], abs=0.005)
    assert seen["effect"][0][:2] == [0.3, 0]


def test_the_number_of_trials(walk):
    seen = walk("trials", "Much lower")
    for count, (numbers, traces) in seen.items():
        assert numbers[:2] == [count, *minima(traces, "The events")]
        assert numbers[3:4] == minima(traces, "Quiet times") and numbers[-1] == 12
    own, quiet = (seen[50][1][f"order at {name}"]["y"] for name in ("the events", "quiet times"))
    assert (own[0], own[-1]) == (quiet[0], quiet[-1]) == (1, 12)


@pytest.mark.long
def test_event_factors(walk, linked):
    seen = walk("6", "Less than 9")
    for numbers, traces in seen.values():
        assert [numbers[0], numbers[2]] == minima(traces, "Peak", "Event factors")
    assert [numbers[2] for numbers, _ in seen.values()] == [4, 4, 9, 9] and seen[0][0][0] > 4
    state = linked("6", 0.15, "bias")
    assert bic.correct_order(bic.panel_of(state.source.simulate(), state.settings)).order == 4


def test_a_false_direction(walk):
    (equal, _), (varying, false), (coupled, real) = walk("direction", "From A to B").values()
    assert equal[0] > 0.05 > max(varying[0], coupled[0])
    assert varying[2] > 0.05 > coupled[2] and varying[1] < 10 and coupled[1] > 60
    for numbers, traces in ((varying, false), (coupled, real)):
        net, rest = traces["bar"]["y"]
        assert net > 0 and numbers[1] == round(100 * max(0, rest / net))


def test_source_or_coupling(walk):
    seen = walk("source", "Higher too")
    for _, traces in seen.values():
        first, plain, bars = traces.values()
        assert np.mean(first["y"]) - np.mean(plain["y"]) == pytest.approx(bars["y"][0], rel=1e-3)
    (found, left), (louder, explained) = (traces["bar"]["y"] for _, traces in seen.values())
    assert left > found / 2 > 0 and abs(explained) < louder / 4
    assert seen["coupled"][0][-1] < 0.05 < seen["louder"][0][-1]


@pytest.mark.parametrize(
    ("key", "value", "order"),
    [("order", 8, 4), ("1", 30, 4), ("2", 3, 13), ("3", "Thinned", 5), ("peaks", "Peak", 4)],
)
def test_a_link_of_the_first_part_opens_its_order_in_explore(linked, visitor, key, value, order):
    assert f"Order {order} " in headline(visitor, linked(key, value, "explore"))


@pytest.mark.long
def test_the_further_links_open_what_their_lessons_claim(linked, visitor):
    noise = linked("4", 2, "bias")
    assert "20 or more there and 4 elsewhere" in card(visitor, noise, "time_map_note")
    assert "may be real" not in card(visitor, noise, "bias_answer")
    visitor.shown["fold_choice_folded"] = {"data": False}
    assert "selection may distort" in card(visitor, linked("5", "effect", "model"), "model_remarks")
    assert "links" in findings(answer(visitor, linked("trials", 150, "explore")))
    evoked = linked("direction", "Varying sizes", "model")
    direction = bic.direction_of(evoked.source.simulate(), evoked.settings)
    assert [each.cause for each in direction.objections] == ["waveform"]
    louder = linked("source", "louder", "compare")
    assert louder.view == {"scope": "recording", "set_a": "louder", "set_b": "plain"}


def test_released_links_keep_their_topics():
    released = {
        "order": "The order",
        "1": "True times",
        "2": "Detection",
        "3": "Counting and jitter",
        "4": "Selection",
        "5": "Cause or effect",
        "6": "Event factors",
        "trials": "Number of trials",
        "source": "Source or coupling",
    }
    assert {key: LESSONS[key].title for key in released} == released


@pytest.mark.long
def test_each_term_is_explained_where_it_first_stands(workspace):
    def in_reading_order(lesson):
        yield from (lesson[name] for name in ("introduction", "question"))
        yield from (*lesson["options"], *lesson["captions"], lesson["claim"], lesson["control"])
        yield from (frame["sentence"] for frame in lesson["frames"])
        yield from (lesson[name] for name in ("conclusion", "maths"))

    texts = [text for key in LESSONS for text in in_reading_order(prepared(key, workspace.cache))]
    for term in GLOSSARY:
        first = next(text for text in texts if re.search(rf"\b{term}s?\b", text, re.I))
        assert re.search(rf"\*{term}s?\*", first, re.I), (term, first)
    assert len(re.findall(r"\*.+?\*", "\n".join(texts))) == len(GLOSSARY)
