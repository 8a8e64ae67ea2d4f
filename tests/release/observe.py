"""What a user's program can see of BIC Explorer. Only `causes` reaches below the public names.

`record.py` ran these on a release, and the tests run them on today's code.
"""

import base64
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import pkgutil
import re
import zlib

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import bic_core as bic
import components  # which is installed as `bic_explorer`
from components.cli import main

ANY_SENTENCE = "<any sentence>"  # in a fixture, where the wording is free to change
COMMANDS = ("serve", "info", "select", "sweep", "suggest", "report", "study")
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
    "study": ("study", {}),
    "third subject": ("study", {"subject": 3, "n_events": 20, "more_coupling": 2, "more_source": 3, "seed": 5}),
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


def members():
    """List the public attributes of each kind of result, also of those whose class is not public."""
    subjects = {f"s{n}": bic.simulate("study", subject=n, n_events=30) for n in (1, 2)}
    settings = bic.Settings(
        channels=("cause", "effect"),
        alignment="given",
        marker="plain",
        window=(-0.04, 0.04),
        max_order=4,
    )
    recording = subjects["s1"]
    panel, louder = bic.panels_of_sets(recording, settings, "plain", "louder")
    model, links = bic.fit_var(panel, 3), bic.find_links(panel)
    comparison = bic.compare_influence(louder, panel, "cause", "effect")
    study = bic.analyse_study(subjects, settings)
    results = {
        "recording": recording,
        "events": bic.detect_events(recording, "cause"),
        "panel": panel,
        "design": panel.design,
        "selection": bic.select_order(panel),
        "analysis": bic.analyse(recording, settings),
        "model": model,
        "check": bic.check_model(panel, 3)["Stability"],
        "influence": bic.directed_influence(model, "cause", "effect"),
        "links": links,
        "net": links.net("cause", "effect"),
        "comparison": comparison,
        "at equal source": comparison.at_equal_source,
        "study": study,
        "net of a study": study.net,
        "notice": study.notices[0],
        "error": bic.InputError("A sentence.", "band"),
    }
    return {name: public_attributes(result) for name, result in results.items()}


def public_attributes(result):
    inherited = {*dir(ValueError), *dir(tuple)}
    return [name for name in dir(result) if not name.startswith("_") and name not in inherited]


def flags():
    return {
        name: sorted(set(re.findall(r"--[a-z-]+[a-z]", command(name, "--help"))))
        for name in COMMANDS
    }


def causes():
    """List the cause of every warning, as the commands' JSON names it, wherever it is declared."""
    names = (module.name for module in pkgutil.walk_packages(bic.__path__, "bic_core."))
    tables = (getattr(importlib.import_module(name), "DECLARED", ()) for name in names)
    return sorted({cause for table in tables for cause in table})


def routes():
    from app import server

    ours = re.compile("/($|uploads|healthz|link|frame|ahead|rest|work/)")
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


def attributes(result, *names):
    """Return these attributes of a result as JSON would hold them."""
    values = {name: getattr(result, name) for name in names}
    return json.loads(json.dumps(values, default=np.ndarray.tolist))


def table_of(frame):
    """Return a table's headings, and each column's values with ``None`` for a blank."""
    columns = frame.astype(object).where(frame.notna(), None).to_dict("list")
    return {"columns": list(frame), "values": columns}


def numbers_of_net(net):
    names = ("value", "error", "p_value", "q_value", "interval", "start", "stop")
    return attributes(net, *names) | {
        "is_significant": bool(net.is_significant),
        "spans": [numbers_of_net(span) for span in net.spans],
    }


def numbers_of_comparison(comparison):
    equal = comparison.at_equal_source
    return attributes(
        comparison, "source", "target", "difference", "p_value", "influence", "bin_p_values",
        "edges", "order", "given", "n_events", "n_subjects",
    ) | {"at_equal_source": equal and attributes(equal, "difference", "p_value")}  # fmt: skip


def numbers_of_study(study):
    return attributes(study, "order", "orders", "pair", "conditions", "simulated", "left_out") | {
        "subjects": list(study.subjects),
        "net": attributes(study.net, "value", "error", "p_value"),
        "comparisons": [numbers_of_comparison(each) for each in study.comparisons],
        "table": table_of(study.to_dataframe()),
    }


