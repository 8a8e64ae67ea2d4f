"""Who is a subject: what is declared outranks what is guessed, and every file is accounted for."""

import shutil
import zipfile

import h5py
import mne
import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.readers.options import ReadOptions
from bic_core.readers.study_table.names import name_subjects
from bic_core.readers.study_table.user_table import read_user_table
from bic_core.readers.subjects import Subjects
from bic_core.recording.spans import stages
from tests.studies import CUED, edf_study, raw_of, touched

TRIALS = bic.Settings(max_order=2)


def subjects_of(source, **options):
    return Subjects(source, ReadOptions(**options))


def causes(result):
    return [notice.cause for notice in result.notices]


def sizes(subjects):
    return {name: len(sessions) for name, sessions in subjects.grouping.items()}


@pytest.mark.parametrize(
    ("files", "subjects", "doubt"),
    [
        ("sub-01/sub-01_run-1_eeg sub-01/sub-01_run-2_eeg", "sub-01 sub-01", None),
        (
            "sub-Bär sub-Böe sub-ctl+01 sub-1 sub-01",
            "sub-Bär sub-Böe sub-ctl+01 sub-1 sub-01",
            None,
        ),
        ("sub-hc-01 sub-hc-02 sub-pd-01", "sub-hc-01 sub-hc-02 sub-pd-01", None),
        ("sub-01-epo sub-02-epo", "sub-01 sub-02", None),
        ("sub-study/anna sub-study/ben", "anna ben", None),
        ("Rat1_pre rat1_post rat4_pre rat04_post", "Rat1 Rat1 rat4 rat4", None),
        ("S001R04 S001R08 S002R04", "S001 S001 S002", None),
        ("rat1/day1 rat1/day2", "rat1 rat1", None),
        ("rat2019/m1 rat2019/m2", "m1 m2", None),
        ("pre/s1 pre/s2 post/s1", "s1 s2 s1", None),
        ("anna/s1 anna/s2 ben/s1 ben/s2 carl/s1", "anna anna ben ben carl", None),
        ("2024-03-01_anna 2024-03-02_anna 2024-03-04_ben", "anna anna ben", None),
        ("patients/anna patients/ben controls/carl", "anna ben carl", None),
        (
            "control_1 control_2 patient_1 patient_2",
            "control_1 control_2 patient_1 patient_2",
            None,
        ),
        ("wt_m1 wt_m2 ko_m1", "wt/m1 wt/m2 ko/m1", None),
        ("rat1_control rat1_drug rat2_control", "rat1 rat1 rat2", None),
        ("01 1 02 2", "01 1 02 2", None),
        ("saline/rat1 drug/rat1 drug/rat2", "rat1 rat1 rat2", "joined"),
        ("raw/sub-1/a clean/sub-1/a raw/sub-2/a", "sub-1 sub-1 sub-2", "joined"),
        ("ASD/sub-1/a NT/sub-1/a", "ASD/sub-1 NT/sub-1", "apart"),
        ("sub-1_task-male_eeg sub-1_task-female_eeg", "sub-1 sub-1", None),
        ("sub-1a_task-x_eeg sub-1b_task-x_eeg", "sub-1a sub-1b", None),
        ("sub-1a sub-1b sub-2a sub-2b", "sub-1a sub-1b sub-2a sub-2b", "runs"),
        ("s1_control s1_patient s2_control", "s1 s1 s2", "joined"),
        ("old/sub-1 sub-1 sub-2", "sub-1 sub-1 sub-2", "joined"),
        ("day1 day2 day3", "day1 day2 day3", "sessions"),
        ("x01_1 x01_2 x02_1 x02_3", "x01_1 x01_2 x02_1 x02_3", "runs"),
        ("x/anna x/ben x/cy y/di y/ed y/flo", "x x x y y y", "groups"),
    ],
)
@pytest.mark.parametrize("top", ["", "my study/"])
def test_paths_give_subjects_or_a_question(files, subjects, doubt, top):
    naming = name_subjects([f"{top}{name}.edf" for name in files.split()])
    assert [each.subject for each in naming.names.values()] == subjects.split()
    assert (naming.doubt and naming.doubt[0]) == doubt


