"""Every lesson at every position of its control: the claim, the sentence and the figure agree."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from components.views.learn.lessons import LESSONS


def walk(visit, address, number):
    """The page, and for each value the sentence's numbers with the figure's traces by name."""
    app, lesson, seen = visit(f"{address}#tab=learn&lesson={number}").settled(), LESSONS[number], {}
    expect(app.page.locator(".lesson h2")).to_have_text(lesson.claim)
    expect(app.page.locator("#lesson_maths mjx-container").first).to_be_attached()
    expect(app.page.locator("#lesson_maths [data-mjx-error]")).to_have_count(0)
    thumb = app.page.locator(".lesson").get_by_role("slider")
    for position, value in enumerate(lesson.values):
        thumb.press("ArrowRight" if position else "Home")
        sentence = app.settled().page.locator(".finding").inner_text()
        numbers = [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", sentence)]
        seen[value] = (
            numbers,
            {t.get("name", "").split(":")[0]: t for t in app.traces("lesson_figure")},
        )
    return app, seen


def minima(traces, *names):
    return [int(np.argmin(traces[name]["y"])) + 1 for name in names]


def follow_link(app):
    app.page.get_by_role("link", name="Open this in the explorer").click()
    return app.settled()


def test_true_times(visit, address):
    app, seen = walk(visit, address, "1")
    for trials, (numbers, traces) in seen.items():
        assert numbers[:3] == [trials, *minima(traces, "Ensemble BIC"), 4] == [trials, 4, 4]
        assert set(numbers[3:]) | {4} == set(minima(traces, *traces))
    naive, aic = minima(seen[30][1], "Naive BIC", "AIC")
    assert naive < 4 < aic
    expect(follow_link(app).answer).to_contain_text("aligned on true times")


def test_detection(visit, address):
    app, seen = walk(visit, address, "2")
    for amplitude, (numbers, traces) in seen.items():
        shown = minima(traces, "True times", "Detected on effect", "Detected on cause")
        assert numbers[:4] == [amplitude, *shown] and shown[0] == 4
    orders = [numbers[2] for numbers, _ in seen.values()]
    assert orders == sorted(orders) and orders[0] == 4 and orders[-1] > 12
    expect(follow_link(app).headline).to_contain_text(f"Order {orders[-1]:.0f} ")
    expect(app.control("Amplitude")).to_have_value("20")
    app.page.go_back()
    expect(app.settled().page.locator(".finding")).to_contain_text("At amplitude 20")


def test_counting_and_jitter(visit, address):
    app, seen = walk(visit, address, "3")
    for numbers, traces in seen.values():
        pooled, once, peak = minima(traces, "Pooled", "Pooled, N = events", "Peak")
        assert numbers[2:] == [pooled, once, peak] and pooled > once >= peak == 4
    assert seen[3][0][3] > 4
    expect(follow_link(app).page.locator("#bias_answer")).to_contain_text(
        f"Pooled: order {pooled}."
    )


def test_selection(visit, address):
    _, seen = walk(visit, address, "4")
    for numbers, traces in seen.values():
        times, orders = (np.array(traces["best order"][axis]) for axis in "xy")
        inside = (times >= -25) & (times <= 24)
        assert numbers[2:] == [orders[inside].max(), np.median(orders[~inside]), 4]
        assert numbers[3] == 4
    assert seen[2][0][2] > 12


def test_cause_or_effect(visit, address):
    app, seen = walk(visit, address, "5")
    cause, effect = (np.array(traces["fitted"]["y"]) for _, traces in seen.values())
    assert seen["cause"][0] == pytest.approx([cause.min(), cause.max(), 0.8], abs=0.006)
    assert seen["effect"][0] == pytest.approx([effect.min(), 0, 0.8], abs=0.006)
    assert np.abs(cause - 0.8).max() < 0.03 and effect.min() < 0.35
    node = app.page.locator("#lesson_diagram .trace").nth(1).locator(".point").nth(1)
    node.hover(force=True)
    expect(app.page.locator("#lesson_diagram .hovertext")).to_be_visible()
    node.click(force=True)
    expect(app.page.locator(".finding")).to_contain_text("Aligned on the cause")
    expect(follow_link(app.settled()).page.locator("#checks_title")).to_contain_text("order 1")
    expect(app.control("Align on")).to_have_value("cause")


def test_remedy(visit, address):
    _, seen = walk(visit, address, "6")
    orders = {}
    for spread, (numbers, traces) in seen.items():
        orders[spread] = minima(traces, "Peak", "Realigned")
        assert numbers[bool(spread) :][:2] == orders[spread]
    assert orders[0][0] > orders[0][1] == 4 < orders[50][1]
