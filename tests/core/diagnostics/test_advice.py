"""Advice ends: each remedy removes its warning, and no chain of remedies comes back."""

import json
import re
from functools import cache, partial

import numpy as np
import pytest

import bic_core as bic
from bic_core.base.cache import Cache
from bic_core.base.notices import on_events, on_order
from bic_core.base.notices.declaring import DECLARED, ranked
from bic_core.diagnostics.checks import WARNING_CHECKS
from bic_core.diagnostics.diagnosis import diagnose
from bic_core.diagnostics.model_checks import advised_checks
from bic_core.model.checks import checks_line
from bic_core.pipeline.estimators import ESTIMATORS, fit_model
from bic_core.pipeline.first_settings import placeholder_settings
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.stages import Pipeline

from ... import manual
from ...findings import finding

LONGEST_CHAIN = 6
CA1 = bic.Settings(align_on="CA1", band=(30, 80), threshold=2.5, window=(-0.1, 0.1))
PUBLIC = {  # those with enough samples for an order, and their read options
    "ca1_ec3.npz": {},
    "fulda_climate.csv": {},
    "TestFile_02.mat": {},
    "r06enf0021.mat": {"sampling_rate": 2000},
    "data_EOGs_REM_256Hz.npz": {},
    "weather.csv": {"variable": "temp"},
    "test.edf": {},
    "test.vhdr": {},
    "test_bdf_stim_channel.bdf": {},
    "data_resting_EO_200Hz_raw.fif": {},
    "preproc_S1-epo.fif": {},
    "ECoG-1.mat": {},
    "rat_cortex.lfp": {},
    "ecephys_tutorial.nwb": {},
    "pclamp11_4ch_abf1.abf": {},
    "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": {},
    "data_2017-09-13-15.35.26.csv": {},
    "labchart_file.example.txt": {},
    "example_2.ns2": {},
    "motor_units.smr": {},
    "ripples_ncs": {"downsample": 26},
    "open_ephys": {"member": "RecordNode103/experiment1/recording1/structure.oebin"},
    "cueing.zip": {"member": "subject106/session1/subject106_session1_recording_2018-11-20-18.00.27.csv"},
}  # fmt: skip


def notices_of(pipeline, settings):
    """Every warning with a remedy that changes something, by its cause."""
    try:
        warnings = diagnose(pipeline, settings, names=WARNING_CHECKS).notices
        found = [*warnings, *finding(pipeline, settings, "links").notices]
    except bic.InputError as error:
        raise AssertionError(f"The advice led to an error: {error}") from error
    found += [check.notice for check in advised_checks(pipeline, settings).values()]
    return {notice.cause: notice for notice in found if notice}


def follow_all(read, settings):
    """Follows every chain of remedies from the recommended model and from the paper's fit.

    ``read`` gives the recording for some read options. Returns the labels of the remedies followed.
    """
    pipeline_for = cache(lambda options: Pipeline(read(**dict(options)), Cache(10**9)))
    notices_at = cache(lambda state: notices_of(pipeline_for(state[0]), state[1]))
    ended, labels = set(), set()

    def after(state, remedy):
        own = {k: v for k, v in remedy.changes.items() if hasattr(bic.Settings, k)}
        options = dict(state[0]) | {k: v for k, v in remedy.changes.items() if k not in own}
        return frozenset(options.items()), state[1].replace(**own)

    def follow(state, path):
        assert state not in path, f"The advice leads back: {list(path.values())}"
        assert len(path) <= LONGEST_CHAIN, list(path.values())
        if state in ended:
            return
        for cause, notice in notices_at(state).items():
            for remedy in notice.remedies:
                is_possible = not pipeline_for(state[0]).recording.origin.simulated or all(
                    hasattr(bic.Settings, name) for name in remedy.changes
                )
                if remedy.changes and is_possible:
                    steps, then = {**path, state: remedy.label}, after(state, remedy)
                    assert cause not in notices_at(then), f"{list(steps.values())} leaves: {notice}"
                    labels.add(remedy.label)
                    follow(then, steps)
        ended.add(state)

    for kind in ("recommended", "paper"):
        follow((frozenset(), settings.replace(**ESTIMATORS[kind].changes)), {})
    return labels


@pytest.mark.parametrize("name", PRESETS)
def test_advice_ends_on_a_simulation(name):
    settings = PRESETS[name].settings.replace(window=(-0.02, 0.02))
    labels = follow_all(partial(bic.simulate, name, n_events=60), settings)
    assert ("Align on peaks" in labels) == (settings.alignment == "pooled")


