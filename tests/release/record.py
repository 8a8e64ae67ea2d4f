"""Make a release's fixtures: copy this package into a checkout of that release, and run

    python -m tests.release.record FOLDER

from its root, so that the release is imported and served, and not an installed version.
The settings files, the links and the upload come from the page, as a user's would.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import bic_core as bic
from benchmarks.browser import chromium_page, running_server

from ..explorer import Explorer
from . import observe

THE_FORM = "window.dash_component_api.getLayout('form').props.data"
SENTENCES = ("text", "verdict", "explanation", "warning", "links_summary", "direction_summary")


def without_wording(value):
    """Keys, numbers and statuses are promised. The sentences that interpret them are not."""
    if isinstance(value, list):
        return [without_wording(each) for each in value]
    if not isinstance(value, dict):
        return value
    kept = {}
    for key, each in value.items():
        if key in SENTENCES and isinstance(each, str):
            kept[key] = observe.ANY_SENTENCE
        elif key in ("warnings", "links_notes"):
            kept[key] = []
        else:
            kept[key] = without_wording(each)
    return kept


def with_faults(scratch):
    """A recording on which each cleaning option has work to do, and its labelled spans."""
    signal = bic.simulate_perturbation(8, 40).data
    common = np.random.default_rng(0).normal(size=signal.shape[1])
    data = np.vstack([signal + common, common])
    data[0, 3000:3600], data[1, 6000] = data[0, 3000], 250
    np.save(scratch / "faulty.npy", np.round(100 * data.T).astype(np.int16))
    (scratch / "faulty_spans.csv").write_text("start,stop,label\n0,18,rest\n18,20,run\n", "utf-8")
    return scratch / "faulty.npy", scratch / "faulty_spans.csv"


def stored_since_1_2(app, keep, scratch):
    app.upload(*with_faults(scratch)).set({"Sampling rate (Hz)": 1000}).click("Apply")
    app.set({"High-pass (Hz)": 2, "Re-reference to": "ch2"})
    app.set({"Saturation and dropouts": "drop", "Glitches": "drop"}).click("Apply")
    edited = app.export("Save settings", scratch)  # since some of these have no control here
    document = json.loads(edited.read_bytes())
    document["settings"] |= {
        "channels": ["ch0", "ch1"], "align_on": "ch1", "group_a": ["ch0"], "group_b": ["ch1"],
        "band": [50, 70], "threshold": 2.5, "window": [-0.04, 0.06], "max_order": 7,
        "during": ["rest"], "between": [1, 19], "min_duration": 0.005, "merge_within": 0.05,
        "event_clock": "elapsed", "directed_pairs": True, "bins": "auto",
    }  # fmt: skip
    document["view"].pop("idle", None)
    edited.write_text(json.dumps(document), "utf-8")
    app.load_settings(edited)
    models = {}

    def keep_with_model(name):
        keep(name)
        models[name] = observe.model_shown(app, scratch)

    keep_with_model("cleaned")
    app.set({"Source": json.dumps({"simulation": "late"})})
    keep_with_model("late")
    late_form = app.page.evaluate(THE_FORM)
    link_columns = observe.columns_of(app, "Links (CSV)", scratch)
    app.view("Model").set({"Kind of model": "shared"})
    app.set({"Model order": 12, "Bins": 3}).view("Explore")
    keep_with_model("shared")
    return {"models": models, "late_form": late_form, "link_export": {"columns": link_columns}}


def stored_by_the_page(folder, scratch):
    np.save(scratch / "simulated.npy", bic.simulate_perturbation(8, 40).data.T.astype(np.float32))
    with running_server(folder) as (address, _), chromium_page() as page:
        app, links = Explorer(page, address).settled(), {}

        def keep(name):
            app.export("Save settings", scratch).replace(folder / f"{name}.json")
            links[name] = [page.url.removeprefix(address), app.headline.inner_text()]

        app.set({"Event count": 400, "Simulation seed": 5, "Alignment": "thinned", "AIC": True})
        app.set({"Thinning seed": 2, "Maximum order": 12, "Align on": "cause"})
        keep("simulation")
        app.upload(scratch / "simulated.npy").set({"Sampling rate (Hz)": 1000}).click("Apply")
        app.set({"Band (Hz) from": 50, "Band (Hz) to": 70, "Threshold (SD)": 2.5})
        app.set({"Window (ms) from": -40, "Window (ms) to": 60, "Maximum order": 7})
        keep("upload")
        exports = observe.exported(app, scratch)
        form = page.evaluate(THE_FORM)

        app.set({"Remove hum (Hz)": "50"}).click("Apply")
        app.view("Events").page.locator(".event").first.click()
        expect(app.headline).to_contain_text("of 39 events")
        app.set({"Sort by": "size"}).view("Explore")
        app.view("Compare").set({"First set": "late", "Second set": "early"})
        app.view("Channel pairs").set({"Equal trial counts": True, "Add the corrected order": True})
        app.view("Model").set({"Show with": "models", "Kind of model": "factors"}).view("Explore")
        keep("further")
        (cookie,) = ({"name": c["name"], "value": c["value"]} for c in page.context.cookies())
        return {
            "links": links,
            "cookie": cookie,
            "form": form,
            "exports": exports,
            "further_exports": observe.exported(app, scratch),
            **stored_since_1_2(app, keep, scratch),
        }


def main(folder):
    folder.mkdir(parents=True)  # a release is recorded once
    expect.set_options(timeout=60_000)
    with tempfile.TemporaryDirectory() as scratch:
        seen = stored_by_the_page(folder, Path(scratch))
        further = without_wording(observe.commands_since_1_1(folder, Path(scratch)))
        linked = without_wording(observe.commands_since_1_2(folder, Path(scratch)))
    further["sweep"]["summary"] = observe.ANY_SENTENCE
    seen |= {
        "interface": observe.interface(),
        "flags": observe.flags(),
        "routes": observe.routes(),
        "samples": {case: observe.samples(case) for case in observe.SIMULATIONS},
        "script": observe.script(),
        "commands": without_wording(observe.commands(folder)),
        "answers": without_wording(observe.answers(seen["form"])),
        "further_script": observe.script_since_1_1(),
        "further_commands": further,
        "frames": observe.frames(seen["late_form"]),
        "links_script": observe.script_since_1_2(),
        "links_commands": linked,
    }
    for name, value in seen.items():
        (folder / f"seen_{name}.json").write_text(
            json.dumps(value, ensure_ascii=False) + "\n", "utf-8"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
