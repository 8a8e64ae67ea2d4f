import contextlib
import hashlib
import json
import runpy
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from playwright.sync_api import expect

import bic_core as bic
from bic_core.pipeline import saved
from components.page.exports.files import EXPORTS

from ..asking import card, exported, headline, traces
from ..states import changed, simulated, small, uploaded

NAMES = ["=1+1", '<b>x</b> "it\'s" </script>\\']


@pytest.fixture
def own_file(visitor, paper, tmp_path):
    path = tmp_path / "it's.npz"
    np.savez(path, data=paper(5, 300).data, sf=1000.0, chan=NAMES)
    settings = {"band": (50, 70), "threshold": 3.1, "window": (-0.1, 0.1), "max_order": 10}
    return uploaded(visitor, path, group_a=NAMES[:1], group_b=NAMES[1:], **settings), path


@pytest.mark.slow
def test_tables_models_script_and_settings_hold_the_pages_numbers(
    visitor, own_file, tmp_path, monkeypatch, cli
):
    def file(name):
        (tmp_path / name).write_bytes(exported(visitor, state, name))
        return tmp_path / name

    state, path = changed(own_file[0], order=3, baseline=(-0.09, -0.06)), own_file[1]
    (tmp_path / "copied.py").write_text(exported(visitor, state, "script.py"), "utf-8")
    monkeypatch.chdir(tmp_path)
    with contextlib.redirect_stdout(None):
        ran = runpy.run_path("copied.py")
    selection, model, influence = ran["selection"], ran["model"], ran["influence"]
    assert headline(visitor, state) == selection.summary()
    assert (model.order, influence.baseline) == (3, (-0.09, -0.06))

    curves = pd.read_csv(file("curves.csv"))
    assert all(list(curves[key]) == list(scores) for key, scores in selection.criteria.items())
    panel = pd.read_csv(file("panel.csv"))
    assert list(panel["channel"][:2]) == [f"'{NAMES[0]}", NAMES[1]]
    assert_array_equal(panel["mean"], bic.panel_of(ran["recording"], ran["settings"]).mean.ravel())
    assert pd.read_csv(file("events.csv"))["dropped"].isna().sum() == selection.n_trials
    assert_allclose(traces(visitor, state, "way_1")[1]["y"], influence.transfer_entropy, rtol=1e-6)
    assert "All 100 resamples" in visitor.shown["influence_progress"]["children"]
    measures = pd.read_csv(file("influence.csv")).query("source == @NAMES[1]")
    assert_array_equal(measures["relative_causal_strength"], influence.relative_causal_strength)
    assert (measures["transfer_entropy_low"] < measures["transfer_entropy_high"]).all()

    for stored in (
        np.load(file("model.npz")),
        scipy.io.loadmat(file("model.mat"), squeeze_me=True),
    ):
        assert list(stored["channel_names"]) == NAMES
        assert_array_equal(stored["coefficients"], model.coefficients)
        assert_array_equal(stored["innovation_covariance"], model.innovation_covariance)

    settings, pairs = file("settings.json"), file("pair-orders.csv")
    assert pd.read_csv(pairs)["ensemble"][0] == selection.best["ensemble"]
    report = json.loads(cli("select", path, "--json --settings", settings)[1])
    assert report["criteria"]["ensemble"] == list(curves["ensemble"])
    assert cli("sweep", path, "--settings", settings, "--out", tmp_path / "cli.csv")[0] == 0
    assert (tmp_path / "cli.csv").read_text("utf-8") == pairs.read_text("utf-8")


def test_the_menu_copies_downloads_and_loads_settings(app, visitor, tmp_path):
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.menu("Copy as Python")
    copied = app.click("Copy").page.evaluate("navigator.clipboard.readText()")
    assert copied == exported(
        visitor, saved.from_link(app.page.url.rpartition("s=")[2]), "script.py"
    )
    app.page.keyboard.press("Escape")
    with zipfile.ZipFile(app.export("figures (SVG)", tmp_path)) as archive:
        assert len(archive.namelist()) == 4
    settings = app.export("Save settings", tmp_path)
    app.set({"Maximum order": 3}).load_settings(settings)
    expect(app.control("Maximum order")).to_have_value("8")
    curves = app.export("BIC curves", tmp_path).read_bytes()
    assert curves == exported(visitor, small(), "curves.csv")


