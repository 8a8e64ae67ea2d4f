"""Bad spans and channels, boundaries, clocks, triggers and lists of events."""

import json
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pynwb
import pytest
from scipy.io import savemat

import bic_core as bic
from bic_core.readers.lists.event_times import Reading, parse_event_list, read_event_list
from bic_core.recording.channels import resolve_group

X = np.random.default_rng(0).normal(size=(3, 6000))
RAMP = np.arange(2)[:, None] * 1000 + np.arange(512)


def raw_of(data=X, kinds="seeg", **arguments):
    info = mne.create_info(list("ABC")[: len(data)], 1000, kinds)
    return mne.io.RawArray(
        data * np.where(kinds == "stim", 1, 1e-6), info, verbose="error", **arguments
    )


def fif(folder):
    raw = raw_of().set_annotations(mne.Annotations([2, 4], [0.5, 0.5], ["BAD_move", "sleep"]))
    raw.info["bads"] = ["C"]
    raw.save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def edf(folder, name="a.edf", annotations=((2, 0.5, "bad segment"),)):
    signals = [edfio.EdfSignal(row, 1000, label=n) for row, n in zip(X, "ABC", strict=True)]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*a) for a in annotations]).write(
        folder / name
    )
    return folder / name


def bids(folder):
    rows = "1\tn/a\tripple\n2\t0.5\tBAD_move\n3\tn/a\tripple\n4\t0\tbutton\n"
    (folder / "sub-1_task-a_events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}")
    (folder / "sub-1_task-a_channels.tsv").write_text("name\tstatus\nA\tgood\nC\tbad\n")
    return edf(folder, "sub-1_task-a_ieeg.edf", ())


def eeglab(folder, events=(("BAD_move", 2001.0, 500.0),), **fields):
    event = np.array(list(events), [(name, "O") for name in ("type", "latency", "duration")])
    eeg = {"data": X, "srate": 1000.0, "nbchan": 3.0, "pnts": 6000.0, "trials": 1.0, "event": event}
    savemat(folder / "a.set", {"EEG": eeg | fields}, appendmat=False)
    return folder / "a.set"


def nwb(folder):
    file = pynwb.NWBFile("a", "a", datetime(2020, 1, 1, tzinfo=UTC))
    group = file.create_electrode_group("g", "g", "CA1", file.create_device("d"))
    file.add_electrode_column("bad", "marked by the lab")
    for bad in (False, False, True):
        file.add_electrode(group=group, location="CA1", bad=bad)
    region = file.create_electrode_table_region([0, 1, 2], "all")
    series = {"data": X.T, "electrodes": region, "rate": 1000.0, "starting_time": 1.3}
    file.add_acquisition(pynwb.ecephys.ElectricalSeries(name="lfp", **series))
    file.add_invalid_time_interval(3.3, 3.8)
    ripples = pynwb.epoch.TimeIntervals(name="ripples", description="detected")
    ripples.add_row(start_time=2.3, stop_time=2.4)
    file.create_processing_module("ecephys", "derived").add(ripples)
    with pynwb.NWBHDF5IO(folder / "a.nwb", "w") as io:
        io.write(file)
    return folder / "a.nwb"


def brainvision(
    folder,
    data=X,
    dtype="<f4",
    kind="IEEE_FLOAT_32",
    extra="",
    marker="Bad Interval,,2001,500,0",
    encoding="utf-8",
):
    data.T.astype(dtype).tofile(folder / "a.eeg")
    channels = "".join(f"Ch{n + 1}=E{n},,1,µV\n" for n in range(len(data)))
    (folder / "a.VHDR").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        f"MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(data)}\n"
        f"SamplingInterval=1000\n[Binary Infos]\nBinaryFormat={kind}\n{extra}[Channel Infos]\n{channels}",
        encoding,
    )
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
        f"Mk1=New Segment,,1,1,0,20200101100000000000\nMk2={marker}\n",
        encoding,
    )
    return folder / "a.VHDR"


