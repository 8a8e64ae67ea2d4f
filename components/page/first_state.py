from collections.abc import Mapping
from typing import Any

from bic_core import Settings
from bic_core.events.search.search import Search
from bic_core.pipeline.first_settings import choose_first_settings
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State

from ..controls import offers
from ..server.scheduler import Tab
from ..server.workspace import workspace
from ..widgets.form import IDLE, NOTHING_FOUND, SEARCHING, with_options

PATIENCE = 4.0  # seconds; a longer search goes on beside the signal


def first_state(
    source: Source, pipeline: Pipeline, kept: Settings | None, patience: float | None = None
) -> State:
    """Choose a recording's first state, and search for its events in the server's turns.

    ``kept`` are settings that fit this recording, but that no longer say what an event is.
    """

    def searched(plain: Settings) -> Search:
        return offers.run_search(pipeline, plain, Tab(), patience or PATIENCE)

    def reread(options: Mapping[str, Any]) -> Pipeline:
        return workspace().pipeline(with_options(source, options))

    flags = workspace().flags(pipeline.recording)
    first = choose_first_settings(pipeline, reread, flags, kept, searched)
    idle = {} if first.has_events else {IDLE: SEARCHING if first.is_searching else NOTHING_FOUND}
    return State(with_options(source, first.options), first.settings, idle)
