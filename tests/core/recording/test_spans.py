import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bic_core as bic
from bic_core.pipeline.first_settings import marker_offers
from bic_core.pipeline.stages import Pipeline
from bic_core.recording.spans import kept_intervals, stages

from ... import faulty
from ...findings import methods_paragraph

SETTINGS = bic.Settings(band=(50, 70), align_on="cause", window=(-0.1, 0.1))
SLEEP = ["Sleep stage 2"]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    return bic.read_recording(faulty.night(tmp_path_factory.mktemp("night")))


@pytest.mark.parametrize("stretch", [{"during": SLEEP}, {"between": (60, 1e6)}])
@pytest.mark.slow
def test_a_stretch_gives_what_a_file_of_only_that_stretch_gives(night, stretch):
    alone = bic.Recording(night.data[:, 60_000:], 1000, night.channel_names)
    found, expected = bic.analyse(night, SETTINGS.replace(**stretch)), bic.analyse(alone, SETTINGS)
    assert (found.selection.best["ensemble"], found.selection.n_trials) == (4, 291)
    assert_allclose(found.selection.criteria["ensemble"], expected.selection.criteria["ensemble"])
    assert_array_equal(
        found.control.design.events.samples - 60_000, expected.control.design.events.samples
    )
    assert found.warnings == [] and "Only the signal" in methods_paragraph(
        Pipeline(night), found.settings
    )
    low = SETTINGS.replace(threshold=1)
    assert (
        bic.analyse(night, low.replace(**stretch)).expected_by_chance
        == bic.analyse(alone, low).expected_by_chance
    )
    assert bic.suggest_events(night, **stretch) == bic.suggest_events(alone)


def test_mixed_stages_are_named_and_can_be_compared_but_are_no_events(night):
    analysis = bic.analyse(night, SETTINGS)
    assert analysis.selection.best["ensemble"] == 1
    (notice,) = (each for each in analysis.notices if each.cause in ("stages", "loud"))
    assert notice.remedy == ("during", tuple(SLEEP))
    assert marker_offers(Pipeline(night)) == []
    wake, sleep = bic.compare_events(night, SETTINGS, "Sleep stage W", "Sleep stage 2")
    assert wake.design.events.samples.max() < 60_000 < sleep.design.events.samples.min()
    assert (wake.n_trials, sleep.best["ensemble"]) == (sleep.n_trials, 4)


def test_given_times_outside_are_left_out_and_those_at_an_end_are_dropped(night):
    times = bic.Settings(
        alignment="given", event_times=[10, 60.05, *range(70, 120)], window=(-0.1, 0.1)
    )
    design = bic.analyse(night, times.replace(during=SLEEP)).design
    assert (design.n_trials, design.dropped) == (50, {"outside": 1})


@pytest.mark.parametrize(
    ("stretch", "field", "words"),
    [
        ({"during": ["N2"]}, "during", "choose Sleep stage 2 or Sleep stage W"),
        ({"during": []}, "during", "No label"),
        ({"between": (300, 400)}, "between", "runs from 0 to 210 s"),
        ({"between": (5, 5)}, "between", "from low to high"),
        ({"during": SLEEP, "between": (0, 30)}, "during", "lies in the time range"),
    ],
)
def test_a_stretch_that_is_not_there_is_refused(night, stretch, field, words):
    with pytest.raises(bic.InputError, match=words) as error:
        bic.analyse(night, SETTINGS.replace(**stretch))
    assert error.value.field == field


TABLES = {
    "night_stages.csv": "start,stop,label\n0,60,W\n60,210,N2\n",
    "night.hypnogram.tsv": "Onset (min)\tDuration (min)\tStage\n0\t1\tW\n1\t2.5\tN2\n",
    "night-spans.txt": "0 60 W\n60 210 N2\n",
    "night scoring.csv": "Label;Start;End\nW;0,0;60,0\nN2;60,0;210,0\n",
    "hypnogram.txt": "Stage\nW\nW\n" + "N2\n" * 5,
}


@pytest.mark.parametrize("name", [*TABLES, "night-Hypnogram.edf"])
def test_spans_come_from_a_file_beside_the_recording(tmp_path, name):
    faulty.night(tmp_path, annotated=False)
    if name in TABLES:
        (tmp_path / name).write_text(TABLES[name])
    else:
        rows = [edfio.EdfAnnotation(0, 60, "W"), edfio.EdfAnnotation(60, 150, "N2")]
        edfio.Edf([], annotations=rows).write(tmp_path / name)
        with pytest.raises(bic.InputError, match="2 annotations and no signal"):
            bic.read_recording(tmp_path / name)
    (tmp_path / "night2_stages.csv").write_text("start,stop,label\n0,5,other\n")
    recording = bic.read_recording(tmp_path, downsample=2)
    assert sorted(stages(recording)) == sorted(recording.spans) == ["N2", "W"]
    assert kept_intervals(recording, ["N2"], None).tolist() == [[30_000, 105_000]]
    twice = bic.join_recordings([recording, recording])
    assert kept_intervals(twice, ["W"], None).tolist() == [[0, 30_000], [105_000, 135_000]]


def test_a_table_that_cannot_be_read_gets_a_note(tmp_path):
    (tmp_path / "night_stages.csv").write_text("start,stop,label\n60,0,W\n")
    notes = bic.read_recording(faulty.night(tmp_path, annotated=False)).origin.notes
    assert notes == ("night_stages.csv was not read. The span on line 2 stops before it starts.",)


def test_spans_come_from_nwb_intervals(tmp_path):
    import pynwb

    file = pynwb.NWBFile("a", "a", datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    group = file.create_electrode_group("g", "g", "CA1", file.create_device("d"))
    file.add_electrode(group=group, location="CA1")
    rows = file.create_electrode_table_region([0], "all")
    series = {
        "data": np.arange(1000.0)[:, None],
        "electrodes": rows,
        "rate": 10.0,
        "starting_time": 100.0,
    }
    file.add_acquisition(pynwb.ecephys.ElectricalSeries(name="lfp", **series))
    for start, stop, tag in ((100.0, 130.0, "wake"), (130.0, 190.0, "NREM")):
        file.add_epoch(start, stop, [tag])
    with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as out:
        out.write(file)
    recording = bic.read_recording(tmp_path / "a.nwb")
    assert recording.spans["epochs NREM"].tolist() == [[300, 900]]
    assert stages(recording) == ["epochs NREM", "epochs wake"]


@pytest.mark.long
def test_a_fast_recording_offers_its_ripples_with_the_downsampling(public):
    found = bic.suggest_events(bic.read_recording(public("ripples_ncs")))
    ripples = next(each for each in found if each.downsample)
    assert (ripples.downsample, ripples.band, ripples.n_events) == (26, (120, 250), 16)
