"""A folder that holds more, or less, than one whole recording."""

import numpy as np
import pytest
from playwright.sync_api import expect

from ...core.readers.system_writers import ncs
from ..asking import import_step, opened, reread, upload
from ..states import small
from .test_folders import drop

N_SAMPLES = 20_480


def record(folder, session):
    """Write a session of two channels, with the names that Neuralynx gives."""
    folder.mkdir(exist_ok=True)
    rng, suffix = np.random.default_rng(session), f"_{session:04}" if session else ""
    samples = 9 * session * N_SAMPLES + np.arange(N_SAMPLES)
    for name in ("CSC1", "CSC2"):
        ncs(folder / f"{name}{suffix}.ncs", rng.normal(0, 99, N_SAMPLES), samples, name=name)


def test_a_second_session_is_named_and_can_be_joined(visitor, tmp_path):
    for session in (0, 1):
        record(folder := tmp_path / "rat", session)
    files = {f"rat/{file.name}": file.read_bytes() for file in sorted(folder.iterdir())}
    state, _ = opened(visitor, small(), source={**upload(visitor, files), "file": "rat"})
    assert "CSC1_0001.ncs" in import_step(visitor) and "2 sessions" not in import_step(visitor)
    reread(visitor, state, member="*")
    assert "2 sessions" in import_step(visitor)


@pytest.mark.long
def test_a_second_session_is_shown_unfolded_and_joined_with_a_seam(app, tmp_path):
    record(folder := tmp_path / "rat", 0)
    drop(app.page, folder)
    step = app.page.locator(".import")
    expect(step).to_contain_text("Read rat (Neuralynx)")
    expect(step).not_to_have_attribute("open", "")

    record(folder, 1)
    drop(app.settled().page, folder)
    expect(app.page.get_by_text("holds another session (CSC1_0001.ncs)")).to_be_in_viewport()
    step.locator("select:has(option[value='*'])").select_option("*")
    app.page.locator("#import_apply").click()
    expect(step).to_contain_text("2 sessions")
    app.settled().view("Events")
    card = app.page.locator("section", has_text="Along the recording").last
    expect(card.locator(".annotation-text")).to_have_text(["CSC1.ncs", "CSC1_0001.ncs"])
    assert 20.48 in card.locator(".js-plotly-plot").evaluate("e => e.layout.shapes.map(s => s.x0)")
