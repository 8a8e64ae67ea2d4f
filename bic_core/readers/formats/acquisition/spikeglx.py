"""Read SpikeGLX's .meta header and flat .bin file. A probe has an .ap and an .lf pair.

Neo's reader is not used: it takes a whole folder at once, and needs SpikeGLX's own file names, the
stated file size and keys that say nothing of the signal.
"""

import re
from pathlib import Path

import numpy as np

from ....recording.recording import TRIGGER, Recording
from ....recording.samples import FormatError
from ...files.companions import beside, check_channel_count, companion
from ...options import ReadOptions
from .streams import Stream, read_interleaved, recording_of

Meta = dict[str, str]
Channel = tuple[str, str, float]  # name, unit, and units per count
# Neuropixels 2.0 has no gain to set. By probe type: its gain, and the largest count.
FIXED_GAINS = dict.fromkeys(("21", "24"), (80, 8192)) | dict.fromkeys(
    ("2003", "2004", "2013", "2014", "2020", "2021"), (100, 2048)
)
# Only the Neuropixels 1.0 family lists gains in its table. Later ones hold a reference there.
GAINS_BY_SITE = re.compile(r"0|1\d{3}")
# For headers without a muxTbl: the turns in which a probe type samples its sites, two neighbours at
# a time. The 128-channel types 1200 to 1221 are wired otherwise.
TURNS = {re.compile(r"0|1[013]\d\d"): 12, re.compile(r"2[14]|20[012]\d"): 16}


def read(path: Path, options: ReadOptions) -> Recording:
    header = companion(path, f"{path.stem}.meta")
    streams = [_build_stream(header, companion(header, f"{header.stem}.bin"), preferred=True)]
    probe, _, band = header.stem.rpartition(".")
    if other := {"ap": "lf", "lf": "ap"}.get(band.lower()):
        meta, data = (beside(header, f"{probe}.{other}.{ending}") for ending in ("meta", "bin"))
        if meta and data:
            streams.append(_build_stream(meta, data, preferred=False))
    return recording_of("SpikeGLX", streams, options)


def _build_stream(header: Path, data: Path, preferred: bool) -> Stream:
    lines = (line.partition("=") for line in header.read_text("utf-8-sig", "replace").splitlines())
    meta = {key.strip("~ "): value.strip() for key, _, value in lines}
    device = next((each for each in ("im", "ni", "ob") if f"{each}SampRate" in meta), "")
    rate, n_channels = float(meta[f"{device}SampRate"]), int(meta["nSavedChans"])
    check_channel_count(n_channels)
    channels = _probe_channels(meta) if device == "im" else _board_channels(meta, device)
    if len(channels) != n_channels:
        raise FormatError("the channel counts disagree")
    names, units, gains = zip(*channels, strict=True)
    if len(mapped := _parse_table(meta, "snsChanMap")[1:]) == n_channels:
        names = tuple(entry[0] for entry in mapped)
    samples, notes = read_interleaved(data, gains, int(meta.get("fileSizeBytes") or 0))
    if "" in units:
        notes += (f"{header.name} states no gain, so the samples are in counts.",)
    site_map = _parse_table(meta, "snsGeomMap") or _parse_table(meta, "snsShankMap")
    sites = site_map[1:]  # last field: in use
    return Stream(
        name=header.stem.rpartition(".")[2],
        samples=samples,
        rate=rate,
        channel_names=names,
        units=units,
        firsts=np.zeros(1, np.int64),
        starts=np.array([int(meta.get("firstSample") or 0) / rate]),
        bad_channels=[name for name, site in zip(names, sites, strict=False) if site[-1] == "0"],
        skews=_sampling_skews(meta, n_channels) if device == "im" else (),
        notes=notes,
        preferred=preferred,
    )


def _parse_table(meta: Meta, key: str) -> list[list[str]]:
    """Split ``(a,b)(c d)`` into rows of fields. The first row is a heading."""
    return [re.split("[ ,;:]", row) for row in re.findall(r"\(([^()]*)\)", meta.get(key, ""))]


