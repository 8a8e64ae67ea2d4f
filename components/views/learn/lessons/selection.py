"""What selecting on a channel does by itself, with no events in the signal."""

from bic_core.pipeline.models import fitted
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.source import Source, State
from bic_core.pipeline.stages import Pipeline
from bic_core.studies.bias import orders_by_reach, reach

from ....shared.figures.alignments import time_map
from ..figures import causal_diagram, coupling_figure
from .lesson import PAPER, Lesson, Outcome, paper_state

TOLERANCE = 0.05  # of a coefficient: many times its sampling error with the trials used here


def _noise(pipeline: Pipeline, state: State) -> Outcome:
    selection, truth = pipeline.analyse(state.settings).selection, pipeline.recording.true_order
    span = reach(pipeline, state.settings)
    assert span is not None
    inside, outside = orders_by_reach(selection, span)
    sentence = (
        f"At {state.settings.threshold:g} SD, {selection.n_trials:,} trials of pure noise reach "
        f"order {inside}{' or more' * (inside == len(selection.orders))} within "
        f"the filter's reach, and a median of {outside:g} elsewhere. "
        f"The true order is {truth}."
    )
    if inside == truth:
        sentence += " So few trials cannot reveal the selection."
    return Outcome(sentence, time_map(selection, span, truth))


SELECTION = Lesson(
    title="Selection",
    claim="Selection alone inflates the order, with no events at all",
    introduction="This is the same system with the wave switched off. The threshold still finds "
    "high stretches of noise, and that choice ties together all the samples that the filter sees.",
    control="Detection threshold (SD)",
    values=(1.5, 2, 2.5, 3, 3.5),
    first=2,
    state=lambda threshold: paper_state(PAPER.replace(threshold=threshold), amplitude=0),
    show=_noise,
    view="bias",
    maths=r"""
Every trial satisfies $\sum_k h_k\, x_{-k} \ge \theta$, where $h$ are the filter's taps. Given that,
a low sample must be made up for by high ones anywhere within the filter's reach, so that

$$
\mathrm{E}[x_t \mid \text{past}, \text{selected}] \ne \mathrm{E}[x_t \mid \text{past}]
$$

Once $t$ is beyond the reach, the selection is part of the past, and the true order suffices again.
""",
)


def _coupling(pipeline: Pipeline, state: State) -> Outcome:
    truth, channel = pipeline.recording.truth, str(state.settings.align_on)
    assert truth is not None
    model = fitted(pipeline, state.settings)
    true, coupling = float(truth.coefficients[0, 1]), model.coefficients[:, 0, 1]
    worst = max(range(len(coupling)), key=lambda t: abs(coupling[t] - true))
    if abs(coupling[worst] - true) < TOLERANCE:
        found = f"stays between {coupling.min():.2f} and {coupling.max():.2f}"
    else:
        found = f"is {coupling[worst]:.2f} at {1000 * model.times[worst]:g} ms"
    return Outcome(
        f"Aligned on the {channel}, the fitted coupling {found}. In truth it is {true:.2f} throughout.",
        coupling_figure(model.times, coupling, true, channel),
        causal_diagram(channel),
    )


COUPLING = Lesson(
    title="Cause or effect",
    claim="Aligning on the effect distorts the coupling; aligning on the cause does not",
    introduction="As in the paper's Figure 4, the cause drives the effect, and the yellow node S "
    "keeps the trials in which one channel is high at time 0. Click a row of the diagram to move S.",
    control="Select on",
    values=("cause", "effect"),
    first="effect",
    state=lambda channel: State(
        Source(simulation="coupling"),
        PRESETS["coupling"].settings.replace(align_on=channel, order=1),
    ),
    show=_coupling,
    view="model",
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
