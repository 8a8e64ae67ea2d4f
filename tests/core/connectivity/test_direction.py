import json
from itertools import combinations

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

import bic_core as bic
from benchmarks import couplings
from benchmarks.couplings import ON_PEAKS, ON_TRUE_TIMES, UP_TO_THE_EVENT, steady
from bic_core.analyses.methods import links_methods
from bic_core.connectivity.direction_wording import format_nats, net_in_words, p_in_words
from bic_core.connectivity.net_influence import Net, NetInfluences, estimate_net_influence, q_values
from bic_core.export.summary import links_report
from components.cli.output import links_text
from components.figures.direction import net_figure
from components.figures.links import net_matrix


def links_of(recording, settings=ON_TRUE_TIMES):
    return bic.find_links(bic.panel_of(recording, settings))


def plain_statistics(trials, order):
    """Least squares on tapered, padded copies of (trial, time, channel): `NetInfluences.values`."""
    length, d = trials.shape[1] // 2, trials.shape[2]
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length)[:, None]

    def net(piece):
        padded = np.pad(piece * taper, [(0, 0), (0, order), (0, 0)]).reshape(-1, d)
        lags = np.hstack([np.roll(padded, lag, axis=0) for lag in range(1, order + 1)])
        full = np.linalg.lstsq(lags, padded)[1]
        without = [
            np.linalg.lstsq(lags[:, np.arange(order * d) % d != c], padded)[1] for c in range(d)
        ]
        entropy = np.log(without / full) / 2
        return entropy - entropy.T

    pieces = [trials[:, first : first + length] for first in (0, length // 2, length)]
    found = np.array([[net(x), net(x) - net(x[:, ::-1])] for x in pieces]).swapaxes(0, 1)
    return np.concatenate([found, found.mean(axis=1, keepdims=True)], axis=1)


def test_the_statistics_equal_least_squares_and_the_jackknife_leaves_out_whole_events():
    data = np.random.default_rng(0).standard_normal((3, 4000))
    data[1, 2:] += 0.7 * data[0, :-2]
    data[0, ::200] += 6
    data[0, 1::200] += 6
    in_units = bic.Recording(data * [[1e-6], [1], [1e4]] + [[0], [50], [-1e5]], 1000)
    settings = bic.Settings(
        channels=[0, 1, 2], align_on=0, band=None, threshold=3.5, alignment="pooled",
        window=(-0.008, 0.009), max_order=5,
    )  # fmt: skip
    panel = bic.panel_of(in_units, settings)
    events, points = panel.design.event_ids, panel.design.events.samples[panel.design.status == 0]
    assert panel.n_trials > 1.5 * panel.n_events and panel.n_events <= 20
    trials = data.T[points[:, None] + np.arange(-8 - 3, 9)]
    trials -= trials.mean(axis=0)
    left_out = [plain_statistics(trials[events != event], 3) for event in np.unique(events)]
    found = estimate_net_influence(panel, 3)
    assert_allclose(found.values, plain_statistics(trials, 3), atol=1e-9)
    assert_allclose(
        found.errors, np.sqrt((len(left_out) - 1) * np.var(left_out, axis=0)), atol=1e-9
    )
    assert_allclose(found.edges * 1000, [[-11, -1], [-6, 4], [-1, 9], [-11, 9]])


def test_the_p_value_is_the_larger_of_two_and_a_spans_counts_thrice():
    values = np.array([[5.0, 3, 5, 5], [3, 5, -5, 3]])[..., None, None] * [[0, 1], [-1, 0]]
    net = NetInfluences(values, np.ones_like(values), values, np.zeros((4, 2)), 20).net(0, 1)
    p = 2 * scipy.stats.t.sf(3, 19)
    assert_allclose([part.p_value for part in (*net.spans, net)], [3 * p, 3 * p, 1, p])
    assert_allclose(net.interval, scipy.stats.t.interval(0.95, 19, loc=5))


def test_q_values_are_benjamini_and_hochbergs_and_skip_what_was_not_tested():
    p = np.array([[0.04, np.nan, 0.001], [0.03, 1, 0.03]])
    found, is_tested = q_values(p), ~np.isnan(p)
    assert_allclose(found[is_tested], scipy.stats.false_discovery_control(p[is_tested]))
    assert np.isnan(found[0, 1]) and np.isnan(q_values([np.nan])).all() and not len(q_values([]))


def test_a_one_way_coupling_has_a_direction_and_a_number():
    links = links_of(steady(0.2, 2, 100, 0))
    there, back = links.net("cause", "effect"), links.net("effect", "cause")
    assert there.value == -back.value > 10 * there.error == 10 * back.error
    assert there.p_value == back.p_value == there.q_value < 0.001
    assert there.value == pytest.approx(np.mean([span.value for span in there.spans]))
    assert links.direction(0, 1) == links.direction(1, 0) == ("cause", "effect")
    answer, remark = links.direction_in_words(0, 1)
    figures = f"{format_nats(there.value, there.error)}, p < 0.001"
    assert answer == f"The net influence runs from cause to effect: {figures}."
    assert "common input" in remark and "sampled" in remark
    dots = [each["x"] for each in net_figure(links)["data"] if each["mode"] == "markers"]
    assert dots == [[part.value] for part in (there, *there.spans)]


def test_the_papers_coupling_has_its_direction_on_either_channel(paper):
    for channel in ("cause", "effect"):
        links = links_of(paper(5, 100), ON_PEAKS.replace(align_on=channel))
        assert links.direction(0, 1) == ("cause", "effect")


def test_a_direction_that_turns_round_is_said_to():
    links = links_of(couplings.turning(0.2, 100, 0))
    early, _, late = links.net("cause", "effect").spans
    assert early.value > 0 > late.value and max(early.p_value, late.p_value) < 0.001
    answer, _ = links.direction_in_words(0, 1)
    assert answer.startswith("The direction turns round within the window.")
    assert answer.index("from cause to effect at −") < answer.index("from effect to cause at ")


@pytest.mark.parametrize(
    ("system", "settings"),
    [
        (couplings.mixed, UP_TO_THE_EVENT),
        (couplings.unequal_sensors, UP_TO_THE_EVENT),
        (couplings.shared_reference, ON_TRUE_TIMES),
    ],
)
def test_mixing_gives_links_and_no_direction_even_while_a_burst_grows(system, settings):
    links = links_of(system(150, 0), settings)
    assert links.order(0, 1) + links.order(1, 0) > 0 and links.direction(0, 1) is None
    assert "Mixing" in links.direction_in_words(0, 1)[1]


def test_a_pair_without_a_link_has_an_interval():
    links = links_of(steady(0, 1, 100, 0))
    low, high = links.net(0, 1).interval
    assert links.direction(0, 1) is None and -0.001 < low < 0 < high < 0.001
    answer, remark = links.direction_in_words(0, 1)
    assert "lies between −0.000" in answer and remark == "No link was found between them."


def test_a_common_input_fakes_a_direction_until_it_is_modelled():
    pair, hidden = couplings.common_input(200, 0), steady(0, 1, 200, 0).data[1]
    assert links_of(pair).direction(0, 1) == ("cause", "effect")
    three = bic.Recording([*pair.data, hidden], 1000, markers=pair.markers)
    links = links_of(three, ON_TRUE_TIMES.replace(channels=None, align_on=None))
    assert links.direction(0, 1) is None and links.direction(0, 2) == ("ch2", "ch0")

    nets = [links.net(*pair) for pair in combinations(range(3), 2)]
    adjusted = scipy.stats.false_discovery_control([net.p_value for net in nets])
    assert_allclose([net.q_value for net in nets], adjusted)
    report = json.loads(json.dumps(links_report(links), allow_nan=False))
    row = report["net"][1]
    assert (row["source"], row["target"], row["value"]) == ("ch0", "ch2", nets[1].value)
    assert row["spans"][2]["stop"] == pytest.approx(0.1)
    assert "5%: ch2 → ch0 and ch2 → ch1." in links_text(report)
    assert links.to_dataframe().set_index(["source", "target"]).net["ch2", "ch0"] == -row["value"]
    assert "false discovery rate of 5% over the 3 pairs" in links_methods(links)
    cells = net_matrix(links)["data"][0]
    assert (cells["z"][0][2], cells["customdata"][0][2]) == (row["value"], ["ch0", "ch2"])
    assert cells["text"][0] == ["", "", "●"] and cells["zmin"] == -cells["zmax"]


@pytest.mark.parametrize(
    ("p_value", "q_value", "is_linked", "words"),
    [
        (0.008, 0.024, True, "runs from a to b, given the 1 other modelled channel: 0.010 ± 0.003"),
        (0.03, 0.09, True, "among so many pairs"),
        (1, 1, True, "but reversing time does not confirm a lead: p = 1.00"),
        (0.008, 0.024, False, "also needs a link"),
    ],
)
def test_the_sentence_says_why_there_is_no_direction(p_value, q_value, is_linked, words):
    net = Net(0.01, 0.003, p_value, q_value, (0.004, 0.016), -0.1, 0.1)
    sentences, caveat = net_in_words(net, "a", "b", is_linked, 3)
    assert words in " ".join([*sentences, caveat])


def test_numbers_are_rounded_to_their_error_and_never_onto_the_level():
    assert format_nats(0.009648, 0.001409) == "0.0096 ± 0.0014 nats"
    assert format_nats(-0.00001, 0.003) == "0.000 ± 0.003 nats"
    assert [p_in_words(p) for p in (0.0499, 0.0081, 0.5)] == ["p = 0.0499", "p = 0.008", "p = 0.50"]


def test_the_entorhinal_cortex_leads_ca1(public):
    settings = bic.Settings(align_on="CA1", band=(30, 80), threshold=2.5, window=(-0.1, 0.1))
    links = links_of(bic.read_recording(public("ca1_ec3.npz")), settings)
    answer, _ = links.direction_in_words("CA1", "EC3")
    assert answer == "The net influence runs from EC3 to CA1: 0.0096 ± 0.0014 nats, p = 0.007."
    assert "20 lags, the most that were tried" in links_methods(links)


@pytest.mark.parametrize("align_on", ["Prec", "Q"])
def test_rain_leads_the_river_whichever_it_is_aligned_on(public, align_on):
    settings = bic.Settings(
        channels=["Q", "Prec"],
        align_on=align_on,
        threshold=1.8,
        window=(-864000, 864000),
        max_order=10,
    )
    links = links_of(bic.read_recording(public("fulda_climate.csv")), settings)
    assert links.direction(0, 1) == ("Prec", "Q")
