"""Each release made its own folder here. Later versions may add to what it holds, never change it.

`v1_0_0/` is from commit a87f943, `v1_1_0/` from 5cc1f01, `v1_2_0/` from 848844e, and `v1_3_0/` from
f379f4b. What needs no stored file is computed once, and held against every release that has it.
"""

import base64
import csv
import json
import math
import shutil
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from playwright.sync_api import expect

from components.page.application import create_app
from components.server.workspace import Workspace

from ..serving import serving
from . import observe

RELEASES = ("v1_0_0", "v1_1_0", "v1_2_0", "v1_3_0")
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
    # A sentence that was reworded; the model's order beside it is compared.
    "v1_3_0/links_commands/*/model/summary",
)
TABLES = ("*/columns", "*/columns/*", "*_commands/orders/*")  # the paths of their rows

every_release = pytest.mark.parametrize("release", RELEASES)
since_1_1 = pytest.mark.parametrize("release", RELEASES[1:])
since_1_2 = pytest.mark.parametrize("release", RELEASES[2:])
since_1_3 = pytest.mark.parametrize("release", RELEASES[3:])


@pytest.fixture
def one_mean_for_all_labels(monkeypatch):
    """Until 1.3.0, a net influence took all trials about one mean. Nothing else in a study has changed."""
    monkeypatch.setattr("bic_core.panel.evoked.MIN_TRIALS_PER_LABEL", math.inf)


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
    assert len(now) >= len(then), where
    for new, old in zip(now, then, strict=False):
        assert new == old or float(new) == pytest.approx(float(old), rel=1e-9), where


def assert_remedies_stay(now, then, where):
    """Find each released remedy by its cause and its changes, among any that have been added."""
    offered = {(each["cause"], *each["changes"]): each for each in now}
    for remedy in then:
        key = (remedy["cause"], *remedy["changes"])
        assert key in offered, where
        assert_holds(offered[key], remedy, f"{where}/{remedy['cause']}")


def assert_holds(now, then, where="", tolerance=0.0):
    """Require equality to rounding. Keys, warnings, notes, remedies and last columns may be added."""
    if not isinstance(then, dict) and any(fnmatchcase(where, each) for each in TABLES):
        assert_starts_with(now, then, where)
    elif isinstance(then, dict):
        for key in then:
            assert key in now, f"{where}/{key}"
            if any(fnmatchcase(f"{where}/{key}", each) for each in CORRECTED):
                assert type(now[key]) is type(then[key]), f"{where}/{key}"
            elif key.endswith(("warnings", "notes")):  # sentences, whose wording is free
                assert isinstance(now[key], list), f"{where}/{key}"
                assert len(now[key]) >= len(then[key]), f"{where}/{key}"
                assert all(isinstance(each, str) for each in now[key]), f"{where}/{key}"
            elif key.endswith("remedies"):
                assert_remedies_stay(now[key], then[key], f"{where}/{key}")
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


def as_released_by_each(name):
    """Return the fixture of this name from every release that has one."""
    having = [each for each in RELEASES if (folder_of(each) / f"seen_{name}.json").exists()]
    assert RELEASES[-1] in having
    return {release: released(release, name) for release in having}


def assert_takes_the_same_calls(now, then, where):
    """Require each parameter in its place, with its default. One that had none may gain one."""
    parameters = {name: (kind, default) for name, kind, default in now}
    for position, (name, kind, default) in enumerate(then):
        if name.startswith("_"):
            continue
        assert name in parameters, f"{where}/{name}"
        assert parameters[name][0] == kind, f"{where}/{name}"
        assert default in (None, parameters[name][1]), f"{where}/{name}"
        assert kind != "POSITIONAL_OR_KEYWORD" or now[position][0] == name, f"{where}/{name}"
    required = {name for name, kind, default in now if not (default or kind.startswith("VAR"))}
    assert required <= {name for name, _, _ in then}, where


def test_names_and_arguments():
    now = observe.interface()
    for release, interface in as_released_by_each("interface").items():
        assert [name for name in interface if name not in now] == [], release
        for name, then in interface.items():
            assert_takes_the_same_calls(now[name], then, f"{release}/{name}")


