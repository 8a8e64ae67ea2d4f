"""A folder that holds more, or less, than one whole recording."""

import numpy as np
from playwright.sync_api import expect

from ...core.readers.system_writers import ncs
from .test_folders import drop


def test_a_second_session_is_shown_unfolded_and_joined_with_a_seam(app, tmp_path):
    (folder := tmp_path / "rat").mkdir()
    rng, n = np.random.default_rng(0), 20_480
    for name in ("CSC1", "CSC2"):
        ncs(folder / f"{name}.ncs", rng.normal(0, 99, n), np.arange(n), name=name)
    drop(app.page, folder)
    step = app.page.locator(".import")
    expect(step).to_contain_text("Read rat (Neuralynx)")
    expect(step).not_to_have_attribute("open", "")

    for name in ("CSC1", "CSC2"):
        ncs(folder / f"{name}_0001.ncs", rng.normal(0, 99, n), 9 * n + np.arange(n), name=name)
    drop(app.settled().page, folder)
    expect(app.page.get_by_text("holds another session (CSC1_0001.ncs)")).to_be_in_viewport()
    step.locator("select:has(option[value='*'])").select_option("*")
    app.page.locator("#import_apply").click()
    expect(step).to_contain_text("2 sessions")
    app.settled().view("Events")
    card = app.page.locator("section", has_text="Along the recording").last
    expect(card.locator(".annotation-text")).to_have_text(["CSC1.ncs", "CSC1_0001.ncs"])
    assert 20.48 in card.locator(".js-plotly-plot").evaluate("e => e.layout.shapes.map(s => s.x0)")
