from bic_core.analyses.two_sets import compare_sets
from bic_core.connectivity.net_influence import LEVEL
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.simulation.study import COUPLED, LOUDER, PLAIN

from ....figures.comparison import influence_over_bins
from ....figures.lessons import difference_bars
from .lesson import Lesson, Outcome, compare_as_option

CONDITIONS = {"Coupling": COUPLED, "Source": LOUDER}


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
