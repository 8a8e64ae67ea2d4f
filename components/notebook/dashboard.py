"""Serve the page on data in memory, from a thread of the caller's own process."""

import logging
import os
import secrets
import sys
import threading
import webbrowser
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlsplit

import waitress
from dash import Input, State
from waitress import wasyncore

from bic_core import InputError, Recording, Settings, read_recording
from bic_core.analyses.study.members import make_members
from bic_core.base import validation, wording
from bic_core.pipeline import saved
from bic_core.pipeline.stages import Pipeline
from bic_core.readers.options import ReadOptions
from bic_core.readers.study_table.table import Row, StudyTable
from bic_core.readers.subjects import Subjects

from ..page.application import create_app
from ..page.opening import first_state
from ..server.listening import BODIES_IN_MEMORY, bound_sockets
from ..server.scheduler import LEASE
from ..server.workspace import EXTENSION, InMemory, Workspace, workspace
from ..widgets.ids import PageId

THREADS = 32  # for one user, whose replaced requests wait until they are dropped
FRAME_HEIGHT = 760  # pixels
DASH_PATHS = (
    "DASH_URL_BASE_PATHNAME",
    "DASH_ROUTES_PATHNAME_PREFIX",
    "DASH_REQUESTS_PATHNAME_PREFIX",
)
SIGNS_OF_A_PROXY = ("JUPYTERHUB_SERVICE_PREFIX", "DASH_REQUESTS_PATHNAME_PREFIX")


def show(recording: Any, settings: Settings | None = None) -> "Dashboard":
    """Open the dashboard on data in memory, and return at once.

    In Jupyter the page appears below the cell, and elsewhere in your browser. It is served to this
    computer only, under an address that cannot be guessed, and it reads the data where it lies. It
    stays up until you close it or Python ends. In Colab it goes through Colab's own proxy.

    Args:
        recording: A `Recording`, an MNE Raw or Epochs object, or a pandas DataFrame with its times.
            A dictionary of these by subject's name opens as a study, on its first subject.
            Do not change its samples while the page is open.
        settings: What the page opens on. By default it opens on the data's markers, or on the events
            that it finds.

    Returns:
        A `Dashboard`, which has the page's ``url`` and its current ``settings``.

    Raises:
        InputError: If the data cannot be read, or the settings name a channel that it lacks.

    Example:
        >>> import bic_core as bic, bic_explorer
        >>> recording = bic.simulate_perturbation(n_events=200)
        >>> page = bic_explorer.show(recording, bic.Settings(band=(50, 70), window=(-0.1, 0.1)))
        >>> page.settings.band  # this follows the page's controls
        (50.0, 70.0)
        >>> page.close()
    """
    if settings is not None and not isinstance(settings, Settings):
        kind = wording.quoted(type(settings).__name__)
        raise InputError(f"The settings must be a bic_core.Settings, not a {kind}.", "settings")
    subjects = _GivenSubjects(recording) if isinstance(recording, Mapping) else None
    try:
        read = subjects.first() if subjects else read_recording(recording)
    except InputError as error:
        if error.field == "file":
            raise
        advice = f"Pass bic_core.read_recording(data, {error.field}=…) to show."
        raise InputError(f"{error} {advice}", error.field, error.choices) from error
    named = settings and Pipeline(read).resolve_channels(settings)
    name = "your study" if subjects else _name_of(read)
    dashboard = Dashboard(InMemory(read, name, named, subjects))
    _display(dashboard.url)
    return dashboard


class _GivenSubjects(Subjects):
    """The subjects of a dictionary, which are read as `analyse_study` reads them."""

    can_pool = False

    def __init__(self, recordings: Mapping[str, Any]) -> None:
        self._members = make_members(recordings, {})
        self.table = StudyTable([Row("", name) for name in self._members])
        self.files, self._whole = {}, None

    def read(self, options: ReadOptions) -> Recording:
        name = validation.choice(options.subject, "subject", self.names)
        recording = self._members[name].read(**replace(options, subject=None).to_dict())
        return recording.with_origin(name=name)

    def first(self) -> Recording:
        return self.read(ReadOptions(subject=self.names[0]))


def _name_of(recording: Recording) -> str:
    origin = recording.origin
    if origin.simulated:
        return f"simulated {origin.name.lower()}"
    return "your data" if origin.name in ("", "recording") else origin.name


def _colab_output() -> Any:
    """Return Colab's output module, which its kernel has imported before any cell runs."""
    return getattr(sys.modules.get("google.colab"), "output", None)


