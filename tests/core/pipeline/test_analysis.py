import subprocess
import sys

import numpy as np
import pytest

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.pipeline import stages
from bic_core.pipeline.first_settings import placeholder_settings
from bic_core.pipeline.stages import Pipeline

from ...oracle import coloured_noise


def test_a_new_threshold_does_not_filter_again(monkeypatch):
    calls, band_pass = [], stages.band_pass
    monkeypatch.setattr(stages, "band_pass", lambda *a: calls.append(a) or band_pass(*a))
    pipeline = stages.Pipeline(bic.simulate_perturbation(5, 200), Cache(10**8))
    settings = bic.Settings(band=(50, 70), window=(-0.1, 0.1))
    counts = [pipeline.analyse(settings.replace(threshold=k)).selection.n_trials for k in (1, 4)]
    assert counts[0] > counts[1] and len(calls) == 1


@pytest.mark.parametrize(
    ("rate", "length"), [(1 / 3600, 5000), (100, 600), (1024, 10**5), (3e4, 10**5)]
)
def test_plain_settings_fit_the_recording_and_take_sound_channels(rate, length):
    noise = coloured_noise(0, 2, length)
    recording = bic.Recording([np.ones(length), noise[0], 3 * noise[0], noise[1]], rate)
    settings = placeholder_settings(Pipeline(recording))
    assert settings.channels == ("ch1", "ch3")
    assert bic.analyse(recording, settings.replace(threshold=1)).selection.n_events >= 20


@pytest.mark.parametrize(
    "bad",
    [
        {"threshold": None},
        {"threshold": "3"},
        {"max_order": 2.5},
        {"band": [1]},
        {"channels": "ab"},
        {"seed": -1},
    ],
)
def test_settings_are_validated(bad):
    with pytest.raises(bic.InputError) as caught:
        bic.Settings(**bad)
    assert caught.value.field in bad


def test_the_engine_loads_no_page_or_format_library():
    heavy = {"dash", "flask", "plotly", "mne", "neo", "pandas", "h5py", "dask"}
    code = f"import sys, bic_core; print(sys.modules.keys() & {heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
