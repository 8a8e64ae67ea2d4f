"""Cautions on a comparison of two sets of events, or over subjects."""

from ..errors import Notice, Remedy
from .declaring import declared, say


@declared("few_subjects", 85, about="comparison")
def few_subjects(n_subjects: int, fewest: int) -> Notice:
    return say(
        f"With fewer than {fewest} subjects, no test can reach p < 0.05; there are {n_subjects}."
    )


@declared("heavy_tails", 70, about="comparison")
def heavy_tails(fewest: int) -> Notice:
    return say(
        f"One set has under {fewest} events, and a few events hold much of the signal. The p-values "
        "can then be too small, at equal source above all."
    )


@declared("aligned_on_effect", 65, about="comparison")
def aligned_on_effect(source: str, target: str) -> Notice:
    return say(
        f"The events were detected on {target}, the target. That changes the coefficients by itself, "
        "which can read as a change of coupling.",
        "",
        Remedy(f"Align on {source}", {"align_on": source}),
    )


@declared("blocks_of_time", 55, about="comparison")
def blocks_of_time() -> Notice:
    return say(
        "The sets are blocks of time, so anything that drifts counts as a difference, and the "
        "p-value is somewhat too small."
    )


@declared("pair_alone", 40, about="comparison")
def pair_alone(source: str, target: str) -> Notice:
    return say(
        f"The model is too wide, so {source} and {target} are taken alone, without the other channels."
    )
