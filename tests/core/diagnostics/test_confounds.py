"""A lead that is no influence is named beside the direction, and its remedy takes it away."""

import json

import numpy as np
import pytest

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.diagnostics import confounds
from bic_core.diagnostics.confounds import direction_notices
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.searches import links
from bic_core.pipeline.stages import Pipeline

from ... import leading
from ...findings import methods_paragraph


def opened(path, settings, **options):
    return Pipeline(bic.read_recording(path, **options), Cache(10**8)), bic.Settings(**settings)


def causes(pipeline, settings):
    return [notice.cause for notice in direction_notices(pipeline, settings)]


@pytest.mark.parametrize(
    ("write", "cause", "words", "method"),
    [
        (leading.station, "cycles", "a daily and a yearly cycle", "Cycles of 1 day and 365.2 days"),
        (leading.repeated, "repeated", "B changes only once every 4 samples", "without a filter"),
        (leading.counts, "trial_gain", "gain that varies by trial", "that trial's total"),
    ],
)
def test_the_cause_is_named_and_no_direction_outlives_its_remedy(
    tmp_path, write, cause, words, method
):
    file = write(tmp_path)
    (notice,) = direction_notices(*opened(*file))
    assert (notice.cause, words in notice.text) == (cause, True)
    mended = opened(*file, **notice.remedies[0].changes)
    assert (links(*mended).direction(0, 1), causes(*mended)) == (None, [])
    assert method in methods_paragraph(*mended)


def test_a_skew_is_named_and_deskewing_takes_nearly_all_of_its_influence(tmp_path):
    path, settings = leading.probe(tmp_path)
    skewed, mended = opened(path, settings), opened(path, settings, deskew=True)
    (notice,) = direction_notices(*skewed)
    assert "LF22 was sampled 0.367 ms after LF0" in notice.text
    assert notice.remedies[0].changes == {"deskew": True}
    assert abs(links(*mended).net(0, 1).value) < 0.02 * abs(links(*skewed).net(0, 1).value)
    assert "one time base" in methods_paragraph(*mended)
    assert causes(*opened(path, {**settings, "channels": ("LF0", "LF1")})) == []


def test_a_direction_that_deskewing_leaves_is_said_to_be_within_the_skew(tmp_path):
    """The recording is long, so that the little that aliasing leaves passes the test."""
    mended = opened(*leading.probe(tmp_path, n=400_000), deskew=True)
    assert (links(*mended).direction(0, 1), causes(*mended)) == (("LF22", "LF0"), ["skew_left"])


def test_bridged_gaps_are_named_by_the_link_that_they_lengthen(tmp_path):
    file = leading.bridged(tmp_path)
    (notice,) = direction_notices(*opened(*file))
    assert "lie on straight lines" in notice.text
    assert links(*opened(*file, **notice.remedies[0].changes)).order(1, 0) == 4


@pytest.mark.parametrize("write", [leading.probe, leading.station, leading.counts])
def test_a_true_coupling_beside_the_same_cause_gets_no_warning(tmp_path, write):
    file = write(tmp_path, coupling=0.5)
    assert links(*opened(*file)).direction(0, 1)
    assert not any(notice.is_doubt for notice in direction_notices(*opened(*file)))
    assert causes(*opened(*file, deskew=True)) == []


def test_a_filter_does_not_hide_a_repeated_channel(tmp_path):
    file = leading.repeated(tmp_path)
    assert causes(*opened(*file, downsample=4)) == ["repeated"]
    pipeline, settings = opened(*file, downsample=4, own_rate="B")
    assert (pipeline.recording.sampling_rate, causes(pipeline, settings)) == (250, [])


def test_continuous_counts_are_advised_to_be_cut(tmp_path):
    trials = bic.read_recording(leading.counts(tmp_path)[0]).data
    recording = bic.Recording(np.hstack(list(trials)), 100)
    settings = bic.Settings(alignment="given", event_times=1.2 * np.arange(300), window=(0.2, 1.2))
    (notice,) = direction_notices(Pipeline(recording, Cache(10**8)), settings)
    assert (notice.cause, notice.remedies) == ("trial_gain", ())


def test_a_large_model_is_tried_a_pair_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(confounds, "is_quick_to_link", lambda selection: False)
    path, settings = leading.probe(tmp_path)
    (notice,) = direction_notices(*opened(path, {**settings, "channels": None}))
    assert (notice.cause, "modelled alone" in notice.text) == ("skew", True)


@pytest.mark.parametrize("name", ["perturbation", "late"])
def test_a_simulation_gets_none(name):
    pipeline = Pipeline(bic.simulate(name, n_events=150), Cache(10**8))
    assert causes(pipeline, PRESETS[name].settings.replace(alignment="peak")) == []


def test_rain_leads_the_river_with_or_without_the_year(public):
    settings = {"channels": ("Prec", "Q"), "threshold": 1.8, "window": (-864000, 864000)}
    fulda = opened(public("fulda_climate.csv"), {**settings, "max_order": 10})
    assert (links(*fulda).direction(0, 1), causes(*fulda)) == (("Prec", "Q"), [])


def test_the_commands_name_it_with_its_flag(tmp_path, cli):
    words = leading.station(tmp_path)[0], "--window -86400 86400 --threshold 1.2 --max-order 6"
    assert "(--remove-cycles 86400 31557600)" in cli("select", *words, "--links")[1]
    report = json.loads(cli("select", *words, "--links --json")[1])
    assert report["direction_remedies"][0]["warning"] in report["direction_warnings"]
    mended = json.loads(cli("select", *words, "--links --json --remove-cycles 86400 31557600")[1])
    assert (mended["direction"], mended["direction_warnings"]) == (None, [])
    sweep = "--group-a air --group-b river --directions --out"
    assert "(--remove-cycles" in cli("sweep", *words, sweep, tmp_path / "orders.csv")[1]
    cli("report", *words, "--links --out", tmp_path / "report.html")
    assert "share a daily and a yearly cycle" in (tmp_path / "report.html").read_text("utf-8")
