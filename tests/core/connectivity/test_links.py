import numpy as np
import pytest
from numpy.testing import assert_allclose

import bic_core as bic
from benchmarks.couplings import ON_PEAKS, ON_TRUE_TIMES, brief, steady
from bic_core.base.jobs import StoppedError
from bic_core.connectivity.links.result import remarks_on
from bic_core.model.held_out import cross_validate_binned, held_out_likelihood
from bic_core.pipeline.estimators import held_out_gains
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.simulation.perturbation import delayed_coupling, simulate_varied

from ... import oracle


def both_ways(recording, settings=ON_PEAKS):
    links = bic.find_links(bic.panel_of(recording, settings))
    return links.order(1, 0), links.order(0, 1)


def plain_fit(data, points, n_times, target, columns, order, n_bins):
    """Weighted least squares on explicit lags: the coefficients and residual variance at each time."""
    pairs = [oracle.lagged(data, points, offset, order) for offset in range(n_times)]
    y = np.array([(present - present.mean(axis=0))[:, target] for present, _ in pairs])
    x = np.array([past - past.mean(axis=0) for _, past in pairs])
    whole = np.linalg.lstsq(np.vstack(x), y.ravel())[0]
    root = (y - x @ whole).std(axis=1)[:, None] ** -1
    x, bins = x[..., columns], np.arange(n_times) * n_bins // n_times
    fits = [
        np.linalg.lstsq(np.vstack((x * root[..., None])[bins == k]), (y * root)[bins == k].ravel())[
            0
        ]
        for k in range(n_bins)
    ]
    coefficients = np.array(fits)[bins]
    return coefficients, (y - np.einsum("tnk,tk->tn", x, coefficients)).var(axis=1)


@pytest.fixture(scope="module")
def three():
    data = oracle.coloured_noise(2, 3, 4000) * [[1e-6], [1], [1e4]] + [[0], [50], [-1e5]]
    points = np.arange(20, 3900, 30)
    return data, points, bic.extract_panel(bic.Recording(data, 1), points, None, (0, 5), 3)


