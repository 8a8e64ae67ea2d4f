"""Further lessons on what moves the order: selection, the number of trials, and events that differ."""

from bic_core.analyses.bias import (
    AlignmentScores,
    detection_span,
    orders_by_detection_span,
    score_alignment,
)
from bic_core.base import wording
from bic_core.order.selection import choice
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.searches import correction, links
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.pipeline.truth import on_true_times, order_at_events

from ..figures.bias import alignment_curves, factors_figure, named_curves, time_map
from ..figures.lessons import QUIET_COLOUR, lags_by_count_figure
from ..figures.theme import CRITERION_COLOURS
from .lesson import CURVES_CAPTION, PAPER, Lesson, Outcome, compare_as_option, paper_state


def _show_selected_noise(pipeline: Pipeline, state: State) -> Outcome:
    selection, truth = pipeline.analyse(state.settings).selection, pipeline.recording.true_order
    span = detection_span(pipeline, state.settings)
    assert span is not None
    inside, outside = (int(each.max()) for each in orders_by_detection_span(selection, span))
    cap = " or more" if inside == len(selection.orders) else ""
    sentence = (
        f"At {state.settings.threshold:g} SD, noise alone gives {selection.n_trials:,} trials. The "
        f"highest order is {inside}{cap} within the filter's reach, and {outside} elsewhere."
    )
    if inside == truth:
        sentence += " These trials are too few to reveal the selection."
    numbers = {"inside": inside, "outside": outside, "truth": truth}
    return Outcome(
        sentence,
        [time_map(selection, span, truth)],
        {**numbers, "order": selection.best["ensemble"]},
    )


SELECTION = Lesson(
    title="Selection",
    claim="Selection alone raises the order, but only near time 0",
    introduction="We go back to Pooled, and switch the wave off. What is left is driven by *noise*, random "
    "input, and the threshold still finds its highest swings. Keeping only those is *selection*. The filter "
    "adds up the samples within 25 ms of time 0, its reach. In every selected trial that sum is high, so if "
    "one of those samples is low, others must be high.\n"
    "Here the BIC picks an order for each moment of the *window*, the 200 ms that a trial covers.",
    control="Threshold (SD)",
    question="If we lower the threshold from 3.5 to 2 SD, where in the window will the order rise above 4?",
    options=("Nowhere", "Near time 0", "Everywhere"),
    answer=lambda at: sum(at[2][key] > at[2]["truth"] for key in ("inside", "outside")),
    conclusion="Most of the window is spared, so at 2 SD the window as a whole still gives order "
    "{after[order]}. A window of only the middle would give more. Events far above the threshold pass it "
    "whatever the noise does, so selection hardly distorts them.",
    values=(1.5, 2, 2.5, 3, 3.5),
    before=3.5,
    after=2,
    state=lambda threshold: paper_state(PAPER.replace(threshold=threshold), amplitude=0),
    show=_show_selected_noise,
    captions=(
        "The order with the lowest BIC at each moment. The paler the map, the lower the BIC.",
    ),
    view="bias",
    element="time_map",
    maths="""
<p>With <i>h</i> the filter's weights, <i>x</i> the samples and <i>θ</i> the threshold, every trial has</p>
<p class="formula">∑<sub><i>k</i></sub> <i>h<sub>k</sub></i> <i>x</i>(−<i>k</i>) ≥ <i>θ</i></p>
<p>So every earlier sample within the filter's reach says something of how high <i>x</i>(<i>t</i>) must be.
Once <i>t</i> is beyond the reach, the selection is part of the past, and the true order suffices again.</p>
""",
)


def _show_trial_count(pipeline: Pipeline, state: State) -> Outcome:
    selection, quiet = pipeline.analyse(state.settings).selection, pipeline.control(state.settings)
    colour = CRITERION_COLOURS["ensemble"]
    curves = {
        ("Quiet times", QUIET_COLOUR): AlignmentScores(quiet.criteria["ensemble"]),
        ("The events", colour): AlignmentScores(selection.criteria["ensemble"]),
    }
    order, truth = selection.best["ensemble"], pipeline.recording.true_order
    lags = links(pipeline, state.settings).order("cause", "effect")
    return Outcome(
        f"{selection.n_trials:,} events give order {choice(selection)}, and {quiet.n_trials:,} quiet times give "
        f"order {choice(quiet)}. The true order is {truth}. The link from cause to effect has "
        f"{wording.count(lags, 'lag')}.",
        [named_curves(curves, truth)],
        {"order": order, "quiet": quiet.best["ensemble"], "link": lags},
    )


