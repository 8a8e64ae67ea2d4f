"""A frame: the answer and Explore's figures for one form, with whatever has been filled in so far."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from bic_core import InputError, Settings
from bic_core.base import limits, wording
from bic_core.base.cache import Cache, cached_property
from bic_core.base.errors import Notice
from bic_core.pipeline import saved
from bic_core.pipeline.amplitudes import COPIES, AmplitudePipeline, at_amplitude
from bic_core.pipeline.incremental import analyse_incrementally
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline, ScoredPanel
from bic_core.pipeline.state import Source, State

from ..figures.signal import signal_strip
from ..server.workspace import workspace
from ..views import explore
from ..widgets import headline
from ..widgets.findings import Findings, describe_warning
from ..widgets.form import IDLE, Form, read_form, signal_settings
from ..widgets.requests import FollowUp, opened, signal_of

Adapt = Callable[[Pipeline], Pipeline]

CACHE_SHARE = 0.3  # the part of the server's cache that one drag may take
Frame = dict[str, Any]

# Beyond these a frame takes too long to follow a drag.
MAX_COVARIANCES = 200_000  # time points × orders × channels²
MAX_SAMPLES = 8_000_000  # of a channel
MAX_SIMULATED = 8_000_000  # samples of all channels, for a drag that simulates again
LONG_SIGNAL = 1_000_000  # samples, from which a second channel's filter slows a drag of the band


def unchanged(pipeline: Pipeline) -> Pipeline:
    return pipeline


@contextmanager
def pipelines_for(form: Form) -> Iterator[Adapt]:
    """Yield a function that turns the form's pipeline into the quickest one for its drag.

    Some drags make new signals at each step. Those would push everyone's results out of the cache, so
    they last for one frame only. What the steps share has a cache of its own, one entry in the server's.
    """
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
    drag_cache = cache.get(key, lambda: Cache(budget, keep_oversized=False))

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


class Screen:
    """The form's ``screen`` says what the browser wants; assets/frames.js lists its keys."""

    def __init__(self, form: Form, adapt: Adapt = unchanged) -> None:
        self._form, self._asked, self._adapt = form, form.get("screen", {}), adapt

    def frame(self) -> Frame:
        frame: Frame = {"columns": [], "isComplete": True}
        try:
            frame["link"] = saved.to_link(read_form(self._form))
            pipeline, state = signal_of(self._form)
            pipeline = self._adapt(pipeline)
            frame["unit"] = wording.TIME_UNITS.get(self._form["unit"])
            frame["canFollow"] = _can_follow(pipeline, state)
            if self._asked.get("figures", True):
                frame["strip"] = self._strip(pipeline, state)
            if IDLE in state.view:
                return {**frame, "answer": headline.idle(pipeline, state)}
            analysis = self._analysis  # a refusal comes before any figure
            # What is complete is read before anything is described, or the last results could be missed.
            if self._asked.get("figures", True):
                frame |= self._figures(pipeline, state, frame["canFollow"]["settings"])
            else:
                is_shown = self._asked.get("details") or self._asked.get("findings")
                frame["isComplete"] = not is_shown or not self.unfinished()
            frame["answer"] = headline.answer(pipeline, state, analysis, self._findings)
        except InputError as error:
            notice = Notice(str(error), cause="error", remedies=error.remedies)
            why = describe_warning(notice, not self._form["source"].get("simulation"))
            frame["answer"] = headline.without_order("No order yet", why)
            frame["trouble"] = {"field": "" if why["buttons"] else error.field, "text": str(error)}
        return frame

    def unfinished(self) -> list[FollowUp]:
        """Return the work that is not done yet, in the order in which it should fill in."""
        try:
            shown = self._columns if self._asked.get("figures", True) else []
            chosen_first = sorted(shown, key=lambda column: not column.is_chosen)
            histograms = [column.resampling for column in chosen_first if column.resampling]
            wanted = [*self._findings.first, *histograms, *self._findings.last]
        except InputError:
            return []
        return [work for work in wanted if work.result() is None]

    def _strip(self, pipeline: Pipeline, state: State) -> Frame | None:
        settings = signal_settings(state)
        with suppress(InputError):  # the answer says why
            return signal_strip(pipeline, settings, self._asked.get("span"), "drag" in self._asked)
        return None

    def _figures(self, pipeline: Pipeline, state: State, is_quick: bool) -> Frame:
        if not is_quick and not self._asked.get("patient"):
            return {"columns": None}  # the order goes first, and the browser asks again
        return {
            "isComplete": not self.unfinished(),
            "columns": explore.describe_columns(pipeline, state, self._columns),
            "note": "",  # the released route has this key
            "isPartial": self._is_partial,
        }

    @cached_property
    def _opened(self) -> tuple[Pipeline, State]:
        pipeline, state = opened(self._form)
        return self._adapt(pipeline), state

    @cached_property
    def _analysis(self) -> ScoredPanel:
        return self._score(self._opened[1].settings)

    @cached_property
    def _findings(self) -> Findings:
        pipeline, state = self._opened
        return Findings(pipeline, state, self._analysis, bool(self._asked.get("details")))

    @cached_property
    def _columns(self) -> list[explore.Column]:
        pipeline, state = self._opened
        return explore.columns_of(
            pipeline,
            state,
            lambda each: self._analysis if each == state.settings else self._score(each),
            self._is_partial,
        )

    @cached_property
    def _is_partial(self) -> bool:
        """Whether the chosen column goes ahead of the others."""
        is_long = self._opened[0].recording.samples.n_samples > LONG_SIGNAL
        return is_long and self._asked.get("drag") == "band" and bool(self._asked.get("hurried"))

    def _score(self, settings: Settings) -> ScoredPanel:
        pipeline = self._opened[0]
        if "drag" not in self._asked:
            return pipeline.analyse(settings)
        return analyse_incrementally(
            pipeline, settings, self._reach and settings.replace(**self._reach)
        )

    @cached_property
    def _reach(self) -> Any:
        """The window or the maximum order at the dragged slider's end."""
        name = self._asked["drag"]
        if name not in ("window", "max_order") or "farEnd" not in self._asked:
            return None
        ends = {name: self._asked["farEnd"]}
        widest = read_form({**self._form, "values": {**self._form["values"], **ends}}).settings
        return {name: getattr(widest, name)}


def _can_follow(pipeline: Pipeline, state: State) -> dict[str, bool]:
    """Say whether frames are quick enough for a drag of the settings, and of a simulation's parameters."""
    recording, settings = pipeline.recording, state.settings
    start, stop = settings.window or (0, recording.duration)
    size = (stop - start) * recording.sampling_rate * settings.max_order
    is_quick = (
        size * len(settings.channels or ()) ** 2 <= MAX_COVARIANCES
        and recording.samples.n_samples <= MAX_SAMPLES
        and settings.alignment != "realigned"
    )
    is_small = recording.samples.n_samples * recording.n_channels <= MAX_SIMULATED
    return {"settings": is_quick, "simulation": is_quick and is_small}
