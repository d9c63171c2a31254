"""A Sparkplug host and other edge nodes. Eclipse Tahu's libraries read and write every payload."""

import json
import subprocess
from pathlib import Path

from .brokers import npm_install
from .support import wait_for

TAHU = Path(__file__).parent / "tahu"
INT8, INT16, INT32, INT64, UINT8, UINT16, UINT32, UINT64, FLOAT, DOUBLE, BOOLEAN, STRING = range(
    1, 13)
TEMPLATE = 19
MEMBERS = {INT64: "longValue", DOUBLE: "doubleValue", BOOLEAN: "booleanValue",
           STRING: "stringValue"}
REBIRTH = {"name": "Node Control/Rebirth", "datatype": BOOLEAN, "booleanValue": True}


class Tahu:
    """Its methods are the requests of tahu.js."""

    def __init__(self):
        npm_install(TAHU)
        self._process = subprocess.Popen(["node", TAHU / "tahu.js"], stdin=subprocess.PIPE,
                                         stdout=subprocess.PIPE, text=True)

    def ask(self, *request):
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())[0]

    def decode(self, *payloads):
        return self.ask("decode", [payload.hex() for payload in payloads]) if payloads else []

    def encode(self, *metrics, **payload):
        return bytes.fromhex(self.ask("encode", {"metrics": metrics, **payload}))

    def stop(self):
        self._process.kill()
        self._process.communicate()


def metric(name, value):
    datatype = {bool: BOOLEAN, str: STRING}.get(type(value), DOUBLE)
    return {"name": name, "datatype": datatype, MEMBERS[datatype]: value}


def value_of(item):
    members = [key for key in item if key.endswith("Value")]
    assert members == ([] if item.get("isNull") else [MEMBERS[item["datatype"]]]), item
    return item[members[0]] if members else None


def properties_of(item):
    properties = item.get("properties", {"keys": [], "values": []})
    return dict(zip(properties["keys"], properties["values"], strict=True))


def values_of(payload):
    return {item["name"]: value_of(item) for item in payload.get("metrics", [])}


class Host:
    """Follows the node plant/test, and fails at any message that the specification forbids."""

    def __init__(self, site, tahu, broker=None, node="test"):
        self.tahu, self.node = tahu, node
        self.client = site.new_client(broker, filters=[f"spBv1.0/plant/+/{node}/#"])
        self.log = []  # of (verb, device, payload); the node's own device is ""
        self.alive = {}  # by device, the values by name
        self._types = {}
        self._read = 0
        self._bd_seq = self._seq = None

    def topic(self, verb, device=""):
        return f"/spBv1.0/plant/{verb}/{self.node}/{device}".rstrip("/")

    def write(self, device, *metrics, **options):
        self.client.publish(self.topic("DCMD" if device else "NCMD", device),
                            self.tahu.encode(*metrics), **options)

    def catch_up(self):
        self._read_to(len(self.client.messages))

    def _forget(self):
        self.alive, self._seq = {}, None

    def _read_to(self, end):
        fresh, self._read = self.client.messages[self._read:end], end
        fresh = [message for message in fresh if "CMD/" not in message.topic]
        for message, payload in zip(fresh, self.tahu.decode(*(m.payload for m in fresh))):
            _, _, verb, _, device = (message.topic + "/").split("/")[:5]
            assert not message.retain and message.qos == (verb == "NDEATH"), message.topic
            self.log.append((verb, device, payload))
            self._take(verb, device, payload)

    def _take(self, verb, device, payload):
        values = values_of(payload)
        types = {item["name"]: item["datatype"] for item in payload.get("metrics", [])}
        assert all("timestamp" in item for item in [payload, *payload.get("metrics", [])])
        if verb == "NDEATH":
            assert "seq" not in payload and types == {"bdSeq": INT64}
            if values["bdSeq"] == self._bd_seq:
                self._forget()
            return
        if verb == "NBIRTH":
            assert values["Node Control/Rebirth"] is False and types["bdSeq"] == INT64
            self.alive, self._seq, self._bd_seq = {}, 0, values["bdSeq"]
        assert payload["seq"] == self._seq, (verb, device, payload)
        self._seq = (self._seq + 1) % 256
        if verb.endswith("BIRTH"):
            self.alive[device], self._types[device] = values, types
        elif verb == "DDEATH":
            self.alive.pop(device, None)
        else:
            assert values and types.items() <= self._types[device].items(), payload
            self.alive[device].update(values)

    def seen(self, verb, device=""):
        self.catch_up()
        return [payload for *about, payload in self.log if about == [verb, device]]

    def wait_seen(self, verb, device="", count=1):
        wait_for(lambda: len(self.seen(verb, device)) >= count,
                 lambda: f"{count} {verb} {device} in {[entry[:2] for entry in self.log[-20:]]}")
        return self.seen(verb, device)

    def wait_values(self, device, values):
        def holds():
            self.catch_up()
            return device in self.alive and values.items() <= self.alive[device].items()
        wait_for(holds, lambda: f"{device} is {self.alive.get(device)}, not {values}")


class ScriptedNode:
    """The node plant/line, which says exactly what a test tells it to."""

    def __init__(self, client, tahu):
        self.client, self.tahu, self.seq = client, tahu, 0

    def send(self, verb, *metrics, device="press", **options):
        self.seq = 0 if verb == "NBIRTH" else self.seq
        numbered = {} if verb == "NDEATH" else {"seq": self.seq}
        self.seq = (self.seq + len(numbered)) % 256
        self.send_bytes(verb, self.tahu.encode(*metrics, **numbered), device, **options)

    def send_bytes(self, verb, payload, device="press", **options):
        topic = f"/spBv1.0/plant/{verb}/line" + f"/{device}" * verb.startswith("D")
        self.client.publish(topic, payload, **options)

    def send_session(self, verb, bd_seq, *metrics):
        self.send(verb, {"name": "bdSeq", "datatype": INT64, "longValue": bd_seq}, *metrics)

    def requests(self):
        return [m for m in list(self.client.messages) if m.topic == "spBv1.0/plant/NCMD/line"]
