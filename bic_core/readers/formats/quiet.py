"""Silence the libraries that read files, in the reading thread alone.

`warnings.catch_warnings`, `contextlib.redirect_stdout` and MNE's ``verbose=`` each change the whole
process and later put back what they found. When two threads overlap, the second finds the first's
change, and makes it last. Nothing here saves or restores a setting, so threads need no lock.
"""

import functools
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from types import ModuleType
from typing import Any

_is_quiet = ContextVar("is_quiet", default=False)


class _ThreadPattern(threading.local):
    """A warning filter's pattern, which matches nothing until a thread sets its own ``match``."""

    match = re.compile("(?!)").match


@contextmanager
def quietly() -> Iterator[None]:
    """Drop this thread's warnings and its calls of `muted` functions. It is also a decorator."""
    pattern: Any = _ThreadPattern()
    pattern.match = re.compile("").match
    rule = ("ignore", pattern, Warning, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, rule)
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)
        del pattern.match
        current: Any = warnings.filters  # another thread may have put a copy in place
        for rules in (filters, current):
            with suppress(ValueError):
                rules.remove(rule)


def muted(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a stand-in that does nothing within `quietly`, and calls the function elsewhere."""

    @functools.wraps(function)
    def stand_in(*arguments: Any, **keywords: Any) -> Any:
        return None if _is_quiet.get() else function(*arguments, **keywords)

    return stand_in


class MutedModule:
    """A library's stand-in for a module. Within `quietly`, its calls and contexts do nothing."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._module, name)
        if _is_quiet.get() and callable(member):
            return lambda *_, **__: nullcontext()
        return member
