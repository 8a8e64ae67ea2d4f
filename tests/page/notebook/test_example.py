import nbformat
import pytest
from nbclient import NotebookClient

from ...conftest import ROOT


@pytest.mark.long
def test_the_example_goes_from_mne_to_the_order_the_links_and_the_page(tmp_path):
    notebook = nbformat.read(ROOT / "examples/from_mne.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [each.text for each in outputs if each.get("name") == "stderr"] == []
    printed = "".join(each.get("text", "") for each in outputs)
    assert printed.count("Order 4 (4 ms of history), from 200 trials") == 2
    for label, way in (("encode", ("B", "A")), ("recall", ("A", "B"))):
        assert f"{label} Order 4 (4 ms of history), from 100 trials of 100 events {way}" in printed
    shown = [each.data for each in outputs if "data" in each]
    figures = [each.get("application/vnd.plotly.v1+json") for each in shown[:2]]
    assert [figure["config"]["showSendToCloud"] for figure in figures] == [False, False]
    assert "cause predicts effect" in figures[1]["layout"]["title"]["text"]
    assert '<iframe src="http://127.0.0.1:' in shown[2]["text/html"]