def test_a_bids_dataset_has_only_its_subjects_and_accounts_for_every_file(tmp_path):
    raw = [
        f"sub-0{s}/meg/sub-0{s}_task-a_{end}" for s in (1, 2) for end in ("meg.fif", "events.tsv")
    ]
    further = [
        "sub-01/meg/sub-01_task-b_split-01_meg.fif",
        "sub-01/meg/sub-01_task-b_split-02_meg.fif",
        "sub-01/meg/sub-01_acq-calibration_meg.dat",
        "sub-01/meg/sub-01_acq-crosstalk_meg.fif",
        "sub-02/meg/sub-02_task-noise_meg.fif",
        "sub-02/meg/sub-02_task-a_proc-sss_meg.fif",
        "sub-03/meg/sub-03_task-a_meg.fif.gz",
        "sub-04/ieeg/sub-04_task-a_ieeg.mefd/F3.timd/F3.tdat",
        "sub-05/anat/sub-05_T1w.nii.gz",
        "sub-emptyroom/meg/sub-emptyroom_task-noise_meg.fif",
        "derivatives/clean/sub-01/meg/sub-01_task-a_desc-filt_meg.fif",
        "derivatives/clean/sub-02/meg/sub-02_task-a_desc-filt_meg.fif",
        "sourcedata/P01.bdf",
        "stimuli/tone.wav",
        "code/x.mat",
    ]
    touched(tmp_path, *raw, *further)
    listing = "participant_id\tgroup\tnote\nsub-01\tnone\tleft, handed\nsub-02\tNA\tn/a\n"
    (tmp_path / "participants.tsv").write_text(listing)
    subjects = subjects_of(tmp_path)
    assert sizes(subjects) == {"sub-01": 2, "sub-02": 1}
    assert list(subjects.table.left_out) == ["sub-03", "sub-04", "sub-05"]
    assert causes(subjects.table) == ["files_left_out"]
    assert subjects.attributes == {
        "sub-01": {"group": "none", "note": "left, handed"},
        "sub-02": {"group": "NA"},
    }
    records = subjects.table.records()
    assert len(records) == len(raw) + len(further) + 1
    assert [row["source"] for row in records if not row["left_out"]] == ["BIDS"] * 3
    assert sizes(subjects_of(tmp_path / "derivatives")) == {"sub-01": 1, "sub-02": 1}


def test_namesakes_in_two_datasets_are_two_people_with_their_folder_as_an_attribute(tmp_path):
    for group in ("patients", "controls"):
        touched(tmp_path / group, *(f"sub-0{s}/eeg/sub-0{s}_task-a_eeg.edf" for s in (1, 2)))
        (tmp_path / group / "participants.tsv").write_text(
            f"participant_id\tsite\nsub-02\t{group[0]}"
        )
    for source in (tmp_path, sorted(tmp_path.iterdir())):
        subjects = subjects_of(source)
        assert len(subjects.names) == 4 and not subjects.table.notices
        assert subjects.attributes["patients/sub-02"] == {"folder": "patients", "site": "p"}


@pytest.mark.parametrize(
    ("names", "codes", "expected", "cause"),
    [
        ("a b c d", "P1 P1 P2 P2", ["P1", "P2"], []),
        ("a b c d", "P1 P2 P3 P4", ["a", "b", "c", "d"], []),
        ("a b c d", "X X X X", ["a", "b", "c", "d"], ["guessed_subjects"]),
        ("a b c d", "P1 P1 P1 P1", ["a", "b", "c", "d"], ["guessed_subjects"]),
        ("a b c d", "P1 P1 P2 X", ["P1", "P2", "d"], ["guessed_subjects"]),
        ("rat1 rat2 rat3", "P1 P1 P2", ["P1", "P2"], ["doubtful_subjects"]),
        ("sub-1 sub-2 sub-3", "P1 P1 P2", ["sub-1", "sub-2", "sub-3"], []),
    ],
)
def test_a_patient_code_outranks_a_name_but_not_bids(tmp_path, names, codes, expected, cause):
    for name, code in zip(names.split(), codes.split(), strict=True):
        (tmp_path / f"{name}.edf").write_text(f"0       {code} X X X".ljust(88) + name)
    subjects = subjects_of(tmp_path)
    assert (subjects.names, causes(subjects.table)) == (expected, cause)


