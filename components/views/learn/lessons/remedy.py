"""Realignment, and where it stops helping."""

from bic_core.pipeline.source import State
from bic_core.pipeline.stages import Pipeline
from bic_core.studies.bias import score

from ....shared.figures.alignments import alignment_curves
from .lesson import PAPER, Lesson, Outcome, paper_state, told


def _realigned(pipeline: Pipeline, state: State) -> Outcome:
    scored = {name: score(pipeline, state.settings, name) for name in ("true", "peak", "realigned")}
    (known, peak, realigned), truth = scored.values(), pipeline.recording.true_order
    spread = state.source.parameters["size_spread"]
    events = f"events that vary in size by {spread:.0%}" if spread else "identical events"
    if realigned.order == truth:
        verdict = "That is the true order."
    elif known.order != truth:
        verdict = f"Even the true times give {told(known)}: no alignment can undo unequal sizes."
    else:
        verdict = f"The true order is {truth}."
    return Outcome(
        f"With {events}, peaks give {told(peak)} and realignment gives {told(realigned)}. {verdict}",
        alignment_curves(scored, truth),
    )


REMEDY = Lesson(
    title="The remedy",
    claim="Realigning the events removes the bias, as long as they are alike",
    introduction="Here the wave lies outside the detection band, so even its peaks jitter. Our "
    "extension, which is not in the paper, shifts each trial to match the mean event. Then make "
    "the events unequal.",
    control="Spread of event sizes (%)",
    values=(0, 10, 20, 30, 50),
    first=0,
    state=lambda percent: paper_state(
        PAPER.replace(alignment="realigned"), waveform="off_band", size_spread=percent / 100
    ),
    show=_realigned,
    view="bias",
    maths=r"""
A VAR model of the background whitens the signals into $z$. With $m$ the mean event and $\pi$ the
distribution of shifts, both learnt by expectation-maximisation, trial $n$ moves by

$$
\hat\tau_n = \arg\max_\tau \Big( \sum_t z_n(t+\tau)^\top m(t) + \log \pi(\tau) \Big)
$$

If event $n$ has its own size $a_n$, the innovations carry $(a_n - \bar a)\,k_t$. Older lags help
to guess $a_n$, so the panel really is of a higher order than the system.
""",
)
