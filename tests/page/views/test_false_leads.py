"""A lead that is no influence, in the Model view: the warning, its button, and the import step."""

import pytest

from components.views.model.ids import Id

from ... import leading
from ..asking import buttons, card, causes, dicts_in, filled, pressed
from ..states import uploaded


@pytest.mark.parametrize(
    ("write", "cause", "button"),
    [
        (leading.repeated, "repeated", "Read at the rate of B"),
        (leading.bridged, "bridged", "Count them as missing"),
        (leading.counts, "trial_gain", "Remove each trial's gain"),
    ],
)
def test_the_remedy_stands_beside_the_direction(visitor, tmp_path, write, cause, button):
    path, settings = write(tmp_path)
    direction = filled(
        visitor, uploaded(visitor, path, **settings), f"{Id.DIRECTION_REMARKS}.children"
    )
    assert cause in causes(direction) and button in buttons(direction)


@pytest.mark.slow
def test_the_button_removes_the_cycles_and_the_import_step_keeps_them(visitor, tmp_path):
    path, settings = leading.station(tmp_path)
    state = uploaded(visitor, path, **settings)
    direction = filled(visitor, state, f"{Id.DIRECTION_REMARKS}.children")
    assert causes(direction) == {"cycles"}
    mended = pressed(visitor, state, buttons(direction)["Remove the cycles"])
    assert "86400 31557600" in [each.get("value") for each in dicts_in(visitor.shown["import"])]
    assert "The data do not tell" in card(visitor, mended, Id.DIRECTION)
