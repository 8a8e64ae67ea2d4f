"""The event factors' waveforms."""

from bic_core import Correction

from .theme import ORDER_COLOURS, Figure, empty, event_time, figure, line, stacked_axes, with_unit

MOST_FACTORS, MOST_CHANNELS = 3, 3
NO_FACTOR = "The trials vary no more than the lags explain, or are too few to show it."


def factors_figure(correction: Correction) -> Figure:
    """A row for each channel, and a line for each of the largest factors."""
    if not correction.n_factors:
        return empty(NO_FACTOR)
    design = correction.model.design
    (x, title, _), names = event_time(design.times), design.channel_names[:MOST_CHANNELS]
    traces = [
        line(
            x,
            wave[:, c],
            f"factor {n + 1}",
            ORDER_COLOURS[2 * n],
            width=1.5,
            yaxis=f"y{c + 1}",
            showlegend=not c,
        )
        for n, wave in enumerate(correction.waveforms[:MOST_FACTORS])
        for c in range(len(names))
    ]
    axes = stacked_axes(
        title, [with_unit(*each) for each in zip(names, design.units, strict=False)]
    )
    return figure(traces, **axes, showlegend=True)
