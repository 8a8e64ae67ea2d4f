"""Every lesson at every position of its control: the claim, the sentence, the figures and the link agree."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import bic_core as bic
from bic_core.pipeline import saved
from components.views.learn.lessons import LESSONS, prepared

from ...explorer import unpacked
from ..asking import answer, card, findings, headline
from ..states import small

pytestmark = pytest.mark.slow


def numbers_in(sentence):
    return [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", sentence)]


@pytest.fixture
def walk(workspace):
    """For each value of a lesson, the sentence's numbers with the figures' traces by name."""

    def through(key, right):
        lesson, seen = prepared(key, workspace.cache), {}
        assert lesson["options"][lesson["answer"]] == right
        for frame in lesson["frames"]:
            traces = {
                trace.get("name", trace["type"]).split(":")[0]: {
                    part: unpacked(value) for part, value in trace.items()
                }
                for figure in frame["figures"]
                for trace in figure["data"]
            }
            seen[frame["value"]] = numbers_in(frame["sentence"]), traces
        return seen

    return through


@pytest.fixture
def linked(workspace):
    """The state that a lesson's link opens, which must be in the given view."""

    def state_of(key, position, view):
        link = prepared(key, workspace.cache)["frames"][position]["link"]
        assert link.startswith(f"#tab={view}&")
        return saved.from_link(link.rpartition("&s=")[2])

    return state_of


def revealed(visit, address, key, right):
    app, lesson = visit(f"{address}#tab=learn&lesson={key}"), LESSONS[key]
    finding, heading = app.page.locator(".finding"), app.page.locator(".lesson h2")
    expect(heading).to_have_text(lesson.title)
    expect(finding).to_be_hidden()
    app.click(right)
    expect(heading).to_have_text(lesson.claim)
    expect(finding).to_contain_text("As you predicted.")
    return app


def minima(traces, *names):
    return [int(np.argmin(traces[name]["y"])) + 1 for name in names]


def follow_link(app):
    app.settled().page.get_by_role("link", name="Open this in the explorer").click()
    return app.settled()


def test_the_order(walk):
    seen = walk("order", "It still shrinks a little")
    residuals = [numbers[1] for numbers, _ in seen.values()]
    assert residuals == sorted(residuals, reverse=True) and residuals[2] > 2 * residuals[3]
    for lags, (numbers, traces) in seen.items():
        assert numbers[0] == lags and np.std(traces["residual"]["y"]) == pytest.approx(
            numbers[1], rel=0.35
        )
    traces = seen[8][1]
    assert minima(traces, "BIC", "misfit") == [4, 8] == [seen[8][0][2], 8]
    assert traces["BIC"]["y"] == pytest.approx(
        np.add(traces["misfit"]["y"], traces["penalty"]["y"])
    )


def test_the_handle_steps_through_a_lesson_without_the_server(walk, visit, address):
    seen = walk("order", "It still shrinks a little")
    app = revealed(visit, address, "order", "It still shrinks a little")
    thumb, n_requests = app.page.locator(".lesson").get_by_role("slider"), len(app.requests)
    for position, (numbers, traces) in enumerate(seen.values()):
        thumb.press("ArrowRight" if position else "Home")
        assert numbers_in(app.settled().page.locator(".finding").inner_text()) == numbers
        drawn = {trace.get("name"): trace for trace in app.traces("lesson_first")}
        assert drawn["residual"]["y"] == pytest.approx(traces["residual"]["y"])
    assert [url for url in app.requests[n_requests:] if "_dash-update" in url] == []
    app.page.get_by_text("The maths").click()
    expect(app.page.locator("#lesson_maths mjx-container").first).to_be_attached()
    expect(follow_link(app).page.locator("#model_line")).to_contain_text(
        re.compile("8 lags|order 8")
    )


def test_true_times(walk, linked):
    seen = walk("1", "The ensemble BIC")
    for trials, (numbers, traces) in seen.items():
        assert numbers[:3] == [trials, *minima(traces, "Ensemble BIC"), 4] == [trials, 4, 4]
        assert set(numbers[3:]) | {4} == set(minima(traces, *traces))
    assert minima(seen[30][1], "Naive BIC") < [4] < minima(seen[30][1], "AIC")
    assert set(minima(seen[5000][1], *seen[5000][1])) == {4}
    assert linked("1", -1, "explore").settings.alignment == "given"


def test_detection(walk):
    seen = walk("2", "More lags")
    for threshold, (numbers, traces) in seen.items():
        signal = np.array(traces["filtered signal"]["y"])
        assert list(traces["a trial each"]["x"]) == list(np.flatnonzero(signal >= threshold))
        assert numbers[0] == threshold and numbers[3] > numbers[4] == 4


@pytest.mark.long
def test_the_line_in_a_lesson_is_dragged_and_its_link_leads_there_and_back(walk, visit, address):
    seen = walk("2", "More lags")
    app = revealed(visit, address, "2", "More lags")
    app.page.locator(".lesson").get_by_role("slider").press("End")
    app.settled()
    area, line = (
        app.page.locator(f"#lesson_first {name}").first.bounding_box()
        for name in (".nsewdrag", ".shapelayer path")
    )
    x, y = area["x"] + area["width"] / 3, line["y"] + line["height"] / 2
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    app.page.mouse.move(x, y + 2 / 13.5 * area["height"], steps=5)
    app.page.mouse.up()
    expect(app.page.locator(".finding")).to_contain_text("At 3 SD")
    _, trials, events, order, _ = seen[3][0]
    expect(follow_link(app).headline).to_contain_text(
        f"Order {order:.0f} (13 ms of history), from {trials:,.0f} trials of {events:,.0f}"
    )
    app.page.go_back()
    expect(app.settled().page.locator(".finding")).to_contain_text("At 3 SD")


