"""The first part of the lessons: what an order is, and how detection inflates it, why, and the remedy."""

from dataclasses import replace

from bic_core.analyses import inspection
from bic_core.analyses.bias import AlignmentScores, score_alignment
from bic_core.base import wording
from bic_core.order.selection import choice
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import State
from bic_core.pipeline.truth import on_true_times

from ..figures.bias import named_curves
from ..figures.lessons import (
    balance_figure,
    orders_figure,
    prediction_figure,
    threshold_figure,
    trials_figure,
)
from ..figures.theme import CRITERION_COLOURS, CRITERION_NAMES, Figure
from .lesson import CURVES_CAPTION, PAPER, Lesson, Outcome, compare_as_option, paper_state

SHOWN_SAMPLES, SHOWN_TRIALS = 1800, 40
REACH_PER_AMPLITUDE = 5  # of the scales on which the trials are drawn
COMPARED_CRITERIA = ("naive", "ensemble")
ALIGNMENTS = {
    "True times": on_true_times(PAPER),
    "Pooled": PAPER,
    "Thinned": PAPER.replace(alignment="thinned"),
    "Peak": PAPER.replace(alignment="peak"),
}
TRIALS_CAPTION = "Each row is the effect in one of the first trials. Below is the mean of all."
ORDERS_CAPTION = "The order with each alignment. The one on show is outlined."
AGAINST_FOUR = ("Less than 4", "Exactly 4", "Still more than 4")


def _first_trials(pipeline: Pipeline, state: State) -> Figure:
    trials = inspection.first_trials(pipeline, state.settings, SHOWN_TRIALS)
    reach = REACH_PER_AMPLITUDE * state.source.parameters["amplitude"]
    return trials_figure(trials, pipeline.analyse(state.settings), reach)


def _show_prediction(pipeline: Pipeline, state: State) -> Outcome:
    settings, order = state.settings, state.settings.order or 1
    best = pipeline.analyse(settings).selection.best["ensemble"]
    residual = inspection.residual_sd(pipeline, settings)
    verdict = (
        "A higher order will have a lower BIC.",
        "The BIC is lowest here.",
        f"Beyond order {best}, the penalty grows faster than the misfit shrinks.",
    )[compare_as_option(order, best)]
    return Outcome(
        f"At order {order}, the residuals' SD is {residual:.2f}. {verdict}",
        [
            prediction_figure(inspection.prediction(pipeline, settings, 30), order),
            balance_figure(*inspection.misfit_and_penalty(pipeline, settings), order),
        ],
        {"residual": residual, "order": best},
    )


ORDER = Lesson(
    title="The order",
    claim="The order is how many past samples help to predict the next",
    introduction="We simulate two *channels*, signals that are measured side by side. One, the *cause*, acts "
    "on the other, the *effect*. Each gives a value, a *sample*, every millisecond (ms). A *VAR model* "
    "(vector autoregressive model) predicts each sample as a weighted sum of both channels' last few. It "
    "learns the weights from the data. Each step into the past is a *lag*, and the number of lags is the "
    "*order*. We made these signals with 4 lags: the *true order*.\n"
    "What a prediction misses is its *residual*. The *BIC* (Bayesian information criterion) is a score for "
    "choosing the order: the *misfit*, which grows with the residuals, plus a *penalty* for each lag. The "
    "order with the lowest score wins.",
    question="With the true 4 lags, the residuals' *SD* (standard deviation) is {before[residual]:.2f}. How "
    "does it change with 8 lags?",
    options=("It still shrinks a little", "It stays the same", "It grows"),
    answer=lambda at: compare_as_option(at[8]["residual"], at[4]["residual"]),
    conclusion="Needless lags help a little by chance, but the penalty outweighs that, so the BIC picks order "
    "{after[order]}. Why care? The weights tell us which channel acts on which, and with what delay. Too low "
    "an order misses real delays, and too high an order suggests false ones. The next lessons show how the "
    "BIC is misled.",
    control="Order",
    values=(1, 2, 3, 4, 5, 6, 7, 8),
    before=4,
    after=8,
    state=lambda order: paper_state(
        on_true_times(PAPER).replace(max_order=8, order=order), amplitude=0, n_events=100
    ),
    show=_show_prediction,
    captions=(
        "The shaded samples predict the effect's next one (ring).",
        "The BIC and its two parts, for each order so far.",
    ),
    view="explore",
    maths="""
<p>At time <i>t</i>, a model of order <i>p</i> says:</p>
<p class="formula">effect(<i>t</i>) = <i>a</i><sub>1</sub> effect(<i>t</i> − 1)
+ <i>b</i><sub>1</sub> cause(<i>t</i> − 1) + … + <i>a<sub>p</sub></i> effect(<i>t</i> − <i>p</i>)
+ <i>b<sub>p</sub></i> cause(<i>t</i> − <i>p</i>) + residual(<i>t</i>)</p>
<p>The weights <i>a</i> and <i>b</i> are chosen so that the squares of the residuals add up to as little
as possible. The cause has a formula of the same kind.</p>
""",
)