@contextmanager
def _without_dash_paths() -> Iterator[None]:
    """Hide the paths that are meant for the user's own Dash apps, which Dash refuses beside the page's."""
    hidden = {name: os.environ.pop(name) for name in DASH_PATHS if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _display(url: str) -> None:
    address = urlsplit(url)
    if colab := _colab_output():
        colab.serve_kernel_port_as_iframe(address.port, path=address.path, height=FRAME_HEIGHT)
        return
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    # Spyder's console has a kernel too, but cannot show a frame.
    if not hasattr(shell, "kernel") or "spyder_kernels" in sys.modules:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        return
    frame = (
        f'<a href="{url}" target="_blank">Open in a tab of its own</a><iframe src="{url}" '
        f'title="BIC Explorer" allow="clipboard-write; fullscreen" width="100%" '
        f'height="{FRAME_HEIGHT}" style="border: 0"></iframe>'
    )
    if any(name in os.environ for name in SIGNS_OF_A_PROXY):
        frame = (
            "<p>This notebook seems to run behind a proxy, which the page does not go through. If "
            f"the frame stays empty, forward port {address.port} of the notebook's computer to your "
            f"own, or draw the results with <code>bic_explorer.plot</code>.</p>{frame}"
        )
    shown = {"text/html": frame, "text/plain": f"BIC Explorer is at {url}"}
    sys.modules["IPython.display"].display(shown, raw=True)


@dataclass(frozen=True, eq=False)
class _Shown:
    recording: Recording
    settings: Settings
    time: float = 0  # on the browser's clock, because its reports may overtake each other


class Dashboard:
    """A page that `show` has opened. In a ``with`` block, it closes at the end.

    Attributes:
        url: The page's address.

    Example:
        >>> import bic_core as bic, bic_explorer
        >>> with bic_explorer.show(bic.simulate_perturbation(n_events=200)) as page:
        ...     analysis = bic.analyse(page.recording, page.settings)
        >>> analysis.selection.best["ensemble"]
        4
    """

    def __init__(self, data: InMemory) -> None:
        secret = secrets.token_urlsafe(16)
        self._data = data
        self._shown: _Shown | None = None
        with _without_dash_paths():
            # Colab's proxy has host names of its own. The secret still keeps strangers out.
            self._app = create_app(Workspace(data), any_host=bool(_colab_output()), secret=secret)
        self._app.callback(
            Input(PageId.LINK, "modified_timestamp"),
            State(PageId.LINK, "data"),
            prevent_initial_call=True,
        )(self._take_note)
        sockets = bound_sockets("127.0.0.1", 0)
        self.url = f"http://127.0.0.1:{sockets[0].getsockname()[1]}/{secret}/"
        self._connections: dict[int, Any] = {}
        self._server: Any = waitress.create_server(
            self._app.server,
            map=self._connections,
            sockets=sockets,
            threads=THREADS,
            **BODIES_IN_MEMORY,
            asyncore_use_poll=True,
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        self._thread = threading.Thread(target=self._server.run, daemon=True)
        self._thread.start()

    @property
    def settings(self) -> Settings:
        """The last complete settings on the page, or those that it will open on. They outlast `close`."""
        return self._current().settings

    @property
    def recording(self) -> Recording:
        """The data that the `settings` belong to, with any cleaning that was chosen on the page."""
        return self._current().recording

    def close(self) -> None:
        """Stop serving the page, and free its results. A second call does nothing."""
        if not self._thread.is_alive():
            return
        extensions = self._app.server.extensions
        extensions[EXTENSION].scheduler.stop()
        self._server.task_dispatcher.shutdown(timeout=1)
        self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._connections))
        self._thread.join()
        extensions[EXTENSION] = Workspace(self._data)  # an empty one, which `_opening` may yet need

    def _take_note(self, time: float, link: str | None) -> None:
        if not link:
            return
        state = saved.from_link(link)
        if workspace().is_gone(state.source):
            return
        shown = _Shown(workspace().recording(state.source), state.settings, time)
        if self._shown is None or time >= self._shown.time:
            self._shown = shown

    def _current(self) -> _Shown:
        if self._shown is None:
            opening = self._opening()
            self._shown = self._shown or opening  # the page may have reported meanwhile
        return self._shown

    def _opening(self) -> _Shown:
        if self._data.settings:
            return _Shown(self._data.recording, self._data.settings)
        with self._app.server.app_context():
            source = self._data.source
            state = first_state(source, workspace().pipeline(source), None, LEASE).state
            return _Shown(workspace().recording(state.source), state.settings)

    def __enter__(self) -> "Dashboard":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Dashboard at {self.url}>" if self._thread.is_alive() else "<Dashboard, closed>"
