"""A large recording's derived signals lie in files, which threads and forked workers share."""

import os
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bic_core as bic
from bic_core.preprocessing.highpass import HighPassed
from bic_core.preprocessing.reference import rereference
from bic_core.recording import samples

from ...oracle import coloured_noise


@pytest.fixture(autouse=True)
def on_disk(monkeypatch):
    monkeypatch.setattr(samples, "IN_MEMORY_VALUES", 0)


@pytest.fixture
def hurried_threads():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


@pytest.mark.parametrize("is_windows", [False, True])
def test_no_write_is_lost_while_another_thread_reads(hurried_threads, monkeypatch, is_windows):
    if is_windows:
        monkeypatch.delattr(os, "pwrite", raising=False)
    values, scratch = np.arange(1.0, 20_001), samples.ScratchSamples(2, 20_000)

    def write():
        for n in range(len(values)):
            scratch.write(1, n, values[n : n + 1])

    writer = threading.Thread(target=write)
    writer.start()
    while writer.is_alive():
        scratch.view(0, 0, 1)
    assert_array_equal(scratch.view(1, 0, len(values)), values)


@pytest.mark.skipif(sys.platform != "linux", reason="only there are workers forked")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_worker_that_is_finding_the_drift_leaves_anothers_alone():
    data = coloured_noise(0, 1, 20_000)
    parent = os.getpid()

    def read(channels, start, stop):
        if os.getpid() != parent and start:
            os._exit(0)  # halfway through its own pass
        return data[channels, start:stop]

    source = samples.ReaderSamples(read, (256, data.shape[1]))  # so that a pass has several steps
    steady = HighPassed(bic.Recording(source, 1000), 1)
    may_start, go = os.pipe()
    if not (worker := os.fork()):
        try:
            os.read(may_start, 1)
            steady.read([0], 0, 10)
        finally:
            os._exit(1)
    before = steady.read([0], 0, 20_000)
    os.write(go, b"!")
    assert os.waitpid(worker, 0)[1] == 0
    assert_array_equal(steady.read([0], 0, 20_000), before)


def test_an_average_reference_reads_the_other_channels_once():
    data, n_read = coloured_noise(0, 4, 30_000), np.zeros(4)

    def read(channels, start, stop):
        n_read[channels] += stop - start
        return data[channels, start:stop]

    found = rereference(bic.Recording(samples.ReaderSamples(read, data.shape), 1000), "average")
    n_read[:] = 0
    for start, stop in [(5000, 5010), (29_990, 30_000), (0, 30_000), (100, 25_000)]:
        expected = (data - data.mean(axis=0))[:2, start:stop]
        assert_allclose(found.samples.read([0, 1], start, stop), expected, atol=1e-12)
    assert n_read[2:].tolist() == [30_000, 30_000]
