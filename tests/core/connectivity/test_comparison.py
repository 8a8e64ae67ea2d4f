"""Two sets of events: the difference beyond the counts, and that at equal source."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import bic_core as bic
from bic_core.analyses.two_sets import compare_sets
from bic_core.connectivity.comparison import permutation_test
from bic_core.pipeline.stages import Pipeline


def trials(seed, n, coupling, size=1.0):
    """(trial, channel, time): the first channel drives the second 6 samples later."""
    noise = np.random.default_rng(seed).standard_normal((n, 400, 2))
    source = signal.lfilter([size], [1, -0.7], noise[..., 0])
    drive = noise[..., 1] + signal.lfilter([0] * 6 + [coupling], [1], source)
    return np.stack([source, signal.lfilter([1], [1, -0.5], drive)], 1)[..., -206:]


def panel(data, names=None):
    return bic.extract_panel(bic.Recording(data, 1000, names), max_order=6)


def compared(first, second, **options):
    return bic.compare_influence(panel(first), panel(second), 0, 1, **{"order": 6, **options})


def by_least_squares(data, times):
    """The transfer entropy from the first channel to the second, given all others."""
    data = data - data.mean(axis=0)
    lags = np.stack([data[:, :, times + 6 - lag] for lag in range(1, 7)], -1).swapaxes(1, 2)
    target = data[:, 1, times + 6].ravel()
    full, without = (each.reshape(len(target), -1) for each in (lags, lags[:, :, 1:]))
    return np.log(np.linalg.lstsq(without, target)[1] / np.linalg.lstsq(full, target)[1])[0] / 2


def test_the_values_of_an_independent_implementation():
    found = compared(trials(0, 60, 0.2), trials(1, 180, 0.15))
    assert (found.difference, found.p_value) == (pytest.approx(0.01480, abs=2e-4), 0.001)
    assert found.at_equal_source.difference == pytest.approx(0.0147765, rel=1e-4)
    assert found.at_equal_source.p_value == pytest.approx(0.000172544, rel=1e-3)
    assert "A stronger source does not explain it" in found.summary()
    assert "coupling may have changed, or ch1's own dynamics" in found.summary()
    table = found.to_dataframe().set_index("bin")
    assert table.difference["whole"] == pytest.approx(found.difference)


def test_at_equal_counts_it_is_the_plain_difference_given_the_other_channels():
    sets = [
        np.hstack([trials(n, 200, c), trials(n + 2, 200, 0)[:, :1]])
        for n, c in enumerate((0.3, 0.1))
    ]
    found = compared(*sets)
    plain = [[by_least_squares(each, np.arange(25) + 25 * k) for k in range(8)] for each in sets]
    assert_allclose(found.influence[0] - found.influence[1], np.subtract(*plain), atol=1e-3)
    assert found.given == ("ch2",)


@pytest.mark.slow
def test_the_count_alone_makes_no_difference():
    found = [compared(trials(2 * n, 20, 0.1), trials(2 * n + 1, 200, 0.1)) for n in range(20)]
    differences = [each.difference for each in found]
    assert sum(each.p_value < 0.05 for each in found) <= 3
    assert (
        abs(np.mean(differences)) < 3 * np.std(differences) / np.sqrt(20) < 0.004
    )  # the bias is 0.006


def test_a_stronger_source_is_told_from_a_changed_coupling():
    found = compared(trials(0, 150, 0.2, size=1.5), trials(1, 100, 0.2))
    assert found.p_value == 0.001 and found.at_equal_source.p_value > 0.05
    assert "A stronger source would explain this" in found.summary()
    back = bic.compare_influence(panel(trials(0, 50, 0.2)), panel(trials(1, 50, 0.2)), 1, 0)
    assert (back.at_equal_source, back.order) == (None, 6)


def test_units_offsets_and_the_order_of_channels_change_nothing():
    first, second = trials(0, 40, 0.2), trials(1, 60, 0.1)
    plain, scale = compared(first, second), np.array([[1e-6], [1e3]])
    swapped = panel((second * scale + 5e3 * scale)[:, ::-1], ["ch1", "ch0"])
    other = bic.compare_influence(panel(first * scale), swapped, "ch0", "ch1", order=6)
    assert other.difference == pytest.approx(plain.difference, rel=1e-4)
    assert (
        compared(first, second).difference
        == plain.difference
        != compared(first, second, seed=1).difference
    )


def test_an_event_listed_many_times_counts_once():
    recording = bic.simulate("study", n_events=30)
    once, often = (
        bic.compare_influence(
            *(
                bic.extract_panel(
                    recording,
                    np.tile(recording.markers[label], n),
                    window=(-0.05, 0.05),
                    max_order=3,
                )
                for label in ("coupled", "plain")
            ),
            "cause",
            "effect",
            order=3,
        )
        for n in (1, 4)
    )
    assert_allclose(often.bin_p_values, once.bin_p_values, atol=0.003)
    assert often.at_equal_source.p_value == pytest.approx(once.at_equal_source.p_value, rel=0.01)


@pytest.mark.long
def test_cautions_name_where_the_method_is_unreliable(paper):
    pipeline, pair = Pipeline(paper(5, 200)), ("cause", "effect")
    settings = bic.Settings(align_on="effect", band=(50, 70), window=(-0.03, 0.03), max_order=5)

    def causes(settings, names):
        return [notice.cause for notice in compare_sets(pipeline, settings, names, pair).notices]

    assert causes(settings, ("early", "late")) == ["aligned_on_effect", "blocks_of_time"]
    assert causes(settings.replace(align_on="cause"), ("events", "quiet")) == []
    sizes = np.random.default_rng(0).lognormal(0, 1, (20, 1, 1))
    heavy = compared(trials(0, 20, 0.2) * sizes, trials(1, 80, 0.2))
    assert [notice.cause for notice in heavy.notices] == ["heavy_tails"]
    assert compared(trials(0, 20, 0.2), trials(1, 80, 0.2)).warnings == []


@pytest.mark.parametrize(
    ("second", "said"),
    [
        (lambda: panel(trials(1, 6, 0)), "only 6 events"),
        (lambda: panel(trials(1, 30, 0), ["a", "b"]), "same channels"),
        (lambda: panel(trials(1, 30, 0)[..., :100]), "same window"),
        (lambda: trials(1, 30, 0), "Give two panels"),
    ],
)
def test_sets_that_do_not_match_are_refused(second, said):
    with pytest.raises(bic.InputError, match=said):
        bic.compare_influence(panel(trials(0, 30, 0)), second(), 0, 1)


def test_sets_that_share_trials_are_refused():
    settings = bic.Settings(window=(-0.05, 0.05))
    with pytest.raises(bic.InputError, match="share 60 trials"):
        compare_sets(
            Pipeline(bic.simulate("study")), settings, ("true times", "plain"), ("cause", "effect")
        )


@pytest.mark.parametrize("n_channels", [17, 20, 21])
def test_channels_that_are_too_many_for_links_leave_the_pair_alone(n_channels):
    pairs = trials(0, 40, 0.2), trials(1, 40, 0.1)
    others = np.random.default_rng(2).standard_normal((2, 40, n_channels - 2, 206))
    wide = compared(*np.concatenate([pairs, others], axis=2), order=None)
    assert wide.given == ()
    assert "pair_alone" in [notice.cause for notice in wide.notices]
    assert wide.difference == pytest.approx(compared(*pairs, order=None).difference)


def test_passes_and_split_events_give_the_same_statistics(monkeypatch):
    recording = bic.simulate_perturbation(n_events=60)
    settings = bic.Settings(band=(50, 70), alignment="pooled", window=(-0.02, 0.02), max_order=4)
    panels = bic.panels_of_sets(recording, settings, "early", "late")
    whole = permutation_test.permutation_test(panels, (1, 0), 4, 2, 0, 19)
    monkeypatch.setattr(permutation_test, "VALUES_AT_ONCE", 700)  # three trials
    monkeypatch.setattr(permutation_test, "SUMS_AT_ONCE", 2000)
    parted = permutation_test.permutation_test(panels, (1, 0), 4, 2, 0, 19)
    assert_allclose(parted.influence, whole.influence, atol=1e-5)
    assert vars(parted.at_equal_source) == pytest.approx(vars(whole.at_equal_source), abs=1e-4)
    assert_allclose(parted.p_values, whole.p_values)


def test_too_many_lags_are_refused_for_the_order(monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_MAX_COMPARED_LAGS", "10")
    with pytest.raises(bic.InputError, match=r"12 lags.* to 5 or less") as refusal:
        compared(trials(0, 30, 0), trials(1, 30, 0))
    assert refusal.value.field == "max_order"


def test_a_study_with_too_many_lags_is_refused_before_a_subject_is_read():
    def unread():
        pytest.fail("A subject was read.")

    settings = bic.Settings(channels=("a", "b"), window=(-0.1, 0.1), max_order=200)
    with pytest.raises(bic.InputError, match=r"400 lags.* to 120 or less") as refusal:
        bic.analyse_study({"one": unread, "two": unread}, settings, ("early", "late"))
    assert refusal.value.field == "max_order"
