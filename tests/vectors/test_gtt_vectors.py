"""The GTT encoder against packets recorded from the vendor's client library."""

import json
import os
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("SIGNBRIDGE_BUILD", TOP / "build")) / "signbridge"
FILE = Path(os.environ.get("SIGNBRIDGE_VECTORS", TOP.parent / "shared" / "vectors")) / "gtt.json"

if not FILE.exists():
    pytest.skip(f"{FILE} is absent", allow_module_level=True)

VECTORS = json.loads(FILE.read_text(encoding="utf-8"))


def signbridge(*arguments):
    done = subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def rows():
    return {row["ref"]: row for row in json.loads(signbridge("commands", "gtt", "--json"))}


def command_for(row, arguments):
    """Both list values in wire order, but we count lengths ourselves and take a colour whole."""
    values = [value for name, value in arguments.items() if name != "Length"]
    command = {"op": row["op"]}
    for param in row["params"]:
        if param["type"] == "color":
            command[param["name"]] = [values.pop(0) for _ in "rgb"]
        else:
            command[param["name"]] = values.pop(0)
    assert not values, f"{row['op']} has no parameter for {values}"
    return command


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["section"])
def test_encodes_as_the_vendor_does(rows, vector):
    command = command_for(rows[vector["section"]], vector["args"])
    packets = signbridge("encode", "gtt", json.dumps(command)).splitlines()
    assert [bytes.fromhex(packet) for packet in packets] == [bytes.fromhex(vector["hex"])]