def neuroscope(folder):
    (100 * X.T).astype("<i2").tofile(folder / "a.lfp")
    (folder / "a.xml").write_text(
        "<p><acquisitionSystem><nChannels>3</nChannels></acquisitionSystem><fieldPotentials>"
        "<lfpSamplingRate>1000</lfpSamplingRate></fieldPotentials><anatomicalDescription><channelGroups>"
        '<group><channel>1</channel><channel skip="1">2</channel></group></channelGroups></anatomicalDescription></p>'
    )
    parts = ((-20, "start"), (0, "peak"), (20, "stop"))
    lines = (f"{at + d}.0\tRipple {word} 1\n" for at in (1000, 2500) for d, word in parts)
    (folder / "a.rip.evt").write_text("".join(lines))
    return folder / "a.lfp"


@pytest.mark.parametrize("write", [fif, edf, bids, eeglab, nwb, brainvision])
def test_spans_marked_bad_are_missing_unless_kept(write, tmp_path):
    path = write(tmp_path)
    for row in bic.read_recording(path).data:
        assert np.flatnonzero(np.isnan(row)).tolist() == list(range(2000, 2500))
    assert np.isfinite(bic.read_recording(path, bad_spans="keep").data).all()


def test_a_bad_span_of_one_channel_spares_the_others():
    raw = raw_of(first_samp=700).set_annotations(mne.Annotations(2, 0.5, "BAD", ch_names=[["B"]]))
    assert np.isnan(bic.read_recording(raw).data[:, 2000:2500]).sum(axis=1).tolist() == [0, 500, 0]


@pytest.mark.parametrize("write", [fif, bids, nwb, neuroscope])
def test_bad_channels_are_left_out_unless_named(write, tmp_path):
    recording = bic.read_recording(write(tmp_path))
    names, settings = (
        recording.channel_names,
        bic.Settings(threshold=2, window=(-0.01, 0.01), max_order=2),
    )
    assert bic.analyse(recording, settings).design.channel_names == names[:2]
    assert bic.analyse(recording, settings.replace(channels=[2])).design.channel_names == names[2:]
    assert resolve_group(recording, ["*", "0-2", *recording.groups], "group_a") == [0, 1]
    assert f"left out unless named: {names[2]}" in " ".join(recording.origin.notes)


@pytest.mark.parametrize(
    "write, label, samples",
    [
        (bids, "ripple", [1000, 3000]),
        (nwb, "ripples", [1000]),
        (neuroscope, "Ripple peak", [1000, 2500]),
    ],
)
def test_event_tables_become_markers(write, label, samples, tmp_path):
    assert bic.read_recording(write(tmp_path)).markers[label].tolist() == samples


def test_eeglabs_numeric_boundaries_long_codes_and_old_data_files(tmp_path):
    events = [(-99.0, 3000.5, 0.0), (1000001.0, 50.0, 0.0), (1000002.0, 400.0, 0.0)]
    X.astype("<f4").tofile(tmp_path / "a.dat")
    recording = bic.read_recording(eeglab(tmp_path, events, data="a.dat"))
    assert recording.breaks.tolist() == [3000] and list(recording.markers) == ["1000001", "1000002"]
    assert (recording.data == X.astype("f4")).all()


@pytest.mark.parametrize(
    "header",
    [
        {"dtype": ">i2", "kind": "INT_16", "extra": "UseBigEndianOrder=YES\n"},
        {"dtype": "<u2", "kind": "UINT_16"},
        {"encoding": "cp1252"},
    ],
)
def test_brainvisions_rarer_headers(header, tmp_path):
    data = RAMP + 40_000 * (header.get("kind") == "UINT_16")
    path = brainvision(tmp_path, data, marker="Comment,öffnen,100,1,0", **header)
    recording = bic.read_recording(path)
    assert recording.data == pytest.approx(data) and recording.markers["Comment/öffnen"] == [99]


