from pathlib import Path
from typing import Any

from dash.development.base_component import Component

_HERE = Path(__file__).parent.parent
# Inside the package when installed, beside it in a checkout.
ASSETS = _HERE / "assets" if (_HERE / "assets").is_dir() else _HERE.parent / "assets"
PLOTLY = "plotly-cartesian-4.1.1.min.js"  # npm's plotly.js-cartesian-dist-min: a third of the whole


class Plot(Component):
    """A figure that assets/plot.js draws with less work than `dcc.Graph`, whose property names it shares."""

    _namespace, _type = "bic_plot", "Plot"

    def __init__(self, **props: Any) -> None:
        gestures = ["relayoutData", "selectedData", "clickData"]
        self._prop_names = ["id", "figure", "config", "style", *gestures]
        self._valid_wildcard_attributes = []
        super().__init__(**props)
