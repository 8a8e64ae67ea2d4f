"""Uploads on a disk that, as under Windows, neither deletes nor replaces an open file."""

import errno
import os
import time
from pathlib import Path

import h5py
import psutil
import pytest

import bic_core as bic
from benchmarks.visitor import PAIRS, Visitor
from bic_core.pipeline.state import Source, State
from components.page.application import create_app
from components.server import uploads
from components.server.uploads import UploadGoneError, UploadStore
from components.server.workspace import Workspace

from ...oracle import coloured_noise
from ...serving import serving
from .test_server import EVENTS, stored


def open_paths():
    process = psutil.Process()
    return {each.path for each in (*process.open_files(), *process.memory_maps())}


@pytest.fixture
def windows_disk(monkeypatch):
    unlink = os.unlink

    def unless_open(path, *, dir_fd=None):
        folder = Path() if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}")
        if str((folder / path).resolve()) in open_paths():
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", unless_open)


@pytest.mark.slow
def test_a_recording_in_use_is_closed_before_it_is_removed(windows_disk, tmp_path):
    name, data = "a.h5", coloured_noise(0, 6, 30_000)
    with h5py.File(tmp_path / name, "w") as file:
        file["signal"] = data
    settings = bic.Settings(
        threshold=2, window=(-0.1, 0.1), max_order=5, group_a=[0, 1, 2], group_b=[3, 4, 5]
    )
    workspace = Workspace()
    with serving(create_app(workspace).server) as address:
        visitor = Visitor(address)
        gone, kept = (visitor.upload(name, (tmp_path / name).read_bytes()) for _ in range(2))
        for upload in (kept, gone):
            source = Source(file=name, upload=upload, options={"sampling_rate": 100})
            form = visitor.form(State(source, settings.replace(channels=[0, 1])))
            visitor.rest(form)
            for output in (*EVENTS, PAIRS):
                visitor.ask(output, form)
        # Planned anew and paused before it starts, the sweep holds the recording for good.
        visitor.shown["pairs_paused"] = visitor.shown["pairs_key"]
        while workspace.scheduler._jobs:
            time.sleep(0.02)
        workspace.cache.evict(lambda key: key[0] == "job" and gone in repr(key))
        visitor.ask(PAIRS, form)
        assert visitor.shown["pairs_progress"]["children"].startswith("Cancelled")
        assert any(gone in path for path in open_paths())
        visitor.send(f"uploads/{gone}", method="DELETE")
    assert [path.name for path in workspace.uploads.root.iterdir()] == [kept]
    assert any(kept in path for path in open_paths())


@pytest.mark.slow
def test_a_failed_removal_counts_and_is_tried_again(windows_disk, tmp_path, monkeypatch):
    monkeypatch.setenv("BIC_EXPLORER_UPLOAD_QUOTA_BYTES", "1000")
    store = UploadStore(tmp_path)
    held, idle = stored(store, "a", 600, 3), stored(store, "a", 300, 2)
    with store.contents("a", held).open("rb"):
        os.utime(tmp_path / held, (time.time() - 4 * 3600,) * 2)
        small = stored(store, "b", 300)  # the oldest will not go, so the next one does
        assert {path.name for path in tmp_path.iterdir()} == {held, small}
        for upload in (held, idle):
            with pytest.raises(UploadGoneError):
                store.files("a", upload)
        with pytest.raises(bic.InputError, match="quota has no room"):
            stored(UploadStore(tmp_path), "c", 300)
    UploadStore(tmp_path).expire()
    assert [path.name for path in tmp_path.iterdir()] == [small]


def test_the_record_is_replaced_once_its_reader_lets_go(tmp_path, monkeypatch):
    store, replace, refusals = UploadStore(tmp_path), os.replace, [3]

    def busy(source, target):
        if refusals[0]:
            refusals[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", busy)
    monkeypatch.setattr(uploads, "PAUSES", (0,) * 5)
    upload = stored(store, "a", 10)
    assert refusals == [0]
    for refusals[0], name in ((3, "first"), (99, "never")):
        store.remember("a", upload, {"file": name})
        assert store.sources("a") == [{"file": "first"}]
    assert {path.name for path in (tmp_path / upload).iterdir()} == {"files", "upload.json"}
