"""Name the formats that are known but not read, each with a way to bring its signal in."""

from pathlib import Path

from .neighbours import opening
from .signatures import is_ant, is_wfdb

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


def why_unread(path: Path) -> str | None:
    """Return a sentence with the format's name and the remedy, or ``None`` for any other file."""
    extension = path.suffix.lower()
    what = UNSUPPORTED.get(extension)
    if extension == ".dat" and is_wfdb(path):
        what = _WFDB
    elif extension in (".nc", ".nc4") and opening(path, 3) == b"CDF":
        what = _NETCDF_3
    elif is_ant(path):
        what = _ANT
    return None if what is None else f"{path.name} is not read directly, as it is {what}."
