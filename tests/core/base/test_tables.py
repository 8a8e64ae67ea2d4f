import bic_core as bic

from ...oracle import coloured_noise


def test_results_convert_to_dataframes_and_print_as_text():
    recording = bic.Recording(coloured_noise(0, 2, 30_000), 100.0, ["<b>x</b>", "y"])
    settings = bic.Settings(
        window=(-0.05, 0.05), threshold=2, max_order=4, group_a=[0], group_b=[1]
    )
    panel, sweep = bic.panel_of(recording, settings), bic.sweep_pairs(recording, settings)
    selection, model = bic.select_order(panel), bic.fit_var(panel, 3)
    influence = bic.directed_influence(model, 0, 1)

    assert (
        selection.to_dataframe().set_index("order")["ensemble"].idxmin()
        == selection.best["ensemble"]
    )
    statistics = panel.to_dataframe().set_index(["time", "channel"])
    assert statistics.loc[(0.0, "y"), "variance"] == panel.variance[5, 1]
    coefficients = model.to_dataframe().set_index(["time", "target", "lag", "source"])[
        "coefficient"
    ]
    assert coefficients[0.0, "y", 3, "<b>x</b>"] == model.coefficients[5, 1, 4]
    assert list(influence.to_dataframe()["causal_strength"]) == list(influence.causal_strength)
    assert list(sweep.to_dataframe()["aligned_on"]) == ["<b>x</b>", "y"]
    events = bic.detect_events(recording, 0)
    assert list(events.to_dataframe()["sample"]) == list(events.samples)

    assert selection.summary() in selection._repr_html_()
    assert "&lt;b&gt;x" in sweep._repr_html_() and "<b>x" not in sweep._repr_html_()
    assert all(
        len(repr(each)) < 140 for each in (recording, events, panel, model, influence, sweep)
    )
