"""What the server keeps between the steps of a drag that makes new signals at each step.

Those signals would push everyone's results out of the cache, so they last for one frame only. What
the steps share has a cache of its own, which is one entry in the server's.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bic_core import InputError
from bic_core.base import limits
from bic_core.base.cache import Cache
from bic_core.pipeline.amplitudes import COPIES, AmplitudePipeline, at_amplitude
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source

from ..server.workspace import workspace
from ..widgets.form import Form, read_form

Adapt = Callable[[Pipeline], Pipeline]

CACHE_SHARE = 0.3  # the part of the server's cache that one drag may take


class _DragCache(Cache):
    @property
    def nbytes(self) -> int:
        return self.n_bytes


def unchanged(pipeline: Pipeline) -> Pipeline:
    return pipeline


@contextmanager
def pipelines_for(form: Form) -> Iterator[Adapt]:
    """Yield a function that turns the form's pipeline into the quickest one for its drag."""
    setting, cache = str(form.get("screen", {}).get("drag")), workspace().cache
    if setting != "band" and not setting.startswith("simulation."):
        yield unchanged
        return
    source = _source_of(form)
    is_linear = source and source.simulation and PRESETS[source.simulation].is_linear
    if source and (setting == "band" or (setting == "simulation.amplitude" and is_linear)):
        with _with_drag_cache(cache, source, is_amplitude=setting != "band") as adapt:
            yield adapt
    else:
        with cache.temporarily():
            yield unchanged


def _source_of(form: Form) -> Source | None:
    try:
        return read_form(form).source
    except InputError:  # the frame says why
        return None


@contextmanager
def _with_drag_cache(cache: Cache, source: Source, is_amplitude: bool) -> Iterator[Adapt]:
    budget = int(CACHE_SHARE * limits.limit("CACHE_BYTES"))
    key = ("drag", is_amplitude, (at_amplitude(source, 0) if is_amplitude else source).key)
    drag_cache = cache.get(key, lambda: _DragCache(budget, keep_oversized=False))

    def adapt(pipeline: Pipeline) -> Pipeline:
        recording = pipeline.recording
        size = 8 * recording.n_channels * recording.samples.n_samples
        if is_amplitude and (COPIES + 1) * size <= budget:
            return AmplitudePipeline(recording, cache, drag_cache, source)
        return pipeline if is_amplitude else Pipeline(recording, cache, drag_cache)

    try:
        with cache.temporarily():
            yield adapt
    finally:
        if cache.peek(key) is drag_cache:  # else it has been evicted, perhaps with its upload
            cache.put(key, drag_cache)
