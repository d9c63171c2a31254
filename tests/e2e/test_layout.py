"""The rules that docs/architecture.md gives for the tree."""

import re

import pytest

from harness.site import PROTOCOLS
from harness.support import ROOT

MAY_INCLUDE = {
    "daemon": {"daemon", "config", "protocols", "transports", "common"},
    "config": {"config", "protocols", "common"},
    "protocols": {"protocols", "common"},
    "transports": {"transports", "common"},
    "common": {"common"},
    "emulator": {"emulator"},
}


def sources(folder):
    found = {path: path.read_text() for path in (ROOT / folder).rglob("*.[ch]")}
    assert found
    return found.items()


@pytest.mark.parametrize("folder", MAY_INCLUDE)
def test_includes_point_one_way(folder):
    for path, text in sources(folder):
        assert set(re.findall(r'#include "([^/"]+)/', text)) <= MAY_INCLUDE[folder], path


@pytest.mark.parametrize("folder", ["daemon", "config", "transports"])
def test_only_drivers_name_a_protocol(folder):
    for path, text in sources(folder):
        assert not re.search("|".join(PROTOCOLS), text), path


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page}: {target}"
