"""List the file formats, and tell which one a file has. Readers are imported when first needed.

A format that is known but not read is named, with a way to bring its signal in.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import file_error
from ..options import ReadOptions
from . import signatures
from .companions import beside, opening

_ARRAY = "in Python and pass the samples to bic_core.Recording"
_WFDB = f"a WFDB record; convert it to EDF with mit2edf, or load it with wfdb.rdsamp {_ARRAY}"
_MCS = "a Multi Channel Systems file; export it as HDF5 with Multi Channel DataManager"
UNSUPPORTED = {
    ".xdf": f"an XDF file; load it with pyxdf.load_xdf {_ARRAY}",
    ".hea": _WFDB,
    ".parquet": (
        "a Parquet table; save it as CSV, or load it with pandas.read_parquet in Python and pass "
        "the DataFrame to bic_core.read_recording"
    ),
    ".mcd": _MCS,
    ".msrd": _MCS,
    ".smrx": "a 64-bit Spike2 file; export it from Spike2 as .smr or .mat",
    ".pl2": f"a Plexon PL2 file; convert it to .plx with PlexUtil, or load it with Neo {_ARRAY}",
}
_ANT = (
    "an ANT Neuro file; export it as BrainVision, or load it with mne.io.read_raw_ant in Python "
    "and pass the result to bic_core.read_recording"
)
_NETCDF_3 = "a classic NetCDF-3 file; convert it to NetCDF-4 with “nccopy -k nc4 old.nc new.nc”"


@dataclass(frozen=True)
class Format:
    title: str
    reader: str  # module:function
    extensions: str
    options: tuple[str, ...] = ()  # the read options that matter here, beside those for all


_ARRAY_OPTIONS = ("axes", "time_unit")
TEXT = Format(
    "a text table",
    "tables.text:read",
    ".csv .tsv .txt .tab .asc",
    (*_ARRAY_OPTIONS, "separator", "decimal", "encoding"),
)
BINARY = Format(
    "raw binary",
    "formats.binary:read",
    ".bin .raw .dat",
    ("dtype", "n_channels", "header_bytes", "gain", "axes"),
)
BRAINVISION = Format("BrainVision", "formats.brainvision:read", ".vhdr .vmrk")
NEUROSCOPE = Format("NeuroScope", "formats.binary:read_neuroscope", ".xml .lfp")
NEURALYNX = Format("Neuralynx", "formats.acquisition.neuralynx:read", ".ncs")
OPEN_EPHYS = Format("Open Ephys", "formats.acquisition.open_ephys:read", ".oebin")
SPIKEGLX = Format("SpikeGLX", "formats.acquisition.spikeglx:read", ".meta")
BLACKROCK = Format(
    "Blackrock",
    "formats.acquisition.neo_formats:read_blackrock",
    ".ns1 .ns2 .ns3 .ns4 .ns5 .ns6 .nev",
)
INTAN = Format("Intan", "formats.acquisition.intan:read", ".rhd .rhs")
TDT = Format("TDT", "formats.acquisition.tdt:read", ".tsq .tev .tbk .sev")
EGI = Format("EGI simple binary", "formats.egi:read_simple", "")  # a .raw, told by its header
MFF = Format("EGI MFF", "formats.egi:read_mff", ".mff")
NIHON_KOHDEN = Format("Nihon Kohden", "formats.nihon_kohden:read", "")  # an .eeg, likewise
PERSYST = Format("Persyst", "formats.binary:read_persyst", ".lay")
CURRY = Format("Curry", "formats.neuroscan:read_curry", ".cdt .dap .rs3 .dpa .dpo")
FORMATS = (
    Format("EDF or BDF", "formats.edf:read", ".edf .bdf"),
    BRAINVISION,
    Format("EEGLAB", "formats.eeglab:read", ".set .fdt"),
    Format("FIF", "formats.mne_objects:read_fif", ".fif"),
    Format("GDF", "formats.edf:read_gdf", ".gdf"),
    EGI,
    MFF,
    Format("Neuroscan", "formats.neuroscan:read", ".cnt"),
    NIHON_KOHDEN,
    PERSYST,
    CURRY,
    Format("NWB", "formats.nwb:read", ".nwb"),
    NEUROSCOPE,
    NEURALYNX,
    OPEN_EPHYS,
    Format("Open Ephys", "formats.acquisition.open_ephys_continuous:read", ".continuous"),
    SPIKEGLX,
    BLACKROCK,
    INTAN,
    TDT,
    Format("Spike2", "formats.acquisition.neo_formats:read_spike2", ".smr"),
    Format("Plexon", "formats.acquisition.neo_formats:read_plexon", ".plx"),
    Format("Axon", "formats.acquisition.neo_formats:read_axon", ".abf"),
    Format("WAV", "formats.binary:read_wav", ".wav"),
    Format("a MATLAB file", "formats.matlab:read", ".mat", _ARRAY_OPTIONS),
    Format("a NumPy array", "formats.numpy_files:read_npy", ".npy", _ARRAY_OPTIONS),
    Format("a NumPy archive", "formats.numpy_files:read_npz", ".npz", _ARRAY_OPTIONS),
    Format("an HDF5 file", "arrays.hdf5:read", ".h5 .hdf5 .hdf .nc .nc4", _ARRAY_OPTIONS),
    Format(
        "an Excel workbook", "tables.spreadsheet:read", ".xlsx .xlsm", (*_ARRAY_OPTIONS, "sheet")
    ),
    TEXT,
    BINARY,
)
BY_EXTENSION = {extension: each for each in FORMATS for extension in each.extensions.split()}
# What Intan writes beside info.rhd or info.rhs, with a file for each type of signal or each channel.
INTAN_PART = re.compile(
    r"(time|(dc)?amplifier|(low|high)pass|spike|auxiliary|supply|stim|(analog|digital)(in|out)"
    r"|(amp|low|high|spike|aux|vdd|board|dc|stim)-.+)\.dat"
)


def format_of(path: Path, options: ReadOptions) -> Format:
    """Tell a file's format by its first bytes, the files beside it and its extension."""
    extension = path.suffix.lower()
    if options.dtype is not None and extension not in (".oebin", ".meta"):
        return BINARY
    if reason := why_unread(path):
        raise file_error(reason)
    if chosen := _format_by_signature(path):
        return chosen
    if extension in (".eeg", ".dat"):  # several systems use these
        for header, chosen in ((".vhdr", BRAINVISION), (".xml", NEUROSCOPE)):
            if beside(path, path.stem + header):
                return chosen
        if INTAN_PART.fullmatch(path.name) and beside(path, "info.rhd", "info.rhs"):
            return INTAN
        if extension == ".eeg":
            raise file_error(
                f"{path.name} needs its header beside it: {path.stem}.vhdr for BrainVision or "
                f"{path.stem}.xml for NeuroScope."
            )
        is_text = all(byte in (9, 10, 13) or 32 <= byte < 127 for byte in opening(path, 4096))
        return TEXT if is_text else BINARY
    if extension not in BY_EXTENSION:
        raise file_error(
            f"{path.name} is not of a known type. Export it as EDF, MATLAB, NumPy or a text table, "
            "or name it .bin if it is raw binary. The manual lists every format that is read."
        )
    return BY_EXTENSION[extension]


