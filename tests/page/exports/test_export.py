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

from ..states import simulated, small, uploaded

NAMES = ["=1+1", '<b>x</b> "it\'s" </script>\\']


@pytest.fixture
def own_file(start_with, visitor, tmp_path):
    path = tmp_path / "it's.npz"
    np.savez(path, data=bic.simulate_perturbation(5, 300).data, sf=1000.0, chan=NAMES)
    settings = {"band": (50, 70), "threshold": 3.1, "window": (-0.1, 0.1), "max_order": 10}
    return start_with(
        uploaded(visitor, path, group_a=NAMES[:1], group_b=NAMES[1:], **settings)
    ), path


def read(path):
    return pd.read_csv(path)


def test_tables_models_script_and_settings_hold_the_pages_numbers(
    own_file, tmp_path, monkeypatch, cli
):
    app, path = own_file
    app.view("Model").set({"Model order": 3, "Baseline (ms) from": -90, "Baseline (ms) to": -60})
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.menu("Copy as Python")
    app.click("Copy")
    (tmp_path / "copied.py").write_text(
        app.page.evaluate("navigator.clipboard.readText()"), "utf-8"
    )
    app.page.keyboard.press("Escape")
    monkeypatch.chdir(tmp_path)
    with contextlib.redirect_stdout(None):
        ran = runpy.run_path("copied.py")
    selection, model, influence = ran["selection"], ran["model"], ran["influence"]
    expect(app.headline).to_have_text(selection.summary())
    assert (model.order, influence.baseline) == (3, (-0.09, -0.06))

    curves = read(app.export("BIC curves", tmp_path))
    assert all(list(curves[key]) == list(scores) for key, scores in selection.criteria.items())
    panel = read(app.export("Panel mean", tmp_path))
    assert list(panel["channel"][:2]) == [f"'{NAMES[0]}", NAMES[1]]
    assert_array_equal(panel["mean"], bic.panel_of(ran["recording"], ran["settings"]).mean.ravel())
    assert read(app.export("Events", tmp_path))["dropped"].isna().sum() == selection.n_trials
    measures = read(app.export("Directed influence", tmp_path)).query("source == @NAMES[1]")
    assert_array_equal(measures["relative_causal_strength"], influence.relative_causal_strength)
    assert (measures["transfer_entropy_low"] < measures["transfer_entropy_high"]).all()
    expect(app.page.locator("#influence_progress")).to_contain_text("All 100 resamples done")
    assert_allclose(app.traces("way_1")[1]["y"], influence.transfer_entropy, rtol=1e-6)

    for item, load in [
        ("NumPy", np.load),
        ("MATLAB", lambda p: scipy.io.loadmat(p, squeeze_me=True)),
    ]:
        stored = load(app.export(f"Model ({item})", tmp_path))
        assert list(stored["channel_names"]) == NAMES
        assert_array_equal(stored["coefficients"], model.coefficients)
        assert_array_equal(stored["innovation_covariance"], model.innovation_covariance)

    settings, pairs = app.export("Save settings", tmp_path), app.export("Pair orders", tmp_path)
    assert read(pairs)["ensemble"][0] == selection.best["ensemble"]
    report = json.loads(cli("select", path, "--json --settings", settings)[1])
    assert report["criteria"]["ensemble"] == list(curves["ensemble"])
    assert cli("sweep", path, "--settings", settings, "--out", tmp_path / "cli.csv")[0] == 0
    assert (tmp_path / "cli.csv").read_text("utf-8") == pairs.read_text("utf-8")

    app.set({"Threshold (SD)": 5, "Model order": 2}).load_settings(settings)
    expect(app.control("Model order")).to_have_value("3")
    assert read(app.export("BIC curves", tmp_path)).equals(curves)


def test_figures_and_the_offline_report(own_file, tmp_path, browser, visit):
    app, path = own_file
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


def test_influence_across_orders_and_alignments(start):
    app = start(simulated(alignment="peak", window=(-0.04, 0.04)), "model")
    for choice, names in {
        "orders": ["order 1", "order 2", "order 4", "order 8", "order 20"],
        "alignments": ["Pooled", "Thinned", "Peak", "Realigned", "True times"],
    }.items():
        app.set({"Show with": choice})
        app.until(lambda names=names: [t["name"] for t in app.traces("way_1")[:5]] == names)
        assert len({float(trace["y"][40]) for trace in app.traces("way_1")[:5]}) >= 4
    expect(app.set({"Model order": 50}).page.locator("#checks_note")).to_contain_text(
        "above the maximum"
    )


def test_a_bad_model_setting_stops_only_what_needs_it(app, tmp_path):
    before = app.headline.inner_text()
    app.view("Model").set({"Model order": 2.5, "Baseline (ms) from": -30})
    expect(app.page.locator("#checks_note")).to_contain_text("must be a whole number")
    expect(app.view("Explore").headline).to_have_text(before)
    assert len(read(app.export("BIC curves", tmp_path))) == 8
    app.menu("Report")
    expect(app.page.locator("#fault")).to_contain_text("That setting is in the Model view")
    expect(app.view("Learn").page.locator("#fault")).to_be_empty()


def test_many_lags_are_a_map_and_one_lag_a_line(start):
    app = start(small(), "model").unfold("coefficients")
    assert [(t["type"], len(t["z"])) for t in app.traces("fit_0")] == [("heatmap", 4 * 80)] * 2
    own, driven, _ = app.set({"One lag": 4}).traces("fit_0")
    assert (np.mean(own["y"]), np.mean(driven["y"])) == pytest.approx((-0.85, 1.7), abs=0.03)
