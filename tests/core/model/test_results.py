import pytest

import bic_core as bic
from bic_core.base.notices.declaring import DECLARED

MAKERS = {
    "Correction": bic.correct_order,
    "Links": bic.find_links,
    "VarModel": lambda panel: bic.fit_var(panel, 4),
    "Influence": lambda panel: bic.directed_influence(bic.fit_var(panel, 4), "cause", "effect"),
    "Comparison": lambda panel: bic.compare_influence(panel, panel, "cause", "effect", order=4),
}
CAUSES = {
    "Correction": "corrected_at_cap",
    "Influence": "no_chance_level",
    "Comparison": "aligned_on_effect",
}


@pytest.mark.parametrize("name", MAKERS)
def test_results_behave_alike(paper, name):
    settings = bic.Settings(band=(50, 70), window=(-0.02, 0.02), max_order=4, alignment="pooled")
    result = MAKERS[name](bic.panel_of(paper(5, 200), settings))
    causes = [notice.cause for notice in result.notices]
    assert set(causes) <= set(DECLARED) and (name not in CAUSES or CAUSES[name] in causes)
    assert list(result.warnings) == [str(notice) for notice in result.notices]
    assert type(result.warnings) is (tuple if name == "VarModel" else list)
    assert result.summary()[0].isalpha() and repr(result).startswith(f"<{name}: ")
    assert len(result.to_dataframe()) and result.plot().data