def _parse_counts(text: str) -> list[int]:
    counts = [int(count) for count in text.split(",")]
    check_channel_count(sum(map(abs, counts)))
    return counts


def _board_channels(meta: Meta, device: str) -> list[Channel]:
    """Describe the channels of an NI card or a OneBox: analogue inputs, then digital words."""
    key, kinds = ("snsMnMaXaDw", "MN MA XA XD") if device == "ni" else ("snsXaDwSy", "XA XD SY")
    volts = float(meta[f"{device}AiRangeMax"]) / float(meta.get(f"{device}MaxInt", 32768))
    return [
        (f"{kind}{n}", TRIGGER, 1.0)
        if kind in ("XD", "SY")
        else (f"{kind}{n}", "V", volts / float(meta.get(f"ni{kind}Gain", 1)))
        for kind, count in zip(kinds.split(), _parse_counts(meta[key]), strict=True)
        for n in range(count)
    ]


def _saved_sites(meta: Meta) -> list[tuple[str, int]]:
    """Return the band and the site of each saved signal."""
    n_ap, n_lf, _ = _parse_counts(meta["snsApLfSy"])
    sites = [*range(n_ap), *range(n_lf)]
    if meta.get("snsSaveChanSubset", "all") not in ("all", "*") and "acqApLfSy" in meta:
        # The subset counts through all acquired channels: AP, then LF, then sync.
        acquired = _parse_counts(meta["acqApLfSy"])
        ranges = [re.split("[:-]", part) for part in meta["snsSaveChanSubset"].split(",")]
        saved = [
            c for c in range(sum(acquired)) if any(int(r[0]) <= c <= int(r[-1]) for r in ranges)
        ]
        sites = [c % acquired[0] for c in saved[: n_ap + n_lf]]
    return list(zip(["ap"] * n_ap + ["lf"] * n_lf, sites, strict=True))


def _sampling_skews(meta: Meta, n_channels: int) -> list[float]:
    """Return each channel's delay in samples. A muxTbl row lists sites converted together."""
    sites, kind = _saved_sites(meta), meta.get("imDatPrb_type", "0")
    if rows := _parse_table(meta, "muxTbl")[1:]:
        n_turns = len(rows)
        turns = {
            int(site): turn for turn, row in enumerate(rows) for site in row if site.isdecimal()
        }
    elif n_turns := next((n for types, n in TURNS.items() if types.fullmatch(kind)), 0):
        turns = {site: site // 2 % n_turns for _, site in sites}
    else:
        return []
    # A probe with an LF band spends one more turn of each AP sample on it.
    has_lf = GAINS_BY_SITE.fullmatch(kind) is not None
    skews = [turns.get(site, 0) / (n_turns + (has_lf and band == "ap")) for band, site in sites]
    return skews + [0.0] * (n_channels - len(skews))


def _probe_channels(meta: Meta) -> list[Channel]:
    n_sync = _parse_counts(meta["snsApLfSy"])[2]
    fixed, max_count = FIXED_GAINS.get(meta.get("imDatPrb_type", ""), (0, 512))
    microvolts = 1e6 * float(meta["imAiRangeMax"]) / float(meta.get("imMaxInt", max_count))
    table = _parse_table(meta, "imroTbl")
    channels: list[Channel] = []
    for band, site in _saved_sites(meta):
        gain = float(meta.get(f"imChan0{band}Gain", fixed))
        if table and not fixed:
            # Fields 3 and 4 are the gains: of each site, or in the heading if all sites share them.
            row = table[0] if table[0][0] == "1110" else table[min(site + 1, len(table) - 1)]
            if GAINS_BY_SITE.fullmatch(meta.get("imDatPrb_type", "0")) and len(row) > 4:
                gain = float(row[3 if band == "ap" else 4])
        name = f"{band.upper()}{site}"
        channels.append((name, "µV", microvolts / gain) if gain else (name, "", 1.0))
    return channels + [(f"SY{n}", TRIGGER, 1.0) for n in range(n_sync)]
