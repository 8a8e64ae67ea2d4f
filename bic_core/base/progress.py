"""Progress from deep inside one long computation, and a way to stop it there."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[float], object]  # takes the share that is done, and may raise `StoppedError`
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class StoppedError(Exception):
    """Whoever asked for the work no longer wants it. Another who waits for it starts it anew."""


@contextmanager
def watched(watcher: Watcher | None) -> Iterator[None]:
    token = _watcher.set(watcher or _watcher.get())
    try:
        yield
    finally:
        _watcher.reset(token)


def reporter(start: float, stop: float) -> Watcher:
    """For a stage that fills this part of the whole. It may be handed to other threads."""
    watcher = _watcher.get()
    return lambda share: watcher and watcher(start + share * (stop - start))