@pytest.mark.long
@pytest.mark.parametrize("name", PUBLIC)
def test_advice_ends_on_a_public_recording(public, name):
    read = cache(partial(bic.read_recording, public(name), **PUBLIC[name]))
    recording = read()
    settings, step = (
        placeholder_settings(Pipeline(recording)),
        1 / recording.sampling_rate,
    )
    if recording.n_trials:
        start = recording.trial_start + recording.duration / 2
        settings = settings.replace(window=(start, start + 30 * step))
    else:  # evenly spread times, which every recording has
        times = [recording.duration * k / 61 for k in range(1, 61)]
        settings = settings.replace(
            alignment="given", event_times=times, window=(-15 * step, 15 * step)
        )
    follow_all(read, settings)


def test_the_hippocampal_pair_is_sent_to_one_model(public):
    labels = follow_all(partial(bic.read_recording, public("ca1_ec3.npz")), CA1)
    assert labels == {"Fit order 20", "Use the recommended model"}


def test_a_late_link_and_a_low_cap_are_mended():
    read, settings = partial(bic.simulate, "late"), PRESETS["late"].settings
    assert follow_all(read, settings) == {"Fit order 12", "Use the recommended model"}
    low = settings.replace(max_order=1, window=(-0.02, 0.02))
    assert "Try up to 40" in follow_all(read, low)


def test_a_caution_names_the_order_that_its_button_gives():
    pipeline = Pipeline(bic.simulate("late", late_coupling=0.6), Cache(10**9))
    settings = PRESETS["late"].settings.replace(order=1, window=(-0.03, 0.03))
    checks = [each for each in advised_checks(pipeline, settings).values() if each.notice]
    assert checks
    for check in checks:
        (remedy,) = check.notice.remedies
        order = fit_model(pipeline, settings.replace(**remedy.changes)).order
        for text in (check.verdict, check.notice.text, check.notice.brief):
            assert re.findall(r"of order (\d+)", text) == [str(order)]


def test_the_line_on_the_checks_is_of_the_chosen_model(public):
    pipeline = Pipeline(bic.read_recording(public("ca1_ec3.npz")), Cache(10**9))
    line = finding(pipeline, CA1.replace(model="recommended"), "checks")
    assert (line.status, line.numbers["order"]) == ("pass", 20)
    line = finding(pipeline, CA1, "checks")
    assert line.text.startswith("The model falls short on white residuals")
    assert [remedy.label for remedy in line.remedies] == ["Use the recommended model"]


def test_the_line_on_the_checks_says_what_is_left(public):
    ripples = bic.Settings(
        channels=["S2", "S3"], align_on="S3", band=(72, 140), threshold=2.3, window=(-0.1, 0.1)
    )
    pipeline = Pipeline(bic.read_recording(public("TestFile_02.mat")), Cache(10**9))
    line = finding(pipeline, ripples, "checks")
    assert re.fullmatch(
        r"No check advises a change, but \d+% of what the model leaves could still be predicted\.",
        line.text,
    )


def test_the_line_on_the_checks_names_those_that_could_not_run(paper):
    settings = bic.Settings(channels=[0], alignment="pooled", band=(50, 70), window=(-0.02, 0.02))
    line = checks_line(bic.check_model(bic.panel_of(paper(5, 200), settings), 4))
    assert line.endswith("could not be checked on white residuals.")


def test_a_cause_that_another_explains_is_not_told():
    notices = [on_events.overlap(600, 200, False), on_order.at_cap(20, 40)]
    assert [each.cause for each in ranked(notices[::-1])] == ["overlap", "at_cap"]
    notices.append(on_events.repeats(400, 600, 0))
    assert [each.cause for each in ranked(notices)] == ["repeats", "at_cap"]


def test_the_command_line_gives_the_remedies_for_pooling_and_the_cap(cli, paper, tmp_path):
    np.save(path := tmp_path / "paper.npy", paper(5, 200).data)
    flags = "--rate 1000 --band 50 70 --window -0.02 0.02 --alignment pooled --max-order 3"
    remedies = json.loads(cli("select", path, flags, "--json")[1])["remedies"]
    assert [(each["option"], each["value"]) for each in remedies] == [
        ("alignment", "peak"),
        ("max_order", 40),
    ]
    text = cli("select", path, flags, "--checks --order 1")[1]
    assert "(--alignment peak)" in text and "(--max-order 40)" in text


def test_the_manuals_tables_are_those_of_the_source():
    text = manual.PAGE.read_text("utf-8")
    assert text == manual.with_tables(text), "Run `make docs`."
    assert sorted(re.findall(r"^\| `(\w+)` \|", text, re.M)) == sorted(DECLARED)
