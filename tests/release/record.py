"""Make a release's fixtures: copy this package into a checkout of that release, and run

    python -m tests.release.record FOLDER

from its root, so that the release is imported and served, and not an installed version.
The settings files, the links and the upload come from the page, as a user's would.
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import bic_core as bic
from benchmarks.browser import chromium_page, running_server

from ..explorer import Explorer
from . import observe

THE_FORM = "window.dash_component_api.getLayout('form').props.data"
SENTENCES = (
    "text", "verdict", "explanation", "warning", "label", "button", "in_words", "links_summary",
    "direction_summary",
)  # fmt: skip


def without_wording(value, sentences=SENTENCES):
    """Keys, numbers and statuses are promised. The sentences that interpret them are not."""
    if isinstance(value, list):
        return [without_wording(each, sentences) for each in value]
    if not isinstance(value, dict):
        return value
    kept = {}
    for key, each in value.items():
        if (key in sentences and isinstance(each, str)) or key == "left_out":
            kept[key] = as_any_sentence(each)
        elif key.endswith(("warnings", "notes")):
            kept[key] = []
        else:
            kept[key] = without_wording(each, sentences)
    return kept


def as_any_sentence(value):
    """Replace each text that is not blank, also in a list or among a dict's values."""
    if isinstance(value, dict):
        return {key: as_any_sentence(each) for key, each in value.items()}
    if isinstance(value, list):
        return [as_any_sentence(each) for each in value]
    return value and observe.ANY_SENTENCE


def with_faults(scratch):
    """A recording on which each cleaning option has work to do, and its labelled spans."""
    signal = bic.simulate_perturbation(8, 40).data
    common = np.random.default_rng(0).normal(size=signal.shape[1])
    data = np.vstack([signal + common, common])
    data[0, 3000:3600], data[1, 6000] = data[0, 3000], 250
    np.save(scratch / "faulty.npy", np.round(100 * data.T).astype(np.int16))
    (scratch / "faulty_spans.csv").write_text("start,stop,label\n0,18,rest\n18,20,run\n", "utf-8")
    return scratch / "faulty.npy", scratch / "faulty_spans.csv"


