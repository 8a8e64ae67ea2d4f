"""A card whose input is refused says why, and keeps nothing of what it showed before."""

import pytest

from ..asking import filled, words
from ..states import changed, small


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "note"), [("time_map", "time_map_note"), ("stack", "pictures_note")]
)
def test_the_first_figure_says_why_and_the_rest_goes_blank(visitor, graph, note):
    assert filled(visitor, small(), f"{graph}.figure")["data"]
    assert visitor.shown[note]["children"]
    figure = filled(visitor, changed(small(), threshold=90), f"{graph}.figure")
    assert not figure["data"] and "90" in words(figure["layout"]["annotations"])
    assert not visitor.shown[note]["children"]


@pytest.mark.slow
def test_a_column_that_is_not_drawn_is_hidden(visitor):
    assert filled(visitor, small(), "pair_1_box.className") == "column"
    assert filled(visitor, changed(small(), {"idle": "searching"}), "pair_1_box.className") == (
        "column unused"
    )
    assert visitor.shown["pair_0"]["figure"]["layout"]["annotations"]
