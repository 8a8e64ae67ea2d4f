import json
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import bic_core as bic
from benchmarks.visitor import Visitor
from bic_core.pipeline import saved
from bic_core.pipeline.estimators import with_default_model

from ...core.pipeline.test_saved import FILE_V1, LINK_V1
from ...oracle import coloured_noise
from ..asking import answer, dropped, headline, opened, picked, upload, words
from ..states import changed, simulated, small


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


@pytest.mark.long
def test_a_reload_loses_nothing(app):
    changes = {"Amplitude": 8, "Simulation seed": 4, "Window (ms) to": 70, "AIC": True}
    app.page.get_by_text("More criteria").click()
    caption = app.set(changes).view("Events").page.locator("#signal_caption")
    before, state = caption.inner_text(), in_address(app)
    assert before and (state.source.parameters["seed"], state.settings.window[1]) == (4, 0.07)
    app.page.reload()
    expect(app.settled().page.locator("#signal")).to_be_visible()
    expect(caption).to_have_text(before, use_inner_text=True)
    assert in_address(app) == state
    expect(app.view("Explore").control("AIC")).to_be_checked()


def test_a_stranger_is_asked_for_a_links_file_and_then_gets_its_settings(
    visitor, address, tmp_path
):
    np.save(path := tmp_path / "bare.npy", coloured_noise(0, 3, 60_000))
    state = changed(dropped(visitor, path, sampling_rate=500)[0], threshold=2.2, align_on="ch2")
    state, stranger = replace(state, view={}), Visitor(address)
    assert "bare.npy is not on this server" in words(answer(stranger, state))
    again, _ = opened(stranger, state, source=upload(stranger, {path.name: path.read_bytes()}))
    assert again.settings == with_default_model(state.settings)
    assert headline(stranger, again) == headline(visitor, state) != "No order yet"


@pytest.mark.long
def test_a_link_to_a_missing_upload_keeps_its_settings_through_a_reload(app, visit, tmp_path):
    np.save(tmp_path / "bare.npy", coloured_noise(0, 3, 60_000))
    app.upload(tmp_path / "bare.npy").set({"Sampling rate (Hz)": 500}).click("Apply")
    expected = app.set({"Threshold (SD)": 2.2, "Align on": "ch2"}).headline.inner_text()
    stranger = visit(app.page.url).settled()
    expect(stranger.answer).to_contain_text("bare.npy is not on this server")
    stranger.page.reload()
    stranger.settled().upload(tmp_path / "bare.npy")
    expect(stranger.headline).to_have_text(expected)
    assert in_address(stranger).settings == in_address(app).settings


def test_damaged_newer_and_oversized_settings_are_refused(visitor):
    stored, link = FILE_V1.read_text(), saved.to_link(small())
    newer = json.dumps(json.loads(stored) | {"version": 2})
    for request, reason in [
        ({"settingsFile": picked(stored[:200])}, "is damaged"),
        ({"settingsFile": picked(newer)}, "newer BIC Explorer"),
        ({"link": saved.to_link(simulated(n_events=10**9))}, "at most 20,000"),
        ({"link": link[-90:]}, "link is damaged"),
    ]:
        state, message = opened(visitor, small(), **request)
        assert state is None and reason in message


@pytest.mark.long
def test_a_refusal_changes_nothing_and_a_new_page_still_opens(app, address, tmp_path):
    before, link = app.headline.inner_text(), app.page.url
    trouble = app.page.locator("#source_trouble")
    (tmp_path / "bad.json").write_text(FILE_V1.read_text()[:200])
    app.load_settings(tmp_path / "bad.json")
    expect(trouble).to_contain_text("is damaged")
    app.page.goto(f"{address}#s={link[-90:]}")
    expect(trouble).to_contain_text("link is damaged")
    expect(app.settled().headline).to_have_text(before)
    assert app.page.url == link
    for url in ("about:blank", link[:-9]):
        app.page.goto(url)
    expect(trouble).to_contain_text("link is damaged")
    expect(app.headline).to_contain_text("Order")
