"""The first samples of a file, for the import step."""

from bic_core.events.trace_summaries import Preview

from ..shared.figures.theme import MUTED, Figure, axis, event_time, figure, line, plain


def preview_figure(preview: Preview) -> Figure:
    x, title, _ = event_time(preview.seconds)
    rows = range(len(preview.names))
    labels = [plain(name if len(name) < 20 else f"{name[:18]}…") for name in preview.names]
    return figure(
        [line(x, 0.9 * preview.values[row] - row, labels[row], MUTED, width=1) for row in rows],
        xaxis=axis(f"{title.replace(' from event', '')}: the first samples, each channel scaled"),
        yaxis=axis(
            tickvals=[-row for row in rows], ticktext=labels, automargin=True, showgrid=False
        ),
        showlegend=False,
        margin={"l": 30, "r": 8, "t": 4, "b": 36},
    )
