"""The Events and Panel cards, which set where trials are aligned, what is cut out, and the orders to try."""

import json
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from bic_core.base import wording
from bic_core.base.wording import round_number
from bic_core.events.filtering import bands_for, suggest_band
from bic_core.pipeline.first_settings import event_markers
from bic_core.recording.file_clock import has_own_clock
from bic_core.recording.markers import labels_in, overlap_note

from ..widgets import elements, ids
from ..widgets.form import OWN_LIST, Context
from .ids import Id

ALIGNMENTS = {
    "pooled": "Pooled",
    "thinned": "Thinned",
    "peak": "Peak",
    "realigned": "Realigned",
    "given": "Given times",
    "trials": "The file's trials",
    "segments": "Segments",
}
ALIGNMENT_HINTS = {
    "pooled": "The paper's: each sample over the threshold.",
    "thinned": "One of each event's samples, drawn at random.",
    "peak": "One trial at each peak over the threshold.",
    "realigned": "Our extension: peaks matched to the mean event.",
    "given": "Known times: markers, or a list of yours.",
    "trials": "The data is already cut into trials.",
    "segments": "No events, as at rest: consecutive trials as long as the window.",
}
# The menu shows these only while they are in use (assets/controls.css). A fold has their buttons.
RARER_ALIGNMENTS = ("thinned", "realigned")
CLOCKS = {"": "Whichever fits", "elapsed": "From the first sample", "file": "The file's own"}
POLARITIES = {"positive": "Upward", "negative": "Downward", "both": "Either way"}


def channel_choices(context: Context) -> dict[str, str]:
    return {
        name: f"{name} ({', '.join(flags.words)})" if flags.words else name
        for name, flags in zip(context.recording.channel_names, context.flags, strict=True)
    }


def controls(context: Context) -> list[Any]:
    settings = context.settings
    unsuited = "segments" if context.recording.n_trials else "trials"
    offered = {name: title for name, title in ALIGNMENTS.items() if name != unsuited}
    hints = [html.Div(text, className=f"hint if-{name}") for name, text in ALIGNMENT_HINTS.items()]
    return [
        elements.select(
            "alignment", "Alignment", offered, settings.alignment, class_name="alignment"
        ),
        *hints,
        _marker_menu(context) if _takes_several_markers(context) else None,
        html.Div(_detection_controls(context), className="if-detected detection"),
        html.Div(_given_times_controls(context), className="if-given"),
        _merge_controls(context),
        _rejection_boxes(context),
    ]


def _takes_several_markers(context: Context) -> bool:
    has_labelled_trials = bool(context.recording.n_trials and context.recording.markers)
    return has_labelled_trials or isinstance(context.settings.marker, tuple)


def _marker_choices(context: Context) -> dict[str, str]:
    markers = context.recording.markers
    return {label: f"{label} ({len(points):,})" for label, points in markers.items()}


def _marker_menu(context: Context) -> html.Div:
    chosen, is_cut = list(labels_in(context.settings.marker)), bool(context.recording.n_trials)
    choices = {label: label for label in chosen} | _marker_choices(context)
    menu = dcc.Dropdown(
        elements.options_of(choices), chosen, id=ids.setting("marker"), multi=True,
        placeholder="All trials" if is_cut else "A list of times",
    )  # fmt: skip
    row = elements.labelled("Labels" if is_cut else "Markers", menu)
    return elements.field("marker", row, class_name="" if is_cut else "if-given")


def _detection_controls(context: Context) -> list[Any]:
    settings, rate = context.settings, context.recording.sampling_rate
    band, gap = settings.band or suggest_band(rate), context.in_unit(settings.min_gap)
    channels = channel_choices(context)
    filter_switch = elements.switch("filter", "Use the band", settings.band is not None)
    return [
        elements.select("align_on", "Align on", channels, settings.align_on, class_name="align-on"),
        elements.range_slider(
            "band",
            f"Detection band ({context.band_unit})",
            context.in_band_unit(band),
            context.in_band_unit((rate / 1000, rate * 0.48)),
            None,
            class_name="band",
        ),
        html.Div([filter_switch, _band_menu(context)], className="field-row spread"),
        elements.slider(
            "threshold", "Threshold (SD)", settings.threshold, 0.5, 10, 0.1, class_name="threshold"
        ),
        elements.folded(
            "More detection settings",
            _rarer_alignments(),
            elements.select("polarity", "Polarity", POLARITIES, settings.polarity),
            elements.number("filter_order", "Filter order", settings.filter_order, "auto"),
            elements.number(
                "min_gap",
                f"Minimum gap ({context.unit})",
                gap,
                "auto",
                hint="Crossings closer than this are one event. Auto is half the window.",
            ),
            elements.number(
                "min_duration",
                f"Least duration ({context.unit})",
                context.in_unit(settings.min_duration),
                "off",
                hint="From an event's first crossing of the threshold to its last.",
            ),
            elements.number("seed", "Thinning seed", settings.seed),
            is_open=settings.min_duration is not None,
        ),
    ]


