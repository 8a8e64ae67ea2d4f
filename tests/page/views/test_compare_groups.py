"""Two groups of subjects give one result in Compare, its exports, the command and Python."""

import html
import json

import numpy as np
import pytest

import bic_core as bic
from bic_core.analyses.study.between_groups import group_headline
from bic_core.analyses.study.result import study_table
from bic_core.export.files import as_csv
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State
from components.cli import studying
from components.figures.comparison import study_figures
from components.reports.page import file_hashes

from ...two_groups import GROUPS, SETTINGS, write_groups
from ..asking import buttons, card, causes, exported, pressed, traces, upload

VIEW = {"set_a": "", "set_b": "", "compare_source": "F3"}
FLAGS = "--marker go --marker stop --window -0.1 0.3 --max-order 4 --json"


def dropped_folder(visitor, folder):
    files = {f"study/{file.name}": file.read_bytes() for file in sorted(folder.iterdir())}
    options = {"subject": "sub-01"}
    source = Source(file="study", upload=upload(visitor, files)["upload"], options=options)
    return State(source, SETTINGS.replace(channels=("F3", "P3")), VIEW)


def answer(visitor, state):
    card(visitor, state, "compare_answer")
    return visitor.shown["compare_answer"]["children"]


def scripted(visitor, state):
    names = {"print": lambda *_, **__: None}
    exec(exported(visitor, state, "comparison.py"), names)
    return names["study"]


@pytest.mark.long
def test_every_door_gives_the_same_groups(visitor, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = write_groups(tmp_path / "study")
    study = bic.analyse_study(folder, SETTINGS, groups=GROUPS)
    between, pooled = study.between_groups, dropped_folder(visitor, folder)
    shown = answer(visitor, pooled)
    assert "pooled_groups" in causes(shown)

    state = pressed(visitor, pooled, buttons(shown)["Compare patient with control"])
    assert "pooled_groups" not in causes(answer(visitor, state))
    assert group_headline(between) in card(visitor, state, "compare_answer")
    dots = traces(visitor, state, "compare_nets")[::2]
    assert [tuple(each["customdata"]) for each in dots] == list(study.groups.values())
    assert [np.mean(each["y"]) for each in dots] == pytest.approx(between.means)
    assert exported(visitor, state, "comparison.csv").decode() == as_csv(study_table(study))
    report = html.unescape(exported(visitor, state, "comparison.html").decode())
    assert group_headline(between) in report and study.methods() in report
    assert scripted(visitor, state).between_groups == between

    (tmp_path / "settings.json").write_text(saved.to_file(state), "utf-8")
    for flags in (
        f"{FLAGS} --groups patient control",
        f"{FLAGS} --conditions patient control",
        "--settings settings.json --json",
    ):
        printed = json.loads(cli("study", folder, flags)[1])["between_groups"]
        assert printed["difference"] == pytest.approx(between.difference)
        assert printed["p_value"] == between.p_value


@pytest.mark.slow
def test_the_figure_over_time_says_when_it_pools_the_groups(tmp_path):
    folder = write_groups(tmp_path / "study", 2)
    study = bic.analyse_study(folder, SETTINGS, ("go", "stop"), groups=GROUPS)
    assert "pooled" in study_figures(study)["bins"][0]
    assert "pooled" not in study_figures(study.of_group("control"))["bins"][0]


@pytest.mark.slow
@pytest.mark.long
def test_a_bad_channel_is_left_out_by_every_door_until_it_is_asked_for(
    visitor, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    folder = write_groups(tmp_path / "study", 1, bad=[2])
    state = dropped_folder(visitor, folder)
    shown = answer(visitor, state)
    assert "left_out" in causes(shown) and list(scripted(visitor, state).left_out) == ["sub-02"]
    state = pressed(visitor, state, buttons(shown)["Use the bad channels too"])
    assert "bad_used" in causes(answer(visitor, state)) and not scripted(visitor, state).left_out
    for flags, left_out in (("", ["sub-02"]), ("--keep-bad", []), ("--channels F3 P3", [])):
        assert list(json.loads(cli("study", folder, f"{FLAGS} {flags}")[1])["left_out"]) == left_out


def test_a_report_outlives_its_files(cli, tmp_path, monkeypatch):
    folder, run_study = write_groups(tmp_path / "study", 1), studying.run_study
    files = {file.name: file for file in folder.iterdir()}
    before = file_hashes(files)

    def run_and_remove(*arguments):
        study = run_study(*arguments)
        for file in files.values():
            file.unlink()
        return study

    monkeypatch.setattr(studying, "run_study", run_and_remove)
    assert cli("study", folder, FLAGS, "--out", tmp_path / "report.html")[0] == 0
    report = (tmp_path / "report.html").read_text("utf-8")
    assert all(digest in report for digest in before.values())
    assert file_hashes(files).keys() == before.keys()
