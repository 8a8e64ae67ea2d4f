"""Whether odd trials decide a sweep's answer. The rule costs many panels' time, so a few stand for all."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base.cache import Cache
from ...base.errors import InputError, Notice
from ...base.notices import on_events
from ...diagnostics.outlier_effect import change_without_odd
from ...pipeline.settings import Settings
from ...pipeline.stages import ONE_ANALYSIS, Pipeline
from ...recording.recording import Recording
from .panels import PairOrder
from .result import Sweep

FEWEST, MOST = 2, 8  # panels
JUDGED_SAMPLES = 5e6  # events × time points, in all


def with_odd_notice(sweep: Sweep, recording: Recording, settings: Settings) -> Sweep:
    """The sweep, with a warning on the first panel whose order or direction its odd trials change."""
    for pair in [] if settings.drop_odd else _suspects(sweep):
        with suppress(InputError):  # without its odd trials, a panel may be too small to compare
            if notice := _notice(Pipeline(recording, Cache(ONE_ANALYSIS)), settings, pair):
                return replace(sweep, notices=(notice,))
    return sweep


def _suspects(sweep: Sweep) -> list[PairOrder]:
    """Those furthest from the median order, since artefacts move it. New channels come first."""
    scored = [pair for pair in sweep.pairs if pair.best]
    if not scored:
        return []
    usual = np.median([pair.best["ensemble"] for pair in scored])
    scored.sort(key=lambda pair: (-abs(pair.best["ensemble"] - usual), -pair.best["ensemble"]))
    size = len(sweep.times) * np.median([pair.n_events or 1 for pair in scored])
    chosen: list[PairOrder] = []
    seen: set[str] = set()
    for _ in range(min(len(scored), int(np.clip(JUDGED_SAMPLES / size, FEWEST, MOST)))):
        pair = next((p for p in scored if {p.channel_a, p.channel_b} - seen), scored[0])
        scored.remove(pair)
        chosen.append(pair)
        seen |= {pair.channel_a, pair.channel_b}
    return chosen


def _notice(pipeline: Pipeline, settings: Settings, pair: PairOrder) -> Notice | None:
    channels = pair.channel_a, pair.channel_b
    own = settings.replace(channels=channels, align_on=channels[pair.side])
    design, found = pipeline.oddness(own)
    if not (n_odd := int(found.is_odd.sum())):
        return None
    change = change_without_odd(pipeline, own, ("direction",) if settings.directed_pairs else ())
    if change is None:
        return None
    aligned = f", aligned on {pair.aligned_on}" if pair.aligned_on else ""
    where = f"For {pair.channel_a} with {pair.channel_b}{aligned}, "
    notice = on_events.odd(n_odd, design.n_trials, change, where)
    # The gallery shows the pair that is open, which may be another.
    return replace(notice, remedies=tuple(each for each in notice.remedies if each.changes))
