"""Further lessons on what misleads about an influence: selection, an evoked wave and a stronger source."""

from bic_core import direction_of
from bic_core.analyses.two_sets import compare_sets
from bic_core.connectivity.direction_wording import p_in_words, way_in_words
from bic_core.connectivity.net_influence import LEVEL
from bic_core.pipeline.estimators import fit_model
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.simulation.perturbation import COUPLED, LOUDER, PLAIN

from ..figures.comparison import influence_over_bins
from ..figures.lessons import causal_diagram, coupling_figure, tested_bars, waves_figure
from .lesson import Lesson, Outcome, compare_as_option

TOLERANCE = 0.05  # of a coefficient: many times its sampling error with the trials used here

WAVES: dict[str, dict[str, float]] = {
    "Equal sizes": {"size_spread": 0},
    "Varying sizes": {},
    "Varying, and a coupling": {"late_coupling": 0.3},
}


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
        f"Aligned on the {channel}, the model's coupling {description}. In truth it is {true:.2f} throughout.",
        [causal_diagram(channel), coupling_figure(model.times, coupling, true, channel)],
        {"error": float(coupling[worst] - true)},
    )


COUPLING = Lesson(
    title="Cause or effect",
    claim="Aligning on the effect distorts the coupling; on the cause it does not",
    introduction="This simpler system has one lag, and no wave. The effect takes 0.8 of the cause's last "
    "sample: that weight is the *coupling*. We cut a trial wherever the channel that we align on is over a "
    "threshold, with no filter, and the model estimates the coupling at each moment of the window.",
    control="Align on",
    values=("cause", "effect"),
    before="cause",
    after="effect",
    question="The true coupling is 0.8. If we align on the effect, what does the model find at time 0?",
    options=("Much less", "About 0.8", "Much more"),
    answer=lambda at: compare_as_option(round(at["effect"]["error"] / (2 * TOLERANCE)), 0),
    conclusion="If the effect was high although the cause was low, its noise must have been high. Among "
    "the selected trials, that hides part of the coupling. So align on each channel in turn, and see "
    "whether a result holds.",
    state=lambda channel: State(
        Source(simulation="coupling"),
        PRESETS["coupling"].settings.replace(align_on=channel, order=1),
    ),
    show=_show_coupling,
    captions=(
        "Circles are samples, and arrows show what acts on each. S is the threshold's test.",
        "The coupling that the model finds, and the true one.",
    ),
    view="model",
    element="fold_coefficients",
    maths="""
<p class="formula">effect(<i>t</i>) = 0.5 effect(<i>t</i> − 1) + 0.8 cause(<i>t</i> − 1) + noise(<i>t</i>)</p>
<p>The weights are estimated rightly only if the noise is independent of the lags. Selection on the effect
depends on both this noise and the cause at every <i>t</i> ≤ 0, and so makes them dependent. Selection on the
cause does not depend on this noise, so this formula is spared, though the cause's own is not. The diagram
is the paper's Figure 4.</p>
""",
)


def _show_direction(pipeline: Pipeline, state: State) -> Outcome:
    direction = direction_of(pipeline.recording, state.settings)
    net, rest = direction.net, direction.without_waveform
    assert rest is not None
    if direction.way:
        outcome = "fails" if direction.objections else "passes"
        sentence = (
            f"The test finds a direction {way_in_words(*direction.way)} ({p_in_words(net.p_value)}). Without "
            f"the waveform, {max(0, rest.value / net.value):.0%} of the net influence is left "
            f"({p_in_words(rest.p_value)}), so the direction {outcome} the control."
        )
    else:
        sentence = f"The test finds no direction ({p_in_words(net.p_value)})."
    tests = {"at the events": net, "without the waveform": rest}
    bars = {name: (each.value, each.p_value) for name, each in tests.items()}
    return Outcome(
        sentence,
        [waves_figure(pipeline.analyse(state.settings)), tested_bars(bars, "Net A→B (nats)")],
        {"net": net.value if direction.way else 0},
    )


