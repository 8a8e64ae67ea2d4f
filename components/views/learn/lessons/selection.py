"""Lessons on what misleads by itself: selecting trials on a channel, and a stronger source."""

import numpy as np

from bic_core.analyses.bias import orders_by_reach, reach
from bic_core.order.selection import choice
from bic_core.pipeline.models import fit_model
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State

from ....figures.bias import time_map
from ....figures.lessons import causal_diagram, coupling_figure
from .lesson import PAPER, Lesson, Outcome, compare_as_option, paper_state

TOLERANCE = 0.05  # of a coefficient: many times its sampling error with the trials used here


def _show_selected_noise(pipeline: Pipeline, state: State) -> Outcome:
    """Show the order within the filter's reach, which is the state's window, on a map of a wider window."""
    near, truth = pipeline.analyse(state.settings).selection, pipeline.recording.true_order
    wide = pipeline.analyse(state.settings.replace(window=PAPER.window)).selection
    span = reach(pipeline, state.settings)
    assert span is not None
    outside = float(np.median(orders_by_reach(wide, span)[1]))
    sentence = (
        f"At {state.settings.threshold:g} SD, {near.n_trials:,} trials of pure noise give order "
        f"{choice(near)} within the filter's reach. Time points further out have a median of "
        f"{outside:g}, and the true order is {truth}."
    )
    if near.best["ensemble"] == truth:
        sentence += " So few trials do not reveal the selection."
    numbers = {"order": near.best["ensemble"], "outside": outside, "truth": truth}
    return Outcome(sentence, [time_map(wide, span, truth)], numbers)


SELECTION = Lesson(
    title="Selection",
    claim="Selection alone inflates the order, but only near the crossing",
    introduction="This is the same system with the wave switched off. The threshold still finds "
    "high stretches of noise, and that choice ties together all the samples that the filter sees.",
    control="Threshold (SD)",
    question="At 2 SD, where in the window will the order rise above 4?",
    options=("Nowhere", "Near time 0", "Everywhere"),
    answer=lambda at: sum(at[2][key] > at[2]["truth"] for key in ("order", "outside")),
    values=(1.5, 2, 2.5, 3, 3.5),
    before=3.5,
    after=2,
    state=lambda threshold: paper_state(
        PAPER.replace(threshold=threshold, window=(-0.025, 0.025)), amplitude=0
    ),
    show=_show_selected_noise,
    view="bias",
    element="time_map",
    maths=r"""
Every trial satisfies $\sum_k h_k\, x_{-k} \ge \theta$, where $h$ are the filter's taps. Given that,
a low sample must be made up for by high ones anywhere within the filter's reach, so that

$$
\mathrm{E}[x_t \mid \text{past}, \text{selected}] \ne \mathrm{E}[x_t \mid \text{past}]
$$

Once $t$ is beyond the reach, the selection is part of the past, and the true order suffices again.
""",
)


def _show_coupling(pipeline: Pipeline, state: State) -> Outcome:
    truth, channel = pipeline.recording.truth, str(state.settings.align_on)
    assert truth is not None
    model = fit_model(pipeline, state.settings)
    true, coupling = float(truth.coefficients[0, 1]), model.coefficients[:, 0, 1]
    worst = max(range(len(coupling)), key=lambda t: abs(coupling[t] - true))
    if abs(coupling[worst] - true) < TOLERANCE:
        description = f"stays between {coupling.min():.2f} and {coupling.max():.2f}"
    else:
        description = f"is {coupling[worst]:.2f} at {1000 * model.times[worst]:g} ms"
    return Outcome(
        f"Aligned on the {channel}, the fitted coupling {description}. In truth it is {true:.2f} throughout.",
        [causal_diagram(channel), coupling_figure(model.times, coupling, true, channel)],
        {"error": float(coupling[worst] - true)},
    )


COUPLING = Lesson(
    title="Cause or effect",
    claim="Selecting on the effect distorts the coupling; on the cause it does not",
    introduction="As in the paper's Figure 4, the cause drives the effect, and the yellow node S "
    "keeps the trials in which one channel is high at time 0.",
    control="Select on",
    values=("cause", "effect"),
    before="cause",
    after="effect",
    question="The true coupling is 0.8. If we select on the effect, what is fitted at time 0?",
    options=("Much less", "About 0.8", "Much more"),
    answer=lambda at: compare_as_option(round(at["effect"]["error"] / (2 * TOLERANCE)), 0),
    state=lambda channel: State(
        Source(simulation="coupling"),
        PRESETS["coupling"].settings.replace(align_on=channel, order=1),
    ),
    show=_show_coupling,
    view="model",
    element="fold_coefficients",
    maths=r"""
$$
\text{effect}_t = 0.5\,\text{effect}_{t-1} + 0.8\,\text{cause}_{t-1} + \eta_t
$$

Least squares needs $\eta_t$ to be independent of the lags. S on the effect descends from both
$\eta_t$ and the cause at every $t \le 0$, so observing it makes them dependent: where the cause
was low, $\eta_t$ must have been high. S on the cause descends from no $\eta_t$, so this equation
is spared, though the cause's own is not.
""",
)