def test_nwb_files_and_tables_state_their_subject(tmp_path):
    nwb, text = tmp_path / "nwb", tmp_path / "text"
    nwb.mkdir(), text.mkdir()
    for n, subject in enumerate(["01", "01", "1"]):
        with h5py.File(nwb / f"session_71{n}.nwb", "w") as file:
            file["general/subject/subject_id"], file["identifier"] = subject, str(n)
        signal = np.random.default_rng(n).normal(size=99)
        pd.DataFrame({"subject": subject, "x": signal}).to_csv(text / f"x{n}.csv", index=False)
    for folder, source in ((nwb, "header"), (text, "column")):
        subjects = subjects_of(folder)
        assert sizes(subjects) == {"01": 2, "1": 1} and causes(subjects.table) == ["alike_subjects"]
        assert {row.source for row in subjects.table.rows} == {source}


def test_a_guess_is_said_until_the_table_is_given_back(tmp_path):
    edf_study(tmp_path, "anna_day1", "anna_day2", "ben_day1")
    touched(tmp_path, "anna_day1.json")
    study = bic.analyse_study(tmp_path, CUED)
    (guess,) = [each for each in study.notices if each.cause == "guessed_subjects"]
    assert guess.brief in study.summary() and list(study.files.source) == ["name"] * 3 + [""]
    for given in ({"table": study.files}, {"options": guess.remedies[0].changes}):
        confirmed = bic.analyse_study(tmp_path, CUED, **given)
        assert (
            "guessed_subjects" not in causes(confirmed) and confirmed.net.value == study.net.value
        )


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_a_table_may_have_a_title_and_a_margin(tmp_path, ending):
    rows = [
        ["Our rats", "", ""],
        [""] * 3,
        ["", "subject", "genotype"],
        ["", "01", "wt"],
        ["", "02", "NA"],
    ]
    frame, path = pd.DataFrame(rows), tmp_path / f"rats{ending}"
    (frame.to_csv if ending == ".csv" else frame.to_excel)(path, index=False, header=False)
    assert read_user_table(path) == {"01": {"genotype": "wt"}, "02": {"genotype": "NA"}}


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_the_users_table_outranks_bids_and_gives_attributes_and_labels(tmp_path, ending):
    touched(tmp_path, *(f"raw/sub-{n}.edf" for n in range(1, 6)))
    table = pd.DataFrame(
        {
            "File name": [
                "sub-1.edf",
                "C:\\lab\\raw\\sub-2.edf",
                "sub-3",
                "sub-4.edf",
                "sub-9.edf",
            ],
            "Animal ID": ["01", "01", "1", "", "9"],
            "genotype": ["wt", "WT", "ko", "ko", ""],
            "drug": ["saline", "ketamine", "saline", "", ""],
        }
    )
    path = tmp_path / f"animals{ending}"
    table.to_csv(path, sep=";", index=False) if ending == ".csv" else table.to_excel(
        path, index=False
    )
    subjects = subjects_of(tmp_path)
    assert sizes(subjects) == {"01": 2, "1": 1, "sub-5": 1}
    assert subjects.attributes == {"01": {"genotype": "wt"}, "1": {"genotype": "ko"}, "sub-5": {}}
    assert [row.labels.get("drug") for row in subjects.table.rows[1:3]] == ["saline", "ketamine"]
    assert causes(subjects.table) == ["alike_subjects", "unmatched_rows"]


def test_a_table_of_subjects_gives_attributes_and_a_wrong_one_is_refused(tmp_path):
    edf_study(tmp_path, *(f"sub-0{n}" for n in range(1, 5)))
    listed = pd.DataFrame({"subject": [1, 2, 3, 4], "arm": list("aabb")})
    study = bic.analyse_study(tmp_path, CUED, table=listed, groups=("a", "b"))
    assert study.groups == {"a": ("sub-01", "sub-02"), "b": ("sub-03", "sub-04")}
    for wrong in (listed[["arm"]], listed.assign(subject=1), tmp_path / "none.csv", 3):
        with pytest.raises(bic.InputError) as refusal:
            bic.analyse_study(tmp_path, CUED, table=wrong)
        assert refusal.value.field == "table"


