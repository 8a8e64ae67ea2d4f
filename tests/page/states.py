"""States of the page to begin a test on, and what the server says in them."""

import time

import bic_core as bic
from bic_core.pipeline import saved
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State

SHORT = {"window": (-0.04, 0.04), "max_order": 8}  # a sixth of the presets' work


def simulated(name="perturbation", n_events=300, **changes):
    source = Source(simulation=name, parameters={"n_events": n_events})
    return State(source, PRESETS[name].settings.replace(**changes))


def link_to(state, view="explore"):
    return f"#tab={view}&s={saved.to_link(state)}"


def small():
    return simulated(alignment="peak", **SHORT)


def uploaded(visitor, path, **settings):
    upload = visitor.upload(path.name, path.read_bytes())
    return State(Source(file=path.name, upload=upload), bic.Settings(**settings))


def words(value):
    """All the text in a part of a response, be it Dash's components or a frame's answer."""
    if isinstance(value, dict):
        value = value["props"].get("children") if "props" in value else list(value.values())
    if isinstance(value, list):
        return " ".join(filter(None, map(words, value)))
    return value if isinstance(value, str) else ""


def card(visitor, state, element):
    """What an element says once its card has filled in."""
    form = visitor.form(state)
    for _ in range(1200):
        changed = visitor.ask(f"{element}.children", form)
        if not any(props.get("max_intervals") for props in changed.values()):
            return words(visitor.shown[element]["children"])
        time.sleep(0.1)
    raise AssertionError(f"{element} never filled in")
