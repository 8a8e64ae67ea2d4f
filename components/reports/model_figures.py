"""The report's figures of the links and of the settings' model."""

from dataclasses import replace

from bic_core import InputError
from bic_core.analyses.model_description import model_name, remarks_on_model
from bic_core.connectivity.influence import MEASURES, N_RESAMPLES
from bic_core.connectivity.links.result import remarks_on
from bic_core.pipeline.estimators import fit_model, run_model_checks
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import true_links

from ..figures.influence import influence_figures
from ..figures.links import MARK_MEANS, height_of, links_figure, net_figure, net_matrix
from ..figures.model import check_figure
from ..views.model import checks, fit, influence, links
from .captioned import CaptionedFigure, basis_of
from .contents import Studies


class ModelFigures:
    """A method for each figure. One that does not apply gives ``None``."""

    def __init__(self, pipeline: Pipeline, state: State, studies: Studies) -> None:
        self._pipeline, self._state, self._studies = pipeline, state, studies
        self._settings = state.settings
        self._basis = basis_of(pipeline.analyse(state.settings))
        self._origin = f"From {model_name(pipeline, state.settings)}."

    def links(self) -> CaptionedFigure | None:
        if (found := self._studies.links) is None:
            return None
        drawn = links_figure(found, true_links(self._pipeline.recording, self._settings))
        if len(found.channel_names) > 2:
            net, about, height = net_matrix(found), MARK_MEANS, height_of(found)
        else:
            net, about, height = net_figure(found, (0, 1)), "", 190
        return CaptionedFigure(
            "Links and net influence (an extension by BIC Explorer)",
            " ".join([found.summary(), *remarks_on(found), links.ABOUT, about, self._basis]),
            [("Links", drawn), ("Net influence", net)],
            height,
        )

    def influence(self) -> CaptionedFigure | None:
        try:
            ways = influence.influence_of(self._pipeline, self._state, self._settings)
        except InputError:  # the report's answer says why
            return None
        curves = [influence.own_curve(way, self._settings) for way in ways]
        bands = self._studies.bands
        shown, notes, about = influence.presented(
            self._pipeline, self._state, curves, MEASURES, bands
        )
        shown = replace(shown, model=None)  # the coefficients have a figure of their own
        sentences = [self._origin, "Both directions are on the same scales.", *notes, about]
        if bands is not None:
            sentences.append(
                f"Bands hold 95% of {N_RESAMPLES} resamples of whole events, at each time point alone."
            )
        panels = list(zip(map(influence.title_of, ways), influence_figures(shown), strict=True))
        caption = " ".join([*sentences, self._basis])
        return CaptionedFigure("Directed influence", caption, panels, 70 + 125 * shown.n_rows)

    def checks(self) -> CaptionedFigure | None:
        if not self._studies.checks:
            return None
        found = run_model_checks(self._pipeline, self._settings)
        order = fit_model(self._pipeline, self._settings).order
        panels = [
            (title, check_figure(title, found[title], order))
            for title in checks.DRAWN
            if len(found[title].x)
        ]
        remarks = remarks_on_model(self._pipeline, self._settings)
        caption = " ".join([self._origin, *remarks, "Dashed lines are the limits.", self._basis])
        return CaptionedFigure("Checks on the model", caption, panels, 200)

    def model(self) -> CaptionedFigure:
        panels = list(fit.figures(self._pipeline, self._state, lag_shown=False).items())
        caption = (
            f"{self._origin} Its coefficients, and the mean and variance of what they leave."
            f"{fit.against_truth(self._pipeline, self._settings)} {self._basis}"
        )
        return CaptionedFigure("The model over time", caption, panels, 290, len(panels))
