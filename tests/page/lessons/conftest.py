import pytest

from components.cli import main


@pytest.fixture(scope="session")
def lessons_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("lessons") / "lessons.html"
    assert main(["lessons", "--out", str(path)]) == 0
    return path
