"""The table of a study at every door: shown, corrected, confirmed, and kept from release 1.3.0."""

import html
import json
import shutil

import pytest

import bic_core as bic
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State

from ...studies import CUED, edf_study
from ..asking import buttons, causes, dropped, exported, opened, picked, pressed, upload
from .test_compare_groups import answer, scripted

FLAGS = "--marker", "cue", "--window", "-0.1", "0.1", "--max-order", "2", "--json"
RUNS = ("x01_1", "x01_2", "x02_1", "x02_2")
OWN_TABLE = "file,subject,group\nx01_1,a,p\nx01_2,a,p\nx02_1,b,q\nx02_2,,q\n"
NAMESAKES = [f"{group}/rat{n}" for group in ("controls", "patients") for n in (1, 2, 3)]


def zipped(tmp_path, stems):
    shutil.make_archive(tmp_path / "study", "zip", edf_study(tmp_path / "study", *stems))
    return tmp_path / "study.zip"


def on_page(visitor, path, view=None, **options):
    source = Source(**upload(visitor, {path.name: path.read_bytes()}), options=options)
    settings = CUED.replace(channels=("F3", "P3"), align_on="F3")
    return State(source, settings, {"set_a": "", "set_b": "", **(view or {})})


def as_saved_by_1_3(state):
    document = json.loads(saved.to_file(state))
    del document["release"]
    return json.dumps(document)


@pytest.mark.slow
@pytest.mark.long
def test_a_doubt_reaches_every_door_until_it_is_answered(visitor, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    state = on_page(visitor, path := zipped(tmp_path, RUNS), subject="x01_1")
    shown = answer(visitor, state)
    assert "doubtful_subjects" in causes(shown)
    (doubt,) = [n for n in scripted(visitor, state).notices if n.cause == "doubtful_subjects"]
    report = html.unescape(exported(visitor, state, "comparison.html").decode())
    assert doubt.text in report and "x02_2.edf" in report
    assert "doubtful_subjects" in json.loads(cli("study", path, *FLAGS)[1])["causes"]
    assert doubt.text in cli("study", path, *FLAGS[:-1])[1]

    for label, n_subjects in (("Take them for 2 subjects", 2), ("Confirm 4 subjects", 4)):
        answered = pressed(visitor, state, buttons(shown)[label])
        assert not {"doubtful_subjects", "guessed_subjects"} & set(
            causes(answer(visitor, answered))
        )
        study = scripted(visitor, answered)
        assert len(study.subjects) == n_subjects and set(study.files.source) == {"table"}
    confirmed = json.loads(cli("study", path, *FLAGS, "--confirm-subjects")[1])
    assert len(confirmed["orders"]) == 4 and "doubtful_subjects" not in confirmed["causes"]


@pytest.mark.slow
def test_a_table_is_picked_dropped_or_named(visitor, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    state = on_page(visitor, path := zipped(tmp_path, RUNS), subject="x02_1")
    chosen, _ = opened(visitor, state, studyTable=picked(OWN_TABLE))
    assert chosen.source.options["subject"] == "b"
    source = upload(visitor, {"who.csv": OWN_TABLE.encode()})
    assert opened(visitor, state, source=source)[0] == chosen
    (tmp_path / "who.csv").write_text(OWN_TABLE)
    files = json.loads(cli("study", path, *FLAGS, "--table", "who.csv")[1])["files"]
    assert [(row["subject"], row["group"]) for row in files] == [
        *zip("aab", "ppq", strict=True),
        ("", ""),
    ]
    assert scripted(visitor, chosen).files.to_dict("records") == files
    armed, _ = opened(visitor, chosen, studyTable=picked("subject,arm\na,1\nb,2\n"))
    assert scripted(visitor, armed).files.arm.tolist() == ["1", "1", "2", ""]
    assert "needs a column" in opened(visitor, state, studyTable=picked("a,b\n1,2\n"))[1]


@pytest.mark.slow
def test_a_study_of_1_3_says_that_it_is_grouped_differently(visitor, cli, tmp_path):
    stems = [f"sub-01_run-{n}_eeg" for n in (1, 2, 3)]
    state = on_page(visitor, path := zipped(tmp_path, stems), subject=stems[1])
    earlier = as_saved_by_1_3(state)
    now, message = opened(visitor, state, settingsFile=picked(earlier))
    assert now.source.options["subject"] == "sub-01" and "it had 3 subjects, and has 1" in message
    assert not opened(visitor, now, link=saved.to_link(now))[1]
    (tmp_path / "earlier.json").write_text(earlier)
    report = json.loads(cli("study", path, "--settings", tmp_path / "earlier.json", "--json")[1])
    assert "regrouped" in report["causes"]


@pytest.mark.slow
def test_a_correction_of_1_3_keeps_its_grouping_and_its_subjects_own(visitor, cli, tmp_path):
    """The patients were renamed, which left the controls under names that they no longer have."""
    grouping = {f"patients/rat{n}.edf": f"p{n}" for n in (1, 2, 3)}
    view = {"subjects": {"rat1": {"excluded": [[0.9, 1.1]]}}}
    path = zipped(tmp_path, NAMESAKES)
    state = on_page(visitor, path, view, subject="rat2", grouping=grouping)
    now, message = opened(visitor, state, settingsFile=picked(as_saved_by_1_3(state)))
    assert now.source.options["subject"] == "controls/rat2" and not message
    assert now.view["subjects"]["controls/rat1"] == view["subjects"]["rat1"]


def test_a_file_that_was_moved_to_a_subject_of_1_3_stays_with_that_subjects_files(cli, tmp_path):
    folder = edf_study(tmp_path, "anna_day1", "anna_day2", "ben_day1", "ben_day2", "extra")
    options = {"subject": "anna_day1", "grouping": {"extra.edf": "anna_day1"}}
    (path := tmp_path / "earlier.json").write_text(
        as_saved_by_1_3(State(Source(file="study", options=options), CUED))
    )
    report = json.loads(cli("study", folder, "--settings", path, "--json")[1])
    assert list(report["grouping"]["anna_day1"].values()) == ["anna_day1.edf", "extra.edf"]
    assert len(report["orders"]) == 4 and "doubtful_subjects" in report["causes"]
    confirmed = cli("study", folder, "--settings", path, "--json", "--confirm-subjects")[1]
    assert json.loads(confirmed)["grouping"] == report["grouping"] and "doubtful" not in confirmed
    assert bic.read_recording(folder, **options).duration == 44


@pytest.mark.slow
def test_a_kept_upload_of_1_3_opens_on_the_subject_that_has_its_files(visitor, tmp_path):
    state, _ = dropped(visitor, zipped(tmp_path, NAMESAKES))
    (record,) = tmp_path.parent.rglob(f"{state.source.upload}/upload.json")
    source = {**state.source.to_dict(), "options": {"subject": "rat2"}}
    earlier = {**json.loads(record.read_text()), "source": source}
    del earlier["release"]
    record.write_text(json.dumps(earlier))
    now, message = opened(visitor, State(Source(simulation="perturbation"), CUED), source=source)
    assert now.source.options["subject"] == "controls/rat2"
    assert "it had 3 subjects, and has 6" in message
