"""Ordinary variants of Intan, Plexon, TDT, Spike2 and Axon files."""

import struct

import numpy as np
import pytest

import bic_core as bic
from bic_core.preprocessing.channel_stats import flag_channels
from bic_core.readers.formats.acquisition.intan import pulse_onsets
from bic_core.recording.samples import ArraySamples

from . import system_writers as systems
from .system_writers import COUNTS, EVENT_SAMPLES, NUMBERS, PAUSED_AT, RATE, packed

AMPLIFIERS = [("A-000", 0, 0), ("A-001", 1, 0)]  # name, position, type of signal
STORED = (COUNTS.astype(int) + 32768).astype("<u2")
LINE = np.isin(np.arange(1536), EVENT_SAMPLES).astype("<u2")


def notes_of(recording):
    return " ".join(recording.origin.notes)


def markers_of(recording):
    return {label: at.tolist() for label, at in recording.markers.items()}


def patch(path, offset, layout, *values):
    stored = bytearray(path.read_bytes())
    struct.pack_into(f"<{layout}", stored, offset, *values)
    path.write_bytes(stored)


def text(words):
    return struct.pack("<I", 2 * len(words)) + words.encode("utf-16-le")


def port(channels, size):
    stored = struct.pack("<h", 1) + text("Port A") + text("A")
    stored += struct.pack("<3h", 1, len(channels), 2)
    for name, order, kind in channels:
        stored += text(name) * 2 + packed(size, (0, "4h", order, order, kind, 1))
    return stored


def rhd_header(channels, sensors=0):
    head = packed(48, (0, "Ihhf", 0xC6912702, 2, 0, RATE)) + text("") * 3
    return head + struct.pack("<2h", sensors, 0) + text("n/a") + port(channels, 28)


def rhs_header():
    head = packed(72, (0, "Ihhf", 0xD69127AC, 3, 0, RATE), (60, "f", 1e-6)) + text("") * 3
    return head + bytes(4) + text("n/a") + port(AMPLIFIERS, 30)


def in_blocks(*rows):
    return b"".join(
        part.tobytes() for k in range(12) for part in (np.split(r, 12)[k] for r in rows)
    )


def stimulation():
    """Biphasic pulses of 50 steps on the second channel, then the flag of a settling amplifier."""
    words = np.zeros((2, 1536), "<u2")
    for at in EVENT_SAMPLES:
        words[1, at : at + 3] = 0x100 | 50, 50, 0x2000
    return words


@pytest.mark.parametrize("sensors", [1, 2])
def test_intan_with_temperature_sensors(sensors, tmp_path):
    degrees = [np.full(12, 3700, "<i2")] * sensors
    body = in_blocks(NUMBERS.astype("<i4"), *STORED, *degrees, LINE)
    (tmp_path / "a.rhd").write_bytes(rhd_header([*AMPLIFIERS, ("DIN-00", 0, 4)], sensors) + body)
    recording = bic.read_recording(tmp_path / "a.rhd")
    assert recording.data[:2] == pytest.approx(COUNTS * 0.195)
    assert markers_of(recording) == {"DIN-00 1": EVENT_SAMPLES}


def test_intan_cut_within_a_block_gives_the_whole_blocks(tmp_path):
    path = systems.intan(tmp_path)
    path.write_bytes(path.read_bytes()[:-10])
    recording = bic.read_recording(path)
    assert recording.n_samples == 1536 - 128 and len(recording.origin.losses) == 1


@pytest.mark.parametrize(("name", "said"), [("time.dat", "time.dat"), ("digitalin.dat", "DIN-02")])
def test_intan_without_one_of_its_files(name, said, tmp_path):
    header = systems.split_intan(tmp_path)
    (tmp_path / name).unlink()
    recording = bic.read_recording(header)
    assert recording.data[:2] == pytest.approx(COUNTS * 0.195) and said in notes_of(recording)


def test_an_intan_header_alone_asks_for_its_files(tmp_path):
    (tmp_path / "info.rhd").write_bytes(rhd_header(AMPLIFIERS))
    with pytest.raises(bic.InputError, match=r"needs its \.dat files"):
        bic.read_recording(tmp_path / "info.rhd")


