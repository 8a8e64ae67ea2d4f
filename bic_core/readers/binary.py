"""Flat files of samples: raw binary with a stated layout, and WAV."""

import warnings
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from ..base import limits
from ..base.errors import InputError
from ..recording.recording import Origin, Recording
from ..recording.samples import ArraySamples, FileSamples, Samples
from .options import SAMPLE_TYPES, ReadOptions
from .variables import enforce_loaded


def flat_file(
    path: Path,
    dtype: str,
    n_channels: int,
    header_bytes: int = 0,
    gain: float = 1.0,
    interleaved: bool = True,
) -> FileSamples:
    limits.enforce(
        "MAX_CHANNELS", n_channels, "The data has {} channels", "check the layout", "n_channels"
    )
    n_samples, rest = divmod(
        path.stat().st_size - header_bytes, n_channels * np.dtype(dtype).itemsize
    )
    if rest or n_samples < 2:
        raise InputError(
            f"{path.name} does not divide into {n_channels} channels of {np.dtype(dtype).name}: it "
            "is cut short, or its layout is another.",
            "file",
        )
    shape = (n_channels, n_samples)
    return FileSamples(
        path, dtype, shape, interleaved=interleaved, header_bytes=header_bytes, gain=gain
    )


def read(path: Path, options: ReadOptions) -> Recording:
    if options.dtype is None or options.n_channels is None:
        header = f" or supply {path.stem}.xml with it" if path.suffix.lower() == ".dat" else ""
        message = (
            f"{path.name} is raw binary; give its sample type, channel count and rate{header}."
        )
        raise InputError(message, "dtype" if options.dtype is None else "n_channels")
    axes = options.axes or "samples,channels"
    if "trials" in axes:
        raise InputError("Raw binary is samples,channels or channels,samples.", "axes")
    layout = options.header_bytes or 0, options.gain or 1.0, axes.startswith("samples")
    try:
        samples = flat_file(path, SAMPLE_TYPES[options.dtype], options.n_channels, *layout)
    except InputError as error:
        raise InputError(str(error), "n_channels") from error
    notes = () if options.axes else ("The channels are taken as interleaved (samples × channels).",)
    return Recording(
        samples, options.rate(None), origin=Origin(format="raw binary", axes=axes, notes=notes)
    )


def read_wav(path: Path, options: ReadOptions) -> Recording:
    samples: Samples
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about chunks of metadata
        try:
            rate, mapped = wavfile.read(path, mmap=True)
        except ValueError as error:
            if "3-byte" not in str(error):
                raise
            enforce_loaded(3 * path.stat().st_size)  # 24-bit samples cannot be mapped
            warnings.filterwarnings("error", "Reached EOF")
            rate, loaded = wavfile.read(path)
            samples = ArraySamples(
                np.atleast_2d(loaded.T), gain=1 / 256
            )  # SciPy pads them to 32 bits
        else:
            shape = (mapped.size // len(mapped), len(mapped))
            samples = FileSamples(path, mapped.dtype, shape, header_bytes=mapped.offset)
    return Recording(samples, options.rate(rate), origin=Origin(format="WAV"))
