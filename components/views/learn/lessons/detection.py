"""Lessons on how detection inflates the order, on counting and jitter as reasons, and on the remedy."""

from bic_core.analyses import inspection
from bic_core.analyses.bias import PER_EVENT, AlignmentScores, score_alignment
from bic_core.base import wording
from bic_core.order.selection import choice
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.searches import correction
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.pipeline.truth import on_true_times, order_at_events

from ....figures.bias import alignment_curves, factors_figure
from ....figures.lessons import orders_figure, threshold_figure, trials_figure
from .lesson import PAPER, Lesson, Outcome, compare_as_option, paper_state

SHOWN_SAMPLES, SHOWN_TRIALS = 1800, 40


def _show_detection(pipeline: Pipeline, state: State) -> Outcome:
    settings, trace = state.settings, pipeline.trace(state.settings)
    analysis, known = pipeline.analyse(settings), score_alignment(pipeline, settings, "true")
    selection, points = analysis.selection, analysis.design.events.samples
    scores = (trace.samples.view(0, 0, SHOWN_SAMPLES) - trace.mean) / trace.sd
    return Outcome(
        f"At {settings.threshold:g} SD, {selection.n_trials:,} samples of {selection.n_events:,} events become "
        f"trials, and they give order {choice(selection)}. The true times give order {known.choice}.",
        [
            threshold_figure(scores, points[points < SHOWN_SAMPLES], settings.threshold),
            trials_figure(
                inspection.first_trials(pipeline, settings, SHOWN_TRIALS), analysis, 0, 25
            ),
        ],
        {"order": selection.best["ensemble"], "known": known.order},
    )


DETECTION = Lesson(
    title="Detection",
    claim="Detecting the events inflates the order",
    introduction="In a recording nobody knows the true times. As in the paper, we filter one channel "
    "and cut a trial around every sample over a threshold. The trials are stacked and averaged.",
    question="The true order is 4. What will a threshold of 3 SD give?",
    options=("Fewer lags", "Order 4", "More lags"),
    answer=lambda at: compare_as_option(at[3]["order"], at[3]["known"]),
    control="Threshold (SD)",
    values=(2, 2.5, 3, 3.5, 4, 4.5, 5),
    before=4,
    after=3,
    state=lambda threshold: paper_state(PAPER.replace(threshold=threshold)),
    show=_show_detection,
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

ALIGNMENTS = {
    "True times": on_true_times(PAPER),
    "Peak": PAPER.replace(alignment="peak"),
    "One high sample": PAPER.replace(alignment="thinned", threshold=4.5),
    "One sample": PAPER.replace(alignment="thinned"),
    "All samples": PAPER,
}


def _show_jitter(pipeline: Pipeline, state: State) -> Outcome:
    settings, analysis = state.settings, pipeline.analyse(state.settings)
    selection, jitter = analysis.selection, inspection.jitter(pipeline, settings)
    sentence = f"The trials are out of line by {1000 * jitter:.1f} ms on average, and give order {choice(selection)}."
    if selection.n_trials > selection.n_events:
        times = wording.count(round(selection.n_trials / selection.n_events), "time")
        sentence += (
            f" Each event counts {times}. If all these trials stay in the fit, and only the BIC counts "
            f"each event once, they give order {score_alignment(pipeline, settings, PER_EVENT).choice}. “One sample” "
            "fits fewer trials, and so differs."
        )
    return Outcome(
        sentence,
        [trials_figure(inspection.first_trials(pipeline, settings, SHOWN_TRIALS), analysis, 0, 45)],
        {
            "order": selection.best["ensemble"],
            "written": str(choice(selection)),
            "truth": pipeline.recording.true_order,
        },
    )


JITTER = Lesson(
    title="Counting and jitter",
    claim="Jitter inflates the order, and so does counting an event many times",
    introduction="Every event is the same wave. If the trials are shifted against each other, older "
    "lags help to guess each one's shift.",
    question="We keep just one sample over the threshold from each event. Is the order right?",
    options=("No, too low", "Yes", "No, too high"),
    answer=lambda at: compare_as_option(at["One sample"]["order"], at["True times"]["truth"]),
    control="Align on",
    values=tuple(ALIGNMENTS),
    before="True times",
    after="One sample",
    state=lambda way: paper_state(ALIGNMENTS[way], amplitude=10),
    show=_show_jitter,
    across=orders_figure,
    view="explore",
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


def _show_event_factors(pipeline: Pipeline, state: State) -> Outcome:
    result = correction(pipeline, state.settings)
    peak = score_alignment(pipeline, state.settings, "peak")
    corrected = AlignmentScores(result.scores, peak.n_trials)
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