def test_intan_with_a_file_for_each_channel(tmp_path):
    channels = [*AMPLIFIERS, ("A-AUX1", 0, 1), ("DIN-03", 3, 4)]
    (tmp_path / "info.rhd").write_bytes(rhd_header(channels))
    slow = np.arange(384, dtype="<u2")
    files = {"time": NUMBERS.astype("<i4"), "amp-A-000": COUNTS[0], "amp-A-001": COUNTS[1]}
    for name, values in (files | {"aux-A-AUX1": slow.repeat(4), "board-DIN-03": LINE}).items():
        values.tofile(tmp_path / f"{name}.dat")
    recording = bic.read_recording(tmp_path)
    assert recording.data[:2] == pytest.approx(COUNTS * 0.195)
    assert markers_of(recording) == {"DIN-03 1": EVENT_SAMPLES}
    auxiliary = bic.read_recording(tmp_path, variable="250")
    assert auxiliary.data[0] == pytest.approx(slow * 37.4e-6)
    assert auxiliary.breaks.tolist() == [PAUSED_AT // 4]


@pytest.mark.parametrize("layout", ["one file", "each signal", "each channel"])
def test_stimulation_is_a_marker_and_no_signal(layout, tmp_path):
    stamps, words, path = NUMBERS.astype("<i4"), stimulation(), tmp_path / "info.rhs"
    files = {
        "one file": {},
        "each signal": {"time": stamps, "amplifier": COUNTS.T, "stim": words.T},
        "each channel": {"amp-A-000": COUNTS[0], "amp-A-001": COUNTS[1], "stim-A-001": words[1]},
    }[layout]
    for name, values in files.items():
        values.tofile(tmp_path / f"{name}.dat")
    if files:
        path.write_bytes(rhs_header())
    else:
        (path := tmp_path / "a.rhs").write_bytes(rhs_header() + in_blocks(stamps, *STORED, *words))
    recording = bic.read_recording(path)
    assert markers_of(recording) == {"A-001_STIM": EVENT_SAMPLES}
    assert np.flatnonzero([flags.usable for flags in flag_channels(recording)]).tolist() == [0, 1]
    assert recording.indices(None) == [0, 1]
    current = recording.data[recording.index("A-001_STIM")]
    assert current[99:103] == pytest.approx([0, -50e-6, 50e-6, 0])


@pytest.mark.parametrize(
    "shape", [[-1, 1], [-1, -1, 0, 0, 1, 1], [1, -2, 1], [-1], [1, 1]], ids=str
)
def test_a_pulse_of_any_shape_is_one_marker(shape):
    """At 30 kHz, in a train so fast that the next pulse could pass for a second phase."""
    currents = np.zeros((2100, 1200))  # so many channels that a pulse lies across two reads
    for at in (993, 1023, 1053):
        currents[7, at : at + len(shape)] = shape
    assert pulse_onsets(ArraySamples(currents), 30000)[7].tolist() == [993, 1023, 1053]


@pytest.mark.parametrize(("spike_bits", "slow_bits"), [(12, 16), (16, 12), (12, 12)])
def test_plexon_signals_go_by_their_own_bit_depth(spike_bits, slow_bits, tmp_path):
    patch(path := systems.plexon(tmp_path), 202, "BB", spike_bits, slow_bits)
    assert bic.read_recording(path).data == pytest.approx(COUNTS * (8192 / 2 ** (slow_bits - 1)))


def sev(path, channel, values):
    """At 2 ** (2 - 12) * 25 MHz / 24."""
    fields = (8, "3sB4s4HBBH", b"SEV", 3, b"Raw1", channel, 2, 2, 0, 2, 24, 2)
    path.write_bytes(packed(40, fields) + values.tobytes())
    return path


@pytest.mark.parametrize("ending", [".Tdx", ".Tbk"])
def test_tdt_without_a_file_that_holds_nothing_needed(ending, tmp_path):
    (index := systems.tdt(tmp_path)).with_suffix(ending).unlink()
    recording = bic.read_recording(index)
    assert np.array_equal(recording.data, COUNTS)
    assert markers_of(recording) == {"Tick 3": EVENT_SAMPLES}


def test_tdt_samples_that_the_index_does_not_list(tmp_path):
    index = systems.tdt(tmp_path)
    rows = np.fromfile(index, "V40")
    index.write_bytes(b"".join(bytes(r) for r in rows if bytes(r)[8:12] not in (b"LFP1", b"Wav1")))
    for name in ("tank_block.tev", "tank_block_Wav1_Ch1.sev"):
        (tmp_path / name).unlink()
    with pytest.raises(bic.InputError, match=r"supply the \.sev files"):
        bic.read_recording(index)
    for c in range(2):
        sev(tmp_path / f"tank_block_LFP1_Ch{c + 1}.sev", c + 1, np.tile(COUNTS[c], 3))
    recording = bic.read_recording(tmp_path)
    assert np.array_equal(recording.data, np.tile(COUNTS, 3))
    assert recording.sampling_rate == RATE  # the .Tbk's, not the header's
    assert markers_of(recording) == {"Tick 3": [2100, 3224]}
    assert "Wav1" in recording.origin.losses[0]


def test_packed_tdt_stores_are_named_and_not_misread(tmp_path):
    settings = systems.tdt(tmp_path).with_suffix(".Tbk")
    stated = b"DataFormat;TYPE=T;VALUE="
    settings.write_bytes(settings.read_bytes().replace(stated + b"2", stated + b"8", 1))
    recording = bic.read_recording(tmp_path)
    assert recording.channel_names == ("Wav1 1",)
    assert "LFP1 are in TDT's packed format" in recording.origin.losses[0]


def test_sev_files_alone_with_a_second_hour(tmp_path):
    for c in range(2):
        sev(tmp_path / f"tank_block_Raw1_ch{c + 1}.sev", c + 1, COUNTS[c, :1000])
        sev(tmp_path / f"tank_block_Raw1_ch{c + 1}-1h.sev", c + 1, COUNTS[c, 1000:])
    (tmp_path / "Raw1_log.txt").write_text(
        "gap detected. last saved sample: 5, new saved sample: 9"
    )
    recording = bic.read_recording(tmp_path)
    assert np.array_equal(recording.data, COUNTS)
    assert recording.channel_names == ("Raw1 1", "Raw1 2")
    assert recording.sampling_rate == pytest.approx(1017.2526)
    lost_samples, no_index = recording.origin.losses
    assert "Raw1" in lost_samples and ".tsq" in no_index


def spike2_level(folder, seconds, starts_low):
    """The event channel, whose one block ends the file, becomes a level channel."""
    path = systems.spike2(folder)
    ticks = np.round(np.multiply(seconds, 1e5)).astype("<i4")
    block = struct.pack("<4i2h", -1, -1, ticks[0], ticks[-1], 3 + 256 * starts_low, len(ticks))
    path.write_bytes(path.read_bytes()[:-28] + block + ticks.tobytes())
    patch(path, 512 + 2 * 140 + 122, "BxB", 4, starts_low)
    return path


@pytest.mark.parametrize(
    ("seconds", "starts_low", "ends"),
    [
        ([2.1, 2.15, 5.2, 5.25], True, [150, 1274]),
        ([2.05, 2.1, 2.15, 5.2, 5.25], False, [50, 150, 1274]),  # begun during a pulse
        ([2.1, 2.15, 5.2, 5.25], False, [150, 1274]),  # a line that rests high
        ([2.1, 4, 5.2], True, []),  # a pulse that ends in the pause
    ],
)
def test_a_spike2_level_pulse_is_one_event(seconds, starts_low, ends, tmp_path):
    recording = bic.read_recording(spike2_level(tmp_path, seconds, starts_low))
    assert markers_of(recording)["stim"] == EVENT_SAMPLES
    assert markers_of(recording).get("stim end", []) == ends
    assert ("rests high" in notes_of(recording)) == (not starts_low and len(seconds) == 4)


def test_axon_times_that_count_the_samples_of_all_channels(tmp_path):
    path = systems.axon(tmp_path)
    patch(path, 130, "f", 0)
    for k, seconds in enumerate(systems.EVENT_SECONDS):
        patch(path, 12 * 512 + 64 * k, "i", round(2 * RATE * seconds))
    for k, (seconds, _) in enumerate(systems.STRETCHES):
        patch(path, path.stat().st_size - 16 + 8 * k, "i", round(2 * RATE * seconds))
    recording = bic.read_recording(path)
    assert markers_of(recording) == {"Tag drug": EVENT_SAMPLES}
    assert recording.clock == pytest.approx(np.array([[0, 2], [PAUSED_AT, 5]]))
