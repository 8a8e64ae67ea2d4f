"""Every way into the program gives the same warnings."""

import html
import json
import re
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

import bic_core as bic
from bic_core.base.notices.declaring import DECLARED
from bic_core.diagnostics.checks import CHECKS, WARNING_CHECKS
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State

from .. import troubles
from .asking import card

QUICK = ("hum", "repeated", "links")  # the others wait for `make test-all`
OF_THE_TABLE = {cause for check in CHECKS.values() for cause in check.causes.split()}


def each_of(inputs):
    marks = {cause: [] if cause in QUICK else [pytest.mark.long] for cause in inputs}
    return pytest.mark.parametrize("cause", [pytest.param(c, marks=marks[c]) for c in inputs])


@dataclass
class Input:
    paths: list[Path]
    settings: bic.Settings
    options: dict
    folder: Path

    @classmethod
    def made_by(cls, make, folder):
        (folder / "input").mkdir()
        paths, settings, *options = make(folder / "input")
        made = cls(paths if isinstance(paths, list) else [paths], None, dict(*options), folder)
        a, b = channels = settings.get("channels") or made.read().channel_names
        names = {"channels": channels, "group_a": [a], "group_b": [b]}
        return replace(made, settings=bic.Settings(**{**names, **settings}))

    def read(self):
        sessions = [bic.read_recording(path, **self.options) for path in self.paths]
        return bic.join_recordings(sessions) if sessions[1:] else sessions[0]

    def flags(self, state=None):
        state = state or State(Source(file="input", options=self.options), self.settings)
        (self.folder / "settings.json").write_text(saved.to_file(state), "utf-8")
        return "--json --settings", self.folder / "settings.json"

    def on_the_page(self, visitor):
        files = sorted(self.paths[0].parent.iterdir())
        listed = [{"name": each.name, "size": each.stat().st_size} for each in files]
        upload = json.loads(visitor.send("uploads", listed))["id"]
        for number, file in enumerate(files):
            visitor.send(f"uploads/{upload}/{number}/0", file.read_bytes(), "PUT")
        visitor.send(f"uploads/{upload}", b"")
        options = {**self.options, **({"member": "*"} if self.paths[1:] else {})}
        return State(Source(file=self.paths[0].name, upload=upload, options=options), self.settings)

    def as_study(self):
        """A subject and its copy, which count as one, and their settings file."""
        names = ("sub-1", "sub-2")
        for name in names:
            shutil.copytree(self.paths[0].parent, self.folder / "study" / name)
        own = {**self.options, "event_times": self.settings.to_dict()["event_times"]}
        view = {"subjects": dict.fromkeys(names, own)}
        state = State(Source(file="study"), self.settings.replace(event_times=None), view)
        return self.folder / "study", *self.flags(state)


def printed(cli, *words):
    code, output, errors = cli(*words)
    assert code == 0, errors
    return json.loads(output)


def causes(notices):
    return {notice.cause for notice in notices}


def causes_in(component):
    """Those of the warnings in a part of the page."""
    if isinstance(component, list):
        return {cause for part in component for cause in causes_in(part)}
    if not isinstance(component, dict):
        return set()
    props = component["props"]
    return {props["data-cause"]} if "data-cause" in props else causes_in(props.get("children"))


def answer_on_the_page(visitor, state):
    answer = visitor.rest(visitor.form(state), figures=False, details=True)["answer"]
    told = {each["cause"] for each in [answer["lead"], *answer["others"]] if each}
    return told, {cause for line in answer["verdict"] for cause in line["causes"]}


def test_the_table_has_each_cause_once_and_each_has_an_input():
    listed = [cause for check in CHECKS.values() for cause in check.causes.split()]
    on_an_analysis = {c for c, notice in DECLARED.items() if notice.about in ("order", "direction")}
    assert len(listed) == len(OF_THE_TABLE) and DECLARED.keys() >= OF_THE_TABLE
    assert on_an_analysis - OF_THE_TABLE == {"unused", "not_run"}  # which no check finds
    assert OF_THE_TABLE - {*troubles.WARNINGS, *troubles.REMARKS} == {"harmless_skew"}
    assert {*troubles.REMARKS} == {
        cause for name in CHECKS.keys() - WARNING_CHECKS for cause in CHECKS[name].causes.split()
    }


@each_of(troubles.WARNINGS)
def test_every_door_gives_the_same_warnings(cause, tmp_path, cli, visitor):
    given = Input.made_by(troubles.WARNINGS[cause], tmp_path)
    recording, settings, report = given.read(), given.settings, tmp_path / "report.html"
    notices = bic.analyse(recording, settings).notices
    expected = causes(notices)
    assert cause in expected

    reported = printed(cli, "report", *given.paths, *given.flags(), "--out", report)
    assert all(notice.brief in html.unescape(report.read_text("utf-8")) for notice in notices)
    subjects = {"one": recording, "its copy": recording}
    doors = {
        "select": printed(cli, "select", *given.paths, *given.flags())["causes"],
        "report": reported["causes"] + reported.get("direction_causes", []),
        "page": answer_on_the_page(visitor, given.on_the_page(visitor))[0] - {*troubles.REMARKS},
    }
    if cause == "singular":  # a study tests at the maximum order, so it refuses with that warning
        (warning,) = (notice.text for notice in notices if notice.cause == cause)
        with pytest.raises(bic.InputError, match=re.escape(warning)):
            bic.analyse_study(subjects, settings)
        assert warning in cli("study", *given.as_study())[2]
    else:
        doors["analyse_study"] = causes(bic.analyse_study(subjects, settings).notices)
        doors["study"] = printed(cli, "study", *given.as_study())["causes"]
    assert {door: set(told) & OF_THE_TABLE for door, told in doors.items()} == dict.fromkeys(
        doors, expected
    )

    # A sweep aligns on both channels, so it may have further causes from the other one.
    swept = causes(bic.sweep_pairs(recording, settings).notices)
    out = "--out", tmp_path / "orders.csv"
    assert set(printed(cli, "sweep", *given.paths, *given.flags(), *out)["causes"]) == swept
    assert swept >= expected if settings.is_detected else swept - {"bound"} == expected - {"bound"}


@each_of(troubles.REMARKS)
def test_every_door_to_one_model_gives_the_same_remarks(cause, tmp_path, cli, visitor):
    given = Input.made_by(troubles.REMARKS[cause], tmp_path)
    given = replace(given, settings=given.settings.replace(model="paper"))
    findings = bic.analyse(given.read(), given.settings).findings
    expected = {c for finding in findings.values() for c in causes(finding.notices)}
    assert cause in expected

    def in_verdict(*words):
        verdict = printed(cli, *words, *given.paths, *given.flags())["verdict"]
        return {cause for line in verdict.values() for cause in line["causes"]}

    assert in_verdict("select --checks --corrected") == expected
    assert in_verdict("report --out", tmp_path / "report.html") == expected
    told, in_lines = answer_on_the_page(visitor, given.on_the_page(visitor))
    assert (told | in_lines) & {*troubles.REMARKS} == expected & {*troubles.REMARKS}


@pytest.mark.parametrize("element", ["pairs_answer", "compare_answer"])
def test_the_views_of_many_panels_give_them_too(element, tmp_path, visitor):
    given = Input.made_by(troubles.WARNINGS["hum"], tmp_path)
    card(visitor, given.on_the_page(visitor), element)
    assert "hum" in causes_in(visitor.shown[element]["children"])
