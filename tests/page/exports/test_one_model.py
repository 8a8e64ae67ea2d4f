"""The report's sentence, its figures and the exported CSV come from one model."""

import base64
import io
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.pipeline.estimators import with_default_model
from bic_core.pipeline.searches import links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from components.page.exports import files
from components.reports.analysis import direction_section
from components.reports.contents import ReportContents
from components.reports.figures import _influence

GAMMA = bic.Settings(align_on="CA1", band=(30, 80), threshold=2.5, window=(-0.1, 0.1))


@pytest.fixture(scope="module")
def hippocampus(public):
    return Pipeline(bic.read_recording(public("ca1_ec3.npz")), Cache(10**8))


@pytest.fixture
def influence_csv(monkeypatch):
    """As the page exports it before the resamples are done."""
    monkeypatch.setattr(files, "await_work", lambda *_: None)
    monkeypatch.setattr(files, "set_props", lambda *_: None)
    return lambda *given: pd.read_csv(io.StringIO(files.EXPORTS["influence.csv"].make(*given)))


def opened(pipeline, settings, **view):
    state = State(
        Source(file="recording.npz"), with_default_model(pipeline.resolve_channels(settings)), view
    )
    links(pipeline, state.settings)
    return ReportContents(pipeline, state)


def transfer_entropy(figure):
    values = next(trace["y"] for trace in figure["data"] if trace["name"] == "estimate")
    if isinstance(values, dict):
        return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"])
    return values


@pytest.mark.slow
@pytest.mark.long
def test_sentence_figures_and_csv_agree_wherever_a_direction_is_named(hippocampus, influence_csv):
    named = {}
    for case in product(("CA1", "EC3"), ((20, 50), (30, 80), (100, 250)), (2, 2.5)):
        settings = GAMMA.replace(**dict(zip(("align_on", "band", "threshold"), case, strict=True)))
        contents = opened(hippocampus, settings)
        answer = direction_section(contents)
        if not (found := re.match(r"The net influence runs from (\w+) to (\w+)", answer.direction)):
            continue
        source, target = named[case] = found.groups()
        drawn = dict(_influence(contents).panels)
        exported = influence_csv(contents.pipeline, contents.state).groupby("source")[
            "transfer_entropy"
        ]
        for a, b in ((source, target), (target, source)):
            assert_allclose(transfer_entropy(drawn[f"{a} → {b}"]), exported.get_group(a), rtol=1e-5)
        assert exported.mean()[source] > exported.mean()[target], case
        assert answer.warning is None and "the recommended model" in answer.origin
    assert named["CA1", (30, 80), 2.5] == ("EC3", "CA1") and len(named) >= 4


def test_the_report_says_when_the_papers_fit_contradicts_the_direction(hippocampus):
    answer = direction_section(opened(hippocampus, GAMMA.replace(model="paper")))
    assert "from EC3 to CA1" in answer.direction and "the paper's fit" in answer.origin
    assert "more influence from CA1 to EC3" in answer.warning
    net = links(hippocampus, GAMMA).net("EC3", "CA1")
    assert [row[0] for row in answer.table.rows] == ["Whole window", "Early", "Middle", "Late"]
    assert answer.table.rows[0][2] == f"{net.value:.4f} ± {net.error:.4f} nats"


def test_three_channels_get_a_row_for_each_pair_whatever_pair_was_left_over(paper, influence_csv):
    pair = paper(5, 100).data
    noise = np.random.default_rng(0).standard_normal((2, pair.shape[1]))
    recording = bic.Recording([*pair, *noise], 1000, ["effect", "cause", "noise", "unused"])
    settings = bic.Settings(
        channels=[0, 1, 2], align_on="cause", band=(50, 70), window=(-0.05, 0.05), max_order=6
    )
    contents = opened(Pipeline(recording, Cache(10**8)), settings, first="unused")
    answer = direction_section(contents)
    assert [row[-1] for row in answer.table.rows] == ["yes", "no: not linked", "no: not linked"]
    assert answer.table.rows[0][:2] == ["cause", "effect"] and "1 of 3" in answer.table.caption
    assert set(influence_csv(contents.pipeline, contents.state)["source"]) == {"cause", "effect"}
