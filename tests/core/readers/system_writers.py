"""Files as acquisition systems write them. Each holds COUNTS at RATE, and says what one count is."""

import json
import struct

import numpy as np

RATE = 1000
COUNTS = np.random.default_rng(1).integers(-2000, 2000, (2, 1536)).astype("<i2")
PAUSED_AT, START, RESUMED = 1024, 2.0, 5.0  # a sample; seconds on the file's clock
EVENT_SECONDS, EVENT_SAMPLES = [2.1, 5.2], [100, 1224]
STRETCHES = [(START, COUNTS[:, :PAUSED_AT]), (RESUMED, COUNTS[:, PAUSED_AT:])]
NUMBERS = np.concatenate([int(at * RATE) + np.arange(part.shape[1]) for at, part in STRETCHES])


def packed(size, *fields):
    """``size`` bytes, with each (offset, format, values...) filled in."""
    block = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into(f"<{layout}", block, offset, *values)
    return bytes(block)


def open_ephys(folder, old=False, recording="Record Node 101/experiment1/recording1", more=()):
    """``more`` are further streams, as (name, rate, counts)."""
    root, entries = folder / recording, []
    numbers = "timestamps.npy" if old else "sample_numbers.npy"
    for name, rate, counts in [("Board", RATE, COUNTS), *more]:
        (stream := root / "continuous" / name).mkdir(parents=True)
        counts.T.tofile(stream / "continuous.dat")
        channels = [
            {"channel_name": f"CH{c}", "bit_volts": 0.195, "units": "uV"}
            for c in range(len(counts))
        ]
        entries.append({"folder_name": f"{name}/", "sample_rate": rate, "channels": channels})
    np.save(root / "continuous/Board" / numbers, NUMBERS)
    (ttl := root / "events/Board/TTL").mkdir(parents=True)
    np.save(ttl / numbers, [2100, 2150, 4000, 4050, 5200, 5250])  # the second is in the pause
    np.save(ttl / ("channel_states.npy" if old else "states.npy"), np.int16([3, -3] * 3))
    events = [{"folder_name": "Board/TTL/", "sample_rate": RATE}]
    (root / "structure.oebin").write_text(json.dumps({"continuous": entries, "events": events}))
    (root.parents[1] / "settings.xml").write_text("<SETTINGS/>")
    return root / "structure.oebin"


def old_open_ephys(folder):
    return open_ephys(folder, old=True)


def spikeglx(folder, name, counts, **meta):
    counts.T.tofile(folder / f"{name}.bin")
    lines = [f"{key}={value}\n" for key, value in {"nSavedChans": len(counts), **meta}.items()]
    (folder / f"{name}.meta").write_text("".join(lines))
    return folder / f"{name}.meta"


