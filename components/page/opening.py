"""Turn what the user asked to open into a state. assets/history.js sends the requests.

A request holds the page's ``form``, if it has one, and at most one of these: a form to ``restore``,
a ``link``, a ``settingsFile``, a ``source``, a remedy's ``changes``, an ``offer``'s number, a
``studyTable``, or a ``list`` of times or spans. ``answers`` go with the last request, where a list left something open.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bic_core import InputError, Settings
from bic_core.analyses.study import stored
from bic_core.base import wording
from bic_core.base.errors import without_frames
from bic_core.events.search.search import Search
from bic_core.pipeline import saved
from bic_core.pipeline.first_settings import choose_first_settings
from bic_core.pipeline.migrate_settings import Reading, migrate_settings
from bic_core.pipeline.presets import preset
from bic_core.pipeline.stages import Pipeline
from bic_core.pipeline.state import Source, State
from bic_core.readers.options import AS_SUBJECTS
from bic_core.readers.study_table.user_table import as_user_table

from ..controls import lists, offers
from ..server.guard import owner
from ..server.scheduler import Tab
from ..server.workspace import FIRST_SIMULATION, LOCAL, workspace
from ..widgets.form import (
    IDLE,
    NOTHING_FOUND,
    SEARCHING,
    Form,
    read_form,
    read_leniently,
    small_file,
    with_events,
    with_options,
)
from . import subjects

Request = Mapping[str, Any]
PATIENCE = 4.0  # seconds; a longer search goes on beside the signal


@dataclass(frozen=True)
class Opened:
    """A state to open, with ``notes`` on what was changed or left out, and the controls' exact ``form``."""

    state: State
    notes: list[str] = field(default_factory=list)
    form: Form | None = None
    question: InputError | None = None  # about a list

    def after(self, *notes: str) -> "Opened":
        """Return the same, with these notes before its own."""
        return replace(self, notes=[*notes, *self.notes])


class UnreadableError(Exception):
    """The source cannot be read as it stands, though a read option may help."""

    def __init__(self, source: Source, error: InputError) -> None:
        super().__init__(error)
        self.source, self.error = source, error


def open_request(request: Request, link: str | None) -> Opened:
    """Carry out a request. ``link`` is the last state of the page in which every value was valid."""
    if request.get("restore"):
        return _restore_form(request["restore"])
    if request.get("link"):
        return _open_saved(saved.from_link(request["link"]))
    current = _read_current(request.get("form"), link)
    if "settingsFile" in request:
        state = saved.from_file(small_file(request["settingsFile"]))
        return _open_saved(replace(state, source=_source_for_settings_file(state.source, current)))
    if "source" in request:
        source = Source.from_dict(request["source"])
        return _update_threshold(current, _open_source(source, current, request.get("answers", {})))
    if current is None:
        local = workspace().local
        source = local.source if local else Source(simulation=FIRST_SIMULATION)
        return _open_source(source, None, {})
    if "changes" in request and request["changes"].keys() & subjects.REQUESTS:
        state, notes = subjects.apply_changes(current.state, request["changes"])
        return _open_saved(state).after(*current.notes, *notes)
    if "changes" in request:
        return _update_threshold(current, _apply_remedy(current, request["changes"]))
    if "offer" in request:
        return replace(current, state=offers.apply_offer(current.state, request["offer"]))
    if "studyTable" in request:
        with lists.as_temporary_file(request["studyTable"]) as path:
            return _with_table(current, path)
    if "list" in request:
        with lists.as_temporary_file(request["list"]) as path:
            state, note = lists.apply_list(current.state, path, request.get("answers", {}))
        return Opened(state, [*current.notes, note])
    return _restore_form(request["form"])


def _with_table(current: Opened, path: Path) -> Opened:
    state, notes = subjects.apply_table(current.state, path)
    return _open_saved(state).after(*current.notes, *notes)


def _read_current(form: Form | None, link: str | None) -> Opened | None:
    if not form:
        return None
    last = saved.from_link(link) if link else None
    if last and last.source.to_dict() == form["source"]:
        form = {**form, "settings": last.settings.to_dict()}
    state, errors = read_leniently(form)
    return Opened(state, [f"{error} Its last valid value is back." for error in errors])


