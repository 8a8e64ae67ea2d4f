"""VAR order selection for event-based, multi-trial data.

Implements the ensemble BIC of Shao, Logothetis and Besserve, "Bayesian Information Criterion for
Event-based Multi-trial Ensemble Data". The names in ``__all__`` are the supported interface;
the modules behind them are not.
Each is imported when it is first used, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .base.version import __version__ as __version__

if TYPE_CHECKING:
    from .base.errors import InputError
    from .events.detection import detect_events
    from .events.events import Events
    from .events.search.candidates import Candidate
    from .events.search.search import suggest_events
    from .model.checks import check_model
    from .model.correction import Correction, correct_order
    from .model.fit import VarModel, fit_var
    from .model.influence.measures import Influence, directed_influence
    from .model.links.result import Links
    from .model.links.search import find_links
    from .order.selection import Selection, select_order
    from .panel.panel import Panel, extract_panel
    from .pipeline.analysis import Analysis
    from .pipeline.models import model_of
    from .pipeline.presets import simulate
    from .pipeline.settings import Settings
    from .pipeline.stages import analyse, panel_of
    from .readers import read_recording
    from .recording.joining import join_recordings
    from .recording.recording import Recording
    from .simulation.perturbation import simulate_perturbation
    from .studies.sweep import sweep_pairs
    from .studies.sweep.result import Sweep
    from .studies.two_sets import compare_events

__all__ = [
    "Analysis",
    "Candidate",
    "Correction",
    "Events",
    "Influence",
    "InputError",
    "Links",
    "Panel",
    "Recording",
    "Selection",
    "Settings",
    "Sweep",
    "VarModel",
    "analyse",
    "check_model",
    "compare_events",
    "correct_order",
    "detect_events",
    "directed_influence",
    "extract_panel",
    "find_links",
    "fit_var",
    "join_recordings",
    "model_of",
    "panel_of",
    "read_recording",
    "select_order",
    "simulate",
    "simulate_perturbation",
    "suggest_events",
    "sweep_pairs",
]
_HOMES = {
    "base.errors": "InputError",
    "events.detection": "detect_events",
    "events.events": "Events",
    "events.search.candidates": "Candidate",
    "events.search.search": "suggest_events",
    "model.checks": "check_model",
    "model.correction": "Correction correct_order",
    "model.fit": "VarModel fit_var",
    "model.influence.measures": "Influence directed_influence",
    "model.links.result": "Links",
    "model.links.search": "find_links",
    "order.selection": "Selection select_order",
    "panel.panel": "Panel extract_panel",
    "pipeline.analysis": "Analysis",
    "pipeline.models": "model_of",
    "pipeline.presets": "simulate",
    "pipeline.settings": "Settings",
    "pipeline.stages": "analyse panel_of",
    "readers": "read_recording",
    "recording.joining": "join_recordings",
    "recording.recording": "Recording",
    "simulation.perturbation": "simulate_perturbation",
    "studies.sweep": "sweep_pairs",
    "studies.sweep.result": "Sweep",
    "studies.two_sets": "compare_events",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f".{module}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
