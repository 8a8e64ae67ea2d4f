import numpy as np
from playwright.sync_api import expect

from ...core.readers import writers
from ...oracle import coloured_noise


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


def test_several_files_arrive_together(app, public):
    app.upload(*(public(f"test.{ending}") for ending in ("eeg", "vhdr", "vmrk")))
    step = app.page.locator("#import")
    expect(step).to_contain_text("Read test.vhdr (BrainVision): 32 channels, 7.9 s, 1000 Hz")
    expect(app.headline).to_contain_text("No events found")
    app.set({"Downsample by": 4}).click("Apply")
    expect(step).to_contain_text("250 Hz")


def test_epochs_go_straight_to_order_selection(app, public):
    app.upload(public("preproc_S1-epo.fif"))
    expect(app.page.locator("#import")).to_contain_text("31 channels, 28 trials of 1 s, 500 Hz")
    expect(app.headline).to_contain_text("from 28 trials")


def test_a_bad_file_leaves_the_last_one_loaded(app, tmp_path):
    app.upload(writers.zipped(tmp_path)).set({"Threshold (SD)": 1})
    step, before = app.page.locator("#import"), app.headline.inner_text()
    expect(step).to_contain_text("Read a.zip (BrainVision): 3 channels")
    app.upload(tmp_path / "parts" / "a.vhdr")
    expect(app.page.locator("#source_trouble")).to_contain_text("needs a.eeg")
    expect(app.headline).to_have_text(before)
    app.set({"Signal unit": "mV"}).click("Apply")
    expect(app.page.locator("#column_0")).to_contain_text("Mean (mV)")


def test_choosing_among_files_and_stating_a_layout(app, tmp_path):
    app.upload(writers.wav(tmp_path), writers.raw_binary(tmp_path))
    app.set({"File": "a.bin"}).click("Apply")
    layout = {"Sample type": "int16be", "Channel count": 3, "Bytes to skip": 4}
    app.set({**layout, "Sampling rate (Hz)": 128}).click("Apply")
    expect(app.page.locator("#import")).to_contain_text("a.bin (raw binary): 3 channels, 12 s")


def test_a_list_of_events_and_names_that_look_like_markup(app, tmp_path):
    np.savez(tmp_path / "a.npz", x=coloured_noise(0, 2, 60_000), fs=500, names=["<b>x</b>", "=1+1"])
    app.upload(tmp_path / "a.npz").set({"Alignment": "given"})
    (tmp_path / "events.tsv").write_text(
        "onset\ttype\n" + "".join(f"{n}.5\tgo\n" for n in range(1, 101)), "utf-16"
    )
    app.pick("Load a list…", tmp_path / "events.tsv")
    expect(app.headline).to_contain_text("from 100 trials")
    expect(app.page.locator("#column_0 .legend")).to_contain_text("<b>x</b>")
    expect(app.answer).to_contain_text("<b>x</b> and =1+1")


def test_the_page_asks_what_a_list_leaves_open(app, tmp_path):
    np.savez(tmp_path / "a.npz", x=coloured_noise(0, 2, 60_000), fs=500)
    rows = "".join(f"{500 * n},{'go' if n % 4 else 'stop'}\n" for n in range(1, 101))
    (tmp_path / "events.csv").write_text(f"latency,type\n{rows}")
    app.upload(tmp_path / "a.npz").set({"Alignment": "given"}).pick(
        "Load a list…", tmp_path / "events.csv"
    )
    app.set({"Unit of the list": "samples"}).set({"Kind of event": "go"})
    expect(app.headline).to_contain_text("from 75 trials")