DIRECTION = Lesson(
    title="A false direction",
    claim="A wave that varies gives a direction with no coupling, and a control catches it",
    introduction="A stimulus sends an *evoked wave* to channel A, and 8 ms later to B. Neither channel acts "
    "on the other.\n"
    "The *influence* of A on B is how much A's past improves the prediction of B, in a unit called *nats*. "
    "Subtract the influence of B on A, and you have the *net influence*. We call it a *direction* if its "
    "*p-value*, how often chance would give as much, is under 0.05.\n"
    "A *control* is a second test that checks the first. Ours subtracts each trial's own wave, and tests what "
    "is left “without the waveform”.",
    question="With waves of equal size, the test finds no direction. What if their size varies from trial to trial?",
    options=("From B to A", "Still none", "From A to B"),
    answer=lambda at: compare_as_option(at["Varying sizes"]["net"], 0),
    conclusion="The wave reaches A first, so A tells how large it will be in B, without acting on B. Add a "
    "real coupling with the slider, and the direction passes the control. A coupling that acted only through "
    "the wave would fail the control too.",
    control="Waves",
    values=tuple(WAVES),
    before="Equal sizes",
    after="Varying sizes",
    state=lambda name: State(
        Source(simulation="evoked", parameters=WAVES[name]), PRESETS["evoked"].settings
    ),
    show=_show_direction,
    captions=(
        "Each channel's mean over the trials. The shading is one SD to either side.",
        "The net influence from A to B, and its control.",
    ),
    view="model",
    maths="""
<p>With <i>w</i> the wave and <i>z</i> its size in one trial:</p>
<p class="formula">A(<i>t</i>) = <i>z w</i>(<i>t</i>) + noise, &emsp; B(<i>t</i>) = <i>z w</i>(<i>t</i> − 8) + noise</p>
<p>The model takes the mean over trials out, which removes the wave only if <i>z</i> is the same in all.
Otherwise (<i>z</i> − mean of <i>z</i>) <i>w</i> is left in both channels, and comes first in A. The control
estimates each trial's own <i>z</i>, and a small shift in time, and subtracts that wave.</p>
""",
)


def _condition_state(condition: str) -> State:
    view = {"scope": "recording", "set_a": condition, "set_b": PLAIN}
    return State(Source(simulation="study"), PRESETS["study"].settings, view)


def _show_conditions(pipeline: Pipeline, state: State) -> Outcome:
    names = state.view["set_a"], state.view["set_b"]
    comparison = compare_sets(pipeline, state.settings, names, ("cause", "effect"))
    tests = {"as found": comparison, "at equal source": comparison.at_equal_source}
    bars = {name: (each.difference, each.p_value) for name, each in tests.items() if each}
    over_time = influence_over_bins(comparison)
    over_time["layout"]["yaxis"]["title"]["text"] = "Influence (nats)"
    return Outcome(
        comparison.summary(),
        [over_time, tested_bars(bars, "Difference (nats)")],
        {"difference": comparison.difference if comparison.p_value < LEVEL else 0},
    )


SOURCE = Lesson(
    title="Source or coupling",
    claim="A stronger source raises the influence, with no change of coupling",
    introduction="The *source* is the channel from which an influence runs, here the cause. There are "
    "three kinds of event. “Coupled” has 1.5 times the coupling of “plain”. “Louder” has the coupling of "
    "“plain”, but a source 1.5 times as large. We compare each with “plain” twice: as found, and "
    "*at equal source*, which is as if the source were equally strong in both.",
    question="The influence is higher in “coupled” than in “plain”. What is it in “louder”?",
    options=("Lower", "The same", "Higher too"),
    answer=lambda at: compare_as_option(at[LOUDER]["difference"], 0),
    conclusion="More influence need not mean more coupling. Before you say that a coupling has changed, "
    "compare at equal source. The influence can also differ because of sensor noise, which the electrodes add "
    "to what they measure.",
    control="Compare “plain” with",
    values=(COUPLED, LOUDER),
    before=COUPLED,
    after=LOUDER,
    state=_condition_state,
    show=_show_conditions,
    captions=(
        "The influence from cause to effect. Shading marks a difference beyond chance.",
        "How much higher it is than in “plain”.",
    ),
    view="compare",
    maths="""
<p class="formula">influence = ½ log(1 + <i>b</i><sup>2</sup> <i>C</i> / <i>σ</i><sup>2</sup>)</p>
<p>This is the formula for one lag. Here <i>b</i> is the coupling, <i>σ</i> the SD of the effect's noise, and
<i>C</i> the squared SD of that part of the cause's lag which the effect's own past does not tell. Doubling
<i>b</i> and doubling the size of the source both raise the fraction. At equal source, each kind of event keeps
its own <i>b</i>, and both get the <i>C</i> and <i>σ</i> of all trials. That bar compares half the fraction,
with no logarithm, so it can be the taller one.</p>
""",
)
