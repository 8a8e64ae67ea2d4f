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
from dash.exceptions import PreventUpdate

import bic_core as bic
from benchmarks.visitor import EXPLORE, Visitor
from bic_core.pipeline.presets import PRESETS
from bic_core.pipeline.source import Source, State
from components.page.application import create_app
from components.server.request_queue import RequestQueue
from components.server.uploads import UploadGoneError, UploadStore
from components.server.workspace import Workspace
from components.shared.plot import PLOTLY

from ...oracle import coloured_noise
from ...serving import serving

SMALL = State(
    Source(simulation="perturbation", parameters={"n_events": 200}),
    PRESETS["perturbation"].settings,
)


@pytest.fixture
def workspace():
    return Workspace()


@pytest.fixture
def address(workspace):
    with serving(create_app(workspace).server) as address:
        yield address


def answer(visitor, state, **changes):
    form = visitor.form(state)
    for part, values in changes.items():
        form[part] |= values
    return json.dumps(visitor.ask("answer.children", form)["answer"])


def uploaded(visitor):
    file = io.BytesIO()
    np.savez(file, data=coloured_noise(0, 2, 50_000), sf=100.0, chan=["private", "too"])
    source = Source(file="own.npz", upload=visitor.upload("own.npz", file.getvalue()))
    return State(source, bic.Settings(threshold=2, window=(-0.1, 0.1), max_order=5))


def test_an_upload_belongs_to_its_browser_even_while_cached(address):
    owner, other = Visitor(address), Visitor(address)
    state = uploaded(owner)
    assert "private" in answer(owner, state)
    assert "not on this server" in answer(other, state)
    for output in (*EXPLORE, "drawn_pairs.data", "drawn_fit.data", "drawn_scan.data"):
        assert "private" not in json.dumps(other.ask(output, other.form(state)))
    with pytest.raises(urllib.error.HTTPError):
        other.send(f"uploads/{state.source.upload}", method="DELETE")
    assert "private" in answer(owner, state)


def test_the_page_cannot_name_a_path_a_scheduler_or_an_excess(address, tmp_path):
    visitor, beside = Visitor(address), tmp_path / "beside.npz"
    state = uploaded(visitor)
    np.savez(beside, data=coloured_noise(0), sf=100.0, chan=["secret", "too"])
    for source in (
        {"upload": None, "file": str(beside)},
        {"upload": "local", "file": str(beside)},
        {"upload": str(tmp_path), "file": beside.name},
        {"file": str(beside), "options": {"member": str(beside)}},
    ):
        assert "secret" not in answer(visitor, state, source=source)
    assert "no setting 'scheduler'" in answer(visitor, SMALL, settings={"scheduler": "anywhere"})
    assert "at most 200" in answer(visitor, SMALL, settings={"max_order": 10**6})
    assert "over the limit" in answer(
        visitor, SMALL, settings={"window": [-40, 40], "max_order": 200}
    )
    assert "at most 20,000" in answer(visitor, SMALL, source={"parameters": {"n_events": 10**9}})
    with pytest.raises(urllib.error.HTTPError):
        visitor.upload("../outside.npz", b"x")


def test_other_websites_are_refused():
    client, files = create_app().server.test_client(), [{"name": "a.csv", "size": 1}]
    assert (
        client.post("/uploads", json=files, headers={"Sec-Fetch-Site": "same-origin"}).status_code
        == 200
    )
    for headers in ({"Sec-Fetch-Site": "cross-site"}, {"Origin": "https://other.example"}):
        for path in ("/uploads", "/_dash-update-component"):
            assert client.post(path, json=files, headers=headers).status_code == 403
    assert client.get("/", headers={"Host": "other.example"}).status_code == 403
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


def test_an_eviction_between_any_two_callbacks_changes_nothing(address, workspace):
    steady, evicted = Visitor(address), Visitor(address)
    for output in (*EXPLORE, "drawn_checks.data", "drawn_alignments.data"):
        expected = steady.ask(output, steady.form(SMALL))
        workspace.cache.clear()
        assert evicted.ask(output, evicted.form(SMALL)) == expected


def test_a_superseded_request_is_dropped_without_waiting_for_a_turn():
    turns = RequestQueue(1)

    def request(serial):
        with turns.take("tab", serial):
            return serial

    with ThreadPoolExecutor(3) as pool:
        with turns.take("another tab", 0):
            old = pool.submit(request, 1)
            while not turns.n_waiting:
                time.sleep(0.01)
            new = pool.submit(request, 3)
            assert isinstance(old.exception(60), PreventUpdate)
            assert isinstance(pool.submit(request, 2).exception(60), PreventUpdate)
        assert new.result(60) == 3


def test_a_long_sweep_leaves_room_for_others_and_stops_when_cancelled(address, workspace):
    sweeper, other = Visitor(address), Visitor(address)
    form = sweeper.form(State(Source(simulation="rat"), PRESETS["rat"].settings))
    sweeper.ask("drawn_pairs.data", form)
    assert "Order" in answer(other, SMALL)
    while "All 2 panels" not in str(other.shown.get("pairs_progress")):
        other.ask("drawn_pairs.data", other.form(SMALL))
    sweeper.shown["pairs_paused"] = sweeper.shown["pairs_key"]
    sweeper.ask("drawn_pairs.data", form)
    while workspace.jobs.n_running:
        time.sleep(0.05)
    sweeper.ask("drawn_pairs.data", form)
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
