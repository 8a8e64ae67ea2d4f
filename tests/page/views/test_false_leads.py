"""A lead that is no influence, in the Model view: the warning, its button, and the import step."""

import pytest

from components.views.model.ids import Id

from ... import leading
from ..asking import buttons, card, dicts_in, filled, pressed, words
from ..states import uploaded


@pytest.mark.parametrize(
    ("write", "button"),
    [
        (leading.repeated, "Read at the rate of B"),
        (leading.bridged, "Count them as missing"),
        (leading.counts, "Remove each trial's gain"),
    ],
)
def test_the_remedy_stands_beside_the_direction(visitor, tmp_path, write, button):
    path, settings = write(tmp_path)
    assert button in card(visitor, uploaded(visitor, path, **settings), Id.DIRECTION)


@pytest.mark.slow
def test_the_button_removes_the_cycles_and_the_import_step_keeps_them(visitor, tmp_path):
    path, settings = leading.station(tmp_path)
    state = uploaded(visitor, path, **settings)
    direction = filled(visitor, state, f"{Id.DIRECTION}.children")
    assert "a daily and a yearly cycle" in words(direction)
    mended = pressed(visitor, state, buttons(direction)["Remove the cycles"])
    assert "86400 31557600" in [each.get("value") for each in dicts_in(visitor.shown["import"])]
    assert "The data do not tell" in card(visitor, mended, Id.DIRECTION)
