"""Share the cores between requests, and skip those that a newer one has replaced."""

import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from dash.exceptions import PreventUpdate

PATIENCE = 0.5  # seconds


@dataclass
class _Ticket:
    serial: int
    called: threading.Event = field(default_factory=threading.Event)
    is_replaced: bool = False


class RequestQueue:
    """A queue with one place for each key. A newer request takes over the older one's place."""

    def __init__(self, n_at_once: int) -> None:
        self._free, self._lock = n_at_once, threading.Lock()
        self._n_at_once, self._lull, self._last_let_in = (
            n_at_once,
            threading.Condition(self._lock),
            0.0,
        )
        self._queue: dict[Hashable, _Ticket] = {}

    @property
    def n_waiting(self) -> int:
        return len(self._queue)

    @property
    def is_idle(self) -> bool:
        return self._free == self._n_at_once

    @contextmanager
    def take(self, key: Hashable, serial: int) -> Iterator[None]:
        """Wait for a turn. Gives up at once when a higher ``serial`` comes for the same key."""
        ticket = _Ticket(serial)
        with self._lock:
            if (earlier := self._queue.get(key)) is not None:
                if earlier.serial > serial:
                    raise PreventUpdate
                earlier.is_replaced = True
                earlier.called.set()
            self._queue[key] = ticket
            self._call_next()
        ticket.called.wait()
        if ticket.is_replaced:
            raise PreventUpdate
        try:
            yield
        finally:
            with self._lock:
                self._free += 1
                self._call_next()
                if self.is_idle:
                    self._lull.notify_all()

    def wait_for_lull(self) -> None:
        """For work that can wait. While requests keep coming, one such step is let in now and then."""
        with self._lull:
            began = time.monotonic()
            while not self.is_idle:
                if time.monotonic() - max(began, self._last_let_in) >= PATIENCE:
                    self._last_let_in = time.monotonic()
                    return
                self._lull.wait(PATIENCE / 2)

    def _call_next(self) -> None:
        if self._free and self._queue:
            self._free -= 1
            self._queue.pop(next(iter(self._queue))).called.set()
