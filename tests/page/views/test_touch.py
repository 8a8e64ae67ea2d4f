"""On a phone, a finger that moves up or down scrolls, wherever it starts."""

import pytest
from playwright.sync_api import expect

from ...explorer import thumb_of
from ..states import small


def swipe(app, box, right=0, up=0, along=0.5):
    touch = app.page.context.new_cdp_session(app.page)
    x, y = box["x"] + along * box["width"], box["y"] + box["height"] / 2
    for n in range(11):
        point = {"x": x + right * n / 10, "y": y - up * n / 10}
        kind = "touchMove" if n else "touchStart"
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        app.page.wait_for_timeout(20)
    app.page.wait_for_timeout(150)  # so that it is no fling
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    app.settled()


@pytest.mark.long
def test_a_swipe_scrolls_the_dock_and_the_figures(start, browser):
    size = {"width": 390, "height": 800}
    app = start(small(), context=browser.new_context(viewport=size, has_touch=True, is_mobile=True))
    page, dock, threshold = app.rested().page, app.page.locator(".controls"), "Threshold (SD)"
    track = app.control(f"{threshold} slider")
    for part, along in ((track, 0.9), (thumb_of(app, threshold), 0.5)):
        part.evaluate("node => node.scrollIntoView({ block: 'nearest' })")
        before = dock.evaluate("node => node.scrollTop")
        swipe(app, part.bounding_box(), up=60, along=along)
        assert dock.evaluate("node => node.scrollTop") > before + 20
        expect(app.control(threshold)).to_have_value("3")
    track.evaluate("node => node.scrollIntoView({ block: 'nearest' })")
    swipe(app, thumb_of(app, threshold).bounding_box(), right=25)
    expect(app.control(threshold)).not_to_have_value("3")

    figure = page.locator("#screen .js-plotly-plot:visible").last
    figure.evaluate("node => scrollBy(0, node.getBoundingClientRect().top - 220)")
    axes = "node => [node._fullLayout.xaxis.range, node._fullLayout.yaxis.range]"
    before, ranges = app.rested().page.evaluate("scrollY"), figure.evaluate(axes)
    swipe(app, figure.bounding_box(), right=15, up=-100)
    assert page.evaluate("scrollY") < before - 20
    assert figure.evaluate(axes) == ranges
