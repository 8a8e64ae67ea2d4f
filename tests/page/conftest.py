import pytest

from benchmarks.visitor import Visitor
from components.page.application import create_app
from components.server.workspace import Workspace

from ..serving import serving
from .states import link_to, small


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    return Workspace(data_dir=tmp_path_factory.mktemp("server"))


@pytest.fixture(scope="session")
def server(workspace):
    with serving(create_app(workspace).server) as address:
        yield address


@pytest.fixture
def address(server, workspace):
    yield server
    workspace.scheduler.drop_jobs(lambda key: True)  # or they would run on beside the next test


@pytest.fixture
def start(address, visit):
    """Opens the page on a state, by its link. Each step through the controls takes about a second."""

    def open_on(state, view="explore", **options):
        return visit(address + link_to(state, view), **options).settled()

    return open_on


@pytest.fixture
def app(start):
    """The page on the paper's simulation, with 300 events on their peaks and a short window."""
    return start(small())


@pytest.fixture
def visitor(address):
    """For what the server says, where a browser would add nothing."""
    return Visitor(address)


@pytest.fixture
def start_with(start, visitor, tab, address):
    """Opens the page on a file that this browser has already uploaded."""

    def open_on(state):
        cookies = [{"name": c.name, "value": c.value, "url": address} for c in visitor.cookies]
        tab.context.add_cookies(cookies)
        return start(state)

    return open_on
