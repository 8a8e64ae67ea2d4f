import numpy as np
import pytest

import bic_core as bic
from bic_core.events import trace_summaries, trial_images
from bic_core.events.filtering import channel_trace
from bic_core.recording.samples import BLOCK_VALUES, IN_MEMORY_VALUES

from ...oracle import coloured_noise


def test_outline_keeps_every_extreme():
    data = np.zeros(1_000_003)
    data[[5, 777_777, 1_000_002]] = 3, -9, 7
    outline = trace_summaries.outline(channel_trace(bic.Recording(data, 1), 0), 0, len(data))
    assert len(outline.values) <= 2000 and set(outline.values) == {0, 3, -9, 7}


def test_spectrum_finds_a_tone():
    tone = np.sin(2 * np.pi * 90 * np.arange(50_000) / 1000) + 0.1 * coloured_noise(0, 1, 50_000)
    frequencies, power = trace_summaries.spectrum(channel_trace(bic.Recording(tone, 1000), 0), 1000)
    assert frequencies[power.argmax()] == pytest.approx(90, rel=0.02)


def test_windows_of_a_long_trace_are_read_a_stretch_at_a_time(monkeypatch):
    n = IN_MEMORY_VALUES + 1000
    trace = channel_trace(bic.Recording(np.arange(n, dtype=float) ** 2, 1), 0)
    view, lengths = trace.samples.view, []
    monkeypatch.setattr(
        trace.samples, "view", lambda c, a, b: lengths.append(b - a) or view(c, a, b)
    )
    points = np.array([n - 2, BLOCK_VALUES + 1, 1, 2 * BLOCK_VALUES + 3, BLOCK_VALUES + 3, n + 9])
    index = points[:, None] + np.arange(-3.0, 5)
    expected = np.where((index >= 0) & (index < n), index**2, np.nan)
    np.testing.assert_array_equal(trace_summaries.snippets(trace, points, -3, 5), expected)
    starts = (points - 3).clip(0, n - 8)
    np.testing.assert_array_equal(trial_images.sizes(trace, points, -3, 8), 14 * starts + 49)
    marks = trace_summaries.marks(trace, points, 0, n)
    np.testing.assert_array_equal(marks, np.column_stack([points, points**2])[:-1])
    assert max(lengths) <= BLOCK_VALUES + 8
