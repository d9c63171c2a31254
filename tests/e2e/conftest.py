import pytest

from harness.browser import open_browser
from harness.site import Site


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    yield site
    site.close()


@pytest.fixture
def client(site):
    return site.client


@pytest.fixture
def browser():
    with open_browser() as driver:
        yield driver
