"""The Panel card: what is cut out around each event, and the orders to try."""

from typing import Any

from dash import dcc

from bic_core.base.wording import round_number

from ..widgets import elements, ids
from ..widgets.form import Context
from .events_card import channel_choices


def controls(context: Context) -> list[Any]:
    settings = context.settings
    chosen = list(settings.channels or context.recording.channel_names)
    choices = {name: f"{name} (not available)" for name in chosen} | channel_choices(context)
    options = elements.options_of(choices)
    menu = dcc.Dropdown(options, chosen, id=ids.setting("channels"), multi=True, clearable=False)
    return [
        elements.field("channels", elements.labelled("Channels", menu)),
        _window_control(context),
        elements.slider("max_order", "Maximum order", settings.max_order, 1, 40, 1),
        elements.folded(
            "More panel settings",
            elements.number(
                "reject",
                "Reject above",
                settings.reject,
                "off",
                hint="Drops trials whose peak-to-peak amplitude, in the signal's unit, is larger.",
            ),
            elements.switch(
                "drop_odd",
                "Leave out odd trials",
                settings.drop_odd,
                hint="Drops trials that are far noisier than the rest. Click one in Events to keep it.",
            ),
            elements.switch(
                "full_covariance",
                "Correlated innovations",
                settings.full_covariance,
                hint="Scores the full residual covariance. Use it when channels share a reference.",
            ),
        ),
    ]


def _window_control(context: Context) -> Any:
    recording, window = context.recording, context.settings.window
    if recording.n_trials:
        reach = recording.trial_start, recording.trial_start + recording.duration
    else:
        half = max(map(abs, window)) if window else recording.duration / 100
        reach = -3 * half, 3 * half
    low, high = (context.in_unit(end) or 0.0 for end in reach)
    value = [context.in_unit(end) for end in window or (None, None)]
    hint = "Leave blank for the whole trial." if recording.n_trials else ""
    step = round_number((high - low) / 70)
    return elements.range_slider(
        "window", f"Window ({context.unit})", value, (low, high), step, hint=hint
    )