def ncs(path, counts, numbers=NUMBERS, rate=RATE, inverted=False, name=None):
    layout = [("at", "<u8"), ("ids", "<u4", 2), ("valid", "<u4"), ("samples", "<i2", 512)]
    records = np.zeros(len(counts) // 512, layout)
    records["at"], records["valid"] = numbers[: len(counts) : 512] * 1e6 / rate, 512
    records["samples"] = counts.reshape(-1, 512)
    header = (
        f"######## Neuralynx Data File Header\r\n-AcqEntName {name or path.stem}\r\n-ADChannel 0\r\n"
        f"-SamplingFrequency {rate}\r\n-ADBitVolts 0.0000005\r\n-InputInverted {inverted}\r\n"
    )
    path.write_bytes(header.encode().ljust(16384, b"\0") + records.tobytes())
    return path


def ttl_events(path, changes):
    """``changes`` are (seconds, port, word)."""
    text = "TTL Input on AcqSystem1_0 board 0 port {} value (0x{:04X})."
    events = [
        packed(
            184,
            (6, "Q", round(at * 1e6)),
            (16, "H", word),
            (56, "128s", text.format(port, word).encode()),
        )
        for at, port, word in changes
    ]
    path.write_bytes(b"########".ljust(16384, b"\0") + b"".join(events))


def neuralynx(folder):
    pulses = [(at + late, 0, word) for at in EVENT_SECONDS for late, word in ((0, 4), (0.05, 0))]
    ttl_events(folder / "Events.nev", pulses)
    ncs(folder / "CSC2.ncs", -COUNTS[1], inverted=True)
    return ncs(folder / "CSC1.ncs", COUNTS[0])


def nsx(path, period, stretches):
    n = len(stretches[0][1])
    stored = packed(
        314,
        (0, "8sBBI", b"NEURALCD", 2, 3, 314 + 66 * n),
        (286, "II", period, 30000),
        (310, "I", n),
    )
    for c in range(n):
        ranges = (22, "4h16s", -32764, 32764, -8191, 8191, b"uV")
        stored += packed(66, (0, "2sH16s", b"CC", c + 1, b"e%d" % c), ranges)
    for at, part in stretches:
        stored += struct.pack("<BII", 1, int(at * 30000), part.shape[1]) + part.T.tobytes()
    path.write_bytes(stored)
    return path


def nev(path, changes, version=(2, 3), ticks=30000):
    """``changes`` are the digital port's (seconds, word)."""
    size, stamp = (104, "I") if version[0] < 3 else (108, "Q")
    kind = b"NEURALEV" if version[0] < 3 else b"BREVENTS"
    basic = (0, "8sBBHIIII8H", kind, *version, 1, 368, size, ticks, 30000, 2020, 1, 3, 1, *[0] * 4)
    stored = packed(336, basic, (332, "I", 1))
    stored += packed(32, (0, "8sHBBH", b"NEUEVWAV", 1, 1, 1, 250), (21, "BH", 2, 48))
    for at, word in changes:
        stored += packed(size, (0, f"{stamp}HBBH", round(at * ticks), 0, 1, 0, word))
    path.write_bytes(stored)


def stamped_nsx(path, seconds):
    """Specification 3.0 with a time stamp in nanoseconds on each sample, for one channel at 1000 Hz."""
    head = packed(314, (0, "8sBBI", b"BRSMPGRP", 3, 0, 380), (286, "II", 30, 10**9), (310, "I", 1))
    head += packed(
        66, (0, "2sH16s", b"CC", 1, b"e0"), (22, "4h16s", -32764, 32764, -8191, 8191, b"uV")
    )
    packets = np.ones(len(seconds), [("flag", "u1"), ("at", "<u8"), ("n", "<u4"), ("x", "<i2")])
    packets["at"] = np.round(seconds * 1e9)
    path.write_bytes(head + packets.tobytes())
    return path


def blackrock(folder):
    pulses = [(at + late, word) for at in EVENT_SECONDS for late, word in ((0, 7), (0.05, 0))]
    nev(folder / "a.nev", pulses)
    return nsx(folder / "a.ns2", 30, STRETCHES)


def spike2(folder):
    """A tick is 10 µs. The second channel is converted a little later, and ends one sample short."""
    head = packed(512, (0, "h", 6), (20, "hh", 10, 1), (30, "h", 3), (44, "d", 1e-6))
    body, ticks = b"", np.round(np.multiply(EVENT_SECONDS, 1e5)).astype("<i4")
    for c, title in enumerate([b"\1a", b"\1b", b"\4stim"]):
        blocks = [(ticks[0], ticks[-1], ticks)]
        if c < 2:
            parts = [
                (int(at * 1e5) + 20 * c, np.append(part[c], part[c, : 1 - c]))
                for at, part in STRETCHES
            ]
            blocks = [(at, at + 100 * (len(values) - 1), values) for at, values in parts]
        scale = (124, "ff6s", 6553.6 / 4, 0, [b"\2mV", b"\1%", b""][c])
        place = (6, "iih", 1024 + len(body), 0, len(blocks))
        head += packed(140, place, (102, "ih10sfB", 100, c, title, RATE, 1 if c < 2 else 3), scale)
        for first, last, values in blocks:
            following = 1024 + len(body) + 20 + values.nbytes
            body += (
                struct.pack("<4i2h", -1, following, first, last, c, len(values)) + values.tobytes()
            )
    (folder / "a.smr").write_bytes(head.ljust(1024, b"\0") + body)
    return folder / "a.smr"


def plexon(folder):
    """With data blocks of unequal length."""
    counts = (136, "12i", 40000, 0, 1, 2, 32, 8, 2020, 1, 1, 0, 0, 0)
    stored = packed(7504, (0, "4si", b"PLEX", 106), counts, (202, "BBHH", 16, 16, 3000, 8192))
    stored += packed(296, (0, "32si", b"Lever", 1))
    for c in range(2):
        stored += packed(296, (0, "32s5i", b"FP0%d" % c, c, RATE, 1, 1, 1))
    blocks = [(at, 4, 1, COUNTS[0, :0]) for at in EVENT_SECONDS]
    for low, high in [(0, 300), (300, 1024), (1024, 1100), (1100, 1536)]:
        blocks += [(NUMBERS[low] / RATE, 5, c, COUNTS[c, low:high]) for c in range(2)]
    blocks.append((6, 4, 1, COUNTS[0, :0]))  # after the last sample
    for at, kind, channel, values in sorted(blocks, key=lambda block: block[0]):
        stored += struct.pack("<HHI4H", kind, 0, round(at * 40000), channel, 0, 1, len(values))
        stored += values.tobytes()
    (folder / "a.plx").write_bytes(stored)
    return folder / "a.plx"


def intan(folder, split=False):
    def text(words):
        return struct.pack("<I", 2 * len(words)) + words.encode("utf-16-le")

    head = packed(48, (0, "Ihhf", 0xC6912702, 2, 0, RATE)) + text("") * 3 + bytes(4) + text("n/a")
    head += struct.pack("<h", 1) + text("Port A") + text("A") + struct.pack("<3h", 1, 3, 2)
    for name, order, kind in [("A-000", 0, 0), ("A-001", 1, 0), ("DIN-02", 2, 4)]:
        head += text(name) * 2 + packed(28, (0, "4h", order, order, kind, 1))
    digital = 4 * np.isin(np.arange(1536), EVENT_SAMPLES).astype("<u2")
    if split:
        for name, values in [
            ("time", NUMBERS.astype("<i4")),
            ("amplifier", COUNTS.T),
            ("digitalin", digital),
        ]:
            values.tofile(folder / f"{name}.dat")
    else:
        rows = [NUMBERS.astype("<i4"), *(COUNTS.astype(int) + 32768).astype("<u2"), digital]
        head += b"".join(row[at : at + 128].tobytes() for at in range(0, 1536, 128) for row in rows)
    path = folder / ("info.rhd" if split else "a.rhd")
    path.write_bytes(head)
    return path


def split_intan(folder):
    return intan(folder, split=True)


def tdt(folder):
    """The store LFP1 is in the .tev, and the faster Wav1 in a .sev."""
    began, notes, data, sev = 1.6e9, "", b"", bytes(40)
    rows = [(0, 0, b"", 0, 0, 0, 0, 0, 0), (10, 0x8801, b"\1", 0, 0, began, 0, 0, 0)]
    for name, kind, n, rate in [
        ("LFP1", 0x8101, 2, RATE),
        ("Wav1", 0x8111, 1, 2000),
        ("Tick", 0x101, 1, 0),
    ]:
        store = {"StoreName": name, "HeadName": name, "Enabled": 1, "CircType": 0, "NumChan": n}
        store |= {
            "StrobeMode": 0,
            "TankEvType": kind,
            "NumPoints": 256,
            "DataFormat": 2,
            "SampleFreq": rate,
        }
        notes += "[STOREHDRITEM]" + "".join(
            f"NAME={k};TYPE=T;VALUE={v};\n" for k, v in store.items()
        )
    for at in range(0, 1536, 256):
        for c in range(2):
            rows.append(
                (138, 0x8101, b"LFP1", c + 1, 0, began + START + at / RATE, len(data), 2, RATE)
            )
            data += COUNTS[c, at : at + 256].tobytes()
        rows.append((138, 0x8111, b"Wav1", 1, 0, began + START + at / 2000, len(sev), 2, 2000))
        sev += (-COUNTS[0, at : at + 256]).tobytes()
    three = np.float64(3).view(np.int64)
    rows += [
        (10, 0x101, b"Tick", 0, 0, began + START + at / RATE, three, 4, 0) for at in EVENT_SAMPLES
    ]
    rows.append((10, 0x8801, b"\2", 0, 0, began + 4, 0, 0, 0))
    index = b"".join(struct.pack("<ii4sHHdqif", *row) for row in rows)
    files = {
        ".tsq": index,
        ".tev": data,
        ".Tbk": notes.encode() + b"[USERNOTEDELIMITER]",
        ".Tdx": b"",
    }
    for ending, stored in (files | {"_Wav1_Ch1.sev": sev}).items():
        (folder / f"tank_block{ending}").write_bytes(stored)
    return folder / "tank_block.tsq"


def axon(folder, stretches=STRETCHES):
    """ABF 1, whose times are in units of 100 µs here."""
    data = b"".join(part.T.tobytes() for _, part in stretches)
    data += bytes(-len(data) % 512)
    sweeps = b"".join(struct.pack("<ii", round(at * 1e4), part.size) for at, part in stretches)
    tags = b"".join(struct.pack("<i56shh", round(at * 1e4), b"drug", 1, 0) for at in EVENT_SECONDS)
    ones = [(at, "16f", *[1] * 16) for at in (730, 922, 1050)]
    head = packed(
        6144,
        (0, "4sfhi", b"ABF ", 1.83, 5, sum(part.size for _, part in stretches)),
        (40, "3i", 13, 12, 2),
        (92, "ii", 13 + len(data) // 512, len(stretches)),
        (120, "hf", 2, 1e6 / RATE / 2),
        (130, "f", 100),
        (244, "f", 8192),
        (252, "i", 32768),
        (410, "16h", 0, 1, *[-1] * 14),
        (442, "10s10s", b"Vm".ljust(10), b"Im".ljust(10)),
        *ones,
    )
    (folder / "a.abf").write_bytes(head + tags.ljust(512, b"\0") + data + sweeps)
    return folder / "a.abf"


# writer: the size of a count, and the label of the events
SYSTEMS = {
    open_ephys: (0.195, "TTL 3"),
    old_open_ephys: (0.195, "TTL 3"),
    neuralynx: (0.5, "TTL 4"),
    blackrock: (0.25, "digital_input_port 7"),
    spike2: (0.25, "stim"),
    plexon: (0.25, "Lever"),
    intan: (0.195, "DIN-02 1"),
    split_intan: (0.195, "DIN-02 1"),
    tdt: (1, "Tick 3"),
    axon: (0.25, "Tag drug"),
}
