from playwright.sync_api import expect


def test_the_bias_view_on_a_simulation_and_on_a_recording(app, public):
    app.set({"Event count": 1000}).view("Bias").set({"Against": "amplitude"})
    expect(app.page.locator("#scan_progress")).to_contain_text("All 7 values done")
    scan = {trace["name"]: trace["y"] for trace in app.traces("scan")}
    assert set(scan["Realigned"]) == set(scan["true order"]) == {4} and scan["Pooled"][-1] > 10
    assert app.traces("alignment_orders")[0]["x"][1] == scan["Pooled"][4]
    app.upload(public("TestFile_02.mat"))
    expect(app.page.locator("#scan_progress")).to_contain_text("values done")
    assert "true order" not in [trace.get("name") for trace in app.traces("time_map")]
    assert len(app.traces("alignment_orders")[0]["x"]) == 5