def _restore_form(form: Form) -> Opened:
    """Reopen a form with every box as it was left, also one that holds a mistake."""
    try:
        opened = _open_saved(read_leniently(form)[0])
    except UnreadableError:
        opened = _open_saved(read_form({**form, "values": {}}))
    return opened if opened.notes else replace(opened, form=form)


def _read_source(source: Source) -> Reading:
    try:
        return Reading(workspace().recording(source), source.options)
    except InputError as error:
        raise UnreadableError(source, error) from error


def _open_saved(state: State) -> Opened:
    """Open a saved state, unchanged if its channels are there. Without its recording, it awaits an upload."""
    if workspace().is_gone(state.source):
        return Opened(state)
    state, notes = _from_earlier_release(state)
    new = _read_source(state.source)
    with suppress(InputError):
        workspace().pipeline(state.source).resolve_channels(state.settings)
        return Opened(state, notes)
    return _migrate_state(state, None, state.source, new).after(*notes)


def _from_earlier_release(state: State) -> tuple[State, list[str]]:
    try:
        state, notices = stored.from_earlier_release(state, workspace().subjects)
    except InputError as error:
        raise UnreadableError(state.source, error) from error
    return state, [notice.text for notice in notices]


def _migrate_state(state: State, old: Reading | None, source: Source, new: Reading) -> Opened:
    carried = migrate_settings(state.settings, old, new)
    view = with_events(state.view)
    if IDLE in state.view:
        return _open_first_state(source, carried.settings, view)
    if carried.has_events:
        return Opened(State(source, carried.settings, view), list(carried.notes))
    first = _open_first_state(source, carried.settings, view)
    return first.after(*carried.notes, "The events were chosen anew.")


def _open_first_state(source: Source, kept: Settings | None, view: Mapping[str, Any]) -> Opened:
    first = first_state(source, workspace().pipeline(source), kept)
    state = replace(first.state, view={**view, **first.state.view})
    if state.source == source:
        return Opened(state, first.notes)
    before = workspace().recording(source).origin.treatments
    after = workspace().recording(state.source).origin.treatments
    new_steps = " ".join(step for step in after if step not in before)
    reason = "As it was recorded, the signal hid its events or showed false ones."
    if state.source.options.get("downsample") != source.options.get("downsample"):
        reason = "The events are in the field potential."
    return Opened(state, [f"{reason} {new_steps} The import step can undo that.", *first.notes])


def _source_for_settings_file(named: Source, current: Opened | None) -> Source:
    """Return the source for a settings file: the open recording, or else the latest one of its name."""
    open_source = current.state.source if current else None
    if named.simulation:
        return named
    if open_source and not open_source.simulation and not workspace().is_gone(open_source):
        is_named = open_source.file == named.file
        return replace(open_source, options=named.options) if is_named else open_source
    namesakes = (each for each in workspace().sources() if each.file == named.file)
    return replace(next(namesakes, named), options=named.options)


def _apply_remedy(current: Opened, changes: Mapping[str, Any]) -> Opened:
    """Apply a remedy's changes, each of which names a read option or a setting."""
    settings = {name: value for name, value in changes.items() if hasattr(Settings, name)}
    source = current.state.source
    options = {**source.options, **{n: v for n, v in changes.items() if n not in settings}}
    if options != source.options:
        current = _open_source(replace(source, options=options), current, {})
    changed = current.state.settings.replace(**settings)
    view = with_events(current.state.view) if "alignment" in settings else current.state.view
    return replace(current, state=replace(current.state, settings=changed, view=view))


def _update_threshold(before: Opened | None, after: Opened) -> Opened:
    """Search again for a threshold that came from the search, if the same upload now gives another signal."""
    upload = after.state.source.upload
    if before is None or upload is None or before.state.source.upload != upload:
        return after
    if IDLE in before.state.view or IDLE in after.state.view:
        return after
    try:
        state = offers.update_threshold(before.state, after.state)
    except InputError:  # it could not be read before, so nothing was searched
        return after
    if state == after.state:
        return after
    old, new = after.state.settings, state.settings
    band = wording.band(new.band) if new.band else "no filter"
    note = (
        "The signal changed, so the events were searched for again. The threshold is now "
        f"{new.threshold:g} SD{'' if new.band == old.band else f', with {band}'}."
    )
    return replace(after, state=state, notes=[*after.notes, note])