@pytest.mark.parametrize("above", ["", "sep=;\n", "My study;\n\n"])
def test_the_users_table_may_have_a_title_and_longer_headings(tmp_path, above):
    touched(tmp_path, "a.edf", "b.edf", "c.edf", "derivatives/d.edf")
    (tmp_path / "who.csv").write_text(f"{above}EEG file;Patient code\na;p\nb;p\nc;q\n")
    subjects = subjects_of(tmp_path)
    assert sizes(subjects) == {"p": 2, "q": 1} and causes(subjects.table) == ["set_aside"]


@pytest.mark.parametrize("separator", "\t;,")
@pytest.mark.parametrize(("name", "cause"), [("sub-1", []), ("anna", ["table_unused"])])
def test_participants_are_matched_or_their_table_is_named(tmp_path, separator, name, cause):
    touched(tmp_path, "sub-1_eeg.edf", "sub-2_eeg.edf")
    listing = f"participant_id,group\n{name},a\n".replace(",", separator)
    (tmp_path / "participants.tsv").write_text(listing)
    subjects = subjects_of(tmp_path)
    assert causes(subjects.table) == cause
    assert subjects.attributes["sub-1"] == ({} if cause else {"group": "a"})


def test_the_subjects_share_one_note_on_their_lists_of_events(tmp_path):
    stems = [f"sub-{n}_run-{run}" for n in (1, 2) for run in (1, 2)]
    edf_study(tmp_path, *(f"{stem}_eeg" for stem in stems))
    for stem in stems:
        (tmp_path / f"{stem}_events.tsv").write_text("onset\ttrial_type\n1\tgo\n2\tgo\n")
    first, second = bic.analyse_study(tmp_path, CUED).subjects.values()
    assert len(set(first.notes)) == 1 and first.notes == second.notes


@pytest.mark.parametrize("heading", ["id", "SUB"])
def test_a_small_recording_is_not_taken_for_the_users_table(tmp_path, heading):
    for seed, name in enumerate(("anna", "ben")):
        signal = np.random.default_rng(seed).normal(size=99)
        values = {heading: signal if heading == "SUB" else range(99), "x": signal, "marker": "cue"}
        pd.DataFrame(values).to_csv(tmp_path / f"{name}.csv", index=False)
    assert subjects_of(tmp_path).names == ["anna", "ben"]


def test_the_same_samples_count_once_in_any_format(tmp_path):
    edf_study(tmp_path, "sub-1", "sub-2", "sub-3_run-1")
    shutil.copy(tmp_path / "sub-1.edf", tmp_path / "sub-4.edf")
    raw_of(1).save(tmp_path / "sub-5_raw.fif", verbose=False)
    raw_of(2).save(tmp_path / "sub-3_run-2_raw.fif", verbose=False)
    study = bic.analyse_study(tmp_path, CUED)
    assert {name: each.events.n_events for name, each in study.subjects.items()} == dict.fromkeys(
        ["sub-1", "sub-2", "sub-3"], 20
    )
    assert set(study.left_out) == {"sub-4", "sub-5"} and causes(study).count("same_samples") == 3
    given = {name: bic.read_recording(raw_of(n)) for name, n in zip("abc", (1, 2, 1), strict=True)}
    assert list(bic.analyse_study(given, CUED).left_out) == ["c"]


@pytest.mark.slow
@pytest.mark.parametrize("naming", ["bids", "neuromag"])
def test_a_split_file_is_read_once(tmp_path, naming):
    for n in (1, 2):
        raw = raw_of(n, n_channels=90)
        path = tmp_path / f"sub-{n}_task-a_meg.fif"
        assert len(raw.save(path, split_size="1.5MB", split_naming=naming, verbose=False)) > 1
    assert bic.read_recording(tmp_path, subject="sub-1").n_samples == raw.n_times
    assert sizes(subjects_of(sorted(tmp_path.iterdir()))) == {"sub-1": 1, "sub-2": 1}


