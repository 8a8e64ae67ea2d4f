"""Show which way the net influence runs, whether that survives its controls, and at which frequencies."""

from dataclasses import replace
from functools import partial
from typing import Any

from dash import Input, html, set_props

from bic_core import Direction, InputError
from bic_core.analyses.direction import run_direction
from bic_core.base.errors import Notice
from bic_core.connectivity.controls import Control
from bic_core.diagnostics.confounds import confounds_between
from bic_core.pipeline.directions import DirectionTest
from bic_core.pipeline.state import State

from ...figures.direction import (
    ABOUT_CONTROLS,
    ABOUT_SPECTRUM,
    CONTROLS_TITLE,
    SPECTRUM_TITLE,
    controls_figure,
    spectrum_figure,
)
from ...figures.theme import empty
from ...figures.view_options import END_KEYS, shown_test, typed_ends, usable_ends
from ...widgets import elements, findings, ids, progress
from ...widgets.callbacks import COLUMN, Drawn, in_browser
from ...widgets.form import DIRECTION_SETTINGS, Context, Form
from ...widgets.ids import JobId
from ...widgets.requests import opened
from .ids import Fold, Id

END_LABELS = ("From", "To")
MAX_CHANNELS_OFFERED = 500
LINKS_PENDING = "links_pending"  # marks a form that was passed on before the links were found
ABOUT_ENDS = (
    "A channel, or a region: a group, names with commas, a range (0-3) or a pattern (CA1*)."
)
ABOUT_GRANGER = (
    "The net influence is the transfer entropy one way less that the other way. This is Granger "
    "causality, of which the transfer entropy is half."
)
PLACES = {
    Id.DIRECTION: "children",
    Id.DIRECTION_REMARKS: "children",
    Id.DIRECTION_TEXT: "children",
    Id.CONTROLS_FIGURE: COLUMN,
    Id.SPECTRUM_FIGURE: COLUMN,
}


def answer() -> list[Any]:
    sentences = [
        html.Div("Testing the direction…", id=Id.DIRECTION, className="direction", role="status"),
        html.Div(id=Id.DIRECTION_REMARKS, role="status"),
        progress.layout(JobId.LINKS),
        progress.layout(JobId.DIRECTION),
    ]
    return [html.Div(sentences, className="sentences"), elements.slot(controls, "ends")]


def panels() -> list[html.Div]:
    return [elements.column(Id.CONTROLS_FIGURE), elements.column(Id.SPECTRUM_FIGURE)]


def fold() -> html.Details:
    return elements.fold(Fold.ALIKE, "About Granger causality", html.Div(id=Id.DIRECTION_TEXT))


def controls(context: Context) -> list[Any]:
    """Build From, To and Band. An end that this recording lacks is left blank."""
    recording = context.recording
    offered = [*recording.groups, *recording.channel_names[:MAX_CHANNELS_OFFERED]]
    boxes = []
    ends = usable_ends(recording, context.state)
    for key, label, terms in zip(END_KEYS, END_LABELS, ends, strict=True):
        box = elements.text_input(ids.setting(f"view.{key}"), terms, list="end_choices")
        boxes.append(elements.labelled(label, box))
    return [
        html.Div([*boxes, html.Div(ABOUT_ENDS, className="hint popped")], className="pair"),
        _band_control(context),
        elements.suggestions("end_choices", offered),
    ]


def _band_control(context: Context) -> html.Div:
    edges = context.in_band_unit(context.settings.influence_band) or (None, None)
    parts: list[Any] = []
    for part, label in enumerate(("Band", "to")):
        box = elements.number_input(
            ids.setting("influence_band", part), edges[part], placeholder="all"
        )
        parts += [elements.label(label, box.id), box]
    parts += [html.Span(context.band_unit), elements.button("Clear", Id.CLEAR_BAND)]
    aria = elements.aria(label=f"Band of the direction ({context.band_unit})")
    return html.Div(parts, className="field field-row tested-band", role="group", **aria)


def _plan(test: DirectionTest) -> progress.Steps:
    """Run each control, and then look for confounds."""

    def run(name: str) -> dict[str, Control]:
        return {name: test.control(name)}

    steps = [partial(run, name) for name in test.control_names]
    return progress.Steps([*steps, partial(confounds_between, test)])


