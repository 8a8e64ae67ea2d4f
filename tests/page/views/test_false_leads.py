"""A lead that is no influence, in the Model view: the warning, its button, and the import step."""

import pytest
from playwright.sync_api import expect

from components.views.model.ids import Id

from ... import leading
from ..states import card, uploaded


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


def test_the_button_removes_the_cycles_and_the_import_step_keeps_them(
    start_with, visitor, tmp_path
):
    path, settings = leading.station(tmp_path)
    app = start_with(uploaded(visitor, path, **settings))
    app.view("Model")
    direction = app.page.locator(f"#{Id.DIRECTION}")
    expect(direction).to_contain_text("share a daily and a yearly cycle")
    app.click("Remove the cycles")
    expect(direction).to_contain_text("The data do not tell")
    expect(app.page.get_by_label("Remove cycles (s)")).to_have_value("86400 31557600")