def script_since_1_3(folder):
    """The same for the net influence, the recommended model, comparisons, studies and odd trials."""
    late = bic.simulate("late")
    on_cause = bic.Settings(align_on="cause", band=(50, 70), window=(-0.1, 0.1))
    panel = bic.panel_of(late, on_cause)
    models = {
        "recommend_model": bic.recommend_model(panel),
        "recommended": bic.model_of(late, on_cause.replace(model="recommended")),
        "paper": bic.model_of(late, on_cause.replace(model="paper")),
    }
    subjects = {f"s{n}": bic.simulate("study", subject=n, n_events=30) for n in range(1, 7)}
    settings = bic.Settings(
        channels=("cause", "effect"), alignment="given", marker="plain", window=(-0.04, 0.04),
        max_order=4,
    )  # fmt: skip
    louder, coupled = (
        bic.panels_of_sets(subjects["s1"], settings, name, "plain")
        for name in ("louder", "coupled")
    )
    comparison = bic.compare_influence(*louder, "cause", "effect")
    studies = {
        "simulated": bic.analyse_study(subjects, settings, ("coupled", "plain")),
        "in files": bic.analyse_study(
            kept_file(folder, "rats.zip"), settings, pair=("effect", "cause"),
            options={"grouping": {"sub-4.csv": "sub-2"}},
            own={"sub-1": {"excluded": [(0, 0.5)]}, "sub-3": {"highpass": 5}},
        ),
    }  # fmt: skip
    spoilt, first_event = with_odd_trials(subjects["s1"])
    changes = {
        "two markers": {"marker": ("plain", "louder")},
        "drop_odd": {"drop_odd": True},
        "kept_odd": {"drop_odd": True, "kept_odd": [(first_event - 0.01, first_event + 0.01)]},
    }
    return {
        "net": numbers_of_net(bic.find_links(panel).net("cause", "effect")),
        "models": {
            name: [model.order, model.bins, model.coefficients[100, 0].tolist()]
            for name, model in models.items()
        },
        "sets": [each.n_events for each in (*louder, *coupled)],
        "louder": numbers_of_comparison(comparison),
        "louder as a table": table_of(comparison.to_dataframe().drop(columns=["first", "second"])),
        "coupled": numbers_of_comparison(
            bic.compare_influence(*coupled, "effect", "cause", order=3, seed=2)
        ),
        "studies": {name: numbers_of_study(study) for name, study in studies.items()},
        "trials": {
            name: bic.panel_of(spoilt, settings.replace(**each)).n_trials
            for name, each in changes.items()
        },
    }


def with_odd_trials(subject):
    """Return the subject with loud noise in two plain trials, and the time of the first."""
    data, events = subject.data.copy(), subject.markers["plain"][[3, 11]]
    around = events[:, None] + np.arange(-40, 40)
    data[:, around] += 40 * np.random.default_rng(0).normal(size=(2, *around.shape))
    spoilt = bic.Recording(data, 1000, subject.channel_names, markers=subject.markers)
    return spoilt, events[0] / 1000


