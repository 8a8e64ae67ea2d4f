"""A list of times or of stages is told from a table of signals."""

import numpy as np
import pytest

import bic_core as bic
from bic_core.readers.lists.sidecars import kind_of_list

SIGNAL = np.random.default_rng(0).normal(size=(400, 2))


def table(rows, header=""):
    return header + "".join(",".join(f"{value:.4f}" for value in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("1.5\n2.75\n9\n", "events"),
        ("time_s\r\n1.5\r\n2.75\r\n9\r\n", "events"),
        ("onset;type\n1,5;ripple\n2,75;ripple\n9;spindle\n", "events"),
        ("label,start,duration\nN2,0,30\nN3,30,60\nN2,90,30\n", "spans"),
        ("W\nW\nN1\nN2\nN2\nN2\nN2\nW\n", "spans"),
        (table(SIGNAL), None),
        (table(SIGNAL[:, :1], "lfp\n"), None),
        (table(np.column_stack([np.arange(400) / 100, SIGNAL]), "time,a,b\n"), None),
        ("", None),
    ],
    ids=range(9),
)
def test_the_kind_is_seen_in_the_content(tmp_path, text, kind):
    (tmp_path / "x.csv").write_bytes(text.encode())
    assert kind_of_list(tmp_path / "x.csv") == kind


def test_a_list_beside_a_table_is_no_second_recording(tmp_path):
    (tmp_path / "signal.csv").write_text(table(SIGNAL, "a,b\n"))
    (tmp_path / "ripples.csv").write_text("time\n0.5\n1.2\n3\n")
    assert bic.read_recording(tmp_path, sampling_rate=100).channel_names == ("a", "b")
