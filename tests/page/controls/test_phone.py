"""What a narrow screen offers, and where its buttons lead."""

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.odd import spoilt

from ..states import uploaded


@pytest.mark.long
def test_a_phone_hides_detection_for_given_times_and_reaches_the_odd_trials(
    start_with, visitor, tmp_path
):
    recording, path = spoilt("loud noise")[0], tmp_path / "spoilt.npz"
    np.savez(path, data=recording.data, fs=1000, channel_names=recording.channel_names)
    times = recording.markers["true times"] / 1000
    app = start_with(
        uploaded(visitor, path, alignment="given", event_times=times, window=(-0.1, 0.1))
    )
    app.page.set_viewport_size({"width": 390, "height": 700})
    expect(app.rested().control("Threshold (SD)")).to_be_hidden()
    last = app.click("Show them").page.locator(".event").nth(5)
    dock = app.page.locator(".controls").bounding_box()["y"]
    app.until(lambda: 0 < last.evaluate("node => node.getBoundingClientRect().bottom") <= dock)
