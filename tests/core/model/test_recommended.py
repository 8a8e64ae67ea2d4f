import json

import numpy as np
import pytest

import bic_core as bic
from bic_core.analyses.model_description import describe_contradiction, describe_model
from bic_core.base.cache import Cache
from bic_core.export.script import as_script, recording_lines
from bic_core.pipeline import saved
from bic_core.pipeline.estimators import (
    ESTIMATORS,
    estimator_for,
    fit_model,
    refit_model,
    run_model_checks,
    with_default_model,
)
from bic_core.pipeline.searches import links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from components.widgets.form import blank_form, read_form

from ...findings import methods_paragraph

LATE = bic.Settings(
    channels=("effect", "cause"), align_on="cause", band=(50, 70), threshold=2.5, window=(-0.1, 0.1)
)
RECOMMENDED = LATE.replace(model="recommended")
PAIR = ("cause", "effect")


@pytest.fixture(scope="module")
def late():
    return Pipeline(bic.simulate("late"), Cache(10**8))


def mean_influence(model, source, target):
    return bic.directed_influence(model, source, target).transfer_entropy.mean()


def test_it_reaches_a_late_link_that_the_papers_fit_misses(late):
    model = bic.recommend_model(bic.panel_of(late.recording, LATE))
    assert (model.order, model.bins, model.warnings) == (12, 1, ())
    assert mean_influence(model, *PAIR) == pytest.approx(0.0705, abs=1e-4)
    assert np.array_equal(model.coefficients, fit_model(late, RECOMMENDED).coefficients)
    assert bic.model_of(late.recording, LATE).order == 1
    assert describe_model(late, RECOMMENDED) == (
        "From the recommended model, of 12 lags. The paper's order is 1, since its penalty rules out lags this long."
    )


def test_it_turns_the_hippocampal_figures_the_right_way(public):
    settings = LATE.replace(channels=None, align_on="CA1", band=(30, 80))
    model = bic.recommend_model(bic.panel_of(bic.read_recording(public("ca1_ec3.npz")), settings))
    assert (model.order, model.bins) == (20, 1)
    both = mean_influence(model, "EC3", "CA1"), mean_influence(model, "CA1", "EC3")
    assert both == pytest.approx((0.0122, 0.0025), abs=1e-4)


def test_it_is_the_papers_fit_where_the_coefficients_change_at_every_time():
    rng = np.random.default_rng(0)
    trials = rng.normal(size=(400, 2, 70))
    trials[:, 1, 1:] += rng.choice([-0.8, 0.8], 69) * trials[:, 0, :-1]
    model = bic.recommend_model(bic.extract_panel(bic.Recording(trials, 100), max_order=3))
    assert (model.order, model.bins, model.warnings) == (1, None, ())


def test_without_links_it_is_the_papers_fit_and_says_why(late):
    settings = RECOMMENDED.replace(channels=("cause",))
    model = bic.recommend_model(bic.panel_of(late.recording, settings))
    assert model.bins is None
    assert model.notices[0].cause == "no_links" and model.warnings == (model.notices[0].text,)
    assert model.notices[0].brief.startswith("A link needs two channels")
    assert describe_model(late, settings).startswith(
        f"From the paper's fit, of order {model.order}. A link needs two channels"
    )


def test_a_model_that_contradicts_the_direction_says_so(late):
    links(late, LATE)
    assert "that link reaches lag 12" in describe_contradiction(late, LATE, PAIR)
    assert "leaves out the link from cause to effect" in describe_model(late, LATE)
    assert describe_contradiction(late, RECOMMENDED, PAIR) is None


@pytest.mark.parametrize("kind", ESTIMATORS.values(), ids=ESTIMATORS)
def test_each_kind_is_one_model_in_the_checks_the_methods_and_the_script(late, kind, capsys):
    settings = RECOMMENDED.replace(alignment="pooled", max_order=13).replace(**kind.changes)
    assert estimator_for(settings) is kind
    model = fit_model(late, settings)
    assert len(run_model_checks(late, settings)) == 5
    again = refit_model(late, settings, np.arange(model.design.n_trials))
    assert again.coefficients == pytest.approx(model.coefficients, abs=0.01)
    assert f"drawn has order {model.order}" in methods_paragraph(late, settings)
    names = {}
    exec(as_script(settings, recording_lines(Source(simulation="late")), PAIR, PAIR), names)
    assert names["model"].coefficients == pytest.approx(model.coefficients)
    assert names["direction"].net.value == links(late, settings).net(*PAIR).value


@pytest.mark.parametrize(
    ("stored", "kind"),
    [
        ({}, "paper"),
        ({"order": 3}, "paper"),
        ({"bins": "auto"}, "shared"),
        ({"correction": "factors"}, "factors"),
        ({"model": None}, "recommended"),
    ],
)
def test_stored_settings_keep_the_model_that_they_showed(stored, kind):
    document = json.loads(saved.to_file(State(Source(simulation="late"), LATE)))
    state = saved.from_file(json.dumps(document | {"settings": stored}).encode())
    assert estimator_for(with_default_model(state.settings)).key == kind


def test_no_bins_is_an_error_where_the_model_is_needed():
    values = {"filter": False, "marker": "", "alignment": "peak", "model": "shared", "bins": 0}
    form = blank_form(State(Source(simulation="late"), LATE), "s") | {"values": values}
    assert read_form(form).settings.bins == "auto"
    with pytest.raises(bic.InputError, match="bins"):
        read_form(form, needing=["bins"])


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--links", ("recommended", 12, 1)),
        ("--links --model paper", ("paper", 1, None)),
        ("--order 3", ("paper", 3, None)),
        ("--order 12 --bins 2", ("shared", 12, 2)),
    ],
)
def test_the_command_chooses_a_model(cli, tmp_path, flags, expected):
    stored = tmp_path / "late.json"
    stored.write_text(saved.to_file(State(Source(simulation="late"), LATE)), "utf-8")
    model = json.loads(cli("select --json --settings", stored, flags)[1])["model"]
    assert (model["kind"], model["order"], model["bins"]) == expected
    code, _, error = cli("select --bins 0 --settings", stored)
    assert code == 2
    assert "bins" in error


def test_a_panel_gives_its_trials():
    data = np.random.default_rng(0).normal(50, 1, size=(2, 400))
    panel = bic.extract_panel(bic.Recording(data, 100), [100, 105, 300], window=(-0.1, 0.2))
    expected = [data[:, at - 10 : at + 20] for at in (100, 105, 300)]
    assert panel.to_array() == pytest.approx(np.array(expected))
