"""A slider for the boxes of one setting. assets/sliders.js draws it, and a drag bypasses Dash."""

from collections.abc import Sequence

from dash.development.base_component import Component


class Slider(Component):
    """It has a thumb for each of ``values``, and is logarithmic if there is no ``step``."""

    _namespace, _type = "bic_slider", "Slider"

    def __init__(
        self,
        setting: str,
        label: str,
        values: Sequence[float | None],
        reach: tuple[float, float],
        step: float | None,
    ) -> None:
        self._prop_names = ["setting", "label", "values", "reach", "step"]
        self._valid_wildcard_attributes = []
        super().__init__(setting=setting, label=label, values=values, reach=reach, step=step)
