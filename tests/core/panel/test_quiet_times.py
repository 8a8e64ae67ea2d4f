import numpy as np
import pytest

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.panel.quiet_times import high_amplitude_intervals, quiet_panel
from bic_core.pipeline.presets import preset
from bic_core.pipeline.stages import Pipeline

VARIED = preset("varied").settings.replace(max_order=12)


@pytest.mark.parametrize("threshold", [2.5, 5])
def test_bursts_that_the_threshold_missed_do_not_count_as_quiet(threshold):
    analysis = bic.analyse(bic.simulate("varied"), VARIED.replace(threshold=threshold))
    assert analysis.design.n_events < 0.8 * 4000
    assert analysis.control.best["ensemble"] == 4
    assert analysis.control.n_trials == analysis.selection.n_trials


def test_keeping_clear_of_bursts_crosses_no_pause():
    recording = bic.simulate("varied", n_events=200)
    breaks = np.arange(1000, recording.samples.n_samples, 1000)
    pipeline = Pipeline(recording.replace(breaks=breaks), Cache(10**8))
    quiet = pipeline.quiet_trials(VARIED)
    assert not quiet.dropped and quiet.n_events > 50


@pytest.mark.parametrize(
    ("name", "settings", "n_quiet"),
    [
        ("ca1_ec3.npz", bic.Settings(band=(30, 80), threshold=2.5, window=(-0.1, 0.1)), 120),
        (
            "fulda_climate.csv",
            bic.Settings(
                channels=["Prec", "Q"], threshold=1.8, window=(-864e3, 864e3), max_order=10
            ),
            30,
        ),
    ],
)
def test_real_recordings_keep_their_quiet_times(public, name, settings, n_quiet):
    pipeline = Pipeline(bic.read_recording(public(name)), Cache(10**8))
    design, loud = (
        pipeline.analyse(settings).design,
        high_amplitude_intervals(pipeline.trace(settings)),
    )
    assert len(loud[0])
    assert quiet_panel(pipeline.recording, design, settings.cutting, 0, loud).n_events == n_quiet
