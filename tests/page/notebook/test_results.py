"""Results behave alike, and give from Python what the page and the command export."""

import html
import json
import pickle
import re

import bic_explorer
import mne
import pandas
import pytest
from plotly import graph_objects

import bic_core as bic
from components.cli import main

SETTINGS = bic.Settings(
    band=(50, 70), window=(-0.03, 0.03), max_order=5, group_a=["cause"], group_b=["effect"]
)
GIVEN = bic.Settings(alignment="given", window=(-0.1, 0.1), max_order=4)
CONDITIONS = ("coupled", "plain")


def subjects():
    return {f"rat {n}": bic.simulate("study", subject=n, n_events=30) for n in (1, 2)}


def panel(recording):
    return bic.panel_of(recording, SETTINGS)


def comparison(recording):
    halves = bic.panels_of_sets(recording, SETTINGS, "early", "late")
    return bic.compare_influence(*halves, "cause", "effect")


RESULTS = {
    "Analysis": lambda data: bic.analyse(data, SETTINGS),
    "Selection": lambda data: bic.select_order(panel(data)),
    "Correction": lambda data: bic.correct_order(panel(data)),
    "Links": lambda data: bic.find_links(panel(data)),
    "VarModel": lambda data: bic.fit_var(panel(data), 4),
    "Influence": lambda data: bic.directed_influence(bic.fit_var(panel(data), 4), 1, 0),
    "Direction": lambda data: bic.direction_of(data, SETTINGS),
    "Sweep": lambda data: bic.sweep_pairs(data, SETTINGS),
    "Comparison": comparison,
    "Study": lambda data: bic.analyse_study(subjects(), GIVEN, CONDITIONS),
}


@pytest.fixture(scope="module")
def recording(paper):
    return paper(5, 100)


def text_of(report, element):
    return html.unescape(re.search(rf'id="{element}">(.*?)</', report, re.S)[1])


def reported(result, folder):
    bic_explorer.report(result, folder / "python.html")
    return (folder / "python.html").read_text("utf-8")


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_describes_tabulates_and_plots_itself(recording, kind):
    result = RESULTS[kind](recording)
    assert isinstance(result, getattr(bic, kind))
    assert len(result.summary().split()) > 2
    assert all(notice.cause for notice in result.notices)
    assert all(n.text in text for n, text in zip(result.notices, result.warnings, strict=True))
    assert isinstance(table := result.to_dataframe(), pandas.DataFrame) and len(table)
    assert isinstance(figure := result.plot(), graph_objects.Figure) and figure.data


def test_epochs_need_no_settings(recording):
    trials = bic.panel_of(recording, SETTINGS.replace(window=(-0.1, 0.1))).to_array()
    info = mne.create_info(["effect", "cause"], 1000, "misc")
    analysis = bic.analyse(mne.EpochsArray(trials, info, verbose=False))
    assert analysis.selection.n_trials == len(trials) and analysis.selection.best["ensemble"] == 4


@pytest.mark.long
def test_the_report_of_an_analysis_is_that_of_the_command(recording, tmp_path):
    file, out = tmp_path / "data.csv", tmp_path / "command.html"
    pandas.DataFrame(recording.data.T, columns=recording.channel_names).to_csv(file, index=False)
    flags = "--rate 1000 --band 50 70 --window -0.03 0.03 --max-order 5"
    main(["report", str(file), *flags.split(), "--out", str(out)])
    analysis = bic.analyse(bic.read_recording(file, sampling_rate=1000), SETTINGS)
    ours, theirs = reported(analysis, tmp_path), out.read_text("utf-8")
    assert ours.partition("To reproduce it")[0] == theirs.partition("To reproduce it")[0]
    assert text_of(ours, "methods") == analysis.methods()


@pytest.mark.long
def test_the_report_of_a_sweep_opens_with_the_sweep(recording, tmp_path):
    sweep = bic.sweep_pairs(recording, SETTINGS)
    report = reported(sweep, tmp_path)
    assert html.unescape(re.search("<h1.*?>(.*?)</h1>", report)[1]) == sweep.summary()
    assert "Figure 1. Channel pairs" in report
    assert text_of(report, "methods") == sweep.methods()


@pytest.mark.long
def test_the_report_of_a_direction_opens_with_the_direction(recording, tmp_path):
    direction = bic.direction_of(recording, SETTINGS.replace(influence_band=(30, 80)), (1, 0))
    report = reported(direction, tmp_path)
    assert html.unescape(re.search("<h1.*?>(.*?)</h1>", report)[1]) == direction.headline()
    assert "Figure 1. The direction and its controls" in report
    assert text_of(report, "methods") == direction.methods()


def test_the_report_of_a_study_reads_no_subject_again(tmp_path):
    data = subjects()
    readers = {name: lambda name=name: data[name] for name in data}
    study = bic.analyse_study(readers, GIVEN, CONDITIONS, own={"rat 2": {"highpass": 1}})
    data.clear()
    report = reported(pickle.loads(pickle.dumps(study)), tmp_path)
    assert text_of(report, "methods") == study.methods() and "In rat 2: " in study.methods()
    view = json.loads(text_of(report, "settings"))["view"]
    assert (view["set_a"], view["set_b"]) == CONDITIONS


def test_what_cannot_be_reported_is_refused_and_nothing_is_written(recording, tmp_path):
    analysis = bic.analyse(recording, SETTINGS)
    cases = [(analysis.selection, "a.html", "result"), (analysis, "absent/a.html", "path")]
    for result, name, field in cases:
        with pytest.raises(bic.InputError) as refusal:
            bic_explorer.report(result, tmp_path / name)
        assert refusal.value.field == field
    assert not list(tmp_path.iterdir())
