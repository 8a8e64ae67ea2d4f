"""States of the page to begin a test on."""

from dataclasses import replace

import bic_core as bic
from bic_core.pipeline import saved
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.state import Source, State

SHORT = {"window": (-0.04, 0.04), "max_order": 8}  # a sixth of the presets' work


def simulated(name="perturbation", n_events=300, **changes):
    source = Source(simulation=name, parameters={"n_events": n_events})
    return State(source, PRESETS[name].settings.replace(**changes))


def changed(state, view=None, **changes):
    """Return the state with other settings, and with further values in its view."""
    settings = state.settings.replace(**changes)
    return replace(state, settings=settings, view={**state.view, **(view or {})})


def link_to(state, view="explore"):
    return f"#tab={view}&s={saved.to_link(state)}"


def small():
    return simulated(alignment="peak", **SHORT)


def uploaded(visitor, path, **settings):
    upload = visitor.upload(path.name, path.read_bytes())
    return State(Source(file=path.name, upload=upload), bic.Settings(**settings))
