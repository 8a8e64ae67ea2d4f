"""Lessons on what an order is, how the criterion finds it, and how the number of trials moves it."""

from collections import defaultdict
from dataclasses import replace

from bic_core.analyses import inspection
from bic_core.analyses.bias import AlignmentScores
from bic_core.base import wording
from bic_core.order.criteria import CRITERIA
from bic_core.order.selection import choice
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.searches import links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.pipeline.truth import on_true_times

from ....figures.bias import named_curves
from ....figures.lessons import balance_figure, counts_figure, prediction_figure
from ....figures.orders import criterion_curves, curves_figure
from ....figures.theme import CRITERION_COLOURS, CRITERION_NAMES
from .lesson import PAPER, Lesson, Outcome, compare_as_option, paper_state


def _show_prediction(pipeline: Pipeline, state: State) -> Outcome:
    settings, order = state.settings, state.settings.order or 1
    best = pipeline.analyse(settings).selection.best["ensemble"]
    residual = inspection.residual_sd(pipeline, settings)
    verdict = (
        "Further lags will pay for their penalty.",
        f"The BIC is lowest here, and the true order is {pipeline.recording.true_order}.",
        f"Since order {best}, the penalty has grown by more than the misfit has shrunk.",
    )[compare_as_option(order, best)]
    return Outcome(
        f"At order {order}, the effect's residual has an SD of {residual:.2f}. {verdict}",
        [
            prediction_figure(inspection.prediction(pipeline, settings, 30), order),
            balance_figure(*inspection.misfit_and_penalty(pipeline, settings), order),
        ],
        {"residual": residual, "order": best},
    )


ORDER = Lesson(
    title="The order",
    claim="The order is how many past samples help to predict the next",
    introduction="A vector autoregressive (VAR) model predicts each sample as a weighted sum of the "
    "last few samples of all channels: its lags. What it misses is the residual.",
    question="This system has 4 lags. What does the residual do if the model gets 8?",
    options=("It still shrinks a little", "It stays the same", "It grows"),
    answer=lambda at: compare_as_option(at[8]["residual"], at[4]["residual"]),
    control="Lags",
    values=(1, 2, 3, 4, 5, 6, 7, 8),
    before=2,
    after=8,
    state=lambda order: paper_state(
        on_true_times(PAPER).replace(max_order=8, order=order), amplitude=0, n_events=100
    ),
    show=_show_prediction,
    view="model",
    maths=r"""
$$
X_t = A_{t,1} X_{t-1} + \dots + A_{t,p} X_{t-p} + \eta_t
$$
Each time point of the window has weights $A$ of its own, fitted across the trials. Every further lag
lowers the misfit, if only by fitting noise. So the BIC charges for each weight, and picks the lowest sum.
""",
)


def _show_criteria(pipeline: Pipeline, state: State) -> Outcome:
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
        verb = "picks" if len(names) == 1 else "pick"
        sentence += f" {wording.listing(names)} {verb} {order}{cap}."
    curves = [
        {**curve, "name": f"{curve['name']}: {choice(selection, key)}"}
        for key, curve in zip(
            CRITERIA[::-1], criterion_curves(selection.criteria, CRITERIA), strict=True
        )
    ]
    for curve in curves:  # the subject of the lesson comes last, and stands out
        curve["line"]["width"] = 4 if curve is curves[-1] else 1.8
    figure = curves_figure(curves, list(selection.criteria.values()), None, truth)
    return Outcome(sentence + ("" if others else " The other criteria agree."), [figure], best)


TRUE_TIMES = Lesson(
    title="True times",
    claim="On true event times, the ensemble BIC finds the true order",
    introduction="A wave strikes the system again and again, and we know exactly when. Criteria "
    "differ in their penalty. Each picks the order at which its curve is lowest.",
    question="With 5,000 trials they agree. Which still finds order 4 with only 30?",
    options=("The naive BIC: a heavy penalty", "The ensemble BIC", "The AIC: a light penalty"),
    answer=lambda at: [at[30][key] for key in ("naive", "ensemble", "aic")].index(4),
    control="Trials",
    values=(20, 30, 50, 100, 1000, 5000),
    before=5000,
    after=30,
    state=lambda n: replace(
        paper_state(on_true_times(PAPER), n_events=n), view={"criteria": list(CRITERIA)}
    ),
    show=_show_criteria,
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


def _show_trial_count(pipeline: Pipeline, state: State) -> Outcome:
    selection, quiet = pipeline.analyse(state.settings).selection, pipeline.control(state.settings)
    colour = CRITERION_COLOURS["ensemble"]
    curves = {
        ("Quiet times", "#8591a1"): AlignmentScores(quiet.criteria["ensemble"], quiet.n_trials),
        ("The events", colour): AlignmentScores(selection.criteria["ensemble"], selection.n_trials),
    }
    order, truth = selection.best["ensemble"], pipeline.recording.true_order
    lags = links(pipeline, state.settings).order("cause", "effect")
    judgement = "That is the true order." if order == truth else f"The true order is {truth}."
    return Outcome(
        f"{selection.n_trials:,} events give order {choice(selection)}, and {quiet.n_trials:,} quiet times give "
        f"order {choice(quiet)}. {judgement} The link from cause to effect (our extension) needs "
        f"{wording.count(lags, 'lag')}.",
        [named_curves(curves, truth)],
        {"order": order, "quiet": quiet.best["ensemble"], "link": lags},
    )


TRIALS = Lesson(
    title="Number of trials",
    claim="Few trials hide a late lag from the order, but not from its link",
    introduction="Here the cause reaches the effect weakly, 12 ms later, at all times. As a control, "
    "we also cut trials at quiet times, away from every event.",
    question="With 4,000 events the order is the true 12. What is it with the 150 that a lab has?",
    options=("Much lower", "Still 12", "Higher"),
    answer=lambda at: compare_as_option(at[150]["order"], at[4000]["order"]),
    control="Events",
    values=(50, 150, 500, 1000, 2000, 4000),
    before=4000,
    after=150,
    state=lambda n: State(
        Source(simulation="late", parameters={"n_events": n}),
        on_true_times(PRESETS["late"].settings),
    ),
    show=_show_trial_count,
    across=counts_figure,
    view="explore",
    maths=r"""
A lag that lowers the residual variances by a share $g$ is accepted once
$$
N g > d \log N
$$
The left side grows faster. So in a signal with ever weaker traces of its past, the order keeps rising
with $N$. Compare orders only at equal counts, and against quiet times.

A link shares one coefficient for each lag over all $T$ time points, so it is accepted once
$N T g > \log NT$. That takes about $T$ times fewer events.
""",
)