def _show_criteria(pipeline: Pipeline, state: State) -> Outcome:
    selection, truth = pipeline.analyse(state.settings).selection, pipeline.recording.true_order
    curves = {
        (CRITERION_NAMES[key], CRITERION_COLOURS[key]): AlignmentScores(selection.criteria[key])
        for key in COMPARED_CRITERIA
    }
    return Outcome(
        f"With {selection.n_trials:,} trials, the ensemble BIC picks order {choice(selection)} and the "
        f"naive BIC order {choice(selection, 'naive')}. The true order is {truth}.",
        [_first_trials(pipeline, state), named_curves(curves, truth)],
        {key: selection.best[key] == truth for key in COMPARED_CRITERIA},
    )


TRUE_TIMES = Lesson(
    title="True times",
    claim="On trials cut at the true times, the ensemble BIC finds the true order",
    introduction="Now a brief wave, an *event*, appears in the cause again and again, and passes on to the "
    "effect. We placed the events, so we know their *true times*. Around each we cut out 200 ms, a *trial*. "
    "The model learns separate weights for each of those 200 moments, from all the trials.\n"
    "The *paper* behind these lessons, by Shao, Logothetis and Besserve, proposes the *ensemble BIC* for such "
    "an ensemble, or set, of trials. A weight is learnt from one example per trial, so this BIC's penalty "
    "grows with the number of trials. The penalty of the *naive BIC* grows with the number of all their "
    "samples, and so is heavier.",
    question="With 5,000 events, and so 5,000 trials, both pick the true order. Which still picks it with "
    "only 30 events?",
    options=("The naive BIC", "The ensemble BIC", "Both"),
    answer=lambda at: [(True, False), (False, True), (True, True)].index(tuple(at[30].values())),
    conclusion="With few trials, the heavier penalty throws out real lags. From here on, “BIC” means "
    "the ensemble BIC.",
    control="Event count",
    values=(20, 30, 50, 100, 1000, 5000),
    before=5000,
    after=30,
    state=lambda n: replace(
        paper_state(on_true_times(PAPER), n_events=n), view={"criteria": ["ensemble", "naive"]}
    ),
    show=_show_criteria,
    captions=(TRIALS_CAPTION, CURVES_CAPTION),
    view="explore",
    maths="""
<p>There are <i>N</i> trials, each <i>T</i> samples long, of <i>d</i> channels. At each of the <i>T</i>
moments of a trial, a model of order <i>p</i> has <i>p d</i><sup>2</sup> weights of its own, and learns
them from the <i>N</i> trials alone.</p>
<p class="formula">ensemble BIC = ½ <i>N</i> <i>M</i>(<i>p</i>) + ½ <i>T p d</i><sup>2</sup> log <i>N</i></p>
<p>The first part is the misfit, and the second the penalty; log is the natural logarithm, which
grows by 2.3 each time its number grows tenfold. For <i>M</i>(<i>p</i>), average the squared residuals over the
trials, take the log, and add that up over all moments and channels. The naive BIC has
log <i>NT</i> in place of log <i>N</i>.</p>
""",
)


