"""What a user's program can see of BIC Explorer. Nothing here reaches below the public names.

`record.py` ran these on a release, and the tests run them on today's code.
"""

import base64
import contextlib
import dataclasses
import inspect
import io
import json
import re
import zlib

import numpy as np

import bic_core as bic
import components  # which is installed as `bic_explorer`
from components.cli import main

ANY_SENTENCE = "<any sentence>"  # in a fixture, where the wording is free to change
COMMANDS = ("serve", "info", "select", "sweep", "suggest", "report")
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
    "varied": ("varied", {}),
    "brief coupling": ("varied", {"n_events": 90, "frequency": 40, "brief_coupling": 0.3, "seed": 3}),
    "late": ("late", {}),
    "late and strong": ("late", {"amplitude": 3, "n_events": 90, "late_coupling": 0.4, "seed": 4}),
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
    public = {name: getattr(bic, name) for name in bic.__all__}
    public |= {f"bic_explorer.{name}": getattr(components, name) for name in components.__all__}
    found = {}
    for name, value in public.items():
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

    ours = re.compile("/($|uploads|healthz|frame|ahead|rest|work/)")
    rules = [rule for rule in server.url_map.iter_rules() if ours.match(rule.rule)]
    return sorted({f"{method} {rule.rule}" for rule in rules for method in rule.methods})


def answers(form):
    """The status and the JSON of the routes that a page calls beside Dash's own."""
    from app import server

    client, work = server.test_client(), f"/work/{form['page']}"
    found = {"POST /ahead": client.post("/ahead", json=form)}
    for method in ("GET", "DELETE", "PUT"):
        found[f"{method} /work"] = client.open(work, method=method)
    return {
        name: [answer.status_code, with_link_read(answer.json)] for name, answer in found.items()
    }


def with_link_read(answer):
    """A link's text changes with each added setting, so its contents are what can be compared."""
    if not (answer and answer.get("link")):
        return answer
    contents = zlib.decompress(base64.urlsafe_b64decode(f"{answer['link']}==="))
    return answer | {"link": json.loads(contents)}


def frames(form):
    """What the page draws from, but for the figures. How much /rest fills in depends on time."""
    from app import server

    client = server.test_client()
    first, rest = (client.post(route, json=form) for route in ("/frame", "/rest"))
    return {
        "statuses": [first.status_code, rest.status_code],
        "without a form": [client.post(route).status_code for route in ("/frame", "/rest")],
        "faults": [each.json.get("fault") for each in (first, rest)],
        "keys": {key: type(value).__name__ for key, value in first.json.items()},
        "orders": [column["order"] for column in first.json["columns"]],
    }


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
    """The numbers of a short script that calls every public function of 1.0.0."""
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


def script_since_1_1():
    """The same for the functions and settings that 1.1.0 added."""
    sessions = [bic.simulate("varied", n_events=300, seed=seed) for seed in (1, 2)]
    recording = bic.join_recordings(sessions)
    settings = bic.Settings(
        align_on="cause", band=(45, 85), threshold=2.5, window=(-0.03, 0.03), max_order=6,
        excluded=[(10, 20)], group_a=[0], group_b=[1],
    )  # fmt: skip
    analysis, panel = bic.analyse(recording, settings), bic.panel_of(recording, settings)
    correction = bic.correct_order(panel)
    plain, unselected, with_factors = (
        bic.model_of(recording, settings.replace(alignment=alignment, order=4, correction=kind))
        for alignment, kind in (("peak", None), ("pooled", "selection"), ("peak", "factors"))
    )
    sweep = bic.sweep_pairs(recording, settings.replace(equal_counts=True, corrected_pairs=True))
    return {
        "joined": [recording.n_samples, int(recording.markers["true times"].sum())],
        "candidates": [dataclasses.asdict(each) for each in bic.suggest_events(sessions[0])],
        "summary": analysis.selection.summary(),
        "dropped": analysis.selection.design.dropped,
        "expected by chance": analysis.expected_by_chance,
        "control": analysis.control.criteria["ensemble"].tolist(),
        "order at": [analysis.selection.order_at(n) for n in (30, 100, 2000)],
        "two sets": [
            [each.n_trials, each.criteria["ensemble"].tolist()]
            for each in bic.compare_events(recording, settings, "early", "late")
        ],
        "correction": {
            "order": correction.order,
            "n_factors": correction.n_factors,
            "scores": correction.scores.tolist(),
            "waveforms": correction.waveforms.shape,
            "columns": list(correction.to_dataframe()),
        },
        "coefficients": [model.coefficients[20].tolist() for model in (plain, unselected)],
        "coefficients with factors": with_factors.coefficients[20].tolist(),
        "checks": {title: check.status for title, check in bic.check_model(panel, 4).items()},
        "sweep": sweep.rows,
    }