def _format_by_signature(path: Path) -> Format | None:
    extension = path.suffix.lower()
    if extension in (".bin", ".xml") and signatures.is_mff(path.absolute().parent):
        return MFF
    if signatures.is_egi(path):
        return EGI
    if signatures.is_nihon_kohden(path):
        return NIHON_KOHDEN
    if extension == ".dat" and signatures.is_curry_7(path):
        return CURRY
    if extension == ".dat" and signatures.persyst_layout(path):
        return PERSYST
    if extension == ".bin" and signatures.is_spikeglx(beside(path, f"{path.stem}.meta")):
        return SPIKEGLX
    if extension == ".nev" and signatures.is_neuralynx(path):
        return NEURALYNX
    if signatures.open_ephys_header(path):
        return OPEN_EPHYS
    return None


def why_unread(path: Path) -> str | None:
    """Return a sentence with the format's name and the remedy, or ``None`` for any other file."""
    extension = path.suffix.lower()
    what = UNSUPPORTED.get(extension)
    if extension == ".dat" and signatures.is_wfdb(path):
        what = _WFDB
    elif extension in (".nc", ".nc4") and opening(path, 3) == b"CDF":
        what = _NETCDF_3
    elif signatures.is_ant(path):
        what = _ANT
    return None if what is None else f"{path.name} is not read directly, as it is {what}."
