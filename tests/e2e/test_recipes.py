"""Plays the examples of docs/recipes.md."""

import json
import re

import pytest
import yaml

from harness.homeassistant import render
from harness.site import wait_texts
from harness.support import ROOT, wait_for

PAGE = (ROOT / "docs/recipes.md").read_text()
DEVICES, FLOW, FUXA, WRAPPED_FIELD, WRAPPED_VALUE = re.findall(r"```json\n(.*?)```", PAGE, re.S)
AUTOMATION, STATESTREAM = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", PAGE, re.S))


@pytest.fixture
def displays(site, client):
    devices, displays = json.loads("{" + DEVICES + "}")["devices"], {}
    for name, device in devices.items():
        displays[name], emulated = site.display(device["protocol"], name=name)
        device["link"] = emulated["link"]
    site.daemon = site.start(devices)
    for name in devices:
        client.wait_status(name, lambda status: status["synced"])
    return displays


def test_home_assistant_automation(displays, client):
    trigger, action = AUTOMATION["triggers"][0], AUTOMATION["actions"][0]["data"]
    displays["desk"].touch(50, 30)
    client.wait_objects("/" + trigger["topic"], 2)
    assert [render(trigger["value_template"], payload) == trigger["payload"]
            for payload in client.payloads("/" + trigger["topic"])] == [True, False]
    client.publish("/" + action["topic"], render(action["payload"]))
    wait_texts(displays["board"], ["Desk calls"])


def test_home_assistant_sensor(displays, client):
    stream = STATESTREAM["mqtt_statestream"]
    topic = f"/{stream['base_topic']}/{stream['include']['entities'][0].replace('.', '/')}/state"
    for state, shown in [("21.5", "21.5 C"), ("unavailable", "-- C")]:
        client.publish(topic, state, retain=True)
        wait_texts(displays["board"], ["0 OFF", shown])


def test_node_red_flow(displays, client):
    nodes = {node["type"]: node for node in json.loads(FLOW)}
    assert nodes["inject"]["wires"] == [[nodes["mqtt out"]["id"]]]
    client.publish("/" + nodes["mqtt out"]["topic"], nodes["inject"]["payload"])
    assert client.wait_objects("/" + nodes["mqtt in"]["topic"], 1) == [
        {"id": 1, "op": "text", "ok": True}]
    assert displays["board"].texts() == ["Gate 4 open"]


def test_scada_tags(displays, client):
    rows = re.findall(r"^\| `(.+?)` \| `(.+?)`.*? \| `(.+?)` \|$", PAGE, re.M)
    assert len(rows) == 7
    for topic, payload, state in rows:
        client.publish("/" + topic, payload.strip().replace(r"\n", "\n"), retain=True)
        client.wait_latest("/" + topic.replace("/set/", "/state/"), state)
    wait_texts(displays["board"], ["13 ON", "-- C"])
    assert [result["error"]["field"] for result in client.objects("board/result")] == ["count"]


def test_scada_value_wrapped_in_json(site, displays, client):
    fields = json.loads("{" + WRAPPED_FIELD + "}")
    client.publish("/" + fields["count"]["source"]["topic"], WRAPPED_VALUE, retain=True)
    site.daemon.config["devices"]["board"]["fields"].update(fields)
    site.daemon.reload()
    wait_for(lambda: "418 OFF" in displays["board"].texts(), displays["board"].texts)
    client.publish("/plant/line1", {"values": [{"id": "Line1.Speed", "v": 74, "q": True}]})
    client.set("board", running=True)
    wait_texts(displays["board"], ["418 ON", "-- C"])
    client.publish("/plant/line1", {"values": [{"id": "Line1.Count", "v": 0, "q": False}]})
    wait_texts(displays["board"], ["-- ON", "-- C"])
