"""Work that is refused or stopped keeps no memory, and a window in the wrong unit is asked about."""

import gc
import time
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.base.jobs import StoppedError
from bic_core.base.parallel import thread_map
from bic_core.order import lattice
from bic_core.panel import gram_band, panel


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("error", [bic.InputError, StoppedError])
@pytest.mark.parametrize("failing", [0, 3])
def test_failed_work_lets_go_of_what_it_allocated(no_collector, error, failing):
    allocated = []

    def work():
        large = np.zeros(1000)
        allocated.append(weakref.ref(large))

        def step(n):
            if n == failing:
                raise error("refused")
            return large[n]

        return thread_map(step, range(4))

    with pytest.raises(error):
        Cache(10**6).get("key", work)
    for _ in range(500):  # until the pool's thread has passed the cancelled steps
        if allocated[0]() is not None:
            time.sleep(0.01)
    assert allocated[0]() is None


def test_a_model_that_is_too_wide_is_refused_before_anything_is_cut(monkeypatch):
    recording = bic.Recording(np.random.default_rng(0).normal(size=(280, 30_000)), 1000)
    settings = bic.Settings(alignment="pooled", threshold=0.5, window=(-0.1, 0.1))
    monkeypatch.setattr(panel, "gather", None)
    with pytest.raises(bic.InputError, match="MAX_COVARIANCE_VALUES"):
        bic.analyse(recording, settings)


@pytest.mark.parametrize("alignment", ["peak", "pooled"])
def test_a_long_window_is_scored_in_blocks_with_the_same_result(paper, monkeypatch, alignment):
    settings = bic.Settings(alignment=alignment, band=(50, 70), window=(-0.3, 0.3), max_order=3)
    whole = bic.analyse(paper(5, 100), settings).selection
    monkeypatch.setattr(gram_band, "LONGEST_BLOCK", 1)
    monkeypatch.setattr(lattice, "LONGEST_BLOCK", 70)
    in_blocks = bic.analyse(paper(5, 100), settings).selection
    for name, scores in whole.criteria.items():
        assert_allclose(in_blocks.criteria[name], scores, rtol=1e-10)


def test_a_window_that_was_meant_in_milliseconds_is_asked_about(paper):
    given = bic.Settings(alignment="given", window=(-10, 10), max_order=2)
    (notice,) = bic.analyse(paper(5, 100), given).notices
    assert "Did you mean milliseconds?" in notice.text and notice.remedy == (
        "window",
        (-0.01, 0.01),
    )
    for window in ((-20, 20), (-100, 100)):  # too few events, and longer than the recording
        with pytest.raises(bic.InputError, match="Did you mean milliseconds") as refusal:
            bic.analyse(paper(5, 100), bic.Settings(band=(50, 70), window=window))
        assert refusal.value.remedy == ("window", (window[0] / 1000, window[1] / 1000))
