"""Digital words and clocks, as real systems write them."""

import json

import mne
import numpy as np
import pytest

import bic_core as bic
from bic_core.pipeline.first_settings import marker_offers
from bic_core.pipeline.stages import Pipeline
from bic_core.recording.file_clock import STAMPS_AT_ONCE, Clock

from . import system_writers as systems

N = 120 * 512
NOISE = np.random.default_rng(0).integers(-2000, 2000, (2, N)).astype("<i2")
ONSETS = 700 + np.cumsum(np.random.default_rng(1).integers(400, 750, 100))
SQUARE = (np.arange(N) % 1000 >= 500).astype("<i2")
BOARD = {"niSampRate": 1000, "niAiRangeMax": 5, "snsMnMaXaDw": "0,0,2,1"}


def pulses(onsets=ONSETS, length=20):
    return np.isin(np.arange(N), np.add.outer(onsets, np.arange(length))).astype("<i2")


def offered(recording):
    labels = (each.rule["marker"] for each in marker_offers(Pipeline(recording)))
    return {label: recording.markers[label].tolist() for label in labels}


def board(folder, word):
    counts = np.vstack([NOISE, word]).astype("<i2")
    return bic.read_recording(systems.spikeglx(folder, "run.nidq", counts, **BOARD))


def test_a_probes_sync_wave_is_named_and_never_offered(tmp_path):
    meta = {"imSampRate": 1000, "imAiRangeMax": 0.6, "snsApLfSy": "0,2,1"}
    counts = np.vstack([NOISE, 64 * SQUARE])
    recording = bic.read_recording(systems.spikeglx(tmp_path, "run.imec0.lf", counts, **meta))
    assert offered(recording) == {}
    assert len(recording.markers["SY0 64"]) == len(recording.markers["SY0 bit 6 (clock)"]) == 61
    assert any("SY0 bit 6 looks like a clock" in note for note in recording.origin.notes)


@pytest.mark.parametrize("resting", [0, 0xF0, -0x8000])
def test_stimuli_beside_a_sync_line_get_a_marker_of_their_own(tmp_path, resting):
    recording = board(tmp_path, resting + SQUARE.astype(int) + 2 * pulses())
    assert offered(recording) == {"XD0 bit 1": ONSETS.tolist()}
    assert {f"XD0 {resting + 3}", "XD0 bit 0 (clock)"} <= recording.markers.keys()


def test_a_line_that_rests_high_starts_where_it_falls(tmp_path):
    recording = board(tmp_path, SQUARE + 4 * (1 - pulses()))
    assert offered(recording) == {"XD0 bit 2": ONSETS.tolist()}


def test_codes_stay_codes(tmp_path):
    recording = board(tmp_path, 3 * pulses(ONSETS[::2]) + 6 * pulses(ONSETS[1::2]))
    assert offered(recording) == {"XD0 3": ONSETS[::2].tolist(), "XD0 6": ONSETS[1::2].tolist()}
    assert recording.markers["XD0 bit 1"].tolist() == ONSETS.tolist()


def test_a_regular_stimulus_is_no_clock_but_a_camera_is(tmp_path):
    regular = np.arange(500, N - 100, 1000)
    recording = board(tmp_path, pulses(regular) + 2 * (np.arange(N) % 33 < 3))
    assert offered(recording) == {"XD0 bit 0": regular.tolist()}


def test_a_trigger_column_of_a_table_is_decoded_alike(tmp_path):
    table = np.column_stack([np.arange(N) / 1000, *NOISE, SQUARE + 2 * pulses()])
    np.savetxt(tmp_path / "a.csv", table, "%.7g", ",", header="time,a,b,trigger", comments="")
    assert offered(bic.read_recording(tmp_path / "a.csv")) == {"trigger bit 1": ONSETS.tolist()}


@pytest.mark.parametrize("resting", [0, 0xFF00])
def test_blackrock_opens_on_the_onsets_of_long_pulses(tmp_path, resting):
    changes = [
        ((at + late) / 1000, resting + bit) for at in ONSETS for late, bit in ((0, 1), (200, 0))
    ]
    systems.nev(tmp_path / "a.nev", changes)
    recording = bic.read_recording(systems.nsx(tmp_path / "a.ns2", 30, [(0, NOISE)]))
    assert list(offered(recording).values()) == [ONSETS.tolist()]
    assert recording.markers[f"digital_input_port {resting}"].tolist() == (ONSETS + 200).tolist()


