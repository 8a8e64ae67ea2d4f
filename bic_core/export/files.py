"""Write a table as CSV, and a fitted model as plain values or as a NumPy or MATLAB file without pickles."""

import csv
import io
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy

from ..analyses.model_description import describe_model
from ..base.results import Table
from ..model.fit import VarModel
from ..pipeline import saved
from ..pipeline.estimators import estimator_for, fit_model
from ..pipeline.settings import Settings
from ..pipeline.stages import Pipeline
from ..pipeline.state import State

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: Table) -> str:
    """Write a table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    rows: list[str] = []
    # The writer quotes only the line breaks that are in its own terminator.
    writer = csv.writer(SimpleNamespace(write=rows.append), lineterminator="\r\n")
    writer.writerow(table)
    columns = (c.tolist() if isinstance(c, np.ndarray) else c for c in table.values())
    writer.writerows(map(_cell, row) for row in zip(*columns, strict=True))
    return "".join(row.removesuffix("\r\n") + "\n" for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_STARTS) else value
    return None if value != value else value  # NaN is left blank


def model_report(pipeline: Pipeline, settings: Settings) -> dict[str, Any]:
    """Describe the model in plain values. ``bins`` is ``None`` where each time has its own coefficients."""
    model = fit_model(pipeline, settings)
    return {
        "kind": estimator_for(settings).key,
        "order": model.order,
        "bins": model.bins,
        "n_factors": model.n_factors,
        "summary": describe_model(pipeline, settings),
    }


def _arrays(model: VarModel, state: State) -> dict[str, Any]:
    return {
        "coefficients": model.coefficients,
        "innovation_mean": model.innovation_mean,
        "innovation_covariance": model.innovation_covariance,
        "times": model.times,
        "channel_names": np.array(model.channel_names),
        "units": np.array(model.design.units),
        "order": model.order,
        "sampling_rate": model.design.sampling_rate,
        "n_trials": model.design.n_trials,
        "simulated": bool(state.source.simulation),
        "settings": saved.to_file(state),
        "correction": state.settings.correction or "none",
        "n_factors": model.n_factors,
        "bins": model.bins or model.design.n_times,
        "kind": estimator_for(state.settings).key,
    }


def as_npz(model: VarModel, state: State) -> bytes:
    out = io.BytesIO()
    np.savez_compressed(out, **_arrays(model, state))
    return out.getvalue()


def as_mat(model: VarModel, state: State) -> bytes:
    out, arrays = io.BytesIO(), _arrays(model, state)
    for name in ("channel_names", "units"):  # cell arrays, since a char matrix pads with spaces
        arrays[name] = arrays[name].astype(object)
    # MATLAB rounds any arithmetic with an integer.
    for name in ("order", "n_trials", "n_factors", "bins"):
        arrays[name] = float(arrays[name])
    scipy.io.savemat(out, arrays, do_compression=True)
    return out.getvalue()
