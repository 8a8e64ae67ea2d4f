"""The page on data in memory, and the way back to Python."""

import queue
import socket
import urllib.error
import urllib.request
import webbrowser
from urllib.parse import urlsplit

import bic_explorer
import mne
import numpy as np
import pandas
import pytest
from playwright.sync_api import expect
from werkzeug import Response

import bic_core as bic

from ... import faulty
from ...serving import serving

NAMES = ["effect", "cause"]
SETTINGS = bic.Settings(align_on="cause", band=(50, 70), window=(-0.1, 0.1))


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    """The addresses that were given to the user's browser."""
    addresses = queue.Queue()
    monkeypatch.setattr(webbrowser, "open", addresses.put)
    return addresses


def raw_of(data):
    return mne.io.RawArray(1e-6 * data, mne.create_info(NAMES, 1000, "ecog"), verbose=False)


@pytest.mark.long
def test_the_settings_and_the_cleaning_come_back_from_the_page(visit, opened, tmp_path):
    with bic_explorer.show(raw_of(faulty.drifting()), SETTINGS) as page:
        assert opened.get(timeout=10) == page.url
        app = visit(page.url).settled()
        expect(app.answer).to_contain_text("your data")
        app.answer.get_by_role("button", name="High-pass at 1 Hz").click()
        expect(app.headline).to_contain_text("Order 4 ")
        app.set({"Threshold (SD)": 3.5, "Maximum order": 12})
        app.until(lambda: (page.settings.threshold, page.settings.max_order) == (3.5, 12))
        analysis = bic.analyse(page.recording, page.settings)
        expect(app.headline).to_have_text(analysis.selection.summary())
        app.leave()
    assert page.settings.threshold == 3.5
    assert [path for path in (tmp_path / "server-data").rglob("*") if path.is_file()] == []


@pytest.mark.long
def test_a_mistake_keeps_the_last_settings_and_the_exports_know_the_cleaning(visit, tmp_path):
    with bic_explorer.show(raw_of(faulty.drifting()), SETTINGS) as page:
        app = visit(page.url).settled()
        app.answer.get_by_role("button", name="High-pass at 1 Hz").click()
        expect(app.headline).to_contain_text("Order 4 ")
        app.set({"Detection band (Hz) to": ""})  # which makes no settings
        expect(app.trouble("Detection band (Hz) to")).not_to_be_empty()
        assert page.settings.band == (50, 70)
        report = (
            app.set({"Detection band (Hz) to": 70}).export("Report", tmp_path).read_text("utf-8")
        )
        assert bic.analyse(page.recording, page.settings).selection.summary() in report
        app.menu("Copy as Python")
        expect(app.page.locator("#script")).to_contain_text("highpass=1")
        app.leave()
    assert [path for path in (tmp_path / "server-data").rglob("*") if path.is_file()] == []


@pytest.mark.long
def test_it_works_in_the_frame_of_a_notebook_on_another_site(visit, paper):
    table = pandas.DataFrame(paper(5, 300).data.T, columns=NAMES)
    table["time"] = np.arange(len(table)) / 1000
    with bic_explorer.show(table) as page:
        markup = f'<link rel="icon" href="data:,"><iframe src="{page.url}" width=1200 height=760>'
        with serving(Response(markup, mimetype="text/html")) as notebook:
            app = visit(notebook.replace("127.0.0.1", "localhost"))
            frame = app.page.frame_locator("iframe")
            expect(frame.locator("#answer .headline")).to_contain_text("Order 4 ")
            frame.get_by_label("Threshold (SD)", exact=True).fill("3.5")
            app.until(lambda: page.settings.threshold == 3.5)
            app.leave()


def test_it_answers_only_at_its_own_address_and_only_until_it_is_closed(paper):
    page = bic_explorer.show(paper(5, 300), SETTINGS)
    address = urlsplit(page.url)
    assert address.hostname == "127.0.0.1"
    with urllib.request.urlopen(page.url) as response:
        assert b"BIC Explorer" in response.read()
    with pytest.raises(urllib.error.HTTPError, match="404") as refusal:
        urllib.request.urlopen(f"http://{address.netloc}/")
    refusal.value.close()
    page.close()
    page.close()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((address.hostname, address.port))
    assert page.settings.band == (50, 70)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (raw_of(np.eye(2, 500)), SETTINGS.replace(align_on="CA1"), "CA1"),
        (raw_of(np.eye(2, 500)), {"threshold": 3}, "must be a bic_core.Settings"),
        (pandas.DataFrame(np.random.default_rng(0).normal(size=(500, 2))), None, "sampling_rate="),
        (np.eye(2, 500), None, "Recording"),
    ],
    ids=["channel", "settings", "rate", "array"],
)
def test_bad_input_is_refused_before_a_page_opens(opened, data, settings, message):
    with pytest.raises(bic.InputError, match=message):
        bic_explorer.show(data, settings)
    assert opened.empty()


@pytest.mark.long
@pytest.mark.parametrize("has_settings", [True, False])
def test_a_dictionary_of_subjects_opens_as_a_study(visit, has_settings):
    data = {f"rat {n}": bic.simulate("study", subject=n, n_events=40) for n in (1, 2, 3)}
    settings = bic.Settings(alignment="given", marker="plain", window=(-0.1, 0.1), max_order=4)
    with bic_explorer.show(data, settings if has_settings else None) as page:
        app = visit(page.url).settled()
        expect(app.control("Subject").locator("option:enabled")).to_have_text(list(data))
        app.control("Subject").select_option("rat 2")
        app.until(lambda: page.recording.origin.name == "rat 2")
        assert np.array_equal(page.recording.data, data["rat 2"].data)
        app.view("Compare")
        expect(app.page.locator(".sheet.compare")).to_contain_text("for 3 subjects")
