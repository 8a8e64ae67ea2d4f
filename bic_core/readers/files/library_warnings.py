"""Silence a library's warnings while it reads a file, in a way that is safe in threads."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


@contextmanager
def ignore_warnings_of(*packages: str) -> Iterator[None]:
    """Ignore the warnings that these packages issue, for those that cannot be asked to keep quiet.

    ``warnings.catch_warnings`` puts back a copy of all filters, which in threads may hold another
    thread's "ignore" for good. This adds one filter to the list, and takes that one out again.
    """
    filters: Any = warnings.filters
    entry = ("ignore", None, Warning, re.compile("|".join(map(re.escape, packages))), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # the caller has reset the filters meanwhile
            filters.remove(entry)
