"""Make a release's fixtures: copy this package into a checkout of that release, and run

    python -m tests.release.record FOLDER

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

SENTENCES = ("text", "verdict", "explanation", "warning")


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
        elif key == "warnings":
            kept[key] = []
        else:
            kept[key] = without_wording(each)
    return kept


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
        form = page.evaluate("window.dash_component_api.getLayout('form').props.data")

        app.set({"Remove hum (Hz)": "50"}).click("Apply")
        app.view("Events").page.locator(".event").first.click()
        expect(app.headline).to_contain_text("of 39 events")
        app.set({"Sort by": "size"}).view("Explore")
        app.set({"Compare": "sets", "First set": "late", "Second set": "early"})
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
        }


def main(folder):
    expect.set_options(timeout=60_000)
    with tempfile.TemporaryDirectory() as scratch:
        seen = stored_by_the_page(folder, Path(scratch))
        further = without_wording(observe.commands_since_1_1(folder, Path(scratch)))
    further["sweep"]["summary"] = observe.ANY_SENTENCE
    seen |= {
        "interface": observe.interface(),
        "flags": observe.flags(),
        "routes": observe.routes(),
        "samples": {case: observe.samples(case) for case in observe.SIMULATIONS},
        "script": observe.script(),
        "commands": without_wording(observe.commands(folder)),
        "answers": observe.answers(seen["form"]),
        "further_script": observe.script_since_1_1(),
        "further_commands": further,
    }
    for name, value in seen.items():
        (folder / f"seen_{name}.json").write_text(
            json.dumps(value, ensure_ascii=False) + "\n", "utf-8"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
