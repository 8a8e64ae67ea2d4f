"""Lessons on what misleads by itself: selecting trials on a channel, and a stronger source."""

import numpy as np

from bic_core.analyses.bias import detection_span, orders_by_detection_span
from bic_core.analyses.two_sets import compare_sets
from bic_core.connectivity.net_influence import LEVEL
from bic_core.order.selection import choice
from bic_core.pipeline.estimators import fit_model
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.simulation.perturbation import COUPLED, LOUDER, PLAIN

from ....figures.bias import time_map
from ....figures.comparison import influence_over_bins
from ....figures.lessons import causal_diagram, coupling_figure, difference_bars
from .lesson import PAPER, Lesson, Outcome, compare_as_option, paper_state

TOLERANCE = 0.05  # of a coefficient: many times its sampling error with the trials used here

CONDITIONS = {"Coupling": COUPLED, "Source": LOUDER}


def _show_selected_noise(pipeline: Pipeline, state: State) -> Outcome:
    """Show the order within the filter's reach, which is the state's window, on a map of a wider window."""
    near, truth = pipeline.analyse(state.settings).selection, pipeline.recording.true_order
    wide = pipeline.analyse(state.settings.replace(window=PAPER.window)).selection
    span = detection_span(pipeline, state.settings)
    assert span is not None
    outside = float(np.median(orders_by_detection_span(wide, span)[1]))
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


def _condition_state(stronger: str) -> State:
    view = {"scope": "recording", "set_a": CONDITIONS[stronger], "set_b": PLAIN}
    return State(Source(simulation="study"), PRESETS["study"].settings, view)


def _show_conditions(pipeline: Pipeline, state: State) -> Outcome:
    names = state.view["set_a"], state.view["set_b"]
    comparison = compare_sets(pipeline, state.settings, names, ("cause", "effect"))
    return Outcome(
        comparison.summary(),
        [influence_over_bins(comparison), difference_bars(comparison)],
        {"difference": comparison.difference if comparison.p_value < LEVEL else 0},
    )


SOURCE = Lesson(
    title="Source or coupling",
    claim="A stronger source raises the influence, with no change of coupling",
    introduction="There are three conditions. “Coupled” has 1.5 times the coupling of “plain”. "
    "“Louder” has the same coupling as “plain”, but a source 1.5 times as large. Shading marks where two differ.",
    question="The influence is higher in “coupled” than in “plain”. What is it in “louder”?",
    options=("Lower", "The same", "Higher too"),
    answer=lambda at: compare_as_option(at["Source"]["difference"], 0),
    control="What is stronger",
    values=tuple(CONDITIONS),
    before="Coupling",
    after="Source",
    state=_condition_state,
    show=_show_conditions,
    view="compare",
    maths=r"""
$$
\text{transfer entropy} = \tfrac12 \log\left(1 + \frac{b^\top C\, b}{\sigma^2}\right)
$$

Here $b$ is the coupling, $\sigma^2$ the variance of the effect's innovations, and $C$ the covariance of
the cause's lags, given the effect's. Doubling $b$ and doubling the size of the source both raise the
fraction. *At equal source*, each condition keeps its own $b$, and both get the $C$ and $\sigma^2$ of all trials.
That bar compares half the fraction, with no logarithm, so it can be the taller one.
""",
)