def _show_detection(pipeline: Pipeline, state: State) -> Outcome:
    settings, trace = state.settings, pipeline.trace(state.settings)
    analysis = pipeline.analyse(settings)
    selection, points = analysis.selection, analysis.design.events.samples
    orders = {
        name: score_alignment(pipeline, settings, name).order
        for name in ("true", "pooled", "thinned", "peak")
    }
    scores = (trace.samples.view(0, 0, SHOWN_SAMPLES) - trace.mean) / trace.sd
    return Outcome(
        f"At {settings.threshold:g} SD, we find {selection.n_events:,} events and cut {selection.n_trials:,} trials, "
        f"which give order {choice(selection)}. The true times give order {orders['true']}.",
        [
            threshold_figure(scores, points[points < SHOWN_SAMPLES], settings.threshold),
            _first_trials(pipeline, state),
        ],
        {**orders, "copies": round(selection.n_trials / selection.n_events)},
    )


DETECTION = Lesson(
    title="Detection",
    claim="Detecting the events makes the order too high",
    introduction="In a real recording nobody knows the true times, so the events must be found in the signal: "
    "that is *detection*. We pass the effect through a *filter*, which keeps only what rises and falls as "
    "fast as the wave does. Each burst that then passes a level, the *threshold*, is one event. We give the "
    "level in SDs of the filtered signal.\n"
    "The rule for where to cut the trials is the *alignment*. We call the paper's rule *Pooled*: one trial "
    "around every sample over the threshold. We try orders up to 20.",
    question="The true order is still 4. If we lower the threshold from 4 to 3 SD, which order will the BIC "
    "pick?",
    options=("Less than 4", "Exactly 4", "More than 4"),
    answer=lambda at: compare_as_option(at[3]["pooled"], at[3]["true"]),
    conclusion="An order that is too high because of where the trials were cut shows the *alignment bias*. If "
    "you read the paper, you will find order 4 for these settings: 3 SD, and a wave of *amplitude* 5 (its "
    "size as we feed it in; the signals have no unit). We get {after[pooled]} because we follow its text, and "
    "Pooled cuts about {after[copies]} trials from each event. With one trial from each we get {after[peak]} "
    "or {after[thinned]}, as the next two lessons show. The authors may have computed their result that way, "
    "but they do not say so.",
    control="Threshold (SD)",
    values=(2, 2.5, 3, 3.5, 4, 4.5, 5),
    before=4,
    after=3,
    state=lambda threshold: paper_state(PAPER.replace(threshold=threshold)),
    show=_show_detection,
    captions=(
        "What the filter leaves of the effect. The red line is the threshold.",
        "Each row is the effect in one trial. Trials cut 1 ms apart make slanting stripes.",
    ),
    view="explore",
    maths="""
<p>The filter is a weighted sum of neighbouring samples, and keeps what rises and falls 50 to 70 times a second.
With <i>y</i> the filtered signal and <i>k</i> the threshold, a trial is cut around every time <i>t</i> at which</p>
<p class="formula"><i>y</i>(<i>t</i>) ≥ mean of <i>y</i> + <i>k</i> × SD of <i>y</i></p>
<p>The BIC assumes that each trial is a new observation, and that the wave comes at the same moment in all
of them. These trials overlap, and are shifted against each other.</p>
""",
)


def _show_alignment(pipeline: Pipeline, state: State) -> Outcome:
    selection = pipeline.analyse(state.settings).selection
    jitter = inspection.jitter(pipeline, state.settings)
    each = wording.count(round(selection.n_trials / selection.n_events), "trial")
    about = "about " if selection.n_trials > selection.n_events else ""
    return Outcome(
        f"Each event gives {about}{each}. On average, the wave comes {1000 * jitter:.1f} ms early or late. "
        f"The BIC picks order {choice(selection)}.",
        [_first_trials(pipeline, state)],
        {
            "order": selection.best["ensemble"],
            "written": str(choice(selection)),
            "truth": pipeline.recording.true_order,
        },
    )


