import numpy as np
import pytest

import bic_core as bic
from bic_core.events import trace_summaries
from bic_core.events.filtering import channel_trace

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
