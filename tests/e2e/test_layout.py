"""The rules that docs/architecture.md gives for the tree."""

import re

import pytest

from harness.site import PROTOCOLS
from harness.support import ROOT

# Each may include itself and the rows above it, but nothing beside it.
LAYERS = [
    ["common"],
    ["protocols", "transports"],
    ["config"],
    ["daemon"],
    ["daemon/broker"],
    ["daemon/devices"],
    ["daemon/fields"],
    ["daemon/screens"],
    ["daemon/rules"],
    ["daemon/store"],
    ["daemon/topics", "daemon/homeassistant", "daemon/sparkplug", "daemon/modbus"],
    ["daemon/bridge"],
    ["daemon/preview"],
    ["daemon/cli"],
]
RANKS = {part: rank for rank, row in enumerate(LAYERS) for part in row}
KNOWS_NO_MQTT = ["daemon/devices", "daemon/fields", "daemon/screens", "daemon/rules"]


def sources(folder):
    found = {path.relative_to(ROOT): path.read_text() for path in (ROOT / folder).rglob("*.[ch]")}
    assert found
    return found.items()


def part_of(path):
    levels = str(path).split("/")
    if levels[0] == "daemon" and (len(levels) > 2 or levels[1].startswith("bridge.")):
        return f"daemon/{levels[1].split('.')[0]}"
    return levels[0]


def includes(text):
    return re.findall(r'#include "([^"]+/[^"]+)"', text)


@pytest.mark.parametrize("folder", ["common", "protocols", "transports", "config", "daemon"])
def test_includes_point_one_way(folder):
    for path, text in sources(folder):
        part = part_of(path)
        for header in includes(text):
            other = part_of(header)
            assert other == part or RANKS[other] < RANKS[part], f"{path} includes {header}"
            assert other == part or not header.endswith("/internal.h"), f"{path}: {header}"
            assert other != "daemon/broker" or part not in KNOWS_NO_MQTT, f"{path}: {header}"


def test_the_emulator_shares_nothing():
    for path, text in sources("emulator"):
        assert {part_of(header) for header in includes(text)} <= {"emulator"}, path


@pytest.mark.parametrize("folder", ["daemon", "config", "transports", "common"])
def test_only_drivers_name_a_protocol(folder):
    for path, text in sources(folder):
        assert not re.search("|".join(PROTOCOLS), text), path


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page}: {target}"