def zipped_study(scratch):
    """Write five short files with two conditions. The last one lacks a channel."""
    with zipfile.ZipFile(scratch / "rats.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for n in range(1, 6):
            subject = bic.simulate("study", subject=n, n_events=16)
            events = np.sort([*subject.markers["coupled"], *subject.markers["plain"]])
            kept = (events[:, None] + np.arange(-50, 50)).ravel()
            names = ["cause", "effect" if n < 5 else "other"]
            table = pd.DataFrame(subject.data[:, kept].T.round(2), kept, names).assign(marker="")
            for label in ("coupled", "plain"):
                table.loc[subject.markers[label], "marker"] = label
            table.insert(0, "time", np.arange(len(table)) / 1000)
            archive.writestr(f"sub-{n}.csv", table.to_csv(index=False))
    return scratch / "rats.zip"


def edit_settings(app, scratch, **changes):
    """Load the page's own settings file with these changes, since some have no control."""
    edited = app.export("Save settings", scratch)
    document = json.loads(edited.read_bytes())
    document["settings"] |= changes
    document["view"].pop("idle", None)
    edited.write_text(json.dumps(document), "utf-8")
    app.load_settings(edited)


def stored_since_1_3(app, keep, scratch):
    """Keep a study with a corrected grouping, a rejection in sub-1 and a filter for sub-3."""
    edit_settings(
        app.upload(zipped_study(scratch)).rested(), scratch, channels=["cause", "effect"],
        alignment="given", marker="plain", window=[-0.04, 0.04], max_order=4, drop_odd=True,
    )  # fmt: skip
    app.view("Events").page.locator(".event").first.click()
    expect(app.headline).to_contain_text("of 15 events")
    app.view("Compare").set({"First set": "coupled", "Second set": "plain"})
    app.page.get_by_text("How 5 files").click()
    app.control("sub-4.csv").fill("sub-2")
    app.click("Apply the grouping").view("Explore").set({"Subject": "sub-3"})
    app.set({"High-pass (Hz)": 5}).click("Apply").set({"Subject": "sub-2"})
    expect(app.headline).to_contain_text("of 32 events")
    keep("study")
    return {"comparison_exports": observe.comparisons_exported(app, scratch)}


def stored_since_1_2(app, keep, scratch):
    app.upload(*with_faults(scratch)).set({"Sampling rate (Hz)": 1000}).click("Apply")
    app.set({"High-pass (Hz)": 2, "Re-reference to": "ch2"})
    app.set({"Saturation, dropouts, codes": "drop", "Glitches": "drop"}).click("Apply")
    edit_settings(
        app, scratch, channels=["ch0", "ch1"], align_on="ch1", group_a=["ch0"], group_b=["ch1"],
        band=[50, 70], threshold=2.5, window=[-0.04, 0.06], max_order=7, during=["rest"],
        between=[1, 19], min_duration=0.005, merge_within=0.05, event_clock="elapsed",
        directed_pairs=True, bins="auto",
    )  # fmt: skip
    keep("cleaned")
    app.set({"Source": json.dumps({"simulation": "late"})})
    keep("late")
    late_form = app.page.evaluate(THE_FORM)
    link_columns = observe.columns_of(app, "Links (CSV)", scratch)
    app.view("Model").set({"Kind of model": "shared"})
    app.set({"Model order": 12, "Bins": 3}).view("Explore")
    keep("shared")
    return {"late_form": late_form, "link_export": {"columns": link_columns}}


def stored_by_the_page(folder, scratch):
    np.save(scratch / "simulated.npy", bic.simulate_perturbation(8, 40).data.T.astype(np.float32))
    with running_server(folder) as (address, _), chromium_page() as page:
        app, links, models = Explorer(page, address).settled(), {}, {}

        def keep(name):
            app.export("Save settings", scratch).replace(folder / f"{name}.json")
            links[name] = [page.url.removeprefix(address), app.headline.inner_text()]
            models[name] = observe.model_shown(app, scratch)

        page.get_by_text("More criteria").click()
        app.set({"Event count": 400, "Simulation seed": 5, "Alignment": "thinned", "AIC": True})
        app.set({"Thinning seed": 2, "Maximum order": 12, "Align on": "cause"})
        keep("simulation")
        app.upload(scratch / "simulated.npy").set({"Sampling rate (Hz)": 1000}).click("Apply")
        app.set(
            {"Detection band (Hz) from": 50, "Detection band (Hz) to": 70, "Threshold (SD)": 2.5}
        )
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
            "models": models,
            "cookie": cookie,
            "form": form,
            "exports": exports,
            "further_exports": observe.exported(app, scratch),
            **stored_since_1_2(app, keep, scratch),
            **stored_since_1_3(app, keep, scratch),
        }


def main(folder):
    folder.mkdir(parents=True)  # a release is recorded once
    expect.set_options(timeout=60_000)
    with tempfile.TemporaryDirectory() as scratch:
        seen = stored_by_the_page(folder, Path(scratch))
        further = without_wording(observe.commands_since_1_1(folder, Path(scratch)))
        linked = without_wording(observe.commands_since_1_2(folder, Path(scratch)))
        studied = observe.commands_since_1_3(folder, Path(scratch))
        seen["remedies"] = without_wording(observe.remedies(Path(scratch)))
        seen["read_options"] = observe.read_options_since_1_3(folder, Path(scratch))
    further["sweep"]["summary"] = observe.ANY_SENTENCE
    seen["comparison_exports"] = without_wording(seen["comparison_exports"])
    seen |= {
        "interface": observe.interface(),
        "members": observe.members(),
        "flags": observe.flags(),
        "routes": observe.routes(),
        "causes": observe.causes(),
        "samples": {case: observe.samples(case) for case in observe.SIMULATIONS},
        "script": observe.script(),
        "commands": without_wording(observe.commands(folder)),
        "answers": without_wording(observe.answers(seen["form"])),
        "further_script": observe.script_since_1_1(),
        "further_commands": further,
        "frames": observe.frames(seen["late_form"]),
        "links_script": observe.script_since_1_2(),
        "links_commands": linked,
        "study_script": without_wording(observe.script_since_1_3(folder)),
        "study_commands": without_wording(studied, (*SENTENCES, "summary")),
    }
    for name, value in seen.items():
        (folder / f"seen_{name}.json").write_text(
            json.dumps(value, ensure_ascii=False) + "\n", "utf-8"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
