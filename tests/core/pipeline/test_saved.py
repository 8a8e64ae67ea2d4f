import base64
import json
import zlib
from pathlib import Path

import pytest

import bic_core as bic
from bic_core.pipeline import saved
from bic_core.pipeline.state import Source, State

DATA = Path(__file__).parents[2] / "data"
FILE_V1, LINK_V1 = DATA / "settings_v1.json", (DATA / "link_v1.txt").read_text().strip()
TOKEN = LINK_V1.partition("&s=")[2]


def test_version_1_opens_whole():
    stored, state = json.loads(FILE_V1.read_text()), saved.load(FILE_V1)
    assert saved.from_link(TOKEN) == state
    assert state.settings.to_dict().items() >= stored["settings"].items()
    assert state.source.parameters.items() >= stored["source"]["parameters"].items()
    assert state.view == stored["view"]


def test_a_file_names_its_recording_and_a_link_its_upload():
    source = Source(file="ü.edf", upload="a" * 32, options={"downsample": 2})
    state = State(source, bic.Settings(channels=['"\n', 3], event_times=[0.1, 1 / 3]))
    assert saved.from_link(saved.to_link(state)) == state
    text = saved.to_file(state)
    assert "a" * 32 not in text
    assert saved.from_file(text.encode("utf-16")).settings == state.settings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer BIC Explorer"),
        ({"version": "1"}, "damaged"),
        ({"format": "other"}, "not a BIC Explorer settings file"),
        ({"settings": {"threshold": "high"}}, "threshold must be a number"),
        ({"settings": {"max_order": 10**6}}, "at most 200"),
        ({"settings": {"scheduler": "somewhere"}}, "no setting 'scheduler'"),
        ({"settings": []}, "names with values"),
        ({"source": {"simulation": "cat"}}, "simulation must be"),
        ({"source": {"file": 3}}, "must be text"),
    ],
)
def test_a_bad_file_gets_a_sentence(change, message):
    with pytest.raises(bic.InputError, match=message):
        saved.from_file(json.dumps(json.loads(FILE_V1.read_text()) | change).encode())


def test_no_cut_or_altered_link_or_cut_file_opens():
    huge = base64.urlsafe_b64encode(zlib.compress(b" " * 2 * saved.MAX_BYTES)).decode()
    altered = [
        TOKEN[:n] + ("A" if TOKEN[n] != "A" else "B") + TOKEN[n + 1 :] for n in range(0, 400, 7)
    ]
    for token in [*(TOKEN[:n] for n in range(len(TOKEN))), *altered, "é", huge]:
        with pytest.raises(bic.InputError, match="link is damaged"):
            saved.from_link(token)
    content = FILE_V1.read_bytes().strip()
    for end in range(len(content)):
        with pytest.raises(bic.InputError, match="damaged"):
            saved.from_file(content[:end])
