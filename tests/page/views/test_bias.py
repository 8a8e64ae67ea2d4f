import numpy as np
from playwright.sync_api import expect

from ..states import simulated


def test_the_bias_view_on_a_simulation_and_on_a_recording(start, public):
    app = start(simulated(n_events=1000, window=(-0.05, 0.05)), "bias").set(
        {"Against": "amplitude"}
    )
    expect(app.page.locator("#scan_progress")).to_contain_text("All 7 values done")
    scan = {trace["name"]: trace["y"] for trace in app.traces("scan")}
    assert set(scan["Realigned"]) == set(scan["true order"]) == {4} and scan["Pooled"][-1] > 10
    assert app.traces("alignment_orders")[0]["x"][1] == scan["Pooled"][4]
    app.upload(public("TestFile_02.mat"))
    expect(app.page.locator("#scan_progress")).to_contain_text("values done")
    assert "true order" not in [trace.get("name") for trace in app.traces("time_map")]
    assert len(app.traces("alignment_orders")[0]["x"]) == 5


def test_the_corrected_order_reaches_every_view(start, tmp_path):
    app = start(simulated("varied", 2000, max_order=10))
    corrected = app.rested().answer.get_by_role("link", name="Corrected: order 4")
    expect(corrected).to_be_visible()
    app.details()
    expect(app.findings).to_contain_text("of those differences, or a weak real coupling")
    corrected.click()
    expect(app.page.locator("#bias_answer")).to_contain_text("With event factors: order 4.")
    assert (
        len(app.settled().traces("factors")) == 6
        and app.traces("alignment_orders")[0]["x"][-1] == 4
    )
    app.view("Channel pairs").set({"Add the corrected order": True})
    expect(app.page.locator("#pairs_answer")).to_contain_text("the median is 4 and 4")
    app.view("Model").set({"Show with": "models", "Kind of model": "factors"})
    expect(app.page.locator("#model_line")).to_contain_text("order 4 with")
    expect(app.unfold("coefficients").page.locator("#fit_note")).to_contain_text(
        "in the paper's model of the same order"
    )
    assert np.load(app.export("Model (NumPy)", tmp_path))["n_factors"] > 3
    app.set({"Source": '{"simulation": "coupling"}'})
    expect(app.unfold("choice").page.locator("#model_remarks")).to_contain_text(
        "“Selection undone” corrects that"
    )