def test_scores_equal_plain_weighted_least_squares(three):
    data, points, panel = three
    data = data / [[1e-6], [1], [1e4]]  # for the sake of lstsq
    n, scores = len(points), bic.find_links(panel).scores
    for source, target, q in np.ndindex(3, 3, 4):
        columns = [k for k in range(9) if k % 3 != source or k // 3 < q]
        expected = min(
            n / 2 * np.log(plain_fit(data, points, 5, target, columns, 3, bins)[1]).sum()
            + bins * len(columns) / 2 * np.log(n * 5 / bins)
            for bins in (1, 2, 4)
        )
        in_units = n * 5 * np.log([1e-6, 1, 1e4][target])
        assert scores[source, target, q] == pytest.approx(expected + in_units, abs=1e-6)


@pytest.mark.parametrize("n_events", [50, 200])
def test_links_find_lags_that_the_order_cannot_afford(n_events):
    late = steady(0.3, 12, n_events, 1)
    assert bic.analyse(late, ON_PEAKS).selection.best["ensemble"] <= 2
    assert both_ways(late) == (12, 0)
    assert both_ways(brief(0.4, 6, n_events, 1), ON_TRUE_TIMES) == (6, 0)
    assert both_ways(steady(0, 1, n_events, 1)) == (0, 0)


@pytest.mark.parametrize("alignment", ["pooled", "thinned", "peak", "realigned"])
def test_every_alignment_gives_the_papers_link(paper, alignment):
    assert both_ways(paper(5, 500), ON_PEAKS.replace(alignment=alignment)) == (4, 0)


def test_a_chain_has_no_link_from_its_first_channel_to_its_last():
    data = np.random.default_rng(0).standard_normal((40, 3, 120))
    data[:, 1, 3:] += 0.6 * data[:, 0, :-3]
    data[:, 2, 5:] += 0.6 * data[:, 1, :-5]
    epochs = bic.Recording(data, 100)
    table = bic.find_links(bic.extract_panel(epochs)).to_dataframe()
    assert table.query("order > 0")["order"].tolist() == [3, 5]
    assert bic.find_links(bic.extract_panel(epochs, channels=[0, 2])).order(0, 1) == 8


def test_a_link_at_the_cap_is_a_bound():
    links = bic.find_links(bic.panel_of(steady(0.3, 12, 100, 0), ON_PEAKS.replace(max_order=12)))
    assert "cause predicts effect from at least 12 ms earlier" in links.summary()


def test_the_false_reverse_link_of_strong_varied_events_is_withdrawn_or_doubted():
    recording = simulate_varied(20, 300, 0, 64, delayed_coupling(0.2, 6))
    settings = PRESETS["varied"].settings.replace(max_order=10)
    links = bic.find_links(bic.panel_of(recording, settings))
    assert links.scores[0, 1].argmin() >= 7
    assert (links.order(1, 0), links.order(0, 1)) == (6, 0)
    assert links.notices[0].cause == "withdrawn_link" and "effect → cause" in links.warnings[0]
    brief_window = settings.replace(window=(-0.014, 0.014), min_gap=0.1)
    assert bic.find_links(bic.panel_of(recording, brief_window)).notices[0].cause == "doubtful_link"


def test_a_true_long_weak_reverse_link_stays():
    data = np.random.default_rng(0).standard_normal((100, 2, 220))
    for t in range(16, 220):
        data[:, 0, t] += 0.8 * data[:, 1, t - 1]
        data[:, 1, t] += 0.1 * data[:, 0, t - 16]
    links = bic.find_links(bic.extract_panel(bic.Recording(data, 1000)))
    assert (links.order(1, 0), links.order(0, 1)) == (1, 16)


def test_where_links_fail(paper):
    uncoupled = steady(0, 1, 200, 0)
    mixed = uncoupled.replace(data=np.array([[1, 0.5], [0.5, 1]]) @ uncoupled.data)
    links = bic.find_links(bic.panel_of(mixed, ON_TRUE_TIMES))
    assert links.order(0, 1) and links.order(1, 0) and "mixing" in remarks_on(links)[0]
    data = paper(5, 300).data
    noise = 0.1 * data.std(axis=1, keepdims=True) * np.random.default_rng(0).normal(size=data.shape)
    assert both_ways(paper(5, 300).replace(data=data + noise))[0] >= 9


def test_rain_predicts_the_river_and_not_the_reverse(public):
    settings = bic.Settings(
        channels=["Prec", "Q"], threshold=1.8, window=(-864000, 864000), max_order=10
    )
    assert both_ways(bic.read_recording(public("fulda_climate.csv")), settings) == (0, 4)


@pytest.mark.parametrize(
    ("shape", "change", "words"),
    [
        ((9, 2, 100), None, "Too few events"),
        ((10, 2, 21), None, "so short a window"),
        ((50, 1, 100), None, "two channels"),
        ((50, 17, 100), None, "limit of 16"),
        ((50, 2, 100), lambda x: 0 * x, "flat"),
        ((50, 2, 100), lambda x: 2 * x + 1, "duplicates"),
        ((50, 2, 100), lambda x: np.roll(x, 5, -1), "choose 4 or less"),
    ],
)
def test_refusals(shape, change, words):
    data = np.random.default_rng(0).standard_normal(shape)
    if change:
        data[:, 1] = change(data[:, 0])
    with pytest.raises(bic.InputError, match=words):
        bic.find_links(bic.extract_panel(bic.Recording(data, 100)))


def test_progress_ends_and_can_stop_the_search(paper):
    shares, panel = [], bic.panel_of(paper(5, 100), ON_PEAKS)
    bic.find_links(panel, progress=shares.append)
    assert 0.8 < max(shares) <= 1

    def stop(share):
        raise StoppedError

    with pytest.raises(StoppedError):
        bic.find_links(panel, progress=stop)


def test_the_shared_fit_equals_plain_least_squares_and_with_a_bin_for_each_time_the_papers(three):
    data, points, panel = three
    data = data / [[1e-6], [1], [1e4]]
    model = bic.fit_var(
        bic.extract_panel(bic.Recording(data, 1), points, None, (0, 5), 3), 2, bins=2
    )
    for target in range(3):
        coefficients, variance = plain_fit(data, points, 5, target, slice(None), 2, 2)
        assert_allclose(model.coefficients[:, target], coefficients, atol=1e-9)
        assert_allclose(model.innovation_covariance[:, target, target], variance)
    shared, papers = bic.fit_var(panel, 2, bins=5), bic.fit_var(panel, 2)
    for name in ("coefficients", "innovation_mean", "innovation_covariance"):
        assert_allclose(getattr(shared, name), getattr(papers, name), rtol=1e-6)
    assert_allclose(cross_validate_binned(panel, [1, 2, 3], 5), held_out_likelihood(panel))


def test_auto_takes_more_bins_only_for_a_coupling_that_changes():
    panels = (bic.panel_of(system(0.4, 6, 200, 0), ON_TRUE_TIMES) for system in (steady, brief))
    assert [bic.fit_var(panel, 6, "auto").bins for panel in panels] == [1, 8]


def test_the_shared_fit_affords_more_lags_and_predicts_better():
    recording, settings = steady(0.3, 12, 25, 0), ON_TRUE_TIMES.replace(order=12, bins="auto")
    with pytest.raises(bic.InputError, match="needs more than 25 trials"):
        bic.model_of(recording, settings.replace(bins=None))
    assert bic.model_of(recording, settings).coefficients[0, 0, -1] == pytest.approx(0.3, abs=0.05)
    assert held_out_gains(Pipeline(recording), settings)[1] is None
    shared, papers = held_out_gains(Pipeline(recording), settings.replace(order=1))
    assert shared > papers > 0


@pytest.mark.parametrize("bins", [0, 2.5, "many", True, 201])
def test_bad_bins_are_refused(paper, bins):
    with pytest.raises(bic.InputError, match="bins") as error:
        bic.fit_var(bic.panel_of(paper(5, 100), ON_PEAKS), 4, bins)
    assert error.value.field == "bins"
