"""Version 1.0.0 (commit a87f943) made `v1_0_0/`. Later versions may add to it, never change it."""

import json
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.browser import running_server

from . import observe

FOLDER = Path(__file__).parent / "v1_0_0"


def released(name):
    return json.loads((FOLDER / f"seen_{name}.json").read_text("utf-8"))


def assert_holds(now, then, where="", tolerance=0.0):
    """Equal to rounding, but for keys that have been added."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{where}/{key}"
            assert_holds(now[key], then[key], f"{where}/{key}", tolerance)
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for new, old in zip(now, then, strict=True):
            assert_holds(new, old, where, tolerance)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-7, abs=max(1e-9, tolerance)), where
    else:
        assert now == then, where


def test_names_and_arguments():
    now = observe.interface()
    for name, then in released("interface").items():
        by_position = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(by_position)] == by_position, name
        assert [each for each in then if each not in now[name]] == [], name
        added = [each for each in now[name] if each not in then]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


def test_flags_and_routes():
    now = observe.flags()
    assert all(set(then) <= set(now[command]) for command, then in released("flags").items())
    assert set(released("routes")) <= set(observe.routes())


@pytest.mark.parametrize("case", observe.SIMULATIONS)
def test_seeded_simulations_keep_their_samples(case):
    # The ripples are rounded to 0.25 µV from single precision, where processors may differ.
    tolerance = 0.26 if case in ("rat", "macaque") else 0
    assert_holds(observe.samples(case), released("samples")[case], tolerance=tolerance)


def test_a_script_keeps_its_numbers():
    assert_holds(observe.script(), released("script"))


def test_commands_keep_their_output_for_stored_settings():
    now, then = observe.commands(FOLDER), released("commands")
    for name in ("simulation", "upload"):
        assert set(then[name].pop("warnings")) <= set(now[name]["warnings"])
    assert_holds(now, then)


def test_links_settings_files_and_a_kept_upload_open_and_export(browser, visit, tmp_path):
    shutil.copytree(FOLDER / "uploads", tmp_path / "data/uploads")
    for upload in (tmp_path / "data/uploads").iterdir():
        upload.touch()  # or it would have expired
    with running_server(tmp_path / "data") as (address, _):
        context = browser.new_context(viewport={"width": 1440, "height": 1000})
        context.add_cookies([{**released("cookie"), "url": address}])
        (simulation, its_order), (upload, order) = released("links").values()
        app = visit(address + upload, context=context).settled()
        expect(app.headline).to_have_text(order)
        for item, columns in observe.exported(app, tmp_path).items():
            assert columns[: len(released("exports")[item])] == released("exports")[item]
        expect(app.set({"Threshold (SD)": 6}).headline).not_to_have_text(order)
        expect(app.load_settings(FOLDER / "upload.json").headline).to_have_text(order)
        app.page.goto(address + simulation)
        expect(app.headline).to_have_text(its_order)
        expect(app.control("AIC")).to_be_checked()
        app.settled().page.close()
