"""Every lesson at every position of its control: the claim, the sentence, the figures and the link agree."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from components.views.learn.lessons import LESSONS


def walk(visit, address, key, right):
    """The page, and for each value the sentence's numbers with the figures' traces by name."""
    app, lesson, seen = visit(f"{address}#tab=learn&lesson={key}"), LESSONS[key], {}
    finding, heading = app.page.locator(".finding"), app.page.locator(".lesson h2")
    expect(heading).to_have_text(lesson.title)
    expect(finding).to_be_hidden()
    app.click(right)
    expect(heading).to_have_text(lesson.claim)
    expect(finding).to_contain_text("As you predicted.")
    thumb, n_requests = app.page.locator(".lesson").get_by_role("slider"), len(app.requests)
    for position, value in enumerate(lesson.values):
        thumb.press("ArrowRight" if position else "Home")
        sentence = app.settled() and finding.inner_text()
        traces = app.traces("lesson_first") + (
            app.traces("lesson_second") if app.page.locator(".figures-2").count() else []
        )
        numbers = [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", sentence)]
        seen[value] = numbers, {t.get("name", t["type"]).split(":")[0]: t for t in traces}
    assert [url for url in app.requests[n_requests:] if "_dash-update" in url] == []
    return app, seen


def minima(traces, *names):
    return [int(np.argmin(traces[name]["y"])) + 1 for name in names]


def follow_link(app, position=None):
    if position is not None:
        for key in ["Home", *["ArrowRight"] * position]:
            app.page.locator(".lesson").get_by_role("slider").press(key)
    app.settled().page.get_by_role("link", name="Open this in the explorer").click()
    return app.settled()


def test_the_order(visit, address):
    app, seen = walk(visit, address, "order", "It still shrinks a little")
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
    app.page.get_by_text("The maths").click()
    expect(app.page.locator("#lesson_maths mjx-container").first).to_be_attached()
    expect(follow_link(app).page.locator("#checks_title")).to_contain_text("order 8")


def test_true_times(visit, address):
    app, seen = walk(visit, address, "1", "The ensemble BIC")
    for trials, (numbers, traces) in seen.items():
        assert numbers[:3] == [trials, *minima(traces, "Ensemble BIC"), 4] == [trials, 4, 4]
        assert set(numbers[3:]) | {4} == set(minima(traces, *traces))
    assert minima(seen[30][1], "Naive BIC") < [4] < minima(seen[30][1], "AIC")
    assert set(minima(seen[5000][1], *seen[5000][1])) == {4}
    expect(follow_link(app).page.locator(".chosen h3")).to_have_text("On true times")


def test_detection(visit, address):
    app, seen = walk(visit, address, "2", "More lags")
    for threshold, (numbers, traces) in seen.items():
        signal = np.array(traces["filtered signal"]["y"])
        assert list(traces["a trial each"]["x"]) == list(np.flatnonzero(signal >= threshold))
        assert numbers[0] == threshold and numbers[3] > numbers[4] == 4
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


def test_jitter(visit, address):
    app, seen = walk(visit, address, "3", "No, too high")
    jitters, orders = zip(*(numbers[:2] for numbers, _ in seen.values()), strict=True)
    assert (
        list(orders) == sorted(orders) == seen["All samples"][1]["bar"]["x"]
        and orders[0] == 4 < orders[3] < orders[4]
    )
    assert list(jitters[:4]) == sorted(jitters[:4]) and jitters[0] == 0
    assert np.ptp(seen["One sample"][1]["mean"]["y"]) < 0.8 * np.ptp(
        seen["True times"][1]["mean"]["y"]
    )
    expect(follow_link(app, 3).headline).to_contain_text(f"Order {orders[3]:.0f} ")


def test_selection(visit, address):
    app, seen = walk(visit, address, "4", "Near time 0")
    for numbers, traces in seen.values():
        x, y = (np.array(traces["best order"][key], float) for key in "xy")
        assert np.median(y[np.abs(x) > 25]) == numbers[3] == 4 and np.nanmax(y) < 20
    assert seen[2][0][2] == 20 and np.abs(seen[2][1]["this or more"]["x"]).max() <= 25
    expect(follow_link(app, 1).page.locator("#bias_answer")).to_contain_text(
        "Pooled: order 20 or more"
    )


def test_cause_or_effect(visit, address):
    app, seen = walk(visit, address, "5", "Much less")
    assert np.abs(np.array(seen["cause"][1]["fitted"]["y"]) - 0.8).max() < 0.02
    assert min(seen["effect"][1]["fitted"]["y"]) == pytest.approx(seen["effect"][0][0], abs=0.005)
    assert seen["effect"][0][:2] == [0.3, 0]
    expect(follow_link(app).page.locator("#checks_note")).to_contain_text("selection may distort")


def test_the_number_of_trials(visit, address):
    app, seen = walk(visit, address, "trials", "Much lower")
    for count, (numbers, traces) in seen.items():
        assert numbers[:2] == [count, *minima(traces, "The events")]
        assert numbers[3:4] == minima(traces, "Quiet times") and numbers[-1] == 12
    own, quiet = (seen[50][1][name]["y"] for name in ("the events", "quiet times"))
    assert (own[0], own[-1]) == (quiet[0], quiet[-1]) == (1, 12)
    expect(follow_link(app, 1).answer).to_contain_text("This order misses a link")


def test_the_remedy(visit, address):
    app, seen = walk(visit, address, "6", "Fewer than 9 lags")
    for numbers, traces in seen.values():
        assert [numbers[0], numbers[2]] == minima(traces, "Peak", "Event factors")
    assert [numbers[2] for numbers, _ in seen.values()] == [4, 4, 9, 9] and seen[0][0][0] > 4
    expect(follow_link(app, 1).page.locator("#bias_answer")).to_contain_text(
        "With event factors: order 4."
    )


def test_presenting_fits_a_projector_and_goes_by_the_arrow_keys(visit, address, browser):
    app = visit(
        f"{address}#tab=learn", context=browser.new_context(viewport={"width": 1280, "height": 720})
    )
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


def test_a_released_link_with_no_lesson_opens_true_times(app, visit):
    token = app.page.url.rpartition("s=")[2]
    other = visit(f"{app.page.url.partition('#')[0]}#tab=learn&s={token}")
    expect(other.page.locator(".lesson h2")).to_have_text("True times")
