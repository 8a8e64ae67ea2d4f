import logging
from contextlib import ExitStack
from unittest.mock import MagicMock

import distributed
import pytest

from bic_core import InputError
from bic_core.analyses.cluster import connected


@pytest.fixture
def logger(caplog):
    caplog.set_level(logging.DEBUG, "distributed")
    return logging.getLogger("distributed")


def test_dask_logs_again_after_a_failure(logger, monkeypatch):
    monkeypatch.setattr(distributed, "Client", MagicMock(side_effect=OSError))
    with pytest.raises(InputError, match="No Dask scheduler"), connected("mocked"):
        pass
    assert logger.level == logging.DEBUG


def test_dask_logs_again_after_sweeps_that_overlap(logger, monkeypatch):
    monkeypatch.setattr(distributed, "Client", MagicMock())
    with ExitStack() as first, ExitStack() as second:
        first.enter_context(connected("mocked"))
        second.enter_context(connected("mocked"))
        assert not logger.isEnabledFor(logging.ERROR)
        first.close()
    assert logger.level == logging.DEBUG
