"""The exports of the Compare view give the numbers of the page, of the command and of Python."""

import html
import io
import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

import bic_core as bic
from bic_core.analyses.study.result import study_table
from bic_core.export.files import as_csv
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State

from ..asking import card, exported, upload
from ..studies import CONDITIONS, SETTINGS, write_study

SETS = dict(zip(("set_a", "set_b"), CONDITIONS, strict=True))
OWN = {"sub-01": {"excluded": [(0, 2.5)]}, "sub-02": {"highpass": 5.0}}


def run(script):
    names = {"print": lambda *_, **__: None}
    exec(script, names)
    return names


def methods_in(report):
    return html.unescape(re.search('<p id="methods">(.*)</p>', report)[1])


def simulation(**view):
    source = Source(simulation="study", parameters={"n_subjects": 2, "n_events": 20})
    settings = PRESETS["study"].settings.replace(window=(-0.05, 0.05), max_order=4, seed=3)
    return State(source, settings, {**SETS, **view})


@pytest.fixture
def folder(tmp_path):
    return write_study(tmp_path / "study")


@pytest.fixture
def dropped_study(visitor, folder):
    """A folder on the page, with a corrected grouping, a rejection and one subject's own filter."""
    files = {f"study/{file.name}": file.read_bytes() for file in sorted(folder.iterdir())}
    options = {"subject": "sub-01", "grouping": {"study/sub-03.csv": "third"}}
    source = Source(file="study", upload=upload(visitor, files)["upload"], options=options)
    view = {**SETS, "subjects": {"sub-02": OWN["sub-02"]}}
    return State(source, SETTINGS.replace(**OWN["sub-01"]), view)


@pytest.mark.long
def test_page_script_command_and_python_agree(
    visitor, dropped_study, folder, cli, tmp_path, monkeypatch
):
    options = {"grouping": {"sub-03.csv": "third"}}
    study = bic.analyse_study(folder, SETTINGS, CONDITIONS, options=options, own=OWN)
    assert study.net.value != bic.analyse_study(folder, SETTINGS, CONDITIONS).net.value
    table = exported(visitor, dropped_study, "comparison.csv").decode()
    assert table == as_csv(study_table(study)) and "third" in table
    assert table.endswith(f",{study.left_out['sub-04']}\n")

    monkeypatch.chdir(tmp_path)
    script = exported(visitor, dropped_study, "comparison.py")
    assert as_csv(study_table(run(script)["study"])) == table
    assert "# sub-04 is left out." in script

    (tmp_path / "page.json").write_bytes(exported(visitor, dropped_study, "settings.json"))
    assert cli("study study --settings page.json --out cli.csv")[0] == 0
    assert (tmp_path / "cli.csv").read_text("utf-8") == table

    images = {"images": [["Orders", "<svg/>"]], "format": "svg", "view": "compare"}
    figures = zipfile.ZipFile(io.BytesIO(exported(visitor, dropped_study, "figures.zip", **images)))
    assert figures.read("left-out.txt") == b"sub-04 is left out. It has no channel effect.\n"

    methods = methods_in(exported(visitor, dropped_study, "comparison.html").decode())
    for fact in (
        "The unit of analysis was the subject, and 3 of 4 were used.",
        "sub-04 was left out: it has no channel effect.",
        "999 times (seed 0)",
        "over all 8 ways to flip",
        "In sub-01, trials were dropped",
        "rejected on inspection",
    ):
        assert fact in methods
    assert re.search(r"In sub-02: [^.]*5 Hz", methods)
    assert cli("study study --settings page.json --out cli.html")[0] == 0
    assert methods_in((tmp_path / "cli.html").read_text("utf-8")) == methods


def test_the_simulated_study(visitor, cli, tmp_path):
    state = simulation(compare_source="effect")
    table = exported(visitor, state, "comparison.csv").decode()
    assert as_csv(study_table(run(exported(visitor, state, "comparison.py"))["study"])) == table
    (tmp_path / "page.json").write_bytes(exported(visitor, state, "settings.json"))
    text = cli("study --settings", tmp_path / "page.json", "--out", tmp_path / "cli.csv")[1]
    assert (tmp_path / "cli.csv").read_text("utf-8") == table
    sentence = next(line for line in text.splitlines() if "influence from effect to cause" in line)
    assert text.startswith("Simulated data.") and sentence in card(visitor, state, "compare_answer")


@pytest.mark.parametrize("sets", [CONDITIONS, ("early", "late")])
def test_two_sets_of_one_recording(visitor, sets):
    state = simulation(scope="recording", set_a=sets[0], set_b=sets[1])
    found = run(exported(visitor, state, "comparison.py"))["comparison"]
    content = io.BytesIO(exported(visitor, state, "comparison.csv"))
    table = pd.read_csv(content).query("source == 'cause'")
    assert list(table["p_value"]) == [*found.bin_p_values, found.p_value]
    assert list(table["influence_first"][:-1]) == list(found.influence[0])
    methods = methods_in(exported(visitor, state, "comparison.html").decode())
    assert "unit of analysis was the event" in methods and "999 times (seed 3)" in methods


@pytest.mark.long
def test_the_menu_on_compare(start, tmp_path):
    app = start(simulation(), "compare")
    with zipfile.ZipFile(app.export("figures (SVG)", tmp_path)) as archive:
        assert len(archive.namelist()) == 4
    assert app.export("Table", tmp_path).name == "simulated-study-comparison.csv"
    app.page.get_by_text("Export", exact=True).click()
    expect(app.page.get_by_role("button", name="BIC curves")).to_have_count(0)
    app.page.keyboard.press("Escape")
    curves = app.view("Explore").export("BIC curves", tmp_path)
    assert curves.name == "simulated-study-subject_1-curves.csv"
