"""Marks for some of a test's cases."""

import pytest


def long(*cases):
    """Return these cases of a test with one parameter, marked so that `make test` leaves them out."""
    return [pytest.param(case, marks=pytest.mark.long) for case in cases]
