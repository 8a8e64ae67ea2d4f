import json
import shlex

import pandas as pd
import pytest

import bic_core as bic
from bic_core.base.notices.on_direction import few_subjects
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State

from ..studies import CONDITIONS, SETTINGS, subject_table, write_study

FLAGS = "--channels cause effect --marker plain --window -0.05 0.05 --max-order 4"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("cli") / "study")


def stored(path, state):
    path.write_text(saved.to_file(state), "utf-8")
    return path


def test_the_command_gives_the_numbers_of_analyse_study(cli, folder, tmp_path):
    study, out = bic.analyse_study(folder, SETTINGS, CONDITIONS), tmp_path / "study.csv"
    code, text, _ = cli("study", folder, FLAGS, "--conditions coupled plain --json --out", out)
    report, found = json.loads(text), study.comparison
    assert (code, report["order"], report["net"]["value"]) == (0, study.order, study.net.value)
    assert report["comparison"]["difference"] == found.difference
    assert report["comparison"]["at_equal_source"] == vars(found.at_equal_source)
    assert [each["p_value"] for each in report["comparison"]["bins"]] == list(found.bin_p_values)
    assert report["left_out"] == study.left_out and list(study.left_out) == ["sub-04"]
    table = pd.read_csv(out)
    assert table["transfer_entropy"].equals(study.to_dataframe()["transfer_entropy"])
    assert len(report["rows"]) == len(table) == 3 * 2 * 2 + 1


@pytest.mark.long
def test_the_text_tells_the_grouping_and_first_settings_that_can_be_given_again(cli, folder):
    text = cli("study", folder, "--max-order 3")[1]
    assert "4 files were grouped into 4 subjects" in text
    assert "sub-04 is left out" in text and few_subjects(3, 6).text in text
    flags = next(line for line in text.splitlines() if line.startswith("--channels"))
    again = cli("study", folder, " ".join(shlex.split(flags)))[1]
    assert "--max-order 3" in flags and again.split("\n\n")[1:] == text.split("\n\n")[2:]


@pytest.mark.long
def test_one_recordings_rejections_reach_no_subject(cli, folder, tmp_path):
    state = State(Source(file="other.csv"), SETTINGS.replace(excluded=[(0, 8)]))
    text = cli("study", folder, "--json --settings", stored(tmp_path / "one.json", state))[1]
    report = json.loads(text)
    assert report["net"]["value"] == bic.analyse_study(folder, SETTINGS).net.value
    assert "other.csv" in report["warnings"][report["causes"].index("settings_unused")]


def test_a_table_of_subjects(cli, tmp_path):
    path = tmp_path / "all.csv"
    pd.concat([subject_table(n).assign(subject=n) for n in (1, 2)]).to_csv(path, index=False)
    assert "Subjects: subject 1 and subject 2. Choose one with --subject" in cli("info", path)[1]
    assert len(json.loads(cli("study", path, FLAGS, "--json")[1])["orders"]) == 2


def test_the_other_commands_tell_of_subjects(cli, folder):
    assert json.loads(cli("info", folder, "--json")[1])["subjects"][-1] == "sub-04"
    code, _, error = cli("select", folder, FLAGS)
    assert code == 2 and "study of 4 subjects" in error and "`bic-explorer study`" in error
    joined = cli("select", folder / "sub-01.csv", folder / "sub-02.csv", FLAGS)
    assert joined[0] == 0 and "their names are those of subjects" in joined[1]


def test_refusals(cli, folder):
    own = folder / "sub-01.csv"
    before = own.read_bytes()
    assert "one of the inputs" in cli("study", folder, FLAGS, "--out", own)[2]
    assert own.read_bytes() == before
    assert "There are no subjects here" in cli("study", own)[2]
    assert "Name the study's files" in cli("study")[2]
    assert "No subject can be used" in cli("study", folder, FLAGS, "--conditions a b")[2]


def test_a_flag_that_marked_conditions_leave_without_effect_is_named(cli, folder):
    flags = "--channels cause effect --band 50 80 --window -0.05 0.05 --max-order 4"
    report = json.loads(cli("study", folder, flags, "--conditions coupled plain --json")[1])
    assert any("--band" in note for note in report["notes"])