def _so_far(test: DirectionTest, checking: progress.Steps) -> tuple[Direction, list[Notice]]:
    """Return the direction and the confounds. A control that is still to come has only its title."""
    controls = {name: Control(test.title_of(name)) for name in test.control_names}
    confounds: list[Notice] = []
    for result in checking.job.results:
        if isinstance(result, dict):
            controls |= result
        else:
            confounds = result
    return replace(run_direction(test, ()), controls=controls), confounds


def _headline(direction: Direction, is_file: bool) -> list[Any]:
    """Give the answer with its first sentence in bold, or a control's objection in its place."""
    if direction.objections:
        objection = replace(direction.objections[0], text=direction.headline())
        return [findings.warning(objection, is_file)]
    first, *further = direction.sentences()[0]
    return [first, html.Span("".join(f" {sentence}" for sentence in further), className="why")]


def _fill_blank_ends(direction: Direction, state: State) -> None:
    """Show what a blank From or To stands for. If both are blank, they read as the sentence does."""
    way = None if any(typed_ends(state)) else direction.way
    for key, name in zip(END_KEYS, way or (direction.source, direction.target), strict=True):
        set_props(ids.setting(f"view.{key}"), {"placeholder": name})


def _draw(test: DirectionTest, state: State, checking: progress.Steps) -> Drawn:
    (direction, confounds), is_file = _so_far(test, checking), not state.source.simulation
    _fill_blank_ends(direction, state)
    in_headline = direction.objections[:1]
    notices = [each for each in (*direction.own_notices, *confounds) if each not in in_headline]
    badge = elements.simulated_badge(test.pipeline.recording.origin.simulated)
    remarks = [
        html.P([" ".join(direction.remarks()), " ", badge], className="remarks"),
        *(findings.warning(notice, is_file) for notice in notices if notice.is_doubt),
    ]
    answer, caveat = direction.in_words()
    text = [
        html.P(ABOUT_GRANGER),
        *([html.P(answer)] if direction.objections else []),
        *(findings.warning(notice, is_file) for notice in notices if not notice.is_doubt),
        html.P(caveat),
        *(
            html.P(f"The components of {name} hold {share:.0%} of its variance.")
            for name, share in direction.variance_kept.items()
        ),
        html.P(f"{ABOUT_CONTROLS} {ABOUT_SPECTRUM}", className="hint"),
    ]
    spectrum = spectrum_figure(direction)
    spectrum["layout"] |= {"dragmode": "select", "selectdirection": "h"}
    invitation = html.Span("Drag a band", className="hint for-mouse")
    return {
        Id.DIRECTION: _headline(direction, is_file),
        Id.DIRECTION_REMARKS: remarks,
        Id.DIRECTION_TEXT: text,
        Id.CONTROLS_FIGURE: (html.H3(CONTROLS_TITLE), controls_figure(direction)),
        Id.SPECTRUM_FIGURE: ([html.H3(SPECTRUM_TITLE), invitation], spectrum),
    }


def _failed(error: InputError) -> Drawn:
    why = html.Span(str(error), className="why")
    drawn: Drawn = {Id.DIRECTION: ["There is no test of direction. ", why]}
    # While an end or the band is being typed, the figures keep their places.
    if error.field in ("pair", *DIRECTION_SETTINGS):
        drawn[Id.CONTROLS_FIGURE] = html.H3(CONTROLS_TITLE), empty("")
        drawn[Id.SPECTRUM_FIGURE] = html.H3(SPECTRUM_TITLE), empty("")
    return drawn


@progress.follows(JobId.DIRECTION, Id.REQUEST_DIRECTION, PLACES, _failed)
def _work(form: Form) -> progress.Work:
    pipeline, state = opened(form, needing=DIRECTION_SETTINGS)
    test = shown_test(pipeline, state)
    if form.get(LINKS_PENDING) and not test.ends.is_spectral:
        raise InputError("The search for links is not finished.")
    try:
        test.net()  # so that a refusal comes before any job
    except InputError as error:
        if error.field == "channels" and not test.ends.is_spectral:
            raise error.reworded(f"{error} A band or regions need no links.") from error
        raise
    return progress.Work(
        (state.source.key, test.settings, test.ends),
        "check",
        partial(_plan, test),
        partial(_draw, test, state),
        is_early=True,
        shows_each_step=True,
    )


in_browser("model.bandFromSpectrum", Input(Id.SPECTRUM_FIGURE, "selectedData"))