@pytest.mark.parametrize("name", ["members", "flags"])
def test_results_keep_their_attributes_and_commands_their_flags(name):
    now = getattr(observe, name)()
    for release, by_owner in as_released_by_each(name).items():
        for owner, then in by_owner.items():
            assert set(then) - set(now[owner]) == set(), f"{release}/{owner}"


@pytest.mark.parametrize("name", ["routes", "causes"])
def test_routes_and_causes_of_warnings_are_only_added_to(name):
    now = getattr(observe, name)()
    for release, then in as_released_by_each(name).items():
        assert set(then) <= set(now), release


@since_1_1
def test_the_routes_still_answer_that_releases_page(release):
    assert_holds(observe.answers(released(release, "form")), released(release, "answers"))


@since_1_2
def test_the_routes_still_give_that_releases_page_its_frames(release):
    assert_as_released(observe.frames(released(release, "late_form")), release, "frames")


@pytest.mark.parametrize("case", released(RELEASES[-1], "samples"))
def test_seeded_simulations_keep_their_samples(case):
    # The ripples are rounded to 0.25 µV from single precision, where processors may differ.
    now, tolerance = observe.samples(case), 0.26 if case in ("rat", "macaque") else 0
    for release, samples in as_released_by_each("samples").items():
        assert_holds(now, samples.get(case, {}), f"{release}/samples/{case}", tolerance)


@pytest.mark.parametrize(
    ("name", "script"),
    [
        ("script", observe.script),
        pytest.param("further_script", observe.script_since_1_1, marks=pytest.mark.slow),
        ("links_script", observe.script_since_1_2),
    ],
)
def test_a_script_keeps_its_numbers(name, script):
    now = script()
    for release, then in as_released_by_each(name).items():
        assert_holds(now, then, f"{release}/{name}")


@since_1_3
def test_a_script_with_comparisons_and_studies_keeps_its_numbers(release, one_mean_for_all_labels):
    assert_as_released(observe.script_since_1_3(folder_of(release)), release, "study_script")


@since_1_3
def test_read_options_keep_their_samples(release, tmp_path):
    now = observe.read_options_since_1_3(folder_of(release), tmp_path)
    # Cleaned samples may be held in single precision.
    assert_holds(now, released(release, "read_options"), f"{release}/read_options", 1e-4)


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


@since_1_3
def test_commands_keep_their_studies(release, tmp_path, one_mean_for_all_labels):
    now = observe.commands_since_1_3(folder_of(release), tmp_path)
    assert_as_released(now, release, "study_commands")


@since_1_3
def test_a_fault_keeps_its_cause_and_its_remedy(release, tmp_path):
    assert_as_released(observe.remedies(tmp_path), release, "remedies")


@pytest.fixture
def server(release, tmp_path):
    """Give today's server, with the uploads that a release has kept."""
    shutil.copytree(folder_of(release) / "uploads", tmp_path / "data/uploads")
    for upload in (tmp_path / "data/uploads").iterdir():
        upload.touch()  # or it would have expired
    workspace = Workspace(data_dir=tmp_path / "data")
    yield create_app(workspace).server
    workspace.scheduler.stop()


def form_among(controls):
    """Find the form that the controls were built from, at any depth. The browser adds their values."""
    if isinstance(controls, dict):
        if controls.keys() >= {"source", "settings", "view"}:
            return controls
        controls = list(controls.values())
    if isinstance(controls, list):
        return next(filter(None, map(form_among, controls)), None)
    return None


def open_without_a_browser(client, request):
    """Ask the server to open a link or a settings file as the page does, and return the form."""
    callbacks = client.get("/_dash-dependencies").json
    wanted = {"id": "wanted", "property": "data"}
    (callback,) = (each for each in callbacks if each["inputs"] == [wanted])
    outputs = [name.split(".") for name in callback["output"].strip(".").split("...")]
    body = {
        "output": callback["output"],
        "outputs": [{"id": name, "property": prop} for name, prop in outputs],
        "inputs": [{**wanted, "value": request}],
        "state": callback["state"],
        "changedPropIds": ["wanted.data"],
    }
    page = client.post("/_dash-update-component", json=body).json["response"]
    assert page["source_trouble"]["children"] is None  # nothing was refused, changed or left out
    return {**form_among(page["controls"]), "values": {}, "page": "tab"}


