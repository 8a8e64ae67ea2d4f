"""What a user's program can see of BIC Explorer. Nothing here reaches below the public names.

`record.py` ran these on a release, and the tests run them on today's code.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re

import numpy as np

import bic_core as bic
from components.cli import main

COMMANDS = ("serve", "info", "select", "sweep")
SIMULATIONS = {
    "perturbation": ("perturbation", {}),
    "unequal events": (
        "perturbation",
        {"n_events": 90, "waveform": "off_band", "size_spread": 0.3, "duration_spread": 0.1, "seed": 7},
    ),
    "coupling": ("coupling", {}),
    "coupling with events": ("coupling", {"amplitude": 3, "n_events": 90, "seed": 2}),
    "rat": ("rat", {"n_events": 20, "seed": 1}),
    "macaque": ("macaque", {}),
}  # fmt: skip


def command(*words):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        assert main([str(word) for word in words]) == 0
    return printed.getvalue()


def parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def interface():
    """Each public name and member, with its parameters if it takes any."""
    found = {}
    for name in bic.__all__:
        value = getattr(bic, name)
        found[name] = parameters(value)
        if not inspect.isclass(value):
            continue
        fields = (
            [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        for member in (*fields, *dir(value)):
            if not member.startswith("_") and not hasattr(ValueError, member):
                method = getattr(value, member, None)
                found[f"{name}.{member}"] = (
                    parameters(method) if inspect.isroutine(method) and callable(method) else []
                )
    return found | {f"Recording.{name}": [] for name in vars(bic.Recording([1, 2], 1))}


def flags():
    return {
        name: sorted(set(re.findall(r"--[a-z-]+[a-z]", command(name, "--help"))))
        for name in COMMANDS
    }


def routes():
    from app import server

    rules = [
        rule for rule in server.url_map.iter_rules() if re.match("/($|uploads|healthz)", rule.rule)
    ]
    return sorted({f"{method} {rule.rule}" for rule in rules for method in rule.methods})


def samples(case):
    """The event times, a hundred samples spread over channels and time, and each channel's SD."""
    name, changes = SIMULATIONS[case]
    recording = bic.simulate(name, **changes)
    data, times = recording.data, recording.markers["true times"]
    return {
        "shape": list(data.shape),
        "channels": list(recording.channel_names),
        "times": [*times[:20].tolist(), int(times.sum())],
        "values": data.ravel()[np.linspace(0, data.size - 1, 100).astype(int)].tolist(),
        "at events": data[-1, times[:20]].tolist(),
        "sd": data.std(axis=1).tolist(),
    }


def script():
    """The numbers of a short script that calls every public function."""
    recording = bic.simulate_perturbation(8, 200, 3)
    settings = bic.Settings(
        band=(50, 70), window=(-0.02, 0.02), max_order=8, group_a=[0], group_b=[1]
    )
    found = {}
    for alignment in ("pooled", "thinned", "peak", "realigned"):
        events = bic.detect_events(recording, "effect", (50, 70), 3, alignment)
        selection = bic.select_order(
            bic.extract_panel(recording, events, window=(-0.02, 0.02), max_order=8)
        )
        found[alignment] = {
            "counts": [events.n_trials, events.n_events, int(events.samples.sum())],
            "best": selection.best,
            "ensemble": selection.criteria["ensemble"].tolist(),
        }
    analysis, panel = bic.analyse(recording, settings), bic.panel_of(recording, settings)
    model, sweep = bic.fit_var(panel, 4), bic.sweep_pairs(recording, settings)
    influence = bic.directed_influence(model, "cause", "effect")
    events = bic.detect_events(recording, 0)
    results = (events, panel, analysis.selection, model, influence, sweep)
    return found | {
        "summary": analysis.selection.summary(),
        "criteria": {key: scores.tolist() for key, scores in analysis.selection.criteria.items()},
        "best by time": analysis.selection.best_by_time.tolist(),
        "statistics": [analysis.mean[20].tolist(), analysis.variance[20].tolist()],
        "coefficients": model.coefficients[20].tolist(),
        "influence": influence.measures[:, 20].tolist(),
        "sweep": sweep.rows,
        "columns": {type(each).__name__: ",".join(each.to_dataframe()) for each in results},
    }


def commands(folder):
    """What the commands print for the stored settings files and the kept upload's recording."""
    file = next(folder.glob("uploads/*/files/*"))
    return {
        "info": json.loads(command("info", file, "--rate", 1000, "--json")),
        "simulation": json.loads(
            command("select", "--settings", folder / "simulation.json", "--json")
        ),
        "upload": json.loads(
            command("select", file, "--settings", folder / "upload.json", "--json")
        ),
    }


def exported(app, folder):
    """The columns or keys of each of the page's downloads."""
    found = {}
    for item in ("BIC curves", "Panel mean", "Events (CSV)", "Pair orders", "Directed influence"):
        found[item] = app.export(item, folder).read_text("utf-8").partition("\n")[0].split(",")
    return found | {"Model": list(np.load(app.export("Model (NumPy)", folder)))}
