"""Share the cores between requests, and skip those that a newer one has replaced."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from dash.exceptions import PreventUpdate


class Turns:
    def __init__(self, n_at_once: int) -> None:
        self._slots = threading.Semaphore(n_at_once)
        self._lock = threading.Lock()
        self._waiting: dict[Hashable, list[int]] = {}  # key: [requests in flight, newest serial]

    @property
    def n_waiting(self) -> int:
        """Requests that have a turn or wait for one."""
        with self._lock:
            return sum(entry[0] for entry in self._waiting.values())

    @contextmanager
    def take(self, key: Hashable, serial: int) -> Iterator[None]:
        """Wait for a turn. Gives up if a higher ``serial`` came for ``key`` in the meantime."""
        with self._lock:
            entry = self._waiting.setdefault(key, [0, serial])
            entry[:] = entry[0] + 1, max(entry[1], serial)
        try:
            with self._slots:
                if entry[1] > serial:
                    raise PreventUpdate
                yield
        finally:
            with self._lock:
                entry[0] -= 1
                if not entry[0]:
                    del self._waiting[key]
