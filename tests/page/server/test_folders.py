"""Uploads that keep their sub-folders."""

import hashlib

import pytest
from playwright.sync_api import expect

from bic_core import InputError
from components.server import uploads
from components.server.uploads import UploadStore

from ...core.readers.writers import brainvision
from ...oracle import coloured_noise


def begin(store, *names):
    return store.begin("a", [{"name": name, "size": 0} for name in names])


@pytest.mark.parametrize(
    "names",
    [
        *("../a", "b/../../a", "/a", "b//a", "b/./a", "b/", "b\\a", "C:/a", "b/a:stream"),
        *("b/NUL", "com1/a", "b/aux.txt", "b./a", "b /a", "b/a?", "b/" * 400 + "a"),
        *("b/a,B/A", "b,b/a", "b/c/a,B/c"),
    ],
    ids=lambda names: names[:12],
)
def test_an_unsafe_path_is_refused_before_anything_is_written(tmp_path, names):
    with pytest.raises(InputError):
        begin(UploadStore(tmp_path / "uploads"), *names.split(","))
    assert not list(tmp_path.iterdir())


def test_only_windows_refuses_a_reserved_name_with_no_folder(tmp_path, monkeypatch):
    store = UploadStore(tmp_path)
    assert begin(store, "b/auxiliary.dat")
    if not uploads.ON_WINDOWS:
        assert begin(store, "aux.csv", "12:30.edf")
    monkeypatch.setattr(uploads, "ON_WINDOWS", True)
    with pytest.raises(InputError, match="rename it"):
        begin(store, "aux.csv")


def recorded(folder, n_samples):
    folder.mkdir(parents=True)
    brainvision(folder)
    (100 * coloured_noise(0, 3, n_samples).T).astype("<i2").tofile(folder / "a.eeg")
    (folder / ".DS_Store").write_text("hidden")


def drop(page, path):
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 600, "y": 20, "data": data})


def hashed_files(app, folder):
    report = app.export("Report", folder).read_text("utf-8")
    rows = [row.split("</code>")[0] for row in report.split("SHA-256 of ")[1:]]
    return {row.split("<")[0]: row[-64:] for row in rows}


def visible_files(folder):
    return {
        path.relative_to(folder.parent).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("[!.]*")
        if path.is_file()
    }


@pytest.mark.long
def test_a_folder_is_dropped_or_chosen_with_its_sub_folders(app, tmp_path):
    recorded(tmp_path / "rat/day1/eeg", 20_000)
    (tmp_path / "rat/notes").mkdir()
    for number in range(120):  # more than the browser lists at once
        (tmp_path / f"rat/notes/{number}.log").write_text(str(number))
    drop(app.page, tmp_path / "rat")
    expect(app.page.locator(".import")).to_contain_text("Read rat/day1/eeg/a.vhdr")
    assert hashed_files(app.settled().set({"Threshold (SD)": 2}), tmp_path) == visible_files(
        tmp_path / "rat"
    )

    recorded(tmp_path / "mouse/day1", 20_000)
    recorded(tmp_path / "mouse/day2", 25_000)
    with app.page.expect_file_chooser() as chooser:
        app.page.get_by_role("button", name="Choose a folder").click()
    chooser.value.set_files(tmp_path / "mouse")
    expect(app.page.locator(".import")).to_contain_text("There are several recordings")
    app.page.locator(".import select:has(option[value='mouse/day2/a.vhdr'])").select_option(
        "mouse/day2/a.vhdr"
    )
    app.page.locator("#import_apply").click()
    expect(app.page.locator(".import")).to_contain_text("Read mouse/day2/a.vhdr")
    expect(app.page.locator(".import option[value='mouse/day1/a.vhdr']")).to_be_attached()
    assert hashed_files(app.settled().set({"Threshold (SD)": 2}), tmp_path) == visible_files(
        tmp_path / "mouse"
    )
