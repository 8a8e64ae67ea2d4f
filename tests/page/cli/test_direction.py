"""The commands, the report and the exports state a direction with its controls."""

import csv
import html
import io
import json
import pickle

import numpy as np
import pytest

import bic_core as bic
from benchmarks import known_directions as systems
from bic_core.base.cache import Cache
from bic_core.export.script import as_script
from bic_core.pipeline.directions import named_ends
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from components.page.exports.files import EXPORTS

from ...findings import methods_paragraph

TRIALS = bic.Settings(alignment="trials", max_order=8)
SWEPT = TRIALS.replace(directed_pairs=True)
PAIR = {"group_a": [0], "group_b": [1]}


def saved(folder, trials):
    """Return the flags that read these trials from a file."""
    np.save(folder / "trials.npy", trials.swapaxes(1, 2))
    return folder / "trials.npy", f"--rate {systems.RATE} --max-order 8"


def printed(cli, *words):
    code, output, errors = cli(*words, "--json")
    assert code == 0, errors
    return json.loads(output)


@pytest.fixture(scope="module")
def waves():
    rng = np.random.default_rng(1)
    return systems.coupled(rng, 0) + systems.wave(rng, size_varies=True)


@pytest.fixture(scope="module")
def rhythms():
    return systems.two_rhythms(np.random.default_rng(0), 0.4, 0.4)


@pytest.fixture(scope="module")
def regions():
    return systems.regions(np.random.default_rng(0), between=0.3)


def test_an_objection_takes_the_place_of_the_direction(cli, tmp_path, waves):
    flags = saved(tmp_path, waves)
    report = printed(cli, "select --links", *flags)
    assert (report["direction"], report["directions"]) == (None, [])
    assert [report["direction_at_events"]] == report["contested_directions"] == [["ch0", "ch1"]]
    assert report["direction_objections"] == report["direction_causes"][:1] == ["waveform"]
    assert report["direction_warnings"][0].startswith(report["direction_summary"])
    controls = report["direction_controls"]
    assert controls["without_waveform"]["net"]["value"] < report["direction_net"]["value"] / 3
    assert controls["throughout"]["net"] is None
    text = cli("select --pair 0 1", *flags)[1]
    assert text.count(report["direction_summary"]) == 1 and controls["throughout"]["reason"] in text


@pytest.mark.long
def test_the_pressure_is_not_said_to_drive_the_heart(cli, public, tmp_path):
    flags = (
        public("ecg_pressure.npz"),
        "--highpass 0.5 --polarity negative --threshold 2 --window -0.2 0.2",
    )
    page = tmp_path / "report.html"
    for report in (
        printed(cli, "select --links", *flags),
        printed(cli, "report", *flags, "--out", page),
    ):
        assert report["direction"] is None and report["direction_causes"][0] == "reversed"
        assert (
            report["direction_net"]["value"]
            < 0
            < report["direction_controls"]["throughout"]["net"]["value"]
        )
    assert f'id="direction" class="answer">{report["direction_summary"]}<' in html.unescape(
        page.read_text("utf-8")
    )


def test_a_band_alone_gives_its_direction(cli, tmp_path, rhythms):
    flags = saved(tmp_path, rhythms)
    slow, fast = (
        printed(cli, "select --influence-band", band, *flags) for band in ("13 30", "30 80")
    )
    assert (slow["direction"], fast["direction"]) == (["ch1", "ch0"], ["ch0", "ch1"])
    assert "links" not in slow and slow["direction_net"]["band"] == [13, 30]
    code, _, errors = cli("select --influence-band 30 800", *flags)
    assert code == 2 and "--influence-band" in errors


def test_regions_give_pythons_direction_and_model_only_their_first_channels(cli, tmp_path, regions):
    report = printed(cli, "select --pair 8-15 0-7 --group-names B A", *saved(tmp_path, regions))
    direction = bic.direction_of(systems.as_recording(regions), TRIALS, ("8-15", "0-7"))
    assert report["direction"] == ["A", "B"] and report["settings"]["channels"] == ["ch8", "ch0"]
    assert report["direction_net"]["value"] == pytest.approx(direction.net.value)
    assert f"{direction.variance_kept[direction.source]:.0%} of its variance" in direction.methods()


