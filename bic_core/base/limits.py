"""Sizes beyond which work is refused before anything is allocated.

Each limit is read from the environment variable ``BIC_EXPLORER_<NAME>`` when it is needed.
"""

import math
import os

from .errors import InputError

DEFAULTS = {
    "MAX_UPLOAD_BYTES": 20e9,
    "MAX_UNPACKED_BYTES": 20e9,
    "MAX_LOADED_BYTES": 4e9,
    "MAX_CHANNELS": 4096,
    "MAX_ORDER": 200,
    "MAX_TRIALS": 5e6,
    "MAX_PANEL_VALUES": 2e9,
    "MAX_COVARIANCE_VALUES": 3e7,
    "MAX_CORRECTION_VALUES": 6e7,
    "MAX_SHARED_VALUES": 6e7,
    "MAX_LINK_CHANNELS": 16,
    "MAX_COMPARED_LAGS": 240,
    "MAX_FILTER_ORDER": 5e5,
    "MAX_PAIRS": 1e5,
    "MAX_SUBJECTS": 1000,
    "CACHE_BYTES": 1e9,
    "UPLOAD_QUOTA_BYTES": 50e9,
    "UPLOAD_HOURS": 168,
}


def limit(name: str) -> int:
    variable = f"BIC_EXPLORER_{name}"
    text = os.environ.get(variable)
    try:
        return math.floor(DEFAULTS[name] if text is None else float(text))
    except (ValueError, OverflowError):
        raise InputError(f"{variable} must be a number, not {text!r}.") from None


def enforce(name: str, amount: float, what: str, remedy: str, field: str = "") -> None:
    """Refuse ``amount`` if it is over the limit. ``what`` holds ``{}`` where the amount goes."""
    if amount > limit(name):
        raise InputError(
            f"{what.format(f'{int(amount):,}')}, over the limit of {limit(name):,} "
            f"(BIC_EXPLORER_{name}); {remedy}.",
            field,
        )
