import numpy as np
import pytest
from playwright.sync_api import expect

from ...core.readers import writers
from ...oracle import coloured_noise
from ..asking import dropped, headline, import_step, reread
from ..states import SHORT, uploaded


@pytest.mark.long
def test_text_goes_from_upload_to_curves_on_rain_events(app, public):
    app.upload(public("weather.csv"))
    expect(app.page.locator("#import")).to_contain_text("a row for each time and origin")
    app.set({"Variable": "precip"}).click("Apply")
    expect(app.page.locator("#import")).to_contain_text("3 channels")
    expect(app.page.locator("#import")).to_contain_text("one sample every 1 h")
    expect(app.headline).to_contain_text("h of history")
    app.set({"Window (h) from": -4, "Window (h) to": 4, "Threshold (SD)": 3})
    expect(app.headline).to_contain_text("h of history")
    assert "Ensemble BIC" in [trace["name"] for trace in app.traces("column_0")]
    unfiltered = [trace["name"] for trace in app.view("Events").traces("signal")]
    assert unfiltered == ["LGA", "threshold", "reference points"]


def test_several_files_arrive_together(visitor, public):
    state, _ = dropped(visitor, *(public(f"test.{ending}") for ending in ("eeg", "vhdr", "vmrk")))
    assert "Read test.vhdr (BrainVision): 32 channels, 7.9 s, 1000 Hz" in import_step(visitor)
    assert "No events found" in headline(visitor, state)
    reread(visitor, state, **state.source.options, downsample=4)
    assert "250 Hz" in import_step(visitor)


def test_epochs_go_straight_to_order_selection(visitor, public):
    state, _ = dropped(visitor, public("preproc_S1-epo.fif"))
    assert "31 channels, 28 trials of 1 s, 500 Hz" in import_step(visitor)
    assert "from 28 trials" in headline(visitor, state)


@pytest.mark.long
def test_a_bad_file_leaves_the_last_one_loaded(app, tmp_path):
    app.upload(writers.zipped(tmp_path)).set({"Threshold (SD)": 1})
    step, before = app.page.locator("#import"), app.headline.inner_text()
    expect(step).to_contain_text("Read a.zip (BrainVision): 3 channels")
    app.upload(tmp_path / "parts" / "a.vhdr")
    expect(app.page.locator("#source_trouble")).to_contain_text("needs a.eeg")
    expect(app.headline).to_have_text(before)
    app.set({"Signal unit": "mV"}).click("Apply")
    expect(app.page.locator("#column_0")).to_contain_text("Mean (mV)")


@pytest.mark.long
def test_choosing_among_files_and_stating_a_layout(app, tmp_path):
    app.upload(writers.wav(tmp_path), writers.raw_binary(tmp_path))
    app.set({"File": "a.bin"}).click("Apply")
    layout = {"Sample type": "int16be", "Channel count": 3, "Bytes to skip": 4}
    app.set({**layout, "Sampling rate (Hz)": 128}).click("Apply")
    expect(app.page.locator("#import")).to_contain_text("a.bin (raw binary): 3 channels, 12 s")


@pytest.mark.long
def test_lists_of_events_their_questions_and_names_that_look_like_markup(
    start_with, visitor, tmp_path
):
    np.savez(tmp_path / "a.npz", x=coloured_noise(0, 2, 60_000), fs=500, names=["<b>x</b>", "=1+1"])
    state = uploaded(visitor, tmp_path / "a.npz", threshold=2.5, **SHORT)
    app = start_with(state).set({"Alignment": "given"})
    (tmp_path / "events.tsv").write_text(
        "onset\ttype\n" + "".join(f"{n}.5\tgo\n" for n in range(1, 101)), "utf-16"
    )
    app.pick("Load a list…", tmp_path / "events.tsv")
    expect(app.headline).to_contain_text("from 100 trials")
    expect(app.page.locator("#column_0 .legend")).to_contain_text("<b>x</b>")
    expect(app.answer).to_contain_text("<b>x</b> and =1+1")

    rows = "".join(f"{500 * n},{'go' if n % 4 else 'stop'}\n" for n in range(1, 101))
    (tmp_path / "events.csv").write_text(f"latency,type\n{rows}")
    app.pick("Load a list…", tmp_path / "events.csv")
    app.set({"Unit of the list": "samples"}).set({"Kind of event": "go"})
    expect(app.headline).to_contain_text("from 75 trials")
