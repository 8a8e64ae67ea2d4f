import io
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import bic_core as bic
from benchmarks.visitor import Visitor
from bic_core.pipeline.amplitudes import at_amplitude
from bic_core.pipeline.estimators import ESTIMATORS
from bic_core.pipeline.state import State
from components.page.application import create_app
from components.server.workspace import InMemory, Workspace

from ...serving import serving
from ..asking import answer, card, dicts_in, dropped, exported, findings, opened, traces
from ..states import changed, simulated, small


@pytest.mark.slow
def test_only_pooling_lets_the_order_rise_with_the_amplitude(visitor):
    state = changed(simulated(n_events=1000, window=(-0.05, 0.05)), {"against": "amplitude"})
    scan = {trace["name"]: trace["y"] for trace in traces(visitor, state, "scan")}
    assert "All 7 values" in visitor.shown["scan_progress"]["children"]
    assert set(scan["Realigned"]) == set(scan["true order"]) == {4} and scan["Pooled"][-1] > 10
    assert traces(visitor, state, "alignment_orders")[0]["x"][1] == scan["Pooled"][4]


@pytest.mark.slow
def test_lags_that_the_simulated_system_lacks_are_not_called_real(visitor):
    state = simulated(n_events=5000, alignment="pooled", threshold=2, window=(-0.025, 0.025))
    noise = replace(state, source=at_amplitude(state.source, 0))
    text = card(visitor, noise, "bias_answer")
    assert "Pooled: order 20 or more" in text and "may be real" not in text


@pytest.mark.slow
@pytest.mark.long
def test_a_recording_has_no_true_order(visitor, public):
    state, _ = dropped(visitor, public("TestFile_02.mat"))
    assert "values done" in card(visitor, state, "scan_progress")
    assert "true order" not in [trace.get("name") for trace in traces(visitor, state, "time_map")]
    assert len(traces(visitor, state, "alignment_orders")[0]["x"]) == 5


@pytest.mark.slow
def test_the_corrected_order_reaches_every_view(visitor):
    state = simulated("varied", 2000, max_order=10)
    first_screen = answer(visitor, state)
    assert first_screen["corrected"] == 4
    assert "corrected" in findings(first_screen)
    assert len(traces(visitor, state, "factors")) == 6
    assert "With event factors: order 4." in card(visitor, state, "bias_answer")
    assert traces(visitor, state, "alignment_orders")[0]["x"][-1] == 4
    pairs = card(visitor, changed(state, corrected_pairs=True), "pairs_answer")
    assert "the median is 4 and 4" in pairs
    with_factors = changed(state, {"compare": "models"}, **ESTIMATORS["factors"].changes)
    assert "order 4 with" in card(visitor, with_factors, "model_line")
    assert "Event factors" in [trace["name"] for trace in traces(visitor, with_factors, "way_1")]
    assert "in the paper's model of the same order" in card(visitor, with_factors, "fit_note")
    assert np.load(io.BytesIO(exported(visitor, with_factors, "model.npz")))["n_factors"] > 3
    assert "“Selection undone”" in card(visitor, simulated("coupling", 3000), "model_remarks")


@pytest.mark.long
def test_the_corrected_order_is_a_link_to_its_evidence(start):
    app = start(simulated("varied", 2000, max_order=10))
    app.rested().answer.get_by_role("link", name="Corrected: order 4").click()
    expect(app.page.locator("#bias_answer")).to_contain_text("With event factors: order 4.")
    assert len(app.settled().traces("factors")) == 6
    app.view("Channel pairs").set({"Add the corrected order": True})
    expect(app.page.locator("#pairs_answer")).to_contain_text("the median is 4 and 4")
    app.view("Model").set({"Show with": "models", "Kind of model": "factors"})
    expect(app.page.locator("#model_line")).to_contain_text("order 4 with")


@pytest.mark.slow
def test_only_a_simulation_that_the_page_can_repeat_offers_amplitudes_and_seeds(tmp_path):
    def offered(state):
        opened(visitor, state)
        return {each["value"] for each in dicts_in(visitor.shown["controls"]) if is_option(each)}

    def is_option(each):
        return each.keys() == {"label", "value"}

    held = InMemory(bic.simulate("perturbation", n_events=100), "from a notebook")
    with serving(create_app(Workspace(held, tmp_path)).server) as address:
        visitor, repeating = Visitor(address), {"amplitude", "n_events", "seeds"}
        assert repeating <= offered(small())
        assert not repeating & offered(State(held.source, small().settings))
