"""What goes to disk, what is said when there is no room, and uploads that were damaged there."""

import ast
import errno
import gc
import io
import os
import re
import shutil
import tempfile
import zipfile
from pathlib import Path
from urllib.error import HTTPError

import numpy as np
import pytest

import bic_core as bic
from benchmarks.browser import ROOT
from benchmarks.visitor import Visitor
from bic_core.recording import samples
from components.figures.theme import PLOTLY
from components.notebook.dashboard import Dashboard
from components.server.uploads import UploadGoneError, UploadStore
from components.server.workspace import InMemory
from components.widgets.requests import fault_text

from ..states import uploaded

# docs/hosting.md promises that this is all. A new entry needs a word there.
WRITERS = {
    "bic_core/recording/samples.py": "the nameless file of a long signal",
    "bic_core/events/filtering.py": "a long channel, as recorded and filtered",
    "bic_core/preprocessing/reference.py": "a long average reference",
    "bic_core/preprocessing/highpass.py": "the drift that a high-pass removes",
    "bic_core/preprocessing/demean.py": "trials without their gain",
    "bic_core/pipeline/stages.py": "nothing: its scratch samples are empty or held in memory",
    "bic_core/readers/files/folders.py": "a zip's members",
    "bic_core/readers/reading.py": "a zip's members",
    "bic_core/readers/subjects.py": "a zip's members",
    "bic_core/readers/tables/text/__init__.py": "a table with channels in rows, turned",
    "bic_core/readers/tables/text/body.py": "a table's numbers",
    "bic_core/readers/tables/spreadsheet.py": "a spreadsheet as text",
    "bic_core/readers/formats/brainvision.py": "the header and the markers",
    "bic_core/readers/formats/egi.py": "an MFF that is zipped, or whose folder has another ending",
    "bic_core/export/files.py": "nothing: it saves into memory",
    "components/page/exports/images.py": "nothing: it zips into memory",
    "components/reports/__init__.py": "the report that a caller asks it to write",
    "components/notebook/plotting.py": "the figure that a caller asks it to write",
    "components/controls/lists.py": "a list of times or spans from the page",
    "components/cli/out_file.py": "the file that --out names, and its draft",
    "components/server/uploads.py": "the uploads' folder",
}
WRITING = re.compile(
    r"tempfile\.(?!gettempdir).*|(.*\.)?Scratch(Folder|Samples)|shutil\.(copy.*|move)|os\.(open|pwrite|link)"
    r"|(.*\.)?(write_text|write_bytes|tofile|touch|mkdir|makedirs|save|savez.*|savetxt|savemat|dump"
    r"|open_memmap|extractall|to_(csv|excel|pickle|parquet|hdf)|write_(html|image)|\w*FileHandler"
    r"|\w*Temporary(File|Directory)|mk[sd]temp)"
)
OPENING = re.compile(r"(.*\.)?(open|memmap|File|ZipFile)")


def writes(call):
    name = ast.unparse(call.func)
    if "os.devnull" in ast.unparse(call):
        return False
    values = [*call.args, *(keyword.value for keyword in call.keywords)]
    modes = [str(value.value) for value in values if isinstance(value, ast.Constant)]
    is_for_writing = any(re.fullmatch(r"[wax][bt+]*|rb?\+b?", mode) for mode in modes)
    return WRITING.fullmatch(name) or (OPENING.fullmatch(name) and is_for_writing)


