"""Share the cores between requests, and skip those that a newer one has replaced."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from dash.exceptions import PreventUpdate

LULL, PATIENCE = 0.3, 6.0  # seconds: of quiet before work that can wait, and of waiting without any
LONG = 1.5  # seconds, after which a request no longer keeps others out


@dataclass(eq=False)
class _Ticket:
    serial: int
    called: threading.Event = field(default_factory=threading.Event)
    is_replaced: bool = False


class RequestQueue:
    """A queue with one place for each key. A newer request takes over the older one's place.

    Few run at once, since more threads than cores only fight over the interpreter and the caches.
    """

    def __init__(self, n_at_once: int) -> None:
        self._n_at_once, self._lock = n_at_once, threading.Lock()
        self._queue: dict[Hashable, _Ticket] = {}
        self._running: dict[_Ticket, float] = {}  # since when
        self._last_busy = self._last_let_in = 0.0

    @property
    def n_waiting(self) -> int:
        return len(self._queue)

    @property
    def is_idle(self) -> bool:
        return not self._running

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
        while not ticket.called.wait(LONG / 3):
            with self._lock:
                self._call_next()
        if ticket.is_replaced:
            raise PreventUpdate
        try:
            yield
        finally:
            with self._lock:
                del self._running[ticket]
                self._last_busy = time.monotonic()
                self._call_next()

    def wait_for_lull(self, is_wanted: Callable[[], bool]) -> None:
        """For work that can wait. While requests keep coming, one such step is let in now and then."""
        began = time.monotonic()
        while is_wanted():
            with self._lock:
                now = time.monotonic()
                if self.is_idle and now - self._last_busy >= LULL:
                    return
                if now - max(began, self._last_let_in) >= PATIENCE:
                    self._last_let_in = now
                    return
            time.sleep(LULL / 6)

    def _call_next(self) -> None:
        now = time.monotonic()
        n_recent = sum(now - since < LONG for since in self._running.values())
        if self._queue and n_recent < self._n_at_once and len(self._running) < 4 * self._n_at_once:
            ticket = self._queue.pop(next(iter(self._queue)))
            self._running[ticket] = now
            ticket.called.set()