def test_jitter(walk, linked, visitor):
    seen = walk("3", "No, too high")
    jitters, orders = zip(*(numbers[:2] for numbers, _ in seen.values()), strict=True)
    assert (
        list(orders) == sorted(orders) == seen["All samples"][1]["bar"]["x"]
        and orders[0] == 4 < orders[3] < orders[4]
    )
    assert list(jitters[:4]) == sorted(jitters[:4]) and jitters[0] == 0
    assert np.ptp(seen["One sample"][1]["mean"]["y"]) < 0.8 * np.ptp(
        seen["True times"][1]["mean"]["y"]
    )
    assert f"Order {orders[3]:.0f} " in headline(visitor, linked("3", 3, "explore"))


def test_selection(walk, linked, visitor):
    seen = walk("4", "Near time 0")
    for numbers, traces in seen.values():
        x, y = (np.array(traces["best order"][key], float) for key in "xy")
        assert np.median(y[np.abs(x) > 25]) == numbers[3] == 4 and np.nanmax(y) < 20
    assert seen[2][0][2] == 20 and np.abs(seen[2][1]["this or more"]["x"]).max() <= 25
    assert "Pooled: order 20 or more" in card(visitor, linked("4", 1, "bias"), "bias_answer")


def test_cause_or_effect(walk, linked, visitor):
    seen = walk("5", "Much less")
    assert np.abs(np.array(seen["cause"][1]["fitted"]["y"]) - 0.8).max() < 0.02
    assert min(seen["effect"][1]["fitted"]["y"]) == pytest.approx(seen["effect"][0][0], abs=0.005)
    assert seen["effect"][0][:2] == [0.3, 0]
    visitor.shown["fold_choice_folded"] = {"data": False}
    assert "selection may distort" in card(visitor, linked("5", -1, "model"), "model_remarks")


def test_the_number_of_trials(walk, linked, visitor):
    seen = walk("trials", "Much lower")
    for count, (numbers, traces) in seen.items():
        assert numbers[:2] == [count, *minima(traces, "The events")]
        assert numbers[3:4] == minima(traces, "Quiet times") and numbers[-1] == 12
    own, quiet = (seen[50][1][name]["y"] for name in ("the events", "quiet times"))
    assert (own[0], own[-1]) == (quiet[0], quiet[-1]) == (1, 12)
    assert "links" in findings(answer(visitor, linked("trials", 1, "explore")))


@pytest.mark.long
def test_the_remedy(walk, linked):
    seen = walk("6", "Fewer than 9 lags")
    for numbers, traces in seen.values():
        assert [numbers[0], numbers[2]] == minima(traces, "Peak", "Event factors")
    assert [numbers[2] for numbers, _ in seen.values()] == [4, 4, 9, 9] and seen[0][0][0] > 4
    state = linked("6", 1, "bias")
    assert bic.correct_order(bic.panel_of(state.source.simulate(), state.settings)).order == 4


def test_source_or_coupling(walk, linked, workspace):
    seen = walk("source", "Higher too")
    for _, traces in seen.values():
        first, plain, bars = traces.values()
        assert np.mean(first["y"]) - np.mean(plain["y"]) == pytest.approx(bars["y"][0], rel=1e-3)
    (found, left), (louder, explained) = (traces["bar"]["y"] for _, traces in seen.values())
    assert left > found / 2 > 0 and abs(explained) < louder / 4
    coupling, source = (each["sentence"] for each in prepared("source", workspace.cache)["frames"])
    assert "source does not explain it" in coupling and "source would explain this" in source
    state = linked("source", 1, "compare")
    assert state.source.simulation == "study"
    assert state.view == {"scope": "recording", "set_a": "louder", "set_b": "plain"}


@pytest.mark.long
def test_presenting_fits_a_projector_and_goes_by_the_arrow_keys(visit, address):
    app = visit(f"{address}#tab=learn", 1280, 720)
    tabs = app.settled().page.locator(".lessons .tab").all()
    assert len(tabs) == len(LESSONS) and len({tab.bounding_box()["y"] for tab in tabs}) == 1
    sheet, heading = (
        app.settled().click("Present").page.locator(".lesson"),
        app.page.locator(".lesson h2"),
    )
    for lesson in LESSONS.values():
        for text in (lesson.title, lesson.claim):
            expect(heading).to_have_text(text)
            assert app.settled() and sheet.evaluate("n => [n.scrollWidth, n.scrollHeight]") == [
                1280,
                720,
            ]
            assert app.page.locator("#lesson_first").bounding_box()["height"] > 330
            app.page.keyboard.press("ArrowRight")
    assert sheet.evaluate("n => parseFloat(getComputedStyle(n).fontSize)") >= 22
    app.page.keyboard.press("Escape")
    expect(app.page.get_by_role("button", name="Present")).to_be_visible()


@pytest.mark.long
def test_a_released_link_with_no_lesson_opens_true_times(start):
    other = start(small(), "learn")
    expect(other.page.locator(".lesson h2")).to_have_text("True times")