@every_release
def test_the_server_opens_every_link_and_settings_file_on_its_kept_upload(release, server):
    client, cookie = server.test_client(), released(release, "cookie")
    client.set_cookie(cookie["name"], cookie["value"])
    for name, (link, headline) in released(release, "links").items():
        stored = (folder_of(release) / f"{name}.json").read_bytes()
        requests = (
            {"link": link.partition("s=")[2]},
            {
                "settingsFile": {
                    "name": f"{name}.json",
                    "content": base64.b64encode(stored).decode(),
                }
            },
        )
        for request in requests:
            frame = client.post("/frame", json=open_without_a_browser(client, request)).json
            where = f"{release}/{name}/{next(iter(request))}"
            assert frame["answer"]["headline"] == headline, where
            assert_holds(observe.with_link_read(frame)["link"], json.loads(stored), where)


@pytest.fixture
def follow(release, server, tab, visit):
    """Open a release's link in the browser that owns its kept upload. Give the address too."""
    with serving(server) as address:
        tab.context.add_cookies([{**released(release, "cookie"), "url": address}])
        yield lambda link: (visit(address + link).settled(), address)


def assert_exports_hold(app, then, scratch):
    for item, columns in observe.exported(app, scratch).items():
        assert columns[: len(then[item])] == then[item]


def assert_saves(app, stored, scratch):
    saved = app.export("Save settings", scratch)
    assert_holds(json.loads(saved.read_bytes()), json.loads(stored.read_bytes()))


def assert_shows_the_default_model(app, release, name, scratch):
    """No model was chosen. Before 1.3.0 that gave the paper's fit, at the headline's order."""
    model = observe.model_shown(app.settled(), scratch)
    if release in RELEASES[3:]:
        assert model == released(release, "models")[name]
    else:
        assert released(release, "links")[name][1].startswith(f"Order {model['order']} ")
        assert (model["bins"], model["correction"]) == (model["n_times"], "none")


@pytest.mark.long
@every_release
def test_links_settings_files_and_a_kept_upload_open_and_export(release, follow, tmp_path):
    links = released(release, "links")
    (simulation, its_order), (upload, order) = links["simulation"], links["upload"]
    app, address = follow(upload)
    expect(app.headline).to_have_text(order)
    assert_exports_hold(app, released(release, "exports"), tmp_path)
    expect(app.set({"Threshold (SD)": 6}).headline).not_to_have_text(order)
    expect(app.load_settings(folder_of(release) / "upload.json").headline).to_have_text(order)
    assert_shows_the_default_model(app, release, "upload", tmp_path)
    app.page.goto(address + simulation)
    expect(app.headline).to_have_text(its_order)
    expect(app.control("AIC")).to_be_checked()
    assert_shows_the_default_model(app, release, "simulation", tmp_path)
    app.settled().leave()  # before its server goes


@pytest.mark.long
@since_1_1
def test_a_link_and_a_settings_file_keep_the_further_fields(release, follow, tmp_path):
    """Hum removed, an event rejected, two sets of events, and corrected pairs and model."""
    links, stored = released(release, "links"), folder_of(release) / "further.json"
    link, order = links["further"]

    def assert_restored():
        expect(app.headline).to_have_text(order)
        if release in RELEASES[3:]:  # two sets from an earlier release open there by themselves
            app.view("Compare")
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


@pytest.mark.long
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


@pytest.mark.long
@since_1_3
def test_a_studys_link_and_settings_file_keep_each_subjects_own(release, follow, tmp_path):
    """The grouping was corrected, sub-1 has a rejection and sub-3 a filter, and sub-2 is on show."""
    links, stored = released(release, "links"), folder_of(release) / "study.json"

    def assert_restored():
        expect(app.headline).to_have_text(links["study"][1])
        assert_saves(app.settled(), stored, tmp_path)
        exported = observe.comparisons_exported(app, tmp_path)
        assert_as_released(exported, release, "comparison_exports")

    app, address = follow(links["study"][0])
    assert_restored()
    app.page.goto(address + links["late"][0])
    expect(app.headline).to_have_text(links["late"][1])
    app.settled().load_settings(stored)
    assert_restored()
    app.settled().leave()  # before its server goes
