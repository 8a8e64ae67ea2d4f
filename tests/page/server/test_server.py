"""One server, many browsers: whose data is whose, what is refused, and what is shared."""

import errno
import gzip
import io
import json
import os
import shutil
import time
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import bic_core as bic
from benchmarks.visitor import PAIRS, Visitor
from bic_core.pipeline.state import Source, State
from components.figures.theme import PLOTLY
from components.page.application import create_app
from components.server.uploads import UploadGoneError, UploadStore
from components.server.workspace import Workspace
from components.widgets.form import blank_form

from ...oracle import coloured_noise
from ...serving import serving
from ..states import simulated

ROUTES = ("frame", "ahead", "rest")
# An output of each callback of the Events view.
EVENTS = (
    "signal.figure",
    "signal_caption.children",
    "pictures_note.children",
    "gallery_title.children",
)
SMALL = simulated(n_events=200)


@pytest.fixture
def workspace():
    return Workspace()


@pytest.fixture
def address(workspace):
    with serving(create_app(workspace).server) as address:
        yield address


def answer(visitor, state, route="frame", **changes):
    """The whole frame as text, but for its link, which only repeats the request."""
    form = visitor.form(state)
    for part, values in changes.items():
        form[part] |= values
    frame = visitor.rest(form) if route == "rest" else visitor.frame(form, route)
    return json.dumps({**frame, "link": None})


def uploaded(visitor):
    file = io.BytesIO()
    np.savez(file, data=coloured_noise(0, 2, 50_000), sf=100.0, chan=["private", "too"])
    source = Source(file="own.npz", upload=visitor.upload("own.npz", file.getvalue()))
    return State(source, bic.Settings(threshold=2, window=(-0.1, 0.1), max_order=5))


@pytest.mark.parametrize("route", ROUTES)
def test_an_upload_belongs_to_its_browser_even_while_cached(address, route):
    owner, other = Visitor(address), Visitor(address)
    state = uploaded(owner)
    assert "private" in answer(owner, state, route)
    refused = answer(other, state, route)
    assert "not on this server" in refused and "private" not in refused
    for output in (*EVENTS, PAIRS, "fit_note.children", "scan_progress.children"):
        assert "private" not in json.dumps(other.ask(output, other.form(state)))
    with pytest.raises(urllib.error.HTTPError):
        other.send(f"uploads/{state.source.upload}", method="DELETE")
    assert "private" in answer(owner, state, route)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.slow
def test_the_page_cannot_name_a_path_a_scheduler_or_an_excess(address, tmp_path, route):
    visitor, beside = Visitor(address), tmp_path / "beside.npz"
    state = uploaded(visitor)
    np.savez(beside, data=coloured_noise(0), sf=100.0, chan=["secret", "too"])
    for source in (
        {"upload": None, "file": str(beside)},
        {"upload": "local", "file": str(beside)},
        {"upload": str(tmp_path), "file": beside.name},
        {"file": str(beside), "options": {"member": str(beside)}},
    ):
        assert "secret" not in answer(visitor, state, route, source=source)
    assert "no setting 'scheduler'" in answer(
        visitor, SMALL, route, settings={"scheduler": "anywhere"}
    )
    assert "at most 200" in answer(visitor, SMALL, route, settings={"max_order": 10**6})
    assert "over the limit" in answer(
        visitor, SMALL, route, settings={"window": [-40, 40], "max_order": 200}
    )
    assert "at most 20,000" in answer(
        visitor, SMALL, route, source={"parameters": {"n_events": 10**9}}
    )
    with pytest.raises(urllib.error.HTTPError):
        visitor.upload("../outside.npz", b"x")


@pytest.mark.parametrize("route", ROUTES)
def test_a_body_that_is_no_form_is_refused(route):
    client, form = create_app().server.test_client(), {**blank_form(SMALL, "s"), "values": {}}
    wrong = [{**form, part: []} for part in ("source", "settings", "view", "values", "unit")]
    wrong += [{**form, "serial": "1"}, {**form, "screen": 1}, {}, [form], "form"]
    answers = [client.post(f"/{route}", json=body) for body in wrong]
    answers += [
        client.post(f"/{route}"),
        client.post(f"/{route}", data="{", content_type="application/json"),
        client.post(f"/{route}", data=json.dumps(form), content_type="text/plain"),
    ]
    for each in answers:
        assert each.status_code == 400 and "page's form" in each.json["error"]
    assert client.post(f"/{route}", json=form).status_code == 200


