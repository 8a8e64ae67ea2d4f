"""Progress from deep inside one long computation, and a way to stop it there."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# It takes the share that is done, and may raise `StoppedError`.
ProgressCallback = Callable[[float], object]
_callback: ContextVar[ProgressCallback | None] = ContextVar("callback", default=None)


class StoppedError(Exception):
    """The caller no longer wants the work. Another who waits for it starts it anew."""


@contextmanager
def watched(callback: ProgressCallback | None) -> Iterator[None]:
    token = _callback.set(callback or _callback.get())
    try:
        yield
    finally:
        _callback.reset(token)


def reporter(start: float, stop: float) -> ProgressCallback:
    """Return a callback for a stage that fills this part of the whole. Any thread may call it."""
    callback = _callback.get()
    return lambda share: callback and callback(start + share * (stop - start))
