"""Reading prints nothing and leaves the process's settings alone, however threads overlap."""

import logging
import struct
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pytest

import bic_core as bic

from . import system_writers as systems
from . import test_further_formats as further
from . import writers
from .test_trial_labels import curry, mne_epochs

MNE_LOG = logging.getLogger("mne")
PATIENCE = 60  # s for another thread, so that a failure does not hang


def settings():
    handlers = (*MNE_LOG.handlers, *logging.root.handlers)
    levels = MNE_LOG.level, logging.root.level
    return id(warnings.filters), warnings.showwarning, sys.stdout, levels, handlers


def saved_epochs(folder):
    mne_epochs().save(folder / "a-epo.fif", verbose="error")
    return folder / "a-epo.fif"


def epochs_in_memory(folder):
    return mne_epochs()


def wav_of_24_bits(folder):
    """With a chunk that SciPy warns of."""
    layout = struct.pack("<4sI2H2I2H", b"fmt ", 16, 1, 1, 250, 750, 3, 24)
    samples = struct.pack("<4sI", b"data", 3000) + np.random.default_rng(0).bytes(3000)
    body = b"WAVE" + layout + b"note\0\0\0\0" + samples
    (folder / "a.wav").write_bytes(struct.pack("<4sI", b"RIFF", len(body)) + body)
    return folder / "a.wav"


@pytest.mark.parametrize(
    "write",
    [
        *(writers.edf, writers.brainvision, writers.fif, writers.nwb, wav_of_24_bits),
        *(saved_epochs, epochs_in_memory, curry),
        *(further.egi, further.mff, further.neuroscan, further.gdf, further.nihon_kohden),
        *(systems.blackrock, systems.spike2, systems.plexon, systems.axon),
        *(systems.intan, systems.tdt, further.continuous),
    ],
)
def test_no_setting_changes_at_any_moment_of_reading(write, tmp_path, capsys, monkeypatch):
    """What is never changed cannot be put back wrongly, in whatever order threads run."""
    source = write(tmp_path)
    bic.read_recording(source)  # imports the libraries
    capsys.readouterr()
    with monkeypatch.context() as patch, warnings.catch_warnings(record=True) as caught:
        patch.setattr(logging.root, "handlers", [])
        warnings.simplefilter("always")
        filters, seen = list(warnings.filters), {settings()}
        sys.setprofile(lambda frame, event, _: event == "call" and seen.add(settings()))
        try:
            recording = bic.read_recording(source)
            recording.samples.read([0], 0, 100)
        finally:
            sys.setprofile(None)
        assert seen == {settings()}
        assert warnings.filters == filters
    assert not caught
    assert capsys.readouterr() == ("", "")


def test_overlapping_reads_are_silent_and_the_caller_is_heard(capsys, monkeypatch):
    """The first thread to begin is the first to end, which defeats saving and restoring."""
    raw = writers.mne_raw()
    recording, get_data = bic.read_recording(raw), raw.get_data
    has_begun, may_end = ([threading.Event(), threading.Event()] for _ in range(2))

    @mne.verbose
    def noisy_get_data(channels, start, stop, verbose=None):
        with mne.use_log_level("warning"):
            has_begun[channels[0]].set()
            assert may_end[channels[0]].wait(PATIENCE)
        warnings.warn("the library's", stacklevel=1)
        MNE_LOG.info("the library's")
        return get_data(channels, start, stop)

    monkeypatch.setattr(type(raw), "get_data", staticmethod(noisy_get_data))
    with mne.use_log_level("info"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before = settings(), list(warnings.filters)
        with ThreadPoolExecutor(2) as pool:
            reads = []
            for channel in (0, 1):
                reads.append(pool.submit(recording.samples.read, [channel], 0, 100))
                assert has_begun[channel].wait(PATIENCE)
            warnings.warn("the caller's", stacklevel=1)
            MNE_LOG.info("the caller's")
            for channel, read in enumerate(reads):
                may_end[channel].set()
                assert read.result()[0] == pytest.approx(writers.DATA[channel, :100])
        assert (settings(), warnings.filters) == before
    assert [str(warning.message) for warning in caught] == ["the caller's"]
    assert capsys.readouterr().out == "the caller's\n"


def test_a_cut_wav_of_24_bits_is_refused_though_warnings_are_dropped(tmp_path):
    path = wav_of_24_bits(tmp_path)
    assert bic.read_recording(path).n_samples == 1000
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(bic.InputError, match="as it is cut short"):
        bic.read_recording(path)
