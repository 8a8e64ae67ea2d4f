"""VAR order selection for event-based, multi-trial data.

Implements the ensemble BIC of Shao, Logothetis and Besserve, "Bayesian Information Criterion for
Event-based Multi-trial Ensemble Data". The names in ``__all__`` are the supported interface;
the modules behind them are not.
"""

from .analysis import Analysis, analyse, panel_of
from .detection import detect_events
from .errors import InputError
from .events import Events
from .influence import Influence, directed_influence
from .model import VarModel, fit_var
from .panel import Panel, extract_panel
from .readers import read_recording
from .recording import Recording
from .selection import Selection, select_order
from .settings import Settings
from .simulation.perturbation import simulate_perturbation
from .simulation.presets import simulate
from .sweep import sweep_pairs
from .sweep.result import Sweep

__version__ = "1.0.0"

__all__ = [
    "Analysis",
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
    "detect_events",
    "directed_influence",
    "extract_panel",
    "fit_var",
    "panel_of",
    "read_recording",
    "select_order",
    "simulate",
    "simulate_perturbation",
    "sweep_pairs",
]