def script_since_1_2():
    """The same for links, shared fits, chance levels, the map by frequency and the new settings."""
    recording = bic.simulate("late")
    settings = bic.Settings(align_on="cause", band=(50, 70), window=(-0.1, 0.1))
    panel = bic.panel_of(recording, settings)
    links = bic.find_links(panel)
    models = {
        "fit": bic.fit_var(panel, 12),
        "fit in bins": bic.fit_var(panel, 12, bins=4),
        "fit in the best bins": bic.fit_var(panel, 12, bins="auto"),
        "default": bic.model_of(recording, settings),
        "default in the best bins": bic.model_of(recording, settings.replace(bins="auto")),
        "chosen": bic.model_of(recording, settings.replace(order=12, bins=3)),
    }
    influences = {
        name: bic.directed_influence(models[name], "cause", "effect", baseline=(-0.1, -0.05))
        for name in ("fit", "fit in bins")
    }
    staged = recording.replace(spans={"rest": [(0, recording.n_samples // 2)]})
    given = {"alignment": "given", "event_times": [1, 1.01, *range(2, 40)]}
    changes = {
        "during": {"during": "rest"},
        "between": {"between": (10, 50)},
        "min_duration": {"min_duration": 0.03},
        "merge_within": {**given, "merge_within": 0.05},
        "event_clock": {**given, "event_clock": "elapsed"},
    }
    return {
        "links": {
            "orders": [links.order("cause", "effect"), links.order("effect", "cause")],
            "max_order": links.max_order,
            "by lag": [links.scores[0, 1].tolist(), links.scores[1, 0].tolist()],
            "direction": list(links.direction("effect", "cause")),
            "columns": list(links.to_dataframe()),
        },
        "models": {
            name: [model.order, model.bins, model.coefficients[100, 0].tolist()]
            for name, model in models.items()
        },
        "influence": {
            name: {
                "chance": {key: level[::50].tolist() for key, level in way.chance.items()},
                "shape": list(way.by_frequency.shape),
                "frequencies": way.frequencies[::16].tolist(),
                "by frequency": way.by_frequency[100, ::16].tolist(),
            }
            for name, way in influences.items()
        },
        "trials": {
            name: bic.panel_of(staged, settings.replace(**each)).n_trials
            for name, each in changes.items()
        },
    }


def kept_file(folder, name="simulated.npy"):
    return next(folder.glob(f"uploads/*/files/{name}"))


def commands(folder):
    """What the commands print for the stored settings files and the kept upload's recording."""
    file = kept_file(folder)
    return {
        "info": json.loads(command("info", file, "--rate", 1000, "--json")),
        "simulation": json.loads(
            command("select", "--settings", folder / "simulation.json", "--json")
        ),
        "upload": json.loads(
            command("select", file, "--settings", folder / "upload.json", "--json")
        ),
    }


def commands_since_1_1(folder, scratch):
    """The same for the commands, flags and settings that 1.1.0 added."""
    file = kept_file(folder)
    stored = (file, "--settings", folder / "further.json", "--json")
    report, orders = scratch / "report.html", scratch / "orders.csv"
    printed = {
        "suggest": command("suggest", file, "--rate", 1000, "--json"),
        "joined": command("info", file, file, "--rate", 1000, "--json"),
        "select": command("select", *stored, "--checks", "--corrected"),
        "report": command("report", *stored, "--pairs", "--out", report),
        "sweep": command("sweep", *stored, "--out", orders),
    }
    found = {name: json.loads(text) for name, text in printed.items()}
    return found | {
        "report holds the order": found["report"]["summary"] in report.read_text("utf-8"),
        "orders": orders.read_text("utf-8").splitlines(),
    }


def commands_since_1_2(folder, scratch):
    """The same for 1.2.0. The direction is clear in `late`, when it is aligned on the cause."""
    late, orders = ("--settings", folder / "late.json", "--json"), scratch / "orders.csv"
    cleaned = (kept_file(folder, "faulty.npy"), "--settings", folder / "cleaned.json", "--json")
    command("sweep", *late, "--directions", "--out", orders)
    return {
        "links": json.loads(command("select", *late, "--links")),
        "cleaned": json.loads(command("select", *cleaned)),
        "orders": orders.read_text("utf-8").splitlines(),
    }


def columns_of(app, item, folder):
    return app.export(item, folder).read_text("utf-8").partition("\n")[0].split(",")


def model_shown(app, folder):
    """Which model the page exports. The paper's fit has a bin for each time."""
    with np.load(app.export("Model (NumPy)", folder)) as model:
        return {
            "order": int(model["order"]),
            "bins": int(model["bins"]),
            "n_times": len(model["times"]),
            "correction": str(model["correction"]),
        }


def exported(app, folder):
    """The columns or keys of each of the page's downloads."""
    items = ("BIC curves", "Panel mean", "Events (CSV)", "Pair orders", "Directed influence")
    found = {item: columns_of(app, item, folder) for item in items}
    return found | {"Model": list(np.load(app.export("Model (NumPy)", folder)))}