@pytest.mark.long
def test_each_item_of_the_menu_gives_its_file_for_the_controls_values(
    start_with, visitor, own_file, tmp_path
):
    app = start_with(own_file[0]).view("Model")
    app.set({"Model order": 3, "Baseline (ms) from": -90, "Baseline (ms) to": -60})
    state = changed(own_file[0], model="recommended", order=3, baseline=(-0.09, -0.06))
    for name, export in EXPORTS.items():
        file = app.export(export.label, tmp_path)
        assert file.name.endswith(name)
        assert not name.endswith(".csv") or file.read_bytes() == exported(visitor, state, name)
    settings = app.export("Save settings", tmp_path)
    app.set({"Threshold (SD)": 5, "Model order": 2}).load_settings(settings)
    expect(app.control("Model order")).to_have_value("3")


@pytest.mark.long
def test_figures_and_the_offline_report(start_with, own_file, tmp_path, browser, visit):
    app, path = start_with(own_file[0]), own_file[1]
    expect(app.page.locator("#column_quiet_head .order")).to_be_visible()
    for view, n_figures in (("Explore", 4), ("Events", 5)):
        with zipfile.ZipFile(app.view(view).export("figures (SVG)", tmp_path)) as archive:
            assert len(archive.namelist()) == n_figures
            last = ElementTree.parse(archive.open(archive.namelist()[-1]))
            assert view == "Events" or set(NAMES) <= {node.text for node in last.iter()}
        with zipfile.ZipFile(app.export("figures (PNG)", tmp_path)) as archive:
            images = [archive.read(name) for name in archive.namelist()]
            assert len(images) == n_figures and all(
                i.startswith(b"\x89PNG") and len(i) > 20_000 for i in images
            )

    file = app.export("Report", tmp_path)
    report = visit(file.as_uri(), context=browser.new_context(offline=True))
    page = report.page
    expect(page.locator("h1")).to_have_text(app.headline.inner_text())
    expect(page.locator("[data-figure]:not(:has(.main-svg))")).to_have_count(0)
    expect(page.locator("#not_run")).to_contain_text("bootstrap bands")
    expect(page.locator("#methods")).to_contain_text(f"{NAMES[0]} and {NAMES[1]}")
    expect(page.locator("#methods")).to_contain_text("Shao, Logothetis and Besserve")
    expect(page.locator("body")).to_contain_text(hashlib.sha256(path.read_bytes()).hexdigest())
    expect(page.locator("b")).to_have_count(0)
    assert json.loads(page.locator("#settings").inner_text())["settings"]["threshold"] == 3.1
    assert [url for url in report.requests if not url.startswith("data:")] == [file.as_uri()]

    expect(app.view("Model").page.locator("#influence_progress")).to_contain_text("All 100")
    expect(app.view("Channel pairs").page.locator("#pairs_progress")).to_contain_text("All 2")
    fuller = app.export("Report", tmp_path).read_text("utf-8")
    assert "Bands hold 95%" in fuller and ". Channel pairs." in fuller


@pytest.mark.slow
def test_influence_across_orders_and_alignments(visitor):
    state = simulated(alignment="peak", window=(-0.04, 0.04))
    for choice, names in {
        "orders": ["order 1", "order 2", "order 4", "order 8", "order 20"],
        "alignments": ["Pooled", "Thinned", "Peak", "Realigned", "True times"],
    }.items():
        curves = traces(visitor, changed(state, {"compare": choice}), "way_1")[:5]
        assert [trace["name"] for trace in curves] == names
        assert len({float(trace["y"][40]) for trace in curves}) >= 4
    assert "above the maximum" in card(visitor, changed(state, order=50), "checks_note")


@pytest.mark.long
def test_a_bad_model_setting_stops_only_what_needs_it(app, tmp_path):
    before = app.headline.inner_text()
    app.view("Model").set({"Model order": 2.5, "Baseline (ms) from": -30})
    expect(app.page.locator("#checks_note")).to_contain_text("must be a whole number")
    expect(app.view("Explore").headline).to_have_text(before)
    assert len(pd.read_csv(app.export("BIC curves", tmp_path))) == 8
    app.menu("Report")
    expect(app.page.locator("#fault")).to_contain_text("That setting is in the Model view")
    expect(app.view("Learn").page.locator("#fault")).to_be_empty()


def test_many_lags_are_a_map_and_one_lag_a_line(visitor):
    maps = traces(visitor, small(), "fit_0")
    assert [(trace["type"], np.size(trace["z"])) for trace in maps] == [("heatmap", 4 * 80)] * 2
    own, driven, _ = traces(visitor, changed(small(), {"lag": 4}), "fit_0")
    assert (np.mean(own["y"]), np.mean(driven["y"])) == pytest.approx((-0.85, 1.7), abs=0.03)
