"""A remedy is a flag in a command and an argument in Python, and neither form shows in the other."""

import pickle
import shlex
import traceback

import numpy as np
import pytest

import bic_core as bic
from bic_core.readers.options import ReadOptions
from components.cli.arguments import as_flags, given_for, given_settings, parse

from ... import troubles
from ..test_doors import Input

NEEDED = {"select": [], "report": ["--out", "a"], "sweep": ["--out", "a"], "study": []}


@pytest.mark.parametrize("command", NEEDED)
@pytest.mark.parametrize(
    "changes",
    [
        {"drop_odd": True},
        {"deskew": True, "glitches": "drop"},
        {"sampling_rate": 1.5e6},
        {"remove_cycles": [86400, 604800]},
        {"window": [-2e-5, 0.1]},
        {"during": ["stage 2", "it's"]},
        {"marker": ["a b", "c"], "alignment": "given"},
    ],
)
def test_a_command_reads_its_own_flags_back(command, changes):
    arguments = parse([command, *NEEDED[command], *shlex.split(as_flags(changes, command))])
    assert given_settings(arguments, bic.Settings) | given_for(arguments, ReadOptions) == changes


def test_a_command_offers_only_what_it_can_do():
    assert as_flags({"order": 3, "bins": None}, "select") == "--order 3"
    assert as_flags({"directed_pairs": True}, "sweep") == "--directions"
    assert as_flags({"align_on": "A", "threshold": 4}, "sweep") == ""
    assert as_flags({"order": 3}, "study") == ""


def words_for(command, given):
    if command == "study":
        folder, _, settings = given.as_study()
        return command, folder, "--settings", settings
    out = [] if command == "select" else ["--out", given.folder / "out"]
    return command, *given.paths, "--settings", given.flags()[1], *out


@pytest.mark.parametrize("command", NEEDED)
def test_a_warning_has_flags_in_a_command_and_arguments_in_python(command, tmp_path, cli):
    given = Input.made_by(troubles.WARNINGS["hum"], tmp_path)
    words, analysis = words_for(command, given), bic.analyse(given.read(), given.settings)
    notice = analysis.notices[0]
    mains = notice.remedies[0].changes["remove_hum"]
    assert analysis.warnings[0] == f"{notice.text} (remove_hum={mains})"

    text = cli(*words)[1]
    assert f"{notice.text} (--remove-hum {mains})" in text
    written = "".join(path.read_text("utf-8") for path in tmp_path.glob("out"))
    assert "(remove_hum=" not in text + written


@pytest.mark.parametrize("command", ["select", "report", "study"])
def test_so_has_a_refusal(command, tmp_path, cli):
    def in_milliseconds(folder):
        return troubles.saved(folder, troubles.noise((2, 5000))), {"window": (-100, 100)}

    given = Input.made_by(in_milliseconds, tmp_path)
    with pytest.raises(bic.InputError) as refusal:
        bic.analyse(given.read(), given.settings)
    for error in (refusal.value, pickle.loads(pickle.dumps(refusal.value))):
        assert "".join(traceback.format_exception_only(error)).count("window=(-0.1, 0.1)") == 1
        assert "window=" not in str(error)  # which the page shows

    code, _, errors = cli(*words_for(command, given))
    assert code == 2 and errors.endswith("(--window -0.1 0.1).\n") and "window=" not in errors


def test_a_study_names_the_read_option_that_it_lacks(tmp_path, cli):
    for name in ("sub-1", "sub-2"):
        np.save(tmp_path / f"{name}.npy", troubles.noise((2, 5000)))
    for flags in ("", "--window -0.1 0.1"):
        assert cli("study", tmp_path, flags)[2].endswith("(--rate).\n")
