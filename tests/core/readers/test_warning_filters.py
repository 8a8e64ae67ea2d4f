"""Reading issues no Python warning and leaves the caller's filters alone, also in threads."""

import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.readers.formats.quiet import quietly

from .test_containers import mat73
from .test_text import FRAME, VALUES, read, table


@pytest.fixture
def quiet(monkeypatch):
    """Fail on any warning, and on any use of `catch_warnings`, which threads can interleave."""
    callers, enter = [], warnings.catch_warnings.__enter__

    def recording_enter(self):
        callers.append(sys._getframe(1).f_globals["__name__"])
        return enter(self)

    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", DeprecationWarning)
        monkeypatch.setattr(warnings.catch_warnings, "__enter__", recording_enter)
        yield
        assert not [each for each in warnings.filters if each[0] == "ignore" and each[2] is Warning]
    assert not [str(each.message) for each in issued]
    assert not [name for name in callers if name.startswith("bic_core")]


@pytest.mark.parametrize("decimal", ".,")
def test_every_digit_of_a_number_is_read(decimal, tmp_path, quiet):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(2, 300)) * 10.0 ** rng.integers(-30, 30, (2, 300))
    text = table(FRAME.assign(Fz=values[0], Öz=values[1]), sep=";", decimal=decimal)
    assert np.array_equal(read(text, tmp_path).data, values)


@pytest.mark.parametrize("start", ["2023-03-01", "2023-03-13"])
@pytest.mark.parametrize("layout", ["%m/%d/%Y %H:%M", "%d.%m.%Y %H:%M", "%d/%m/%y %H:%M"])
def test_dates_in_either_order(layout, start, tmp_path, quiet):
    stamps = pd.date_range(start, periods=300, freq="h").strftime(layout)
    recording = read(table(FRAME.assign(time=stamps)), tmp_path)
    assert recording.sampling_rate == pytest.approx(1 / 3600) and not len(recording.breaks)


def test_a_workbook_with_an_extension_that_openpyxl_drops(tmp_path, quiet):
    FRAME.to_excel(tmp_path / "plain.xlsx", index=False)
    validation = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as extended,
    ):
        for name in plain.namelist():
            extended.writestr(name, plain.read(name).replace(b"</worksheet>", validation))
    assert np.array_equal(bic.read_recording(tmp_path / "a.xlsx").data, VALUES.T)


def test_a_matlab_file_with_an_object(tmp_path, quiet):
    path = mat73(tmp_path, {"data": VALUES.T, "fs": 100, "when": 1})
    with h5py.File(path, "r+") as file:
        file["when"].attrs["MATLAB_class"] = np.bytes_("datetime")
    assert np.array_equal(bic.read_recording(path).data, VALUES.T)


def test_reads_that_overlap_in_two_threads_silence_only_themselves():
    before = list(warnings.filters)
    first, second = quietly(), quietly()
    with (
        warnings.catch_warnings(record=True) as issued,
        ThreadPoolExecutor(1) as one,
        ThreadPoolExecutor(1) as other,
    ):
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        warnings.warn("the caller's own", stacklevel=1)
        one.submit(first.__exit__, None, None, None).result()
        other.submit(warnings.warn, "about styles").result()
        other.submit(second.__exit__, None, None, None).result()
        assert warnings.filters == before
    assert [str(each.message) for each in issued] == ["the caller's own"]
