"""What our scripts and styles assume of the ids and the markup that Dash generates.

Dash promises none of it. After an upgrade, a failure here names the file in assets/ to mend.
"""

import pytest
from playwright.sync_api import expect

from components.controls import events_card
from components.page.application import TITLES
from components.views import explore
from components.widgets.elements import slot_name


@pytest.mark.long
def test_our_scripts_find_what_dash_generates(app):
    page = app.page

    # address.js tells a view by its label's `for`, and the chosen one by its class.
    for view in TITLES:
        assert page.locator(f'label[for$="tab_input_{view}"]').count() == 1, "address.js"
    assert page.locator('label.active[for$="tab_input_explore"]').count() == 1, "address.js"
    assert page.evaluate("dash_clientside.address.route('frame')") == "/frame", "address.js"

    # views.js finds a slot's element by the JSON of its id, also inside a view.
    is_in = """([slot, place]) =>
      document.querySelector(place).contains(document.getElementById(JSON.stringify({ slot })))"""
    assert page.evaluate(is_in, [slot_name(events_card.controls), ".controls"]), "views.js"
    assert page.evaluate(is_in, [slot_name(explore.controls), "#view_explore"]), "views.js"

    # labels.js gives the dropdown's button the tab stop that controls.css takes from a hidden input.
    expect(page.locator(".controls button.dash-dropdown"), "labels.js").to_have_attribute(
        "tabindex", "0"
    )
    hidden_input = page.locator(".controls .dash-dropdown-focus-target")
    expect(hidden_input, "controls.css").to_have_css("display", "none")

    # views.js reads the stores that outlast the Events view.
    app.view("Events")
    span = page.evaluate("dash_component_api.getLayout('signal_span').props.data")
    assert len(span["perturbation"]) == 2, "views.js"