def read_options_since_1_3(folder, scratch):
    """Return the samples that each read option of 1.3.0 leaves of a signal on which it has work."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(2, 8000))
    loud, bridged, repeated = noise.copy(), noise.copy(), noise.copy()
    loud[:, 3000:3500] *= 30
    bridged[:, 2000:2040] = np.linspace(noise[:, 2000], noise[:, 2039], 40).T
    repeated[1] = np.repeat(noise[1, ::4], 4)
    np.savez(scratch / "counts.npz", data=rng.poisson(rng.gamma(4, size=(20, 1, 1)), (20, 2, 50)))
    sessions = np.repeat([1, 2], 4000)
    table = pd.DataFrame({"a": noise[0] + 10 * sessions, "b": noise[1], "session": sessions})
    probe = scratch / "probe.imec0.lf.meta"  # whose sites 0 and 22 are sampled in turn
    probe.write_text(
        "imSampRate=2500\nnSavedChans=2\nsnsApLfSy=0,2,0\nacqApLfSy=384,384,1\n"
        "snsSaveChanSubset=384,406\nimAiRangeMax=0.6\nimChan0lfGain=250\n",
        "utf-8",
    )
    np.round(100 * noise.T).astype("<i2").tofile(probe.with_suffix(".bin"))
    cases = {
        "loud_stretches": (bic.Recording(loud, 250), {"loud_stretches": "drop"}),
        "bridged_gaps": (bic.Recording(bridged, 1000), {"bridged_gaps": "drop"}),
        "own_rate": (bic.Recording(repeated, 1000), {"own_rate": "ch1"}),
        "remove_cycles": (bic.Recording(noise, 1 / 3600), {"remove_cycles": [86400]}),
        "remove_gain": (scratch / "counts.npz", {"sampling_rate": 100, "remove_gain": True}),
        "centre_by": (table, {"sampling_rate": 1000, "centre_by": "session"}),
        "deskew": (probe, {"deskew": True}),
        "subject and grouping": (
            kept_file(folder, "rats.zip"),
            {"subject": "sub-2", "grouping": {"sub-4.csv": "sub-2"}},
        ),
    }
    return {
        name: describe_samples(bic.read_recording(source, **options))
        for name, (source, options) in cases.items()
    }


def describe_samples(recording):
    data = recording.data.astype(float)
    known = data[np.isfinite(data)]
    return {
        "shape": list(data.shape),
        "rate": recording.sampling_rate,
        "missing": data.size - known.size,
        "values": known[np.linspace(0, known.size - 1, 9).astype(int)].tolist(),
        "sd": known.std(),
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


def commands_since_1_3(folder, scratch):
    """The same for `study`, the flags of 1.3.0, and a recording whose faults are left in."""
    study, table = kept_file(folder, "rats.zip"), scratch / "study.csv"
    faulty = (kept_file(folder, "faulty.npy"), "--rate", 1000, "--channels", "ch0", "ch1")
    flags = "--channels cause effect --marker plain --window -0.04 0.04 --max-order 4 --json"
    printed = {
        "stored": command("study", study, "--settings", folder / "study.json", "--json", "--out", table),
        "flags": command(
            "study", study, *flags.split(), "--conditions", "plain", "coupled",
            "--pair", "effect", "cause", "--seed", 3, "--highpass", 5,
        ),
        "one subject": command(
            "select", study, *flags.split(), "--subject", "sub-3", "--marker", "coupled",
            "--drop-odd", "--links", "--model", "paper",
        ),
        "faulty": command("select", *faulty, "--window", -0.04, 0.06, "--max-order", 7, "--links", "--json"),
    }  # fmt: skip
    reports = {name: json.loads(text) for name, text in printed.items()}
    return reports | {"table": table_of(pd.read_csv(table))}


def remedies(scratch):
    """Return the remedies that `select` offers for each cause, on noise with that one fault."""
    noise, times = np.random.default_rng(0).normal(size=(2, 20_000)), np.arange(20_000) / 1000
    coded, glitches, held = (noise.copy() for _ in range(3))
    coded[0, 1010::2000] = 200
    glitches[0, 1010::2000] *= 300
    held[0, 3000:3600] = 0
    signals = {
        "coded": coded,
        "drift": noise + 30 * np.sin(times),
        "glitches": glitches,
        "held": held,
        "hum": noise + 3 * np.sin(2 * np.pi * 50 * times),
    }
    flags = "--rate 1000 --band 100 200 --threshold 2 --window -0.04 0.04 --max-order 6 --json"
    offered = {}
    for cause, signal in signals.items():
        np.save(scratch / "signal.npy", signal.T)
        report = json.loads(command("select", scratch / "signal.npy", *flags.split()))
        its_own = [each for each in report["remedies"] if each["cause"] == cause]
        assert its_own, cause
        offered[cause] = {"remedies": its_own}
    return offered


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


def comparisons_exported(app, folder):
    """Return the Compare view's table for the open study, and then for the subject on show."""
    expect(app.view("Compare").page.locator("#compare_nets .point")).to_have_count(3)
    expect(app.page.locator("#compare_answer")).to_contain_text("sub-5")  # who is left out
    tables = {}
    for scope in ("subjects", "recording"):
        path = app.set({"Over": scope}).export("Table of the comparison", folder)
        tables[scope] = table_of(pd.read_csv(path))
    return tables