JITTER = Lesson(
    title="Counting and jitter",
    claim="Counting an event many times raises the order, and so does jitter",
    introduction="We keep the same signals, and the threshold of 3 SD. Pooled has two faults. First, it "
    "counts each event several times, and the BIC mistakes those nearly equal trials for so many different "
    "events. Second, the wave comes early in some trials and late in others. That is *jitter*. Four lags are "
    "enough only if the model knows when the wave comes. Now it must guess that from each trial's past, and "
    "more lags give a better guess.\n"
    "The alignment *Thinned* removes only the first fault: it keeps one of each event's trials, drawn at "
    "random.",
    question="Pooled gives order {before[written]}, and the true order is 4. What will Thinned give?",
    options=AGAINST_FOUR,
    answer=lambda at: compare_as_option(at["Thinned"]["order"], at["Thinned"]["truth"]),
    conclusion="With each event counted once, the order falls from {before[written]} to {after[written]}. But "
    "the ragged stripes show that the jitter is still there, and the order is still too high.",
    control="Alignment",
    values=("True times", "Pooled", "Thinned"),
    before="Pooled",
    after="Thinned",
    state=lambda name: paper_state(ALIGNMENTS[name]),
    show=_show_alignment,
    across=orders_figure,
    captions=(TRIALS_CAPTION, ORDERS_CAPTION),
    view="explore",
    maths="""
<p>With the symbols of the lesson on true times, the BIC takes one more lag if the misfit falls by more
than the penalty rises:</p>
<p class="formula"><i>N</i> × (<i>M</i>(<i>p</i>) − <i>M</i>(<i>p</i> + 1))
&gt; <i>T d</i><sup>2</sup> log <i>N</i></p>
<p>Jitter makes the difference in brackets larger than chance would, since each added lag tells a little
more of how early or late a trial is. Copying each event 9 times then multiplies the left side by 9, and adds only
<i>T d</i><sup>2</sup> log 9 to the right.</p>
""",
)

PEAKS = Lesson(
    title="Peaks",
    claim="Aligning on peaks removes the alignment bias",
    introduction="For a harder test, we double the wave's amplitude from 5 to 10, and the picture's scale "
    "with it. The larger the wave, the more the jitter matters, so even Thinned is now far from the true "
    "order. Pooled reaches the highest order that we try, and so is marked “20 or more”.\n"
    "The alignment *Peak* also cuts one trial from each event, but not at random: it takes the moment at "
    "which the filtered signal is highest.",
    question="Thinned now gives order {before[written]}, and the true order is 4. What will Peak give?",
    options=AGAINST_FOUR,
    answer=lambda at: compare_as_option(at["Peak"]["order"], at["Peak"]["truth"]),
    conclusion="Peak counts each event once and cuts all at the same point of the wave, without knowing the "
    "true times. So with your own recording, set Alignment to Peak in BIC Explorer, the program that made "
    "these lessons. It works if the filter is set to the wave's speed, and if the events resemble each other. "
    "If they differ much, the order can stay too high; “Going further” takes that up.",
    control="Alignment",
    values=("Pooled", "Thinned", "Peak"),
    before="Thinned",
    after="Peak",
    state=lambda name: paper_state(ALIGNMENTS[name], amplitude=10),
    show=_show_alignment,
    across=orders_figure,
    captions=(TRIALS_CAPTION, ORDERS_CAPTION),
    view="explore",
    maths="""
<p>Call the wave <i>w</i>. A trial that is cut <i>s</i> ms late differs from the others by</p>
<p class="formula"><i>w</i>(<i>t</i> + <i>s</i>) − <i>w</i>(<i>t</i>)</p>
<p>This difference grows with the amplitude, and it is what the added lags predict. If every trial is cut
at the same point of the wave, <i>s</i> is 0, and they have nothing left to predict.</p>
""",
)