def test_a_cut_off_brainvision_file_is_read_with_a_note(tmp_path):
    path = brainvision(
        tmp_path, marker="Stimulus,S 1,100,1,0\nMk3=Stimulus,S 1,5000,1,0\nMk4=Stimulus,S 1,51"
    )
    (tmp_path / "a.eeg").write_bytes((tmp_path / "a.eeg").read_bytes()[: 12 * 3000 + 5])
    recording = bic.read_recording(path)
    assert recording.n_samples == 3000 and recording.markers["Stimulus/S 1"].tolist() == [99]
    assert [note.split()[0] for note in recording.origin.losses] == ["a.vmrk", "a.eeg"]


def test_triggers_match_find_events(tmp_path):
    codes = np.zeros(3000, int)
    for start, stop, code in [
        (300, 320, 1),
        (310, 340, 4),
        (900, 910, 5),
        (910, 920, 7),
        (2000, 2010, 2),
    ]:
        codes[start:stop] |= code
    status, full = codes | 1 << 20 | (np.arange(3000) < 1000) << 16, (-8388608, 8388607)
    ranges = {"physical_range": full, "digital_range": full}
    signals = [
        edfio.BdfSignal(X[0, :3000], 500),
        edfio.BdfSignal(status * 1.0, 500, label="Status", **ranges),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    raw = mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose="error")
    expected = mne.find_events(raw, mask=0xFFFF, verbose="error")
    markers = bic.read_recording(tmp_path / "a.bdf").markers
    found = sorted(
        [at, int(label.split()[1])] for label, points in markers.items() for at in points
    )
    assert found == expected[:, [0, 2]].tolist() and len(found) == 5


def test_the_private_parts_of_mne_that_we_read(tmp_path):
    from mne._fiff.open import _get_next_fname, fiff_open

    raw = mne.io.read_raw_edf(edf(tmp_path), verbose="error")
    used = {
        "n_records",
        "n_samps",
        "sel",
        "max_samp",
        "units",
        "tal_idx",
        "dtype_byte",
        "data_offset",
    }
    assert used <= raw._raw_extras[0].keys() and set(raw._orig_units) == set("ABC")
    file, tree, _ = fiff_open(fif(tmp_path), verbose="error")
    with file:
        assert _get_next_fname(file, tmp_path / "a_raw.fif", tree) is None


def aligned(recording, times, clock=None):
    settings = bic.Settings(
        alignment="given", event_times=times, event_clock=clock, window=(0, 0.01), max_order=1
    )
    analysis = bic.analyse(recording, settings)
    return analysis.design.events.samples.tolist(), " ".join(analysis.warnings)


def test_a_list_goes_on_the_clock_that_it_fits(tmp_path):
    path = brainvision(tmp_path, marker="New Segment,,3001,1,0,20200101100005250000")
    paused, samples = bic.read_recording(path), np.arange(100, 6000, 200)
    assert aligned(paused, samples / 1000 + 2.25 * (samples >= 3000))[0] == samples.tolist()
    assert aligned(paused, samples / 1000)[0] == samples.tolist()
    halved = bic.read_recording(path, downsample=2)
    assert aligned(halved, samples / 1000 + 2.25 * (samples >= 3000))[0] == (samples // 2).tolist()


def test_where_both_clocks_fit_the_other_is_offered(tmp_path):
    late, samples = bic.read_recording(nwb(tmp_path), bad_spans="keep"), np.arange(1400, 5900, 200)
    assert "lies at 1.3 s" in " ".join(late.origin.notes)
    found, warnings = aligned(late, samples / 1000)
    assert found == samples.tolist() and "also fits on the file's own clock" in warnings
    assert aligned(late, samples / 1000, "file")[0] == (samples - 1300).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "start_trial,onset\n0.5,1.5\n2,2.25\n",
        "onset (samples)\n750\n1125\n",
        "sample\tamplitude\n750\t3.5\n1125\t2.5\n",
        "onset_ms,onset_samples\n1500,750\n2250,1125\n",
        "Session 3\t\n\t\nonset\tduration\n1.5\t0.5\n2.25\t0.5\n",
        "latency\n1.5\n2.25\n",
    ],
)
def test_lists_as_labs_have_them(text):
    assert parse_event_list(text, Reading(500, 10)).times == [1.5, 2.25]