def _rarer_alignments() -> html.Div:
    """Build the buttons that assets/remedies.js follows to the alignments that the menu leaves out."""
    parts: list[Any] = [html.Span("Alignment", className="form-label")]
    for name in RARER_ALIGNMENTS:
        style, action = elements.PLAIN_BUTTON, elements.data(set={"alignment": name})
        hint = ALIGNMENT_HINTS[name]
        parts.append(html.Button(ALIGNMENTS[name], title=hint, className=style, **action))
    return html.Div(parts, className="field field-row")


def _band_menu(context: Context) -> html.Select | None:
    """Build the menu of common frequency bands. assets/events.js copies the choice into the boxes."""
    options = [
        html.Option(
            f"{name}: {band.edges[0]:g}–{band.edges[1]:g} Hz, ±{wording.duration(band.half_window)}",
            value=json.dumps([band.edges, context.in_unit(band.half_window)]),
        )
        for name, band in bands_for(context.recording.sampling_rate).items()
    ]
    if not options:
        return None
    aria = elements.aria(label="Usual bands")
    first = html.Option("Usual bands…", value="")
    style = "form-select form-select-sm"
    return html.Select([first, *options], id=Id.NAMED_BAND, className=style, **aria)


def _rejection_boxes(context: Context) -> html.Div:
    """Build the hidden boxes into which the gallery writes the spans of rejected and kept events, as JSON."""
    spans = {name: getattr(context.settings, name) for name in ("excluded", "kept_odd")}
    boxes = [
        dbc.Input(id=ids.setting(name), type="hidden", value=json.dumps(rows) if rows else "")
        for name, rows in spans.items()
    ]
    style = f"{elements.LINK_BUTTON} if-rejections"
    restore = html.Button(
        elements.with_noun("Restore all rejected {}s"), id=Id.RESTORE_ALL, className=style
    )
    return elements.field("excluded", *boxes, restore)


def _in_clock_unit(context: Context, times: tuple[float, ...]) -> Any:
    """Convert event times to the clock's unit. Times that stay in seconds keep every digit."""
    return times if context.clock_unit == "s" or not times else context.on_clock(times)


def _given_times_controls(context: Context) -> list[Any]:
    settings, markers = context.settings, context.recording.markers
    choices = {**_marker_choices(context), OWN_LIST: "A list of times"}
    default = next(iter(event_markers(context.recording)), OWN_LIST)
    if settings.alignment == "given" and len(markers) == 1:
        (default,) = markers  # as the engine takes it
    marker = settings.marker or (OWN_LIST if settings.event_times else default)
    times = dbc.Textarea(
        id=ids.setting("event_times"),
        value="\n".join(map(repr, _in_clock_unit(context, settings.event_times or ()))),
        rows=4,
        size="sm",
        debounce=True,
    )
    return [
        None
        if _takes_several_markers(context)
        else elements.select("marker", "Marker", choices, marker),
        elements.field(
            "event_times",
            elements.label(f"Event times ({context.clock_unit})", times.id),
            times,
            elements.file_button("Load a list…", "list"),
            class_name="if-list",
        ),
        elements.select("event_clock", "Clock", CLOCKS, settings.event_clock, class_name="if-list")
        if has_own_clock(context.recording)
        else None,
    ]


def _merge_controls(context: Context) -> html.Details:
    recording, within = context.recording, context.settings.merge_within
    overlap = bool(overlap_note(recording))
    return elements.folded(
        "Overlapping trials" if overlap else "Repeated times",
        elements.number(
            "merge_within",
            f"Merge within ({context.unit})",
            context.in_unit(within),
            "off",
            hint="Of times that follow each other this closely, only the first is kept.",
        ),
        class_name="if-given if-trials" if overlap else "if-given",
        is_open=within is not None,
    )


def panel_controls(context: Context) -> list[Any]:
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
