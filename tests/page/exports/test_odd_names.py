"""Every export with line breaks, quotes and commas in the names of channels, labels and subjects."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
import scipy.io

import bic_core as bic
from benchmarks.visitor import Visitor
from bic_core.export.files import as_csv
from bic_core.pipeline import saved
from bic_core.pipeline.state import State
from bic_core.recording.channels import join_terms, resolve_group, split_terms
from components.page.application import create_app
from components.page.exports.files import EXPORTS
from components.server.workspace import InMemory, Workspace

from ...serving import serving
from ..asking import exported
from ..studies import CONDITIONS, SETTINGS, subject_table

CHANNELS = ('left\n"CA1", deep', "it's\r<b>\\")
LABELS = ('go,\n"now"', "it's\rlate")
SUBJECTS = ('rat\n"one", a', 'rat\r"one", b', 'three"""')
ODD_SETTINGS = SETTINGS.replace(
    channels=CHANNELS, marker=LABELS[1], group_a=CHANNELS[:1], group_b=CHANNELS[1:]
)
SETS = {"set_a": LABELS[0], "set_b": LABELS[1]}


def rows_of(content):
    header, *rows = csv.reader(io.StringIO(content.decode(), newline=""))
    assert rows and {len(row) for row in rows} == {len(header)}
    return [dict(zip(header, row, strict=True)) for row in rows]


def run_on(data, script):
    names = {"data": data, "print": lambda *_, **__: None}
    exec(script, names)
    return names


def served(recording, folder):
    held = InMemory(recording, "simulated,\n'odd'")
    with serving(create_app(Workspace(held, folder)).server) as address:
        yield Visitor(address), State(held.source, ODD_SETTINGS, SETS), recording


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    plain = bic.simulate("study", subject=1, n_events=40)
    markers = {odd: plain.markers[label] for odd, label in zip(LABELS, CONDITIONS, strict=True)}
    recording = bic.Recording(plain.data, plain.sampling_rate, CHANNELS).replace(markers=markers)
    yield from served(recording, tmp_path_factory.mktemp("server"))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    tables = [subject_table(n + 1).assign(subject=name) for n, name in enumerate(SUBJECTS)]
    table = pd.concat(tables).rename(columns=dict(zip(SETTINGS.channels, CHANNELS, strict=True)))
    table["marker"] = table["marker"].replace(dict(zip(CONDITIONS, LABELS, strict=True)))
    yield from served(bic.read_recording(table), tmp_path_factory.mktemp("server"))


def test_a_cell_survives_any_line_break():
    names = [*CHANNELS, "a\r\nb", "end\r\n"]
    assert [row["a\rb"] for row in rows_of(as_csv({"a\rb": names}).encode())] == names


def test_the_box_of_a_group_names_such_channels_on_one_line(one):
    text = join_terms(CHANNELS[::-1])
    assert text.splitlines() == [text]
    assert resolve_group(one[2], split_terms(text), "group_a") == [1, 0]


@pytest.mark.parametrize("name", [*EXPORTS, "comparison.csv", "comparison.html", "settings.json"])
def test_each_file(one, name):
    visitor, state, _ = one
    content = exported(visitor, state, name)
    if name.endswith(".csv"):
        cells = {cell for row in rows_of(content) for cell in row.values()}
        assert name not in ("pair-orders.csv", "links.csv") or cells >= set(CHANNELS)
    elif name.endswith(".html"):
        assert b"CA1" in content and b"\r<b>\\" not in content
    elif name.endswith(".npz"):
        assert tuple(np.load(io.BytesIO(content))["channel_names"]) == CHANNELS
    elif name.endswith(".mat"):
        found = scipy.io.loadmat(io.BytesIO(content), squeeze_me=True)
        assert tuple(found["channel_names"]) == CHANNELS
    else:
        assert saved.from_file(content).settings.channels == CHANNELS


@pytest.mark.parametrize("name", ["script.py", "comparison.py"])
def test_each_script(one, name):
    visitor, state, recording = one
    assert run_on(recording, exported(visitor, state, name))["settings"].channels == CHANNELS


def test_a_study(study):
    visitor, state, recording = study
    first, second = (" ".join(label.split()) for label in LABELS)  # as a table's reader has them
    sets = {"set_a": first, "set_b": second}
    state = State(state.source, state.settings.replace(marker=second), sets)
    rows = rows_of(exported(visitor, state, "comparison.csv"))
    assert len({row["subject"] for row in rows if "one" in row["subject"]}) == 2
    assert b"CA1" in exported(visitor, state, "comparison.html")
    found = run_on(recording, exported(visitor, state, "comparison.py"))["study"]
    assert len(found.to_dataframe()) == len(rows) and not found.left_out