def _open_source(source: Source, current: Opened | None, answers: Mapping[str, str]) -> Opened:
    if source.simulation:
        return Opened(State(source, preset(source.simulation).settings))
    before = current.state if current and not current.state.source.simulation else None
    if current and before and before.source.upload == source.upload:
        with suppress(UnreadableError):  # if so, it had no settings yet
            old = _read_source(before.source)
            return _reread(current, old, source)
    in_memory = workspace().in_memory(source)
    if in_memory and in_memory.settings and source.options == in_memory.source.options:
        return _open_saved(State(source, in_memory.settings))
    is_waiting = before is not None and workspace().is_gone(before.source)
    if current and before and not is_waiting and source.upload != LOCAL:
        (dropped,) = workspace().paths(source)
        if as_user_table(dropped) and workspace().subjects(before.source):
            return _with_table(current, dropped)
    list_files, has_only_lists = lists.find_in_upload(source)
    if has_only_lists and current and not is_waiting:
        return _apply_lists(current, list_files, answers)
    source = _resolve_source(source, is_new=True)
    if before and is_waiting:
        if before.source.file == source.file and source.options.keys() <= {"subject"}:
            source = replace(source, options=before.source.options)
        return _open_saved(replace(before, source=source))
    regrouped: list[str] = []
    if "subject" in source.options and workspace().uploads.is_of_earlier_release(
        source.upload or ""
    ):
        usual = {saved.EARLIER_STUDY: True, stored.USUAL: stored.read_options_of(source)}
        kept, regrouped = _from_earlier_release(State(source, Settings(), usual))
        source = kept.source
    _read_source(source)
    first = _open_first_state(source, None, {})
    state, study_notes = subjects.introduce_study(first.state)
    if study_notes:  # a list of times would be one subject's, and it is not known whose
        return Opened(state, [*regrouped, *study_notes, *first.notes])
    return _apply_lists(first, [] if has_only_lists else list_files, answers)


def _resolve_source(source: Source, is_new: bool = False) -> Source:
    try:
        is_new |= source.options.get("member") == AS_SUBJECTS
        return workspace().resolved(subjects.on_first_subject(source) if is_new else source)
    except InputError as error:
        raise UnreadableError(source, error) from error


def _reread(current: Opened, old: Reading, source: Source) -> Opened:
    source = _resolve_source(source)
    return _migrate_state(current.state, old, source, _read_source(source)).after(*current.notes)


def _apply_lists(opened: Opened, paths: list[Path], answers: Mapping[str, str]) -> Opened:
    """Apply uploaded lists. Spans may come from several of them, but the events from only one."""
    state, notes, question, unused = opened.state, list(opened.notes), None, []
    has_times = False
    for path in paths:
        is_times = not lists.holds_spans(path)
        if is_times and has_times:
            unused.append(path.name)
            continue
        has_times |= is_times
        try:
            state, note = lists.apply_list(state, path, answers)
            notes.append(note)
        except InputError as error:
            if lists.can_ask(error):
                question = without_frames(error)
            else:
                notes.append(f"{path.name} was not used. {error}")
    if unused:
        notes.append(f"To align on {wording.listing(unused, 3, 'or')} instead, drop it alone.")
    return Opened(state, list(filter(None, notes)), question=question)


def remember_upload(state: State) -> None:
    if state.source.upload not in (None, LOCAL):
        workspace().uploads.remember(owner(), state.source.upload or "", state.source.to_dict())


def first_state(
    source: Source, pipeline: Pipeline, kept: Settings | None, patience: float | None = None
) -> Opened:
    """Choose a recording's first state, and search for its events in the server's turns.

    ``kept`` are settings that fit this recording, but that no longer say what an event is.
    """

    def searched(plain: Settings) -> Search:
        return offers.run_search(pipeline, plain, Tab(), patience or PATIENCE)

    def reread(options: Mapping[str, Any]) -> Pipeline:
        return workspace().pipeline(with_options(source, options))

    first = choose_first_settings(pipeline, reread, kept, searched)
    idle = {} if first.has_events else {IDLE: SEARCHING if first.is_searching else NOTHING_FOUND}
    state = State(with_options(source, first.options), first.settings, idle)
    return Opened(state, list(first.notes))
