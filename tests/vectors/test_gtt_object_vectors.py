"""The GTT's property commands against packets recorded from the vendor's client library."""

import json

import pytest

from test_gtt_vectors import FILE, signbridge

OBJECTS = FILE.with_name("gtt-objects.json")

if not OBJECTS.exists():
    pytest.skip(f"{OBJECTS} is absent", allow_module_level=True)


@pytest.mark.parametrize("vector", json.loads(OBJECTS.read_text(encoding="utf-8")),
                         ids=lambda vector: f"{vector['function']}-{vector['property']}")
def test_encodes_as_the_vendor_does(vector):
    given = {key: vector[key] for key in ("object", "property", "type", "value")
             if vector[key] is not None}
    packet = signbridge("encode", "gtt", json.dumps({"op": f"gtt.{vector['function']}", **given}))
    assert bytes.fromhex(packet) == bytes.fromhex(vector["hex"])
