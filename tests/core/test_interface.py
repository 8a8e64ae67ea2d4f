import pytest

import bic_core as bic


@pytest.mark.parametrize("name", bic.__all__)
def test_a_supported_name_loads_and_has_help(name):
    assert name in dir(bic)
    assert getattr(bic, name).__name__ == name and getattr(bic, name).__doc__


def test_an_unknown_name_is_refused():
    with pytest.raises(AttributeError, match="no attribute 'select'"):
        _ = bic.select
