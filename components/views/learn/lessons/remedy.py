from bic_core.analyses.bias import Scored, score
from bic_core.base import wording
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.searches import correction
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.pipeline.truth import order_at_events

from ....figures.bias import alignment_curves, factors_figure
from .lesson import Lesson, Outcome, compare_as_option


def _show_event_factors(pipeline: Pipeline, state: State) -> Outcome:
    result, peak = correction(pipeline, state.settings), score(pipeline, state.settings, "peak")
    corrected = Scored(result.scores, peak.n_trials)
    truth = order_at_events(pipeline.recording, state) or 0
    verdict = (
        f"The true order is {truth}: the factors have absorbed a real coupling.",
        "That is the true order.",
        f"The true order is {truth}.",
    )[compare_as_option(result.order, truth)]
    return Outcome(
        f"Peaks give order {peak.choice}. With {wording.count(result.n_factors, 'event factor')}, "
        f"they give order {corrected.choice}. {verdict}",
        [factors_figure(result), alignment_curves({"peak": peak, "corrected": corrected}, truth)],
        {"order": result.order, "truth": truth},
    )


REMEDY = Lesson(
    title="The remedy",
    claim="Event factors remove the bias, but can hide a weak coupling",
    introduction="These events differ in size, length, frequency and phase. Our extension gives each "
    "trial its own mix of a few waveforms, so that no lag has to guess the mix.",
    question="We add a weak real coupling, 0.15 at lag 9, during events only. What do the factors give?",
    options=("Fewer than 9 lags", "Order 9", "More than 9"),
    answer=lambda at: compare_as_option(at[0.15]["order"], at[0.15]["truth"]),
    control="Real coupling at lag 9",
    values=(0, 0.15, 0.3, 0.6),
    before=0,
    after=0.15,
    state=lambda strength: State(
        Source(simulation="varied", parameters={"brief_coupling": strength}),
        PRESETS["varied"].settings,
    ),
    show=_show_event_factors,
    view="bias",
    maths=r"""
$$
X_t = A_t X_{p,t} + k_t + B_t z + \varepsilon_t, \qquad z \text{ drawn once for each trial}
$$
A factor costs $\tfrac12 T d \log N$ and a lag $\tfrac12 T d^2 \log N$, where $N$ counts events. A weak
coupling from a strong event looks much like one more waveform, and then the factor is the cheaper account.
""",
)
