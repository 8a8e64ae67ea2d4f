"""Text as people save it."""

import numpy as np
import pandas as pd
import pytest

import bic_core as bic
from bic_core.readers.lists.event_times import parse_event_times

VALUES = np.random.default_rng(0).normal(size=(300, 2)).round(3)
FRAME = pd.DataFrame({"time": np.arange(300) / 100, "Fz": VALUES[:, 0], "Öz": VALUES[:, 1]})
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, _, BODY = CLEAN.partition("\n")
DATES = pd.date_range("2024-03-01", periods=300, freq="10ms")


def table(frame=FRAME, **style):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **style})


VARIANTS = {
    "clean": CLEAN,
    "tabs": table(sep="\t"),
    "bars": table(sep="|"),
    "aligned": FRAME.to_string(index=False),
    "semicolons and decimal commas": table(sep=";", decimal=","),
    "quoted decimal commas": table(decimal=","),
    "all quoted": table(quoting=1),
    "Excel's hint": "sep=;\n" + table(sep=";"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "title": f"Subject 7, day 2\n\n{CLEAN}",
    "comments": f"# made in 2024\n{HEADER}\n# units below\n{BODY}# end\n",
    "commented header": f"# {CLEAN}",
    "unit row": f"{HEADER}\ns,µV,µV\n{BODY}",
    "unit row of dashes": f"{HEADER}\n-,-,-\n{BODY}",
    "blank rows": CLEAN.replace("\n1.0,", "\n\n,,\n1.0,") + "\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "cut-off last line": CLEAN + "3.0,0.1",
    "index column": table(index=True),
    "marker column": table(FRAME.assign(marker=np.arange(300) % 50 == 9).astype({"marker": int})),
    "milliseconds": table(FRAME.assign(time=FRAME.time * 1000).rename(columns={"time": "t [ms]"})),
    "dates": table(FRAME.assign(time=DATES)),
    "time of day": table(FRAME.assign(time=DATES.strftime("%H:%M:%S.%f"))),
    "rate above": "% Sample Rate = 100 Hz\n" + table(FRAME.iloc[:, 1:]),
    "channels in rows": table(FRAME.T, index=True, header=False),
    "long": table(FRAME.melt("time", var_name="channel")),
}


def read(content, tmp_path, **options):
    (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return bic.read_recording(tmp_path / "a.csv", **options)


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_files_result(name, tmp_path):
    recording = read(VARIANTS[name], tmp_path)
    assert (recording.channel_names, recording.sampling_rate) == (("Fz", "Öz"), 100)
    assert np.array_equal(recording.data, VALUES.T) and not len(recording.breaks)


def test_no_header(tmp_path):
    assert np.array_equal(read(BODY, tmp_path).data, VALUES.T)
    bare = table(FRAME.iloc[:, 1:], header=False)
    assert np.array_equal(read(bare, tmp_path, sampling_rate=5).data, VALUES.T)


def test_skipped_rows_and_blank_cells_are_missing(tmp_path):
    holed = FRAME.assign(Fz=FRAME.Fz.mask(FRAME.index == 7)).drop([100, 101])
    missing = np.argwhere(np.isnan(read(table(holed), tmp_path).data))
    assert missing.tolist() == [[0, 7], [0, 100], [0, 101], [1, 100], [1, 101]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("\n1.0,", "\n1.0,x"), "Line 102 of a.csv"),
        (table(FRAME.iloc[:, 1:]), "does not state its sampling rate"),
        (table(FRAME.assign(time=FRAME.time * 100 * 4)), "no unit"),
        (table(FRAME.assign(time=FRAME.time**2 / 10)), "not evenly spaced"),
        (table(FRAME[::-1]), "run backwards"),
        (table(FRAME.assign(time=DATES)).replace(",0.126", ",about 0.1", 1), "Line 2 of a.csv"),
        (HEADER, "no table of numbers"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_table_gets_its_cause(content, message, tmp_path):
    with pytest.raises(bic.InputError, match=message):
        read(content, tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2.25\n",
        "1.5, 2.25",
        "onset\tduration\ttype\n1.5\t0\tgo\n2.25\tn/a\tgo\n",
        "type;onset\ngo;1,5\ngo;2,25\n",
        "time (ms)\n1500\n2250\n",
    ],
)
def test_event_lists(text):
    assert parse_event_times(text) == [1.5, 2.25]
