import pytest
from hypothesis import settings

from rig_store.database import Database
from tests.support.browser import chromium, watched_page
from tests.support.platform import Platform
from tests.support.receiver import Receiver
from tests.support.waiting import wait_for
from tests.support.wheel import install_wheel

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


# These take longest, so they start first and the processes end together.
_FIRST = ("demo", "end_to_end", "deploy", "launcher", "keeping", "api", "pages")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="also run the slow tests")


def pytest_itemcollected(item):
    """One process runs all of a file's tests, or all of the demo's, so fixtures are made once."""
    item.add_marker(pytest.mark.xdist_group(_group_of(item)))


def pytest_collection_modifyitems(config, items):
    if not config.getoption("thorough"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]

    def place(item):
        subject = _group_of(item).partition(".")[0]
        return _FIRST.index(subject) if subject in _FIRST else len(_FIRST)

    items.sort(key=place)


def _group_of(item):
    return "demo" if "demo" in item.fixturenames else f"{item.path.parent.name}.{item.path.stem}"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """A running demo would take a good part of a core from all the tests after it."""
    running = (getattr(item, "funcargs", None) or {}).get("demo")
    try:
        return (yield)
    finally:
        if running and "demo" not in getattr(nextitem, "fixturenames", ()):
            running.stop()


@pytest.fixture(scope="session")
def platform(tmp_path_factory):
    """One platform for many tests. Each declares its own machines, and mends what it breaks."""
    with Platform(tmp_path_factory.mktemp("platform")) as running:
        yield running


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo, run from a wheel and away from this checkout, once its history is analysed."""

    def is_live():
        fleet = running.items("/machines")
        return all(machine["state"] != "offline" for machine in fleet)

    folder = tmp_path_factory.mktemp("demo")
    with Platform(folder, "demo", program=[install_wheel(folder) / "bin/rigwatch"]) as running:
        wait_for(is_live, "the demo's history", 200)
        yield running


@pytest.fixture
def sql(tmp_path):
    """An empty state database."""
    database = Database(f"sqlite:///{tmp_path}/state.sqlite")
    database.migrate()
    yield database
    database.close()


@pytest.fixture
def receiver(platform):
    """A webhook receiver with a route for warnings. `receiver.route` is what the API returned."""
    with Receiver() as server:
        route = {"url": server.url, "min_severity": "warning"}
        server.route = platform.api.post("/notification-routes", json=route).json()
        yield server
        platform.api.delete(f"/notification-routes/{server.route['id']}")
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A fresh tab. `page.goto(platform.sign_in_link)` signs it in."""
    with watched_page(browser) as tab:
        yield tab