def test_other_websites_are_refused():
    client, files = create_app().server.test_client(), [{"name": "a.csv", "size": 1}]
    assert (
        client.post("/uploads", json=files, headers={"Sec-Fetch-Site": "same-origin"}).status_code
        == 200
    )
    for headers in ({"Sec-Fetch-Site": "cross-site"}, {"Origin": "https://other.example"}):
        for path in ("uploads", "_dash-update-component", *ROUTES):
            assert client.post(f"/{path}", json=files, headers=headers).status_code == 403
    assert client.get("/", headers={"Host": "other.example"}).status_code == 403
    for route in ROUTES:
        assert client.post(f"/{route}", headers={"Host": "other.example"}).status_code == 403
        own = client.post(f"/{route}", headers={"Sec-Fetch-Site": "same-origin"})
        assert own.status_code == 400 and "Access-Control-Allow-Origin" not in own.headers
    assert "Access-Control-Allow-Origin" not in client.get("/_dash-layout").headers


def test_scripts_are_compressed_for_other_computers():
    client, accept = create_app().server.test_client(), {"Accept-Encoding": "gzip"}
    near = client.get(f"/assets/{PLOTLY}", headers=accept)
    far = client.get(f"/assets/{PLOTLY}", headers={**accept, "X-Forwarded-For": "192.0.2.1"})
    assert gzip.decompress(far.data) == near.data


def test_identical_requests_are_computed_once_and_again_after_eviction(address, workspace):
    visitors = [Visitor(address) for _ in range(8)]
    alone = answer(visitors[0], SMALL)
    once = workspace.cache.computations
    workspace.cache.clear()
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(answer, visitors, [SMALL] * 8)) == {alone}
    assert workspace.cache.computations == 2 * once


@pytest.mark.slow
@pytest.mark.long
def test_an_eviction_between_any_two_requests_changes_nothing(address, workspace):
    steady, evicted = Visitor(address), Visitor(address)
    for route in ROUTES:
        expected = answer(steady, SMALL, route)
        workspace.cache.clear()
        assert answer(evicted, SMALL, route) == expected
    for output in (*EVENTS, "checks_title.children", "bias_answer.children"):
        expected = steady.ask(output, steady.form(SMALL))
        workspace.cache.clear()
        assert evicted.ask(output, evicted.form(SMALL)) == expected


@pytest.mark.slow
@pytest.mark.long
def test_a_long_sweep_leaves_room_for_others_and_stops_when_cancelled(address, workspace):
    sweeper, other = Visitor(address), Visitor(address)
    form = sweeper.form(simulated("rat", 60))
    sweeper.ask(PAIRS, form)
    assert "Order" in answer(other, SMALL)
    while "All 2 panels" not in str(other.shown.get("pairs_progress")):
        other.ask(PAIRS, other.form(SMALL))
    sweeper.shown["pairs_paused"] = sweeper.shown["pairs_key"]
    sweeper.ask(PAIRS, form)
    while workspace.scheduler._jobs:
        time.sleep(0.05)
    sweeper.ask(PAIRS, form)
    assert sweeper.shown["pairs_progress"]["children"].startswith("Cancelled after")


def stored(store, owner, size, hours_ago=0):
    upload = store.begin(owner, [{"name": "a.bin", "size": size}])
    store.write(owner, upload, 0, 0, io.BytesIO(bytes(size)))
    store.finish(owner, upload)
    os.utime(store.root / upload, (time.time() - 3600 * hours_ago,) * 2)
    return upload


def test_uploads_expire_by_age_and_quota(tmp_path, monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_UPLOAD_QUOTA_BYTES", "1000")
    store = UploadStore(tmp_path)
    old, idle, busy = (
        stored(store, "a", 10, 200),
        stored(store, "a", 400, 2),
        stored(store, "a", 400),
    )
    stored(store, "b", 400)
    for gone in (old, idle):
        with pytest.raises(UploadGoneError):
            store.files("a", gone)
    with pytest.raises(bic.InputError, match="quota has no room"):
        stored(store, "c", 400)
    assert UploadStore(tmp_path).contents("a", busy).stat().st_size == 400


def test_a_full_disk_is_named_and_leaves_nothing_behind(tmp_path, monkeypatch):
    store = UploadStore(tmp_path)
    kept, upload = stored(store, "a", 10), store.begin("a", [{"name": "b.bin", "size": 10}])
    opener = Path.open

    def full(path, mode="r", *others, **named):
        if mode == "r+b":
            raise OSError(errno.ENOSPC, "No space left on device")
        return opener(path, mode, *others, **named)

    monkeypatch.setattr(Path, "open", full)
    with pytest.raises(bic.InputError, match="disk is full"):
        store.write("a", upload, 0, 0, io.BytesIO(bytes(10)))
    usage = shutil.disk_usage(tmp_path)._replace(free=5)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(bic.InputError, match="free some space"):
        stored(store, "a", 10)
    assert [path.name for path in tmp_path.iterdir()] == [kept]