@pytest.mark.parametrize("is_cut", [False, True])
def test_a_task_or_a_session_is_a_condition_over_its_files(tmp_path, is_cut):
    parts = [(s, ses, task) for s in (1, 2) for ses in (1, 2) for task in ("open", "shut")]
    for n, part in enumerate(parts):
        stem, raw = tmp_path / "sub-{}_ses-{}_task-{}".format(*part), raw_of(n)
        if is_cut:
            epochs = mne.Epochs(raw, tmin=-0.2, tmax=0.2, baseline=None, verbose=False)
            epochs.save(f"{stem}_epo.fif", verbose=False)
        else:
            raw.save(f"{stem}_eeg.fif", verbose=False)
    for conditions in (("task-open", "task-shut"), ("ses-1", "ses-2")):
        study = bic.analyse_study(tmp_path, TRIALS if is_cut else CUED, conditions)
        assert study.comparison.n_events == (80, 80)
    assert "pooled_tasks" in causes(study)


def test_the_runs_of_a_session_are_no_sleep_stage(tmp_path):
    edf_study(tmp_path, *(f"sub-1_ses-{s}_run-{run}_eeg" for s in (1, 2) for run in (1, 2, 3)))
    recording = bic.read_recording(tmp_path, subject="sub-1")
    assert list(recording.spans) == ["ses-1", "ses-2"] and not stages(recording)


def long_table(names, n_trials=12, length=10):
    subject, trial, time = np.indices((len(names), n_trials, length)).reshape(3, -1)
    x, y = np.random.default_rng(0).normal(size=(2, len(time))).round(3)
    columns = {"subject": np.array(names)[subject], "trial": trial, "time": time / 100}
    further = {
        "condition": np.where(trial % 2, "go", "stop"),
        "genotype": np.where(subject, "ko", "wt"),
    }
    return pd.DataFrame({**columns, **further, "x": x, "y": y})


@pytest.mark.parametrize("is_cut", [True, False])
def test_a_columns_identifiers_are_text_and_its_constant_columns_attributes(tmp_path, is_cut):
    names, path = ["01", "1", "1.1", "1.10"], tmp_path / "all.csv"
    dropped = [] if is_cut else ["trial", "time"]
    long_table(names).drop(columns=dropped).to_csv(path, index=False)
    subjects = subjects_of(path, sampling_rate=100)
    assert sorted(subjects.names) == [f"subject {name}" for name in names]
    assert subjects.attributes["subject 01"] == {"genotype": "wt"}
    assert subjects.attributes["subject 1"] == {"genotype": "ko"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_files_subject_column_is_read_in_any_encoding(tmp_path, encoding):
    for file, name in {"w": "Bär", "x": "Bär", "y": "Bör", "z": "Bür"}.items():
        table = long_table([name], n_trials=300).assign(genotype=file)
        table.to_csv(tmp_path / f"{file}.csv", index=False, encoding=encoding)
    assert sizes(subjects_of(tmp_path)) == {"Bär": 2, "Bör": 1, "Bür": 1}


def test_a_table_may_have_as_many_subjects_as_a_folder(monkeypatch):
    table = long_table([f"s{n}" for n in range(301)], n_trials=2)
    assert len(subjects_of(table).names) == 301
    monkeypatch.setenv("BIC_EXPLORER_MAX_SUBJECTS", "300")
    with pytest.raises(bic.InputError, match="301 subjects"):
        bic.analyse_study(table)


@pytest.mark.parametrize(("cell", "said"), [("", "a blank"), ("stpo", "'stpo'")])
@pytest.mark.parametrize("row", [0, 24])
@pytest.mark.parametrize("is_melted", [False, True])
def test_one_odd_condition_cell_is_named_and_changes_nothing(tmp_path, cell, said, row, is_melted):
    table = long_table(["a", "b"])
    table = table.melt(list(table)[:-2], var_name="channel") if is_melted else table
    table.loc[row, "condition"] = cell
    table.to_csv(tmp_path / "all.csv", index=False)
    recording = bic.read_recording(tmp_path / "all.csv")
    assert recording.labels["condition"] == ("stop", "go") * 12
    assert any(f"Line {row + 2} has {said} for condition" in n for n in recording.origin.notes)


def test_a_zip_may_hold_a_time_of_day_in_a_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("rat1 2024-03-01 10:30.csv", "x,y\n1,5\n4,2\n2,7\n")
    assert bic.read_recording(tmp_path / "a.zip", sampling_rate=10).n_samples == 3