def test_no_other_module_writes_to_disk():
    found = {
        file.relative_to(ROOT).as_posix()
        for package in ("bic_core", "components")
        for file in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call) and writes(node)
    }
    assert found == set(WRITERS)


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The temporary folder, with the collector off so that nothing is freed by chance."""
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    gc.disable()
    yield folder
    gc.enable()


def no_room(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def fill_up(monkeypatch, folder):
    """Files in it can be made, but not written."""
    really_open = Path.open

    def opening(path, mode="r", *rest, **named):
        if folder in path.parents and mode[0] in "wa":
            really_open(path, mode, *rest, **named).close()
            no_room()
        return really_open(path, mode, *rest, **named)

    monkeypatch.setattr(Path, "open", opening)


@pytest.fixture
def files(tmp_path):
    data = np.random.default_rng(0).normal(size=(2, 5000))
    np.savez(tmp_path / "a.npz", data=data, sf=1000.0)
    np.savetxt(tmp_path / "a.csv", data.T, delimiter=",")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.npz", "a.npz")
    return tmp_path


def test_an_array_file_of_ordinary_length_is_not_copied(files, temporary, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", no_room)
    monkeypatch.setattr(tempfile, "mkdtemp", no_room)
    recording = bic.read_recording(files / "a.npz", highpass=1.0, reference="average")
    assert len(bic.detect_events(recording, 0, band=(50, 70), threshold=1))


@pytest.mark.parametrize("name", ["a.csv", "a.zip"])
def test_a_temporary_copy_goes_with_its_recording(files, temporary, name):
    recording = bic.read_recording(files / name, sampling_rate=1000)
    assert name == "a.csv" or list(temporary.iterdir())
    del recording
    gc.collect()
    assert not list(temporary.iterdir())


@pytest.mark.parametrize("name", ["a.csv", "a.zip"])
def test_a_reader_names_the_full_folder_and_frees_it(files, temporary, monkeypatch, name):
    fill_up(monkeypatch, temporary)
    with pytest.raises(bic.InputError) as refusal:
        bic.read_recording(files / name, sampling_rate=1000)
    assert f"{temporary}, is full" in str(refusal.value) and not list(temporary.iterdir())


def test_a_long_signal_names_the_full_folder_and_frees_it(
    files, temporary, monkeypatch, cli, visitor
):
    opened = []

    def write_at(self, file, *_):
        opened.append(file)
        no_room()

    state = uploaded(visitor, files / "a.npz", band=(50, 70), window=(-0.02, 0.02))
    monkeypatch.setattr(samples, "IN_MEMORY_VALUES", 100)
    monkeypatch.setattr(samples.ScratchSamples, "_write_at", write_at)
    code, _, said = cli("select", files / "a.npz", "--band 50 70 --window -0.02 0.02")
    assert code == 2 and f"{temporary}, is full" in said
    with pytest.raises(RuntimeError, match=re.escape(f"{temporary}, is full")):
        visitor.frame(visitor.form(state))
    assert len(opened) > 1 and all(file.closed for file in opened)
    assert str(temporary) in fault_text(OSError(errno.ENOSPC, "No space left on device"))


def test_the_command_names_the_full_folder_of_its_output(files, cli, monkeypatch):
    monkeypatch.setattr(Path, "replace", no_room)
    (out := files / "out").mkdir()
    flags = "--window -0.02 0.02 --threshold 1 --group-a 0 --group-b 1"
    code, _, said = cli("sweep", files / "a.npz", flags, "--out", out / "a.csv")
    assert code == 2 and f"{out} is full" in said and not list(out.iterdir())


def test_large_requests_and_answers_need_no_temporary_folder(files, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", no_room)
    with Dashboard(InMemory(bic.read_recording(files / "a.npz"), "a")) as dashboard:
        visitor = Visitor(dashboard.url)
        assert visitor.upload("a.dat", bytes(3 << 20))
        assert len(visitor.send(f"assets/{PLOTLY}")) > 1 << 20


def stored(store, path):
    content = path.read_bytes()
    upload = store.begin("me", [{"name": path.name, "size": len(content)}])
    store.write("me", upload, 0, 0, io.BytesIO(content))
    return upload


def test_a_zip_that_fills_the_uploads_folder_names_it_and_is_freed(files, monkeypatch):
    store = UploadStore(files / "uploads")
    upload = stored(store, files / "a.zip")
    fill_up(monkeypatch, store.root / upload / "unpacked")
    with pytest.raises(bic.InputError, match=re.escape(f"uploads, {store.root};")):
        store.finish("me", upload)
    assert not (store.root / upload / "unpacked").exists()


DAMAGES = {
    "deleted": Path.unlink,
    "cut short": lambda file: os.truncate(file, 1000),
    "folder deleted": lambda file: shutil.rmtree(file.parent),
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("part", ["files/a.zip", "unpacked/a.npz"])
def test_a_damaged_zip_is_gone(files, part, damage):
    store = UploadStore(files / "uploads")
    upload = stored(store, files / "a.zip")
    store.finish("me", upload)
    store.remember("me", upload, {"file": "a.zip"})
    assert store.sources("me")
    DAMAGES[damage](store.root / upload / part)
    with pytest.raises(UploadGoneError):
        store.contents("me", upload)
    assert not store.sources("me")


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_upload_is_asked_for_again(files, visitor, workspace, damage):
    state = uploaded(visitor, files / "a.npz", window=(-0.02, 0.02), max_order=3, threshold=1)
    assert "trouble" not in visitor.frame(visitor.form(state))
    DAMAGES[damage](workspace.uploads.root / state.source.upload / "files/a.npz")
    assert "upload it to go on" in visitor.frame(visitor.form(state))["trouble"]["text"]


def test_a_file_that_is_deleted_while_it_is_sent_is_refused(visitor, workspace):
    upload = visitor.send("uploads", [{"name": "a.dat", "size": 4}]).decode().split('"')[3]
    (workspace.uploads.root / upload / "files/a.dat").unlink()
    for path, method in ((f"{upload}/0/0", "PUT"), (upload, "POST")):
        with pytest.raises(HTTPError) as refusal:
            visitor.send(f"uploads/{path}", b"1234", method)
        with refusal.value as answer:
            assert answer.code == 400 and b"upload it again" in answer.read()


@pytest.mark.long
def test_the_settings_outlive_a_damaged_upload(files, visitor, workspace, start_with):
    state = uploaded(visitor, files / "a.npz", window=(-0.02, 0.02), max_order=3, threshold=1.7)
    (workspace.uploads.root / state.source.upload / "files/a.npz").unlink()
    app = start_with(state)
    assert "upload it to go on" in app.page.inner_text("body")
    assert app.upload(files / "a.npz").control("Threshold (SD)").input_value() == "1.7"
