"""CSV and TSV with a header row and, optionally, a time column."""

from pathlib import Path

import pandas as pd

from ..recording import Origin, Recording
from .options import ReadOptions
from .timing import seconds_per_unit, timing_of
from .variables import TIME_NAMES


def read(path: Path, options: ReadOptions) -> Recording:
    table = pd.read_csv(path, sep=None, engine="python").select_dtypes("number")
    rate = None
    for name in table.columns:
        if match := TIME_NAMES.fullmatch(name.lower().replace("_", "")):
            stamps = table.pop(name).to_numpy(float)
            rate = timing_of(
                stamps * seconds_per_unit(stamps, name, match["unit"], options)[0]
            ).rate
    data = table.to_numpy(float).T
    return Recording(data, options.rate(rate), list(table.columns), origin=Origin(format="text"))
