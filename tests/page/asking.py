"""Ask the server what the page would show, where a browser would add nothing.

Each function takes the `visitor` fixture, and sends the requests that the page's scripts send.
"""

import base64
import json
import time

import bic_core as bic
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State
from components.widgets.form import IDLE, SEARCHING

from ..explorer import unpacked


def words(value):
    """Return all the text in a part of a response, be it Dash's components or a frame's answer."""
    if isinstance(value, dict):
        value = value["props"].get("children") if "props" in value else list(value.values())
    if isinstance(value, list):
        return " ".join(filter(None, map(words, value)))
    return value if isinstance(value, str) else ""


def dicts_in(value):
    """Yield every dict in a part of a response, the outer ones first."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for part in value:
            yield from dicts_in(part)


def headline(visitor, state):
    """Return the sentence that gives the order, without waiting for any finding."""
    return visitor.frame(visitor.form(state), figures=False)["answer"]["headline"]


def answer(visitor, state, details=False):
    """Return the answer with its findings filled in, and with ``details`` its verdict too."""
    form = visitor.form(state)
    return visitor.rest(form, figures=False, findings=True, details=details)["answer"]


def findings(answer):
    """Return an answer's findings by their cause, the leading one first."""
    return {each["cause"]: each for each in (answer["lead"], *answer.get("others", ())) if each}


def causes(shown):
    """Return the causes of the warnings among a card's components."""
    return {each["data-cause"] for each in dicts_in(shown) if "data-cause" in each}


def filled(visitor, state, output):
    """Return an output such as ``"scan.figure"`` once its job is done.

    The callback's other outputs are then in ``visitor.shown``.
    """
    form, (element, prop) = visitor.form(state), output.split(".")
    for _ in range(2400):
        changed = visitor.ask(output, form)
        if not any(props.get("max_intervals") for props in changed.values()):
            return visitor.shown[element][prop]
        time.sleep(0.05)
    raise AssertionError(f"{element} never filled in")


def card(visitor, state, element):
    """Return what an element says once its card has filled in."""
    return words(filled(visitor, state, f"{element}.children"))


def traces(visitor, state, graph):
    """Return each trace of a figure, with its arrays unpacked."""
    figure = filled(visitor, state, f"{graph}.figure")
    return [{key: unpacked(value) for key, value in trace.items()} for trace in figure["data"]]


def typed(visitor, state, values):
    """Return the form of a page whose controls were changed to these values. Times are in seconds."""
    settings = state.settings
    always = {
        "filter": settings.band is not None,
        "marker": settings.marker,
        "alignment": settings.alignment,
    }
    return {**visitor.form(state), "values": always | values}


def buttons(shown):
    """Return the action of each remedy in an answer or in a card's components, by its label."""
    actions = {}
    for each in dicts_in(shown):
        if "label" in each and "action" in each:
            actions.setdefault(each["label"], each["action"])
        elif each.get("className") == "remedy":
            data = {name[5:]: value for name, value in each.items() if name.startswith("data-")}
            actions.setdefault(each["children"], data)
    return actions


def pressed(visitor, state, action):
    """Return the state that a remedy's button leads to, as assets/remedies.js carries it out."""
    if "reread" in action:
        return opened(visitor, state, changes=json.loads(action["reread"]))[0]
    form = typed(visitor, state, json.loads(action["set"]))
    return saved.from_link(visitor.frame(form, "link")["link"])


def opened(visitor, state, values=None, **request):
    """Return the state that the page is given for a request, if any, and the message above it.

    components/page/opening.py lists the requests. The import step is then in ``visitor.shown``.
    """
    form = {**visitor.form(state), "values": values or {}}
    visitor.shown = {"wanted": {"data": {**request, "form": form}}}
    visitor.ask("controls.data", form)
    message = words(visitor.shown["source_trouble"]["children"])
    if "controls" not in visitor.shown:
        return None, message
    forms = dicts_in(visitor.shown["controls"]["data"])
    form = next(each for each in forms if {"settings", "source"} <= each.keys())
    if form["view"].get(IDLE) == SEARCHING:  # the page too asks again, until the search is over
        return opened(visitor, state, values, **request)
    settings = bic.Settings.from_dict(form["settings"])
    return State(Source.from_dict(form["source"]), settings, form["view"]), message


def reread(visitor, state, **options):
    """Return what `opened` does, after Apply in the import step."""
    return opened(visitor, state, source={**state.source.to_dict(), "options": options})


def import_step(visitor):
    """Return what the import step says after the last request to open something."""
    return words(visitor.shown["import"]["children"])


def upload(visitor, contents):
    """Upload the files of ``contents``, their bytes by name, and return the source to open."""
    listed = [{"name": name, "size": len(content)} for name, content in contents.items()]
    upload_id = json.loads(visitor.send("uploads", listed))["id"]
    for n, content in enumerate(contents.values()):
        visitor.send(f"uploads/{upload_id}/{n}/0", content, "PUT")
    visitor.send(f"uploads/{upload_id}", b"")
    return {"file": next(iter(contents)), "upload": upload_id}


def dropped(visitor, *paths, **options):
    """Return what `opened` does, for files that are dropped on the page."""
    source = upload(visitor, {path.name: path.read_bytes() for path in paths})
    before = State(Source(simulation="perturbation"), bic.Settings())
    return opened(visitor, before, source={**source, "options": options})


def picked(text, name="list.csv"):
    """Return a small file as the page sends it, for a ``list`` or a ``settingsFile`` request."""
    return {"name": name, "content": base64.b64encode(text.encode()).decode()}


def exported(visitor, state, name, **further):
    """Return an exported file's bytes, or the script. components/page/exports has the names."""
    body = {
        "output": "download.data",
        "outputs": {"id": "download", "property": "data"},
        "inputs": [{"id": "export", "property": "data", "value": {"name": name, **further}}],
        "state": [{"id": "form", "property": "data", "value": visitor.form(state)}],
        "changedPropIds": ["export.data"],
    }
    response = json.loads(visitor.send("_dash-update-component", body))
    if name.endswith(".py"):
        return response["sideUpdate"]["script"]["children"]
    return base64.b64decode(response["response"]["download"]["data"]["content"])