@pytest.mark.parametrize("drift", [20e-6, -20e-6])
def test_blackrock_markers_go_by_each_samples_own_stamp(tmp_path, drift):
    seconds = 100 + np.arange(600_000) / 1000 * (1 + drift)
    at = [1000, 200_000, 400_000, 599_000]
    changes = [(seconds[each] + late, word) for each in at for late, word in ((0, 1), (0.01, 0))]
    systems.nev(tmp_path / "a.nev", changes, (3, 0), 10**9)
    recording = bic.read_recording(systems.stamped_nsx(tmp_path / "a.ns2", seconds))
    assert recording.markers["digital_input_port 1"].tolist() == at


def test_stamps_are_followed_across_blocks_and_pauses():
    stamps = np.arange(3 * STAMPS_AT_ONCE) * 1.001e-3
    stamps[STAMPS_AT_ONCE + 50 :] += 10
    clock = Clock(np.zeros(1), stamps[:1], np.array([len(stamps)]), 1000, lambda a, b: stamps[a:b])
    at = np.array([0, STAMPS_AT_ONCE - 1, STAMPS_AT_ONCE, 2 * STAMPS_AT_ONCE, len(stamps) - 1])
    for off in (-0.0004, 0.0004):
        assert clock.place(stamps[at] + off).tolist() == at.tolist()
    unrecorded = [-1, stamps[STAMPS_AT_ONCE + 49] + 5, 1e6, np.nan]
    assert not len(clock.place(unrecorded))
    assert clock.samples_at(unrecorded[:3], nearest=True).tolist() == [
        0,
        STAMPS_AT_ONCE + 50,
        len(stamps),
    ]


def test_neuralynx_ports_stay_apart_and_names_keep_their_spaces(tmp_path):
    other = np.arange(700, N - 700, 997)
    changes = [
        ((at + late) / 1000, port, word)
        for port, onsets in enumerate((ONSETS, other))
        for at in onsets
        for late, word in ((0, 1), (10, 0))
    ]
    systems.ttl_events(tmp_path / "Events.nev", sorted(changes))
    recording = bic.read_recording(
        systems.ncs(tmp_path / "a.ncs", NOISE[0], np.arange(N), name="L2 - E6")
    )
    assert offered(recording) == {"TTL 1 port 0": ONSETS.tolist(), "TTL 1 port 1": other.tolist()}
    assert len(recording.markers["TTL 1"]) == len(ONSETS) + len(other)
    assert recording.channel_names == ("L2 - E6",)


@pytest.mark.parametrize(("channel", "record"), [(1, 0), (1, 20), (0, 20)])
@pytest.mark.slow
def test_a_record_that_one_neuralynx_channel_lacks_is_missing(tmp_path, channel, record):
    expected = NOISE * 0.5
    expected[channel, 512 * record : 512 * (record + 1)] = np.nan
    for c, kept in enumerate(np.isfinite(expected)):
        systems.ncs(tmp_path / f"CSC{c + 1}.ncs", NOISE[c, kept], np.flatnonzero(kept))
    assert bic.read_recording(tmp_path).data == pytest.approx(expected, nan_ok=True)


def test_real_neuralynx_files(public):
    recording = bic.read_recording(public("ripples_ncs"))
    assert recording.channel_names == ("L2 - E6", "L2 - E13", "L2 - E15")
    assert (recording.n_samples, recording.sampling_rate) == (325632, 32000)
    first = recording.data[0]
    assert (first.mean(), first.std()) == pytest.approx((-11.071, 260.794), abs=1e-3)


def test_a_later_probe_has_no_gain_in_its_table(tmp_path):
    meta = {"imSampRate": 30000, "imAiRangeMax": 0.67, "imMaxInt": 2048, "snsApLfSy": "2,0,0"}
    meta |= {
        "imDatPrb_type": 3020,
        "imChan0apGain": 100,
        "~imroTbl": "(3020,2)(0 0 0 2 0)(1 0 0 2 1)",
    }
    recording = bic.read_recording(systems.spikeglx(tmp_path, "run.imec0.ap", NOISE, **meta))
    assert recording.data == pytest.approx(NOISE * 0.67e6 / 2048 / 100)