def test_a_groups_name_goes_only_to_its_own_channels(regions):
    recording = systems.as_recording(regions)
    named = TRIALS.replace(group_a=["0-7"], group_b=["8-15"], group_names=("A", "B"))
    assert bic.direction_of(recording, named, ("8-15", "0-7")).way == ("A", "B")
    assert bic.direction_of(recording, named, ("0-3", "8-15")).source != "A"
    only_b = named.replace(group_a=None)
    assert named_ends(recording, only_b, ("8-15", "0-7")).names == ("B", "0-7")


def test_the_table_and_the_script_give_the_models_direction(rhythms):
    recording = systems.as_recording(rhythms)
    pipeline, settings = Pipeline(recording, Cache(10**8)), TRIALS.replace(influence_band=(13, 30))
    view = {"source": "ch1", "target": "ch0"}
    state = State(Source(file="trials"), pipeline.resolve_channels(settings), view)
    names = {"recording": recording}
    exec(as_script(state.settings, opening="", pair=(), ends=("ch1", "ch0")), names)
    direction = names["direction"]
    events, _, waveform, throughout, *spectrum = csv.DictReader(
        io.StringIO(EXPORTS["direction.csv"].make(pipeline, state))
    )
    assert float(events["net"]) == direction.net.value > 0
    assert float(waveform["net"]) == direction.without_waveform.value
    assert throughout["reason"] and not throughout["net"]
    assert [float(row["net"]) for row in spectrum] == direction.to_dataframe().net.tolist()


def test_a_sweep_follows_the_band(rhythms):
    recording = systems.as_recording(rhythms)
    for band, sign in (((13, 30), -1), ((30, 80), 1)):
        sweep = bic.sweep_pairs(recording, SWEPT.replace(influence_band=band, **PAIR))
        assert sweep.directions(0).tolist() == [[sign]]
        assert sweep.rows[0]["net"] == pytest.approx(sweep.direction.net.value)


def test_a_sweep_takes_each_label_about_its_own_mean():
    rng = np.random.default_rng(0)
    trials = systems.coupled(rng, 0)
    trials[::2] += systems.wave(rng)[::2]
    unlabelled = systems.as_recording(trials)
    labelled = unlabelled.replace(labels={"event": ["target", "standard"] * 50})
    mixed, apart = (bic.sweep_pairs(each, SWEPT.replace(**PAIR)) for each in (unlabelled, labelled))
    assert (mixed.rows[0]["direction"], apart.rows[0]["direction"]) == ("a_to_b", "none")
    assert ["own label" in each.methods() for each in (mixed, apart)] == [False, True]


@pytest.mark.long
def test_a_sweep_gives_the_direction_between_its_groups(cli, tmp_path, regions, waves):
    words = "sweep --directions --out", tmp_path / "orders.csv", *saved(tmp_path, regions)
    report = printed(cli, *words, "--group-a 0-2 --group-b 8-9 --influence-band 5 60")
    settings = TRIALS.replace(influence_band=(5, 60))
    direction = bic.direction_of(systems.as_recording(regions), settings, ("0-2", "8-9"))
    assert report["direction_net"]["value"] == pytest.approx(direction.net.value)
    assert report["direction_summary"] in report["summary"]
    overlapping = printed(cli, *words, "--group-a 0-1 --group-b 1")
    assert overlapping["direction"] is None and "ch1" in overlapping["direction_summary"]

    false = pickle.loads(
        pickle.dumps(bic.sweep_pairs(systems.as_recording(waves), SWEPT.replace(**PAIR)))
    )
    assert false.summary().endswith(false.direction.objections[0].brief)
    assert false.notices[0].cause == "waveform"


@pytest.mark.parametrize(("span", "told"), [((0.2, 0.4), ""), ((1.5, 3.5), "rejected 2 events")])
def test_the_methods_count_the_events_that_were_rejected(span, told):
    recording = bic.Recording(np.random.default_rng(0).standard_normal((2, 6000)), 100)
    settings = bic.Settings(
        alignment="given",
        event_times=range(1, 59),
        window=(0, 0.2),
        max_order=2,
        excluded=[span],
        **PAIR,
    )
    for text in (
        methods_paragraph(Pipeline(recording), settings),
        bic.sweep_pairs(recording, settings).methods(),
    ):
        assert told in text and ("rejected" in text) == bool(told)
