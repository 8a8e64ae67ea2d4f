import json
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import bic_core as bic
from bic_core.pipeline import saved

from ...core.pipeline.test_saved import FILE_V1, LINK_V1
from ...oracle import coloured_noise


def in_address(app):
    return saved.from_link(app.page.url.rpartition("s=")[2])


@pytest.mark.long
def test_version_1_link_and_file_open_whole(app, visit, address, cli):
    state, linked = saved.load(FILE_V1), visit(address + LINK_V1).settled()
    summary = bic.analyse(state.source.simulate(), state.settings).selection.summary()
    expect(linked.page.locator("#checks_title")).to_be_visible()
    for each in (linked, app.load_settings(FILE_V1)):
        expect(each.headline).to_have_text(summary)
        held = in_address(each)
        assert replace(held, view=state.view) == state and held.view.items() >= state.view.items()
    assert cli("select --settings", FILE_V1)[1].startswith(summary)


def test_a_reload_loses_nothing(app):
    app.set({"Amplitude": 8, "Simulation seed": 4, "Window (ms) to": 70, "AIC": True}).view("Bias")
    expect(app.page.locator("#bias_answer")).to_contain_text("With event factors: order 4")
    before, state = app.page.locator("#bias_answer").inner_text(), in_address(app)
    app.page.reload()
    expect(app.settled().page.locator("#bias_answer")).to_have_text(before, use_inner_text=True)
    assert in_address(app) == state
    expect(app.view("Explore").control("AIC")).to_be_checked()


def test_a_link_to_a_missing_upload_keeps_its_settings_and_asks_for_the_file(app, visit, tmp_path):
    np.save(tmp_path / "bare.npy", coloured_noise(0, 3, 60_000))
    app.upload(tmp_path / "bare.npy").set({"Sampling rate (Hz)": 500}).click("Apply")
    expected = app.set({"Threshold (SD)": 2.2, "Align on": "ch2"}).headline.inner_text()
    stranger = visit(app.page.url).settled()
    expect(stranger.answer).to_contain_text("bare.npy is not on this server for this browser")
    stranger.page.reload()
    stranger.settled().upload(tmp_path / "bare.npy")
    expect(stranger.headline).to_have_text(expected)
    assert in_address(stranger).settings == in_address(app).settings


def test_damaged_newer_and_oversized_settings_change_nothing(app, visit, address, tmp_path):
    before, link = app.set({"Threshold (SD)": 4}).headline.inner_text(), app.page.url
    trouble, document = app.page.locator("#source_trouble"), json.loads(FILE_V1.read_text())
    for text, message in [
        (FILE_V1.read_text()[:200], "is damaged"),
        (json.dumps(document | {"version": 2}), "newer BIC Explorer"),
    ]:
        (tmp_path / "bad.json").write_text(text)
        app.load_settings(tmp_path / "bad.json")
        expect(trouble).to_contain_text(message)
    state = in_address(app)
    huge = replace(state, source=replace(state.source, parameters={"n_events": 10**9}))
    for token, message in [
        (saved.to_link(huge), "at most 20,000"),
        (link[-90:], "link is damaged"),
    ]:
        app.page.goto(f"{address}#s={token}")
        expect(trouble).to_contain_text(message)
    expect(app.settled().headline).to_have_text(before)
    assert app.page.url == link
    fresh = visit(link[:-9]).settled()
    expect(fresh.page.locator("#source_trouble")).to_contain_text("link is damaged")
    expect(fresh.headline).to_contain_text("Order")
