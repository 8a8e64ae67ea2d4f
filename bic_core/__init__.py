"""VAR order selection for event-based, multi-trial data.

Implements the ensemble BIC of Shao, Logothetis and Besserve, "Bayesian Information Criterion for
Event-based Multi-trial Ensemble Data". The names in ``__all__`` are the supported interface; the
modules behind them are not. Each is imported when it is first used, so that the command starts at once.
"""

import lazy_loader

from .base.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")  # which the stub lists for type checkers