TRIALS = Lesson(
    title="Number of trials",
    claim="With few trials the order misses a late lag, but the link still has it",
    introduction="Here the cause reaches the effect weakly and 12 ms later, so the true order is 12. We cut "
    "trials at the true times and, to compare, at *quiet times*, away from every event.\n"
    "We also look for the *link* from cause to effect: those of the cause's lags that help to predict the "
    "effect. For this we go beyond the paper, and use the same weights for many moments of the window. That "
    "leaves far fewer weights to learn, so the penalty is lighter.",
    question="With 4,000 events the order is {before[order]}. What is it with the 150 that a lab may have?",
    options=("Much lower", "The same", "Higher"),
    answer=lambda at: compare_as_option(at[150]["order"], at[4000]["order"]),
    conclusion="With few trials, the BIC's penalty rules out a weak, late lag. So compare two orders only at "
    "equal numbers of trials.",
    control="Event count",
    values=(50, 150, 500, 1000, 2000, 4000),
    before=4000,
    after=150,
    state=lambda n: State(
        Source(simulation="late", parameters={"n_events": n}),
        on_true_times(PRESETS["late"].settings),
    ),
    show=_show_trial_count,
    across=lags_by_count_figure,
    captions=(CURVES_CAPTION, "The lags that are found with each number of events."),
    view="explore",
    maths="""
<p>With <i>N</i> trials of <i>d</i> channels, a lag that lowers the squared residuals by a share <i>g</i>
is accepted once</p>
<p class="formula"><i>N g</i> &gt; <i>d</i> log <i>N</i></p>
<p>The left side grows faster. So in a signal with ever weaker traces of its past, the order keeps rising
with <i>N</i>. A link shares one weight for each lag over all <i>T</i> moments of the window, so it is accepted
once <i>N T g</i> &gt; log <i>NT</i>. That takes about <i>T</i> times fewer events.</p>
""",
)


def _show_event_factors(pipeline: Pipeline, state: State) -> Outcome:
    result = correction(pipeline, state.settings)
    peak = score_alignment(pipeline, state.settings, "peak")
    corrected = AlignmentScores(result.scores)
    truth = order_at_events(pipeline.recording, state) or 0
    verdict = (
        f"The true order is {truth}: the factors have absorbed a real coupling.",
        "That is the true order.",
        f"The true order is {truth}.",
    )[compare_as_option(result.order, truth)]
    return Outcome(
        f"Peak gives order {peak.choice}. With {wording.count(result.n_factors, 'event factor')}, "
        f"it gives order {corrected.choice}. {verdict}",
        [factors_figure(result), alignment_curves({"peak": peak, "corrected": corrected}, truth)],
        {"order": result.order, "peak": peak.order, "truth": truth},
    )


EVENT_FACTORS = Lesson(
    title="Event factors",
    claim="Event factors allow for unequal events, but can hide a weak coupling",
    introduction="These 4,000 events differ in size, length and speed. More lags then show what each event is "
    "like, and even Peak gives order {before[peak]} for a true order of {before[truth]}.\n"
    "*Event factors* are the main ways in which the events differ from their mean, such as being larger or "
    "longer. The model learns how much of each factor every trial has, and the BIC picks the number of "
    "factors. With this extension of the paper, the order is {before[order]}.",
    question="We add a weak real coupling, 0.15 at lag 9, during the events only. Which order do we get with "
    "the factors?",
    options=("Less than 9", "Exactly 9", "More than 9"),
    answer=lambda at: compare_as_option(at[0.15]["order"], at[0.15]["truth"]),
    conclusion="Either order can be the wrong one, so report both where they differ. The factors need "
    "thousands of events; with a few hundred, expect little of them.",
    control="Coupling at lag 9",
    values=(0, 0.15, 0.3, 0.6),
    before=0,
    after=0.15,
    state=lambda strength: State(
        Source(simulation="varied", parameters={"brief_coupling": strength}),
        PRESETS["varied"].settings,
    ),
    show=_show_event_factors,
    captions=("The three largest event factors, in each channel.", CURVES_CAPTION),
    view="bias",
    maths="""
<p class="formula">sample(<i>t</i>) = weighted lags + mean wave(<i>t</i>)
+ ∑<sub><i>j</i></sub> <i>z<sub>j</sub></i> factor<sub><i>j</i></sub>(<i>t</i>) + residual(<i>t</i>)</p>
<p>Each trial has its own amounts <i>z</i>. With <i>N</i> events, <i>T</i> moments and <i>d</i> channels, the
penalty is ½ <i>T d</i> log <i>N</i> for a factor and ½ <i>T d</i><sup>2</sup> log <i>N</i> for a lag. A weak
coupling from a strong event looks much like one more waveform, and then the factor is the cheaper account.</p>
""",
)