def test_open_ephys_sync_is_passed_over_and_an_unsynchronised_device_gets_a_note(tmp_path):
    header = systems.open_ephys(tmp_path, more=[("Probe", 500, NOISE[:1, :20_000])])
    np.save(header.parent / "continuous/Probe/sample_numbers.npy", 90_000 + np.arange(20_000))
    (ttl := header.parent / "events/Probe/TTL").mkdir(parents=True)
    np.save(ttl / "sample_numbers.npy", 90_000 + np.arange(0, 20_000, 250))
    np.save(ttl / "states.npy", np.int16([1, -1] * 40))
    structure = json.loads(header.read_text())
    structure["events"].append({"folder_name": "Probe/TTL/", "sample_rate": 500})
    header.write_text(json.dumps(structure))
    recording = bic.read_recording(header, variable="Probe")
    assert offered(recording) == {} and len(recording.markers["TTL 1"]) == 40
    assert recording.markers["TTL 3"].tolist() == [50, 1000, 1600]
    assert any("not synchronised" in note for note in recording.origin.notes)


def from_stim_channel(word, rate=1000):
    info = mne.create_info(["a", "b", "STI"], rate, ["eeg", "eeg", "stim"])
    return bic.read_recording(mne.io.RawArray(np.vstack([NOISE, word]), info, verbose="error"))


def repeated(words, onsets=ONSETS):
    channel = np.zeros(N, int)
    channel[np.add.outer(onsets, np.arange(len(words)))] = words
    return channel


def codes_of(recording):
    return {
        int(label.split()[1]): at.tolist()
        for label, at in recording.markers.items()
        if "bit" not in label
    }


@pytest.mark.parametrize("door", ["MNE", "table", "board"])
def test_a_code_that_a_port_shows_while_it_settles_is_no_event(door, tmp_path):
    fours, settling, clean = ONSETS[::2], ONSETS[1::4], ONSETS[3::4]
    word = 4 * pulses(fours) + 5 * pulses(clean) + repeated([4] + [5] * 19, settling)
    if door == "table":
        table = np.column_stack([np.arange(N) / 1000, *NOISE, word])
        np.savetxt(tmp_path / "a.csv", table, "%.7g", ",", header="time,a,b,trigger", comments="")
        recording = bic.read_recording(tmp_path / "a.csv")
    else:
        recording = from_stim_channel(word) if door == "MNE" else board(tmp_path, word)
    assert codes_of(recording) == {4: fours.tolist(), 5: sorted([*clean, *settling + 1])}
    assert any("25 transitions, where the channel shows 4 " in n for n in recording.origin.notes)


@pytest.mark.parametrize(
    ("words", "offsets", "n_transitions"),
    [
        ([4], {4: 0}, 0),
        ([4, 5], {4: 0, 5: 1}, 0),
        ([1, 3, 7], {1: 0, 3: 1, 7: 2}, 0),
        ([4, 4, 5, 5], {4: 0, 5: 2}, 0),
        ([8, 3, 3], {8: 0}, 0),
        ([1, 1, 9, 1, 1], {1: 0, 9: 2}, 0),
        ([5, 5, 4], {5: 0}, 0),
        ([1, 3, 7, 7], {7: 2}, 2),
        ([2, 5, 5], {5: 1}, 1),
        ([1, 1, 3, 2, 2], {1: 0, 2: 3}, 1),
    ],
    ids=str,
)
def test_only_a_word_between_its_neighbours_is_a_transition(words, offsets, n_transitions):
    recording = from_stim_channel(repeated(words))
    assert codes_of(recording) == {code: (ONSETS + n).tolist() for code, n in offsets.items()}
    notes = [note for note in recording.origin.notes if "transition" in note]
    assert len(notes) == bool(n_transitions)
    assert all(f" {n_transitions * len(ONSETS)} " in note for note in notes)


def test_one_sample_of_a_slow_recording_is_an_event():
    assert codes_of(from_stim_channel(repeated([4, 5, 5]), rate=1)).keys() == {4, 5}
