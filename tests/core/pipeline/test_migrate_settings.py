"""Settings follow a recording that is read differently, and what cannot follow is named."""

from dataclasses import fields

import numpy as np
import openpyxl
import pytest

import bic_core as bic
from bic_core.pipeline.migrate_settings import Reading, migrate_settings
from bic_core.pipeline.stages import Pipeline
from bic_core.readers.options import ReadOptions

RATE, BURSTS = 500, np.arange(1.0, 20.0)
SETTINGS = bic.Settings(
    alignment="peak",
    align_on=0,
    channels=(0, 1),
    band=(30, 50),
    threshold=2.5,
    min_gap=0.4,
    window=(-0.1, 0.1),
    max_order=4,
    between=(4.5, 16.5),
    excluded=((5.99, 6.01), (8.99, 9.01), (11.99, 12.01)),
)
KEPT = [5, 7, 8, 10, 11, 13, 14, 15, 16]
SPANS = [("N2", 0.0, 10.0)]
RAW = {"dtype": "int16", "n_channels": 3, "sampling_rate": RATE}

# For each read option: a file, the options that it was first read with, and the new value.
SAME_MOMENTS = {
    "sampling_rate": ("a.npz", {}, 2 * RATE),
    "variable": ("two.npz", {"variable": "lfp"}, "louder"),
    "unit": ("a.npz", {}, "mV"),
    "time_unit": ("a.csv", {"time_unit": "s"}, "min"),
    "downsample": ("a.npz", {}, 2),
    "separator": ("a.csv", {}, ","),
    "decimal": ("a.csv", {}, "."),
    "encoding": ("a.csv", {}, "latin-1"),
    "gain": ("a.bin", RAW, 0.195),
    "remove_hum": ("a.npz", {}, 60),
    "bad_spans": ("a.npz", {}, "keep"),
    "highpass": ("a.npz", {}, 1.0),
    "reference": ("a.npz", {}, "bipolar"),
    "held_samples": ("a.npz", {}, "keep"),
    "glitches": ("a.npz", {}, "keep"),
    "loud_stretches": ("a.npz", {}, "keep"),
    "bridged_gaps": ("a.npz", {}, "drop"),
    "deskew": ("a.imec0.lf.meta", {}, True),
    "remove_cycles": ("a.npz", {}, [7.3]),
    "own_rate": ("slow.npz", {}, "ch2"),
    "remove_gain": ("a.npz", {}, False),
    "centre_by": ("a.npz", {}, "session"),
    "labelled_spans": ("a.npz", {}, SPANS),
}
OTHER_DATA = {
    "member": ("folder", {"member": "a.npz"}, "b.npz"),
    "subject": ("folder", {"subject": "a"}, "b"),
    "grouping": ("folder", {"subject": "a"}, {"a.npz": "c", "b.npz": "a"}),
    "sheet": ("a.xlsx", {"sheet": "one", "sampling_rate": RATE}, "two"),
    "axes": ("cube.npz", {"axes": "trials,channels,samples"}, "channels,trials,samples"),
    "dtype": ("a.bin", RAW, "int32"),
    "n_channels": ("a.bin", RAW, 2),
    "header_bytes": ("a.bin", RAW, 6000),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, time = tmp_path_factory.mktemp("carrying"), np.arange(20 * RATE) / RATE
    signal = np.random.default_rng(0).normal(size=(3, len(time)))
    since = time - BURSTS[:, None]
    signal[0] += 20 * (np.exp(-((since / 0.02) ** 2)) * np.cos(2 * np.pi * 40 * since)).sum(axis=0)
    (folder / "folder").mkdir()
    for name in ("a.npz", "folder/a.npz", "folder/b.npz"):
        np.savez(folder / name, lfp=signal, fs=RATE)
    np.savez(folder / "two.npz", lfp=signal, louder=2 * signal, fs=RATE)
    np.savez(folder / "cube.npz", lfp=signal[:, :9999].reshape(3, 3, -1), fs=RATE)
    np.savez(folder / "slow.npz", lfp=[*signal[:2], np.repeat(signal[2, ::2], 2)], fs=RATE)
    (100 * signal.T).astype("<i2").tofile(folder / "a.imec0.lf.bin")
    (folder / "a.imec0.lf.meta").write_text(
        f"imSampRate={RATE}\nnSavedChans=3\nsnsApLfSy=0,3,0\nimAiRangeMax=0.6\nimChan0lfGain=250"
    )
    table = np.vstack([time, signal]).T
    np.savetxt(folder / "a.csv", table, "%.5f", ",", header="time,a,b,c", comments="")
    (100 * signal.T).astype("<i2").tofile(folder / "a.bin")
    book = openpyxl.Workbook(write_only=True)
    for sheet in map(book.create_sheet, ("one", "two")):
        for row in [["a", "b", "c"], *signal.T[:1000].round(3).tolist()]:
            sheet.append(row)
    book.save(folder / "a.xlsx")
    return folder


def reading(path, **options):
    return Reading(bic.read_recording(path, **options), options)


def events(read, settings):
    """The moments of the events that are used, in seconds."""
    pipeline = Pipeline(read.recording)
    return (
        pipeline.accepted_samples(settings, pipeline.events(settings))
        / read.recording.sampling_rate
    )


def test_every_read_option_is_tried():
    assert sorted([*SAME_MOMENTS, *OTHER_DATA]) == sorted(f.name for f in fields(ReadOptions))


@pytest.mark.parametrize("option", SAME_MOMENTS)
def test_the_range_and_the_rejections_stay_on_their_events(folder, option):
    name, options, value = SAME_MOMENTS[option]
    old = reading(folder / name, **options)
    new = reading(folder / name, **{**options, option: value})
    there = migrate_settings(SETTINGS, old, new)
    assert there.has_events
    seconds = events(new, there.settings) * old.recording.duration / new.recording.duration
    assert seconds == pytest.approx(KEPT, abs=0.01)
    back = migrate_settings(there.settings, new, old).settings
    assert (back.between, back.excluded) == (SETTINGS.between, SETTINGS.excluded)
    assert (back.band, back.window) == (SETTINGS.band, SETTINGS.window)


@pytest.mark.parametrize("option", OTHER_DATA)
def test_times_are_dropped_by_name_where_the_data_is_other_data(folder, option):
    name, options, value = OTHER_DATA[option]
    old = reading(folder / name, **options)
    carried = migrate_settings(SETTINGS, old, reading(folder / name, **{**options, option: value}))
    assert (carried.settings.excluded or None, carried.settings.between) == (None, None)
    assert "the rejected events and the time range" in carried.notes[0]
    assert (carried.settings.threshold, carried.has_events) == (2.5, False)


def test_a_modelled_channel_that_becomes_the_reference_is_named(folder):
    old = reading(folder / "a.csv")
    carried = migrate_settings(SETTINGS, old, reading(folder / "a.csv", reference="b"))
    assert carried.notes == ("There is no longer a channel b.",)
    assert (carried.settings.channels, carried.settings.excluded) == (("a",), SETTINGS.excluded)


def test_a_band_beyond_the_new_rate_is_narrowed_or_dropped(folder):
    old, wide = reading(folder / "a.npz"), SETTINGS.replace(band=(30, 90))
    narrowed = migrate_settings(wide, old, reading(folder / "a.npz", downsample=4))
    assert (narrowed.settings.band, narrowed.has_events) == ((30, 60), True)
    assert "now ends at 60 Hz" in narrowed.notes[0]
    dropped = migrate_settings(wide, old, reading(folder / "a.npz", downsample=10))
    assert (dropped.settings.band, dropped.has_events) == (None, False)
    assert dropped.settings.excluded == SETTINGS.excluded


def test_a_stage_and_a_list_of_times_stay(folder):
    old = reading(folder / "a.npz", labelled_spans=SPANS)
    listed = SETTINGS.replace(alignment="given", event_times=BURSTS, during=["N2"])
    new = reading(folder / "a.npz", labelled_spans=SPANS, reference="average", downsample=2)
    kept = migrate_settings(listed, old, new).settings
    assert (kept.during, kept.event_times) == (listed.during, listed.event_times)
    unlabelled = migrate_settings(listed, old, reading(folder / "a.npz"))
    assert unlabelled.notes == ("No span is labelled N2 now.",)
