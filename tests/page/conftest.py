import pytest

from components.page.application import create_app
from components.server.workspace import Workspace

from ..serving import serving


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    return Workspace(data_dir=tmp_path_factory.mktemp("server"))


@pytest.fixture(scope="session")
def address(workspace):
    with serving(create_app(workspace).server) as address:
        yield address


@pytest.fixture
def app(visit, address):
    return visit(address).settled()
