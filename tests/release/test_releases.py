"""Each release made its own folder here. Later versions may add to what it holds, never change it.

`v1_0_0/` is from commit a87f943, `v1_1_0/` from 5cc1f01, and `v1_2_0/` from 848844e.
"""

import csv
import json
import shutil
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from playwright.sync_api import expect

from components.page.application import create_app
from components.server.workspace import Workspace

from ..serving import serving
from . import observe

RELEASES = ("v1_0_0", "v1_1_0", "v1_2_0")
# Event factors are fitted by iteration, which another processor may end a step sooner or later.
ITERATED = {"scores": 0.5, "coefficients with factors": 0.005}
# Patterns of a value's path, which starts with the release and the fixture.
CORRECTED = (
    # The checks of 1.1.0 warned of the correct model of the paper's system.
    "v1_1_0/*/checks/Stability",
    "v1_1_0/*/checks/White residuals",
    "v1_1_0/*/checks/Held-out events",
    "v1_1_0/*/verdict/checks/numbers/passed",
    # Until 1.2.0, quiet times took in bursts that had stayed just under the threshold.
    "v1_[12]_0/*/control",
)
TABLES = ("*/columns", "*/columns/*", "*_commands/orders/*")  # the paths of their rows

every_release = pytest.mark.parametrize("release", RELEASES)
since_1_1 = pytest.mark.parametrize("release", RELEASES[1:])
since_1_2 = pytest.mark.parametrize("release", RELEASES[2:])


def folder_of(release):
    return Path(__file__).parent / release


def released(release, name):
    return json.loads((folder_of(release) / f"seen_{name}.json").read_text("utf-8"))


def lowest(scores):
    return [len(scores), scores.index(min(scores)), min(scores)]


def assert_starts_with(now, then, where):
    """A row of a table, as a list or a line of CSV, may gain columns at its end."""
    if isinstance(then, str):
        now, then = csv.reader([now, then])
    assert now[: len(then)] == then, where


def assert_holds(now, then, where="", tolerance=0.0):
    """Equal to rounding, but for keys, warnings, remedies and last columns that have been added."""
    if not isinstance(then, dict) and any(fnmatchcase(where, each) for each in TABLES):
        assert_starts_with(now, then, where)
    elif isinstance(then, dict):
        for key in then:
            assert key in now, f"{where}/{key}"
            if any(fnmatchcase(f"{where}/{key}", each) for each in CORRECTED):
                assert type(now[key]) is type(then[key]), f"{where}/{key}"
            elif key in ("warnings", "links_notes", "remedies"):
                assert all(each in now[key] for each in then[key]), f"{where}/{key}"
            elif key == "scores":  # a losing order's is a bound, from a fit that was stopped early
                assert_holds(lowest(now[key]), lowest(then[key]), f"{where}/{key}", ITERATED[key])
            else:
                assert_holds(now[key], then[key], f"{where}/{key}", ITERATED.get(key, tolerance))
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for n, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{where}/{n}", tolerance)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-7, abs=max(1e-9, tolerance)), where
    elif then == observe.ANY_SENTENCE:
        assert isinstance(now, str) and now, where
    else:
        assert now == then, where


def assert_as_released(now, release, name):
    assert_holds(now, released(release, name), f"{release}/{name}")


@every_release
def test_names_and_arguments(release):
    now = observe.interface()
    for name, then in released(release, "interface").items():
        by_position = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(by_position)] == by_position, name
        assert [each for each in then if each not in now[name]] == [], name
        added = [each for each in now[name] if each not in then]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@every_release
def test_flags_and_routes(release):
    now, flags = observe.flags(), released(release, "flags")
    assert all(set(then) <= set(now[command]) for command, then in flags.items())
    assert set(released(release, "routes")) <= set(observe.routes())


@since_1_1
def test_the_routes_still_answer_that_releases_page(release):
    assert_holds(observe.answers(released(release, "form")), released(release, "answers"))


@since_1_2
def test_the_routes_still_give_that_releases_page_its_frames(release):
    assert_as_released(observe.frames(released(release, "late_form")), release, "frames")


@pytest.mark.parametrize(
    ("release", "case"),
    [(release, case) for release in RELEASES for case in released(release, "samples")],
)
def test_seeded_simulations_keep_their_samples(release, case):
    # The ripples are rounded to 0.25 µV from single precision, where processors may differ.
    tolerance = 0.26 if case in ("rat", "macaque") else 0
    assert_holds(observe.samples(case), released(release, "samples")[case], tolerance=tolerance)


@every_release
def test_a_script_keeps_its_numbers(release):
    assert_as_released(observe.script(), release, "script")


@since_1_1
@pytest.mark.slow
def test_a_script_with_the_further_functions_keeps_its_numbers(release):
    assert_as_released(observe.script_since_1_1(), release, "further_script")


@since_1_2
def test_a_script_with_links_and_shared_fits_keeps_its_numbers(release):
    assert_as_released(observe.script_since_1_2(), release, "links_script")


