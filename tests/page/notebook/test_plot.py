import bic_explorer
import numpy as np
import pytest
from numpy.testing import assert_allclose
from plotly import graph_objects

import bic_core as bic

SETTINGS = bic.Settings(
    band=(50, 70), window=(-0.05, 0.05), max_order=8, group_a=["cause"], group_b=["effect"]
)


@pytest.fixture(scope="module")
def recording(paper):
    return paper(5, 300)


def drawn(result):
    figure = bic_explorer.plot(result)
    assert isinstance(figure, graph_objects.Figure)
    assert bic_explorer.plot(result).to_json() == figure.to_json()  # it changed nothing shared
    return figure


def lowest(figure, name):
    (curve,) = figure.select_traces({"name": name})
    return curve.x[np.argmin(curve.y)]


def holds(figure, values):
    """Whether some line of the figure has these values."""
    lines = [np.asarray(trace.y, float) for trace in figure.select_traces({"type": "scatter"})]
    return any(y.shape == values.shape and np.allclose(y, values, rtol=1e-5) for y in lines)


def test_an_analysis_and_its_selection(recording):
    analysis = bic.analyse(recording, SETTINGS)
    figure = drawn(analysis)
    assert holds(figure, analysis.mean[:, 0]) and holds(figure, analysis.variance[:, 1])
    for each in (figure, drawn(analysis.selection)):
        assert each.layout.title.text == analysis.selection.summary()
        assert lowest(each, "Ensemble BIC") == 4


def test_events(recording):
    figure = drawn(bic.detect_events(recording, "cause", band=(50, 70), threshold=3))
    assert figure.layout.title.text == "300 events on cause"
    assert np.mean(figure.data[0].y) == pytest.approx(300 / recording.duration * 60, rel=0.05)


@pytest.mark.parametrize("alignment", ["given", "pooled"])
@pytest.mark.slow
def test_a_correction_with_and_without_factors(paper, alignment):
    found = bic.correct_order(bic.panel_of(paper(5, 2000), SETTINGS.replace(alignment=alignment)))
    figure = drawn(found)
    assert (found.n_factors > 0) == (alignment == "pooled") == (len(figure.data) > 1)
    assert lowest(figure, "Event factors") == found.order


def test_links(recording):
    links = bic.find_links(bic.panel_of(recording, SETTINGS))
    figure, net = drawn(links), links.net("cause", "effect")
    assert figure.layout.title.text.startswith("The net influence runs from cause to effect")
    dots = [each.x for each in figure.select_traces({"mode": "markers"})]
    assert dots == [(part.value,) for part in (net, *net.spans)]
    assert "cause predicts effect" in figure.layout.title.text.replace("<br>", " ")
    assert figure.layout.margin.b >= 40  # for the axis, which the arrows beside it lack
    assert "up to 4 ms" in [note.text for note in figure.layout.annotations]


def test_a_model_and_its_influence(recording):
    model = bic.model_of(recording, SETTINGS.replace(order=2))
    assert holds(drawn(model), model.coefficients[:, 0, 1])
    influence = bic.directed_influence(model, "cause", "effect")
    figure = drawn(influence)
    assert holds(figure, influence.transfer_entropy)
    assert holds(figure, influence.chance["causal_strength"])
    assert figure.data[-1].type == "heatmap"


def test_a_sweep_is_drawn_as_the_papers_figure(recording):
    figure = drawn(bic.sweep_pairs(recording, SETTINGS.replace(group_names=("<b>", "CA1"))))
    labels = {each.text[3:-4] for each in figure.layout.annotations}
    assert labels == {*"ABCDEF", "Aligned on &lt;b&gt;", "Aligned on CA1"}
    for axes in (list(figure.select_xaxes()), list(figure.select_yaxes())):
        assert [each.range for each in axes[:3]] == [each.range for each in axes[3:]]
    in_legend = [each.name for each in figure.data if each.showlegend is not False]
    assert in_legend == ["&lt;b&gt;", "CA1", "Ensemble BIC", "Ensemble BIC (full)"]
    assert figure.layout.xaxis3.tickvals == (3, 4, 5)
    bars = list(figure.select_traces({"type": "bar", "name": "Ensemble BIC"}))
    assert len({each.xaxis for each in bars}) == 2
    assert_allclose([np.dot(each.x, each.y) for each in bars], [4, 4])


def test_a_side_without_events_says_so_and_leaves_the_labels_to_the_other():
    data = np.random.default_rng(0).normal(size=(2, 20_000))
    data[0] = np.sin(np.arange(20_000) / 30) + 0.1 * data[0]  # which never reaches 2.5 SD
    settings = bic.Settings(
        threshold=2.5, window=(-0.01, 0.01), max_order=2, group_a=[0], group_b=[1]
    )
    sweep = bic.sweep_pairs(bic.Recording(data, 1000.0), settings)
    figure = drawn(sweep)
    labels = [each.text.replace("<br>", " ") for each in figure.layout.annotations]
    assert sweep.pairs[0].note in labels
    assert [each[3] for each in labels if len(each) == len("<b>A</b>")] == [*"ABC"]
    assert figure.layout.yaxis13.title.text == "Pairs"
    assert any(each.showlegend is not False for each in figure.data)


@pytest.mark.parametrize("other", [None, [1, 2], SETTINGS], ids=["none", "list", "settings"])
def test_anything_else_is_told_what_can_be_drawn(other):
    kinds = "Analysis, Selection, Events, Correction, Links, Direction, VarModel, Influence, Sweep, Comparison or Study"
    with pytest.raises(bic.InputError, match=f"{type(other).__name__}.*{kinds}"):
        bic_explorer.plot(other)


def test_a_saved_figure_has_no_button_that_sends_the_data_away(recording):
    figure = drawn(bic.analyse(recording, SETTINGS).selection)
    assert '"showSendToCloud": false' in figure.to_html(include_plotlyjs=False)


def test_a_study_and_its_comparison():
    subjects = {f"s{n}": bic.simulate("study", subject=n, n_events=5 * n) for n in (1, 3, 4)}
    settings = bic.Settings(alignment="given", marker="plain", window=(-0.05, 0.05), max_order=4)
    study = bic.analyse_study(subjects, settings, ("coupled", "plain"))
    for figure in (drawn(study), drawn(study.comparison)):
        assert holds(figure, np.repeat(study.comparison.influence[0], 2))
    assert "s1 is left out" in drawn(study).layout.title.text.replace("<br>", " ")
    plain = bic.analyse_study(subjects, settings)
    assert holds(drawn(plain), np.array([plain.net.value] * 2))
