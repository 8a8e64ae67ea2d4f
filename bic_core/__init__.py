"""VAR order selection for event-based, multi-trial data.

Implements the ensemble BIC of Shao, Logothetis and Besserve, "Bayesian Information Criterion for
Event-based Multi-trial Ensemble Data". The names in ``__all__`` are the supported interface;
the modules behind them are not.
"""

from .base.errors import InputError
from .base.version import __version__ as __version__
from .events.detection import detect_events
from .events.events import Events
from .events.search.candidates import Candidate
from .events.search.search import suggest_events
from .model.checks import check_model
from .model.correction import Correction, correct_order
from .model.fit import VarModel, fit_var
from .model.influence import Influence, directed_influence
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