@every_release
def test_commands_keep_their_output_for_stored_settings(release):
    assert_as_released(observe.commands(folder_of(release)), release, "commands")


@since_1_1
@pytest.mark.slow
def test_the_further_commands_keep_their_output(release, tmp_path):
    now = observe.commands_since_1_1(folder_of(release), tmp_path)
    assert_as_released(now, release, "further_commands")


@since_1_2
def test_commands_keep_their_links_and_their_cleaning(release, tmp_path):
    now = observe.commands_since_1_2(folder_of(release), tmp_path)
    assert_as_released(now, release, "links_commands")


@pytest.fixture
def follow(release, tab, visit, tmp_path):
    """Opens a release's link in the browser that owns its kept upload. Gives the address too."""
    shutil.copytree(folder_of(release) / "uploads", tmp_path / "data/uploads")
    for upload in (tmp_path / "data/uploads").iterdir():
        upload.touch()  # or it would have expired
    workspace = Workspace(data_dir=tmp_path / "data")
    with serving(create_app(workspace).server) as address:
        tab.context.add_cookies([{**released(release, "cookie"), "url": address}])
        yield lambda link: (visit(address + link).settled(), address)
    workspace.scheduler.stop()


def assert_exports_hold(app, then, scratch):
    for item, columns in observe.exported(app, scratch).items():
        assert columns[: len(then[item])] == then[item]


def assert_saves(app, stored, scratch):
    saved = app.export("Save settings", scratch)
    assert_holds(json.loads(saved.read_bytes()), json.loads(stored.read_bytes()))


def assert_shows_the_papers_fit(app, headline, scratch):
    """No model was chosen, so the release showed the paper's fit at the headline's order."""
    model = observe.model_shown(app.settled(), scratch)
    assert headline.startswith(f"Order {model['order']} ")
    assert (model["bins"], model["correction"]) == (model["n_times"], "none")


@every_release
def test_links_settings_files_and_a_kept_upload_open_and_export(release, follow, tmp_path):
    links = released(release, "links")
    (simulation, its_order), (upload, order) = links["simulation"], links["upload"]
    app, address = follow(upload)
    expect(app.headline).to_have_text(order)
    assert_exports_hold(app, released(release, "exports"), tmp_path)
    expect(app.set({"Threshold (SD)": 6}).headline).not_to_have_text(order)
    expect(app.load_settings(folder_of(release) / "upload.json").headline).to_have_text(order)
    assert_shows_the_papers_fit(app, order, tmp_path)
    app.page.goto(address + simulation)
    expect(app.headline).to_have_text(its_order)
    expect(app.control("AIC")).to_be_checked()
    assert_shows_the_papers_fit(app, its_order, tmp_path)
    app.settled().leave()  # before its server goes


@since_1_1
def test_a_link_and_a_settings_file_keep_the_further_fields(release, follow, tmp_path):
    """Hum removed, an event rejected, two sets of events, and corrected pairs and model."""
    links, stored = released(release, "links"), folder_of(release) / "further.json"
    link, order = links["further"]

    def assert_restored():
        expect(app.headline).to_have_text(order)
        expect(app.page.locator("#compare_basis")).to_contain_text("4 in the late half and 4 in")
        expect(app.control("First set")).to_have_value("late")
        expect(app.control("Second set")).to_have_value("early")
        assert_saves(app, stored, tmp_path)
        assert observe.model_shown(app.view("Explore"), tmp_path)["correction"] == "factors"

    app, address = follow(link)
    assert_restored()
    assert_exports_hold(app, released(release, "further_exports"), tmp_path)
    app.page.goto(address + links["upload"][0])
    expect(app.headline).to_have_text(links["upload"][1])
    app.settled().load_settings(stored)
    assert_restored()
    app.settled().leave()  # before its server goes


@since_1_2
def test_links_and_settings_files_keep_their_model_and_their_cleaning(release, follow, tmp_path):
    """In `late` no model was chosen, and the paper's order of 1 misses a link of 12 lags."""
    links, models = released(release, "links"), released(release, "models")

    def assert_restored(name):
        expect(app.headline).to_have_text(links[name][1])
        assert_saves(app.settled(), folder_of(release) / f"{name}.json", tmp_path)
        assert observe.model_shown(app, tmp_path) == models[name], name

    # Each state has another headline than the one before, which shows when it has arrived.
    app, address = follow(links["late"][0])
    assert_restored("late")
    columns = observe.columns_of(app, "Links (CSV)", tmp_path)
    assert_as_released({"columns": columns}, release, "link_export")
    for name in ("cleaned", "shared"):
        app.page.goto(address + links[name][0])
        assert_restored(name)
    for name in ("cleaned", "late", "cleaned", "shared"):
        app.load_settings(folder_of(release) / f"{name}.json")
        assert_restored(name)
    app.settled().leave()  # before its server goes
