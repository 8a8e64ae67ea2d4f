import pytest

import bic_core as bic


def test_the_supported_names_load():
    assert len(bic.__all__) > 30 and set(bic.__all__) <= set(dir(bic))
    assert [getattr(bic, name).__name__ for name in bic.__all__] == bic.__all__


def test_an_unknown_name_is_refused():
    with pytest.raises(AttributeError, match="select"):
        _ = bic.select
