"""A request that a size limit refuses leaves nothing behind that only the collector would free."""

import gc
from contextlib import suppress
from types import FrameType

import pytest

from benchmarks.visitor import PAIRS

from ..asking import exported
from ..states import small


def frames_in_cycles():
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect()
    gc.set_debug(0)
    codes = [each.f_code for each in gc.garbage if isinstance(each, FrameType)]
    gc.garbage.clear()
    return {
        code.co_qualname
        for code in codes
        if "bic_core" in code.co_filename or "components" in code.co_filename
    }


@pytest.mark.parametrize("limit", ["COVARIANCE_VALUES", "CORRECTION_VALUES", "SHARED_VALUES"])
def test_a_refusal_leaves_no_frames_in_a_cycle(visitor, workspace, monkeypatch, limit):
    monkeypatch.setenv(f"BIC_EXPLORER_MAX_{limit}", "10")
    workspace.cache.clear()
    gc.collect()
    gc.disable()
    try:
        form = visitor.form(small())
        visitor.frame(form, drag="threshold")
        visitor.rest(form)
        visitor.ask(PAIRS, form)
        with suppress(KeyError):  # there is no download if it is refused
            exported(visitor, small(), "links.csv")
        assert not frames_in_cycles()
    finally:
        gc.enable()
        workspace.cache.clear()  # of findings that were made under the limit
