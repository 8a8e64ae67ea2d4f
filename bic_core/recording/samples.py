"""Give lazy access to a recording's samples: in an array, a file, a reader or other samples."""

import os
import re
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..base.arrays import Floats, Indices
from ..base.errors import InputError, TemporaryFolderFullError, file_error, writing_temporary_files

BLOCK_VALUES = 1 << 21  # values touched at a time in a pass over a long signal
CACHED_VALUES = 1 << 16  # the same, for a pass of many steps that should stay in the CPU's cache
IN_MEMORY_VALUES = 6_000_000  # derived signals longer than this go to a temporary file

MAX_REASON_LENGTH = 160  # characters
# From the root to the last slash, as a folder's name may hold spaces; or the folders in one word.
_FOLDERS = re.compile(r"""(?<![\w.])(?:[A-Za-z]:)?[/\\]\S[^"]*[/\\]|(?:[^\s/\\'"(]+[/\\]+){2,}""")
_ENDS_EARLY = re.compile(r"truncated|mmap length|could not read bytes|^EOF")


class FormatError(ValueError):
    """What a reader found wrong with a file, as a clause that a user can follow."""


def explained(error: Exception) -> str:
    """Return the end of the sentence "… could not be read", with the remedy.

    A library's own text is about its workings, and stays in the error's cause. The exception is a
    variant that it declines by name.
    """
    if isinstance(error, EOFError) or _ENDS_EARLY.search(str(error)):
        return ", as it is cut short; copy it again."
    if isinstance(error, FormatError | NotImplementedError) and str(error):
        return f" ({reason_of(error)}). Check that it is whole, or export it in another format."
    return (
        ". It may be cut short, damaged, or of a kind that is not read; copy it again, or export "
        "it in another format."
    )


def reason_of(error: Exception) -> str:
    """Shorten what a reader or a library said to one line that names no folder."""
    lines = str(error).strip().splitlines() or [""]
    line = _FOLDERS.sub("", lines[0][:2000])
    line = " ".join("".join(c if c.isprintable() else " " for c in line).split()).rstrip(".:")
    if len(line) > MAX_REASON_LENGTH:
        return line[:MAX_REASON_LENGTH] + "…"
    return line or type(error).__name__


def blocks(start: int, stop: int, step: int = BLOCK_VALUES) -> Iterator[tuple[int, int]]:
    for first in range(start, stop, step):
        yield first, min(first + step, stop)


def spread(n_samples: int, length: int, max_intervals: int) -> list[tuple[int, int]]:
    """Return all of a short signal, or evenly spread (start, stop) intervals of a long one."""
    if n_samples <= length * max_intervals:
        return [(0, n_samples)]
    firsts = np.linspace(0, n_samples - length, max_intervals, dtype=int).tolist()
    return [(at, at + length) for at in firsts]


