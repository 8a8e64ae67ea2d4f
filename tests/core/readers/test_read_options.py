"""One table declares the read options, and their flags, checks and steps follow from it."""

import inspect
import subprocess
import sys
from pkgutil import resolve_name

import numpy as np
import pytest

import bic_core as bic
from bic_core.readers.options import READ_OPTIONS, SAMPLE_TYPES, ReadOptions
from components.cli.arguments import given_for, parse

NOISE = bic.Recording(np.random.default_rng(0).normal(size=(3, 4000)), 500)


@pytest.mark.parametrize("name", [name for name, option in READ_OPTIONS.items() if option.step])
def test_each_step_takes_what_its_row_gives(name):
    option = READ_OPTIONS[name]
    inspect.signature(resolve_name(option.step)).bind(NOISE, *option.step_arguments("drop"))


def test_steps_run_in_the_order_of_the_table_and_only_if_they_are_on():
    cleaned = bic.read_recording(
        NOISE, highpass=1, downsample=2, glitches="drop", held_samples="keep", remove_cycles=[]
    )
    alone = [{"glitches": "drop"}, {"downsample": 2}, {"highpass": 1}]
    steps = [bic.read_recording(NOISE, **option).origin.treatments[0] for option in alone]
    assert list(cleaned.origin.treatments) == steps


def test_each_kind_of_value_has_its_flag():
    line = "info a.npz --rate 250 --downsample 2 --deskew --remove-cycles 1 2 --time-unit us --glitches drop"
    assert ReadOptions(**given_for(parse(line.split()), ReadOptions)).to_dict() == {
        "sampling_rate": 250,
        "downsample": 2,
        "deskew": True,
        "remove_cycles": [1, 2],
        "time_unit": "us",
        "glitches": "drop",
    }


def test_the_sample_types_are_numpys():
    for name, code in SAMPLE_TYPES.items():
        order = ">" if name.endswith("be") else "<"
        assert np.dtype(code) == np.dtype(name.removesuffix("be")).newbyteorder(order)


def test_the_help_lists_the_options_without_numpy():
    code = "import sys; sys.modules['numpy'] = None; from components.cli import main; main(['info', '--help'])"
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "--bridged-gaps" in shown.stdout
