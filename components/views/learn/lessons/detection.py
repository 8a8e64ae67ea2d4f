"""The criterion works; detection inflates its order; and two of the reasons why."""

from collections import defaultdict
from dataclasses import replace

from bic_core.base import wording
from bic_core.order.criteria import CRITERIA
from bic_core.order.selection import choice
from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.truth import on_true_times
from bic_core.studies.bias import PER_EVENT, score

from ....shared.figures.alignments import alignment_curves, named_curves
from ....shared.figures.orders import criterion_curves, curves_figure
from ....shared.figures.theme import ALIGNMENT_STYLES, CRITERION_NAMES, channel_colour
from .lesson import PAPER, Lesson, Outcome, paper_state, told


def _penalties(pipeline: Pipeline, state: State) -> Outcome:
    selection, truth = pipeline.analyse(state.settings).selection, pipeline.recording.true_order
    best, others = selection.best, defaultdict(list)
    for key in CRITERIA[1:]:
        others[best[key]].append(CRITERION_NAMES[key])
    sentence = (
        f"With {selection.n_trials:,} trials the ensemble BIC picks order {best['ensemble']}, and "
        f"the true order is {truth}."
    )
    others.pop(best["ensemble"], None)
    for order, names in others.items():
        cap = " or more" if order == len(selection.orders) else ""
        sentence += f" {wording.listing(names)} pick{'s' * (len(names) == 1)} {order}{cap}."
    curves = [
        {**curve, "name": f"{curve['name']}: {choice(selection, key)}"}
        for key, curve in zip(
            CRITERIA[::-1], criterion_curves(selection.criteria, CRITERIA), strict=True
        )
    ]
    for curve in curves:  # the subject of the lesson comes last, and stands out
        curve["line"]["width"] = 4 if curve is curves[-1] else 1.8
    figure = curves_figure(curves, list(selection.criteria.values()), None, truth)
    return Outcome(sentence + ("" if others else " The other criteria agree."), figure)


TRUE_TIMES = Lesson(
    title="True times",
    claim="On true event times, the ensemble BIC finds the true order",
    introduction="A wave strikes a simulated VAR(4) system again and again, and we know exactly "
    "when. Each criterion picks the order at which its curve is lowest. Go from few trials to many.",
    control="Trials",
    values=(20, 30, 50, 100, 1000, 5000),
    first=30,
    state=lambda n: replace(
        paper_state(on_true_times(PAPER), n_events=n), view={"criteria": list(CRITERIA)}
    ),
    show=_penalties,
    view="explore",
    maths=r"""
At each of $T$ time points, a model of order $p$ on $d$ channels has $pd^2$ coefficients of its own,
and only the $N$ trials inform them:

$$
\mathrm{BIC}(p) = \frac{N}{2}\sum_t \log|\hat\Sigma_t| + \frac{T p d^2}{2}\log N + \text{const}
$$

The naive BIC puts $\log NT$ in the penalty, too much for few trials. The AIC puts 2 in place of
$\log N$, and Hannan–Quinn puts $2\log\log N$, too little for few trials.
""",
)


def _inflation(pipeline: Pipeline, state: State) -> Outcome:
    channels, truth = ("effect", "cause"), pipeline.recording.true_order
    known = score(pipeline, state.settings, "true")
    effect, cause = (
        score(pipeline, state.settings.replace(align_on=c), "pooled") for c in channels
    )
    curves = {
        ALIGNMENT_STYLES["true"]: known,
        ("Detected on effect", channel_colour("effect", channels)): effect,
        ("Detected on cause", channel_colour("cause", channels)): cause,
    }
    excess = max(effect.order or 0, cause.order or 0) - (truth or 0)
    verdict = (
        f"That is up to {wording.count(excess, 'lag')} too many."
        if excess > 0
        else "Events this weak do not inflate it."
    )
    return Outcome(
        f"At amplitude {state.source.parameters['amplitude']:g}, the true times give {told(known)}. "
        f"Detection gives {told(effect)} on the effect and {told(cause)} on the cause. {verdict}",
        named_curves(curves, truth),
    )


DETECTION = Lesson(
    title="Detection",
    claim="Detecting the events inflates the order, the more so for strong events",
    introduction="In a real recording nobody knows the true times. As in the paper's Figure 1, we "
    "filter one channel and take every sample over a threshold as a trial. Make the events stronger.",
    control="Event amplitude",
    values=(0, 1, 2, 3, 5, 10, 20),
    first=5,
    state=lambda amplitude: paper_state(amplitude=amplitude),
    show=_inflation,
    view="explore",
    maths=r"""
With $\tilde x$ the channel filtered to 50–70 Hz, the reference points are

$$
\{\, t : \tilde x_t \ge \operatorname{mean}(\tilde x) + 3\operatorname{SD}(\tilde x) \,\}
$$

The criterion assumes independent trials that share one time course. These trials overlap, are
shifted against each other, and were chosen for their values. The next two lessons take those apart.
""",
)


def _counting(pipeline: Pipeline, state: State) -> Outcome:
    scored = {name: score(pipeline, state.settings, name) for name in ("pooled", PER_EVENT, "peak")}
    pooled, once, peak = scored.values()
    return Outcome(
        f"At {state.settings.threshold:g} SD each event counts {pooled.n_trials / once.n_trials:.1f} "
        f"times, which gives {told(pooled)}. Counting it once gives {told(once)}. Taking away the "
        f"jitter too, with one trial at each peak, gives {told(peak)}.",
        alignment_curves(scored, pipeline.recording.true_order),
    )


COUNTING = Lesson(
    title="Counting and jitter",
    claim="Counting one event many times inflates the order, and jitter adds to it",
    introduction="Every sample over the threshold becomes a trial, so one event makes many, each "
    "shifted a little. Raise the threshold, and fewer samples of each event pass.",
    control="Detection threshold (SD)",
    values=(2, 2.5, 3, 3.5, 4, 4.5, 5),
    first=3,
    state=lambda threshold: paper_state(PAPER.replace(threshold=threshold)),
    show=_counting,
    view="bias",
    maths=r"""
One more lag is accepted when its gain beats its penalty:

$$
N \sum_t \log\frac{|\hat\Sigma_t(p)|}{|\hat\Sigma_t(p+1)|} > T d^2 \log N
$$

Copying each event $m$ times multiplies the left side by $m$, and adds only $T d^2\log m$ to the right.
Jitter supplies the gain: a trial shifted by $\tau$ is driven by $k_{t+\tau}$ in place of $k_t$,
and older lags help to guess $\tau$.
""",
)