class Samples(ABC):
    """Channels × samples, read a piece at a time as float64 in physical units."""

    def __init__(self, n_channels: int, n_samples: int, nbytes: int = 0) -> None:
        self.n_channels, self.n_samples = int(n_channels), int(n_samples)
        self.nbytes = nbytes  # memory held, for caches
        self.keeps: list[object] = []  # such as the temporary folder that holds the file

    @property
    def step(self) -> int:
        """Samples to read at a time, so that all channels together stay small."""
        return max(1024, BLOCK_VALUES // max(1, self.n_channels))

    @abstractmethod
    def _piece(self, channels: list[int], start: int, stop: int) -> NDArray[Any]:
        """Read at most ``step`` samples, as (channel, sample)."""

    def in_memory(self, channel: int) -> Floats | None:
        """Return a whole channel without a copy, if it is held just as `read` would give it."""
        return None

    def read(self, channels: Sequence[int], start: int, stop: int) -> Floats:
        """Read an interval of some channels, as (channel, sample)."""
        out = np.empty((len(channels), stop - start))
        for first, last in blocks(start, stop, self.step):
            out[:, first - start : last - start] = self._piece(list(channels), first, last)
        return out

    def take(self, channels: Sequence[int], index: Indices, out: Floats | None = None) -> Floats:
        """Read the samples at the ascending ``index`` as (channel, sample), into ``out`` if given."""
        out = np.empty((len(channels), len(index))) if out is None else out
        done = 0
        while done < len(index):
            end = int(np.searchsorted(index, index[done] + self.step))
            self._copy(list(channels), index[done:end], out[:, done:end])
            done = end
        return out

    def _copy(self, channels: list[int], index: Indices, out: Floats) -> None:
        first = int(index[0])
        out[:] = self._piece(channels, first, int(index[-1]) + 1)[:, index - first]


class ArraySamples(Samples):
    """An array of any real type, memory-mapped or not, with a gain per channel."""

    def __init__(self, array: NDArray[Any], gain: ArrayLike = 1.0) -> None:
        super().__init__(*array.shape)
        self._array, self.nbytes = array, 0 if isinstance(array, np.memmap) else array.nbytes
        self._calibrate(gain)

    def _calibrate(self, gain: ArrayLike) -> None:
        self._gain = np.broadcast_to(np.asarray(gain, float), self.n_channels)[:, None]
        self._is_scaled = bool((self._gain != 1).any())

    def _open(self) -> NDArray[Any]:
        return self._array

    def in_memory(self, channel: int) -> Floats | None:
        if not self.nbytes or self._is_scaled or self._array.dtype != np.float64:
            return None
        return self._array[channel] if self._array[channel].flags.c_contiguous else None

    def _piece(self, channels: list[int], start: int, stop: int) -> NDArray[Any]:
        rows = slice(channels[0], channels[0] + 1) if len(channels) == 1 else channels
        stored = self._open()[rows, start:stop]
        return stored * self._gain[channels] if self._is_scaled else stored

    def _copy(self, channels: list[int], index: Indices, out: Floats) -> None:
        array = np.asarray(self._open())
        for channel, row in zip(channels, out, strict=True):
            row[:] = array[channel][index]
            if self._is_scaled:
                row *= self._gain[channel]


def settled(derived: Samples) -> Samples:
    """Compute a small derived signal now, and leave a large one to be computed when read."""
    if derived.n_channels * derived.n_samples > IN_MEMORY_VALUES:
        return derived
    return ArraySamples(derived.read(range(derived.n_channels), 0, derived.n_samples))


class FileSamples(ArraySamples):
    """A flat binary file. Each piece is mapped and let go, so resident memory stays small."""

    def __init__(
        self,
        path: Path,
        dtype: DTypeLike,
        shape: tuple[int, int],
        *,
        interleaved: bool = True,
        header_bytes: int = 0,
        gain: ArrayLike = 1.0,
    ) -> None:
        Samples.__init__(self, *shape)
        self._path, self._dtype = path, np.dtype(dtype)
        self._interleaved, self._header_bytes = interleaved, header_bytes
        self._calibrate(gain)

    def _open(self) -> NDArray[Any]:
        shape = (self.n_channels, self.n_samples)
        order: Any = "F" if self._interleaved else "C"
        return np.memmap(self._path, self._dtype, "r", self._header_bytes, shape, order)


class ReaderSamples(Samples):
    """Samples behind a function ``read(channels, start, stop)`` that gives (channel, sample)."""

    def __init__(
        self,
        read: Callable[[list[int], int, int], NDArray[Any]],
        shape: tuple[int, int],
        nbytes: int = 0,
    ) -> None:
        super().__init__(*shape, nbytes)
        self._read = read

    def _piece(self, channels: list[int], start: int, stop: int) -> NDArray[Any]:
        try:
            return self._read(channels, start, stop)
        except (InputError, MemoryError, TemporaryFolderFullError):
            raise
        except Exception as error:  # libraries fail in their own ways, on sound files too
            message = f"The file could not be read near sample {start:,}{explained(error)}"
            raise file_error(message) from error


class ScratchSamples(Samples):
    """A derived signal, written piece by piece: in memory if short, else in a temporary file."""

    def __init__(self, n_channels: int, n_samples: int) -> None:
        # A file counts for a share of its size, so that a cache also bounds the disk it holds.
        super().__init__(n_channels, n_samples, 8 * min(n_channels * n_samples, IN_MEMORY_VALUES))
        self._file: IO[bytes] | None = None
        if n_channels * n_samples <= IN_MEMORY_VALUES:
            self._memory = np.empty((n_channels, n_samples))
        else:
            # Closed, and so deleted, together with this object.
            with writing_temporary_files():
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                os.ftruncate(self._file.fileno(), 8 * n_channels * n_samples)
            self._position = threading.Lock()  # the file's, which mapping it moves

    @classmethod
    def around(cls, values: Floats) -> "ScratchSamples":
        """Wrap one finished channel without copying it."""
        samples = cls(1, 0)
        samples.n_samples, samples._memory = len(values), values[None]
        samples.nbytes = 8 * min(len(values), IN_MEMORY_VALUES)
        return samples

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()

    def write(self, channel: int, start: int, values: Floats) -> None:
        if self._file is None:
            self._memory[channel, start : start + len(values)] = values
            return
        # Plain writes, because a full disk kills a process that writes through a map.
        end = 8 * (channel * self.n_samples + start + len(values))
        pending = memoryview(np.ascontiguousarray(values, np.float64).data).cast("B")
        with writing_temporary_files():
            while pending:
                pending = pending[self._write_at(self._file, end - len(pending), pending) :]

    def _write_at(self, file: IO[bytes], position: int, data: memoryview) -> int:
        if hasattr(os, "pwrite"):  # forked workers share the file's position, but no lock
            return os.pwrite(file.fileno(), data, position)
        with self._position:
            file.seek(position)
            return file.write(data)

    def view(self, channel: int, start: int, stop: int) -> Floats:
        """Return an interval of one channel without a copy. Do not write to it."""
        if self._file is None:
            return self._memory[channel, start:stop]
        position = 8 * (channel * self.n_samples + start)
        with self._position:
            return np.asarray(np.memmap(self._file, np.float64, "r", position, (stop - start,)))

    def _piece(self, channels: list[int], start: int, stop: int) -> NDArray[Any]:
        return np.stack([self.view(channel, start, stop) for channel in channels])


class Derived(Samples):
    """Samples that are computed from a source as they are read, by default in its shape."""

    def __init__(
        self, source: Samples, n_samples: int | None = None, n_channels: int | None = None
    ) -> None:
        n_samples = source.n_samples if n_samples is None else n_samples
        super().__init__(n_channels or source.n_channels, n_samples, source.nbytes)
        self._source = source


class Scaled(Derived):
    """The source times a gain for each channel, plus an offset for each if there are any."""

    def __init__(self, source: Samples, gains: Floats, offsets: Floats | None = None) -> None:
        super().__init__(source)
        self._gains, self._offsets = gains, offsets

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        values = self._source.read(channels, start, stop) * self._gains[channels, None]
        return values if self._offsets is None else values + self._offsets[channels, None]


class EndToEnd(Derived):
    """Intervals of the source, one after another. Each holds every ``stride``-th sample from its start."""

    def __init__(self, source: Samples, starts: Indices, lengths: Indices, stride: int = 1) -> None:
        self.edges = np.append(0, np.cumsum(lengths))
        super().__init__(source, int(self.edges[-1]))
        self._starts, self._stride = starts, stride

    def _piece(self, channels: list[int], start: int, stop: int) -> Floats:
        places = np.arange(start, stop)
        interval = np.searchsorted(self.edges, places, "right") - 1
        in_source = self._starts[interval] + (places - self.edges[interval]) * self._stride
        if (np.diff(in_source) > 0).all():  # else the intervals overlap, or are out of order
            return self._source.take(channels, in_source)
        wanted, order = np.unique(in_source, return_inverse=True)
        return self._source.take(channels, wanted)[:, order]


def concatenate_intervals(source: Samples, starts: Indices, lengths: Indices | int) -> Samples:
    """Join these intervals, leaving out the samples between them."""
    is_whole = np.array_equal(np.append(starts, source.n_samples), np.append(0, starts + lengths))
    return source if is_whole else EndToEnd(source, starts, np.broadcast_to(lengths, len(starts)))
