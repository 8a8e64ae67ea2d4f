"""A view leaves the page while its callbacks may still be waiting for their turn."""

import json

import pytest

from components.page.application import create_app
from components.widgets.ids import PageId, View


def components_in(node):
    """The props of every component with a plain id, also of those that wait in a store."""
    if isinstance(node, dict):
        if isinstance(node.get("props", {}).get("id"), str):
            yield node["props"]
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from components_in(child)


@pytest.fixture(scope="module")
def wiring(workspace):
    client = create_app(workspace).server.test_client()
    layout, callbacks = (
        json.loads(client.get(f"/_dash-{name}").data) for name in ("layout", "dependencies")
    )
    (store,) = (props for props in components_in(layout) if props["id"] == PageId.VIEWS)
    return store["data"], callbacks


@pytest.mark.parametrize("view", [view for view in View if view != View.EXPLORE])
def test_no_callback_needs_a_view_that_has_left(wiring, view):
    """Dash drops a callback whose outputs have all left, and skips one whose inputs have.

    Any other that needs a component of the view raises an error in the browser.
    """
    views, callbacks = wiring
    inside = {props["id"] for props in components_in(views[view])}

    def needs(dependency):
        return dependency["id"] in inside and not dependency.get("allow_optional")

    needing = [each for each in callbacks if any(map(needs, each["inputs"] + each["state"]))]
    assert needing
    for callback in needing:
        outputs = [name.split(".")[0] for name in callback["output"].strip(".").split("...")]
        is_dropped, is_skipped = inside.issuperset(outputs), all(map(needs, callback["inputs"]))
        assert is_dropped or is_skipped, [each["id"] for each in callback["inputs"]]