@pytest.mark.parametrize(
    "text, field, message",
    [
        ("onset\tduration\n1.25\t0.5\n\t0.5\n", "event_times", "Line 3 of the list has no time"),
        ("start a,start b\n1,2\n3,4\n", "event_column", "choose start a or start b"),
        ("latency,type\n750,a\n1125,a\n", "event_unit", "samples, ms or s"),
        ("onset,trial_type\n1,a\n2,b\n3,a\n", "marker", "several kinds"),
    ],
)
def test_what_a_list_leaves_open_is_asked(text, field, message):
    with pytest.raises(bic.InputError, match=message) as raised:
        parse_event_list(text, Reading(500, 10)).of_kind(None)
    assert raised.value.field == field


def test_too_long_a_list_is_refused_before_it_is_parsed(tmp_path):
    (tmp_path / "a.txt").write_bytes(b"x\n" * 5_000_001)
    with pytest.raises(bic.InputError, match="about 5,000,001 lines"):
        read_event_list(tmp_path / "a.txt", Reading())


def test_the_command_picks_a_kind_from_a_list(tmp_path, cli):
    rows = "".join(f"{n}\t{'go' if n % 300 else 'stop'}\n" for n in range(100, 5900, 100))
    (tmp_path / "a.tsv").write_text(f"sample\ttrial_type\n{rows}")
    words = (
        "select",
        edf(tmp_path, annotations=()),
        "--downsample 2 --window 0 0.01 --max-order 2 --event-times",
        tmp_path / "a.tsv",
    )
    assert "go (39) or stop (19), or all (--marker)" in cli(*words)[2]
    report = json.loads(cli(*words, "--marker go --json")[1])
    assert report["n_trials"] == 39 and report["settings"]["event_times"][0] == 0.1


def test_stored_settings_keep_their_channels_where_a_struct_numbers_them(tmp_path):
    savemat(
        tmp_path / "a.mat", {"lfp": {"data": X.T, "samplingRate": 1250.0, "channels": [1, 2, 9]}}
    )
    recording = bic.read_recording(tmp_path / "a.mat")
    assert recording.channel_names == ("channel 1", "channel 2", "channel 9")
    assert recording.indices(["ch2", "ch1"]) == [2, 1]


def test_nwb_keeps_a_word_of_two_columns_apart_and_reads_a_table_of_events(tmp_path):
    with pynwb.NWBHDF5IO(nwb(tmp_path), "a") as io:
        file = io.read()
        stimuli = file.create_time_intervals("stimuli", "shown")
        stimuli.add_column("cue", "side")
        stimuli.add_column("goal", "side")
        licks = pynwb.event.EventsTable(name="licks", description="detected")
        for n in range(6):
            sides = {"cue": "left" if n < 1 else "right", "goal": "left" if n >= 2 else "right"}
            stimuli.add_row(start_time=2 + n / 2, stop_time=2.2 + n / 2, **sides)
            licks.add_row(timestamp=2.3 + n / 2)
        file.add_events_table(licks)
        io.write(file)
    recording = bic.read_recording(tmp_path / "a.nwb")
    for by_label in (recording.markers, recording.spans):
        assert [len(by_label[f"stimuli {each} left"]) for each in ("cue", "goal")] == [1, 4]
    assert "stimuli left" in recording.origin.no_events
    assert recording.markers["licks"].tolist() == list(range(1000, 4000, 500))
