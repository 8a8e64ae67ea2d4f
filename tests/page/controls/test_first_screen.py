"""What a dropped file opens on."""

import re
import threading

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.visitor import Visitor
from bic_core.events.search import search
from components.page import opening
from components.page.application import create_app
from components.server.workspace import LocalFile, Workspace

from ...explorer import unpacked
from ...serving import serving
from ..asking import card, dropped, exported, headline, words

NONE = "No events found, so there is no order"
# The files, their read options, and what the first screen says.
SCREENS = [
    ("TestFile_02.mat", {}, "peaks of S3 at 72–140 Hz"),
    ("data_EOGs_REM_256Hz.npz", {}, "peaks of ROC at 0.8–1.6 Hz"),
    ("r06enf0021.mat", {"sampling_rate": 2000}, "at 71–140 Hz"),
    ("weather.csv", {"variable": "precip"}, "aligned on peaks of LGA."),
    ("data_resting_EO_200Hz_raw.fif", {}, "peaks of CZ-A2 at 7.1–14 Hz"),
    ("rat_cortex.nwb", {}, "at 71–140 Hz"),
    ("data_2017-09-13-15.35.26.csv", {}, "aligned on Marker0 1"),
    ("labchart_file.example.txt", {}, "aligned on EXPI"),
    ("rat_cortex.xml", {}, "at 200–400 Hz"),
    ("test.edf", {}, NONE),
    ("test_uneven_samp.edf", {}, NONE),
    ("test_bdf_stim_channel.bdf", {}, NONE),
    ("test.vhdr", {}, NONE),
    ("ecephys_tutorial.nwb", {}, NONE),
    ("OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", {}, NONE),
    ("example_2.ns2", {}, NONE),
    ("motor_units.smr", {}, NONE),
]
QUICK = ("weather.csv", "labchart_file.example.txt", "test.edf")  # peaks, markers and no events


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        pytest.param(*each, id=each[0], marks=[] if each[0] in QUICK else pytest.mark.long)
        for each in SCREENS
    ],
)
def test_each_public_recording_opens_on_sound_events_or_on_none(public, name, options, said):
    workspace = Workspace(LocalFile(public(name), options))
    server, source = create_app(workspace).server, workspace.local.source
    with server.app_context():
        state = opening.first_state(source, workspace.pipeline(source), None, 60).state
    with serving(server) as address:
        visitor = Visitor(address)
        frame = visitor.rest(visitor.form(state), details=True, figures=said == NONE)
        signal = visitor.ask("signal.figure", visitor.form(state))["signal"]["figure"]["data"][0]
    text = words(frame["answer"])
    assert said in text and name in text and len(unpacked(signal["y"])) > 100
    if said == NONE:
        assert frame["columns"] == []
        return
    assert int(re.search(r"of (\d+) events", frame["answer"]["headline"])[1]) >= 20
    assert "Resamples" in text
    if said.startswith("aligned on") and "peaks" not in said:  # markers are not detected
        assert "chance" not in text.lower()
    else:
        assert "events beat chance" in text


@pytest.mark.long
def test_a_folder_of_two_recordings_asks_and_then_says_what_it_found(app, public):
    with app.page.expect_file_chooser() as chooser:
        app.page.get_by_role("button", name="Choose a folder").click()
    chooser.value.set_files(public("open_ephys"))
    app.control("File").select_option(
        label="open_ephys/RecordNode103/experiment1/recording1/structure.oebin"
    )
    expect(app.click("Apply").headline).to_have_text(NONE)
    expect(app.page.locator(".order:visible")).to_have_count(0)
    expect(app.page.locator("#import > details")).not_to_have_attribute("open", "")


@pytest.mark.long
def test_the_papers_simulation_opens_on_order_4_and_other_events_are_a_click_away(
    app, paper, tmp_path
):
    np.savez(tmp_path / "a.npz", data=paper(5, 600).data, fs=1000, chan=["effect", "cause"])
    expect(app.upload(tmp_path / "a.npz").headline).to_contain_text(
        re.compile("Order 4 .* 600 trials")
    )
    app.set({"Maximum order": 12}).answer.get_by_role("link", name="Other events").click()
    app.page.get_by_role("button", name="effect, 50–100 Hz").click()
    expect(app.answer).to_contain_text("aligned on peaks of effect at 50–100 Hz")
    expect(app.page.locator(".offer[aria-pressed=true]")).to_contain_text("effect")
    expect(app.control("Maximum order")).to_have_value("12")
    app.control("Usual bands").select_option(label="Spindles: 11–16 Hz, ±1 s")
    expect(app.control("Detection band (Hz) to")).to_have_value("16")
    expect(app.control("Window (ms) from")).to_have_value("-1000")


@pytest.mark.long
def test_a_long_search_shows_the_signal_and_its_progress(app, paper, tmp_path, monkeypatch):
    go_on, ranked = threading.Event(), search.ranked_rules
    monkeypatch.setattr(opening, "PATIENCE", 0)
    monkeypatch.setattr(search, "ranked_rules", lambda *given: go_on.wait(60) and ranked(*given))
    np.savez(tmp_path / "a.npz", data=paper(5, 300).data, fs=1000)
    app.page.set_input_files("#upload_input", tmp_path / "a.npz")
    expect(app.headline).to_have_text("Looking for events in a.npz…")
    expect(app.page.locator("#offers")).to_contain_text("1 of 2 channels")
    expect(app.page.locator("#strip .scatterlayer .trace").first).to_be_attached()
    go_on.set()
    expect(app.headline).to_contain_text("Order 4 ")


@pytest.mark.slow
def test_sessions_are_joined_and_compared(visitor, paper, tmp_path):
    days = [tmp_path / "day0.npz", tmp_path / "day1.npz"]
    for seed, n_events in enumerate((300, 200)):
        np.savez(days[seed], data=paper(5, n_events, seed).data, fs=1000)
    state, _ = dropped(visitor, *days, member="*")
    assert "of 500 events" in headline(visitor, state)
    basis = card(visitor, state, "compare_basis")
    assert "At 200 trials each (of 300 and 200), the order is 4 in day0.npz" in basis
    assert "bic.read_recording('day1.npz')," in exported(visitor, state, "script.py")
