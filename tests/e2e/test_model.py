"""Random messages and absences, against a model of what the sign must then show."""

import json
import os
import random

import pytest

from harness.absences import KINDS, Absences

STEPS = int(os.environ.get("MODEL_STEPS", 45))
SEEDS = [int(seed) for seed in os.environ.get("MODEL_SEEDS", "1").split()]
FIELDS = {"a": {"type": "number"}, "b": {"type": "number"},
          "s": {"type": "number", "default": 0, "source": {"topic": "plant/+", "path": "/v"}}}
TOPICS = ["sign/set/a", "sign/set/b", "sign/set", "/plant/x"]


class Model:
    def __init__(self):
        self.values = {"a": 0, "b": 0, "s": 0}
        self.retained, self.known = {}, {}

    def take(self, topic, payload, live=True):
        field = {"sign/set/a": "a", "/plant/x": "s"}.get(topic, "b")
        value = payload.get("b", payload.get("v", payload)) if type(payload) is dict else payload
        if type(value) is not dict:
            self.values[field] = value
        elif live:
            self.values[field] += value["add"]

    def publish(self, topic, payload, retain, heard):
        if retain:
            self.retained[topic] = payload
        if heard:
            self.take(topic, payload)
            self.known = dict(self.retained)

    def subscribe(self):
        for topic, payload in self.retained.items():
            if self.known.get(topic) != payload:
                self.take(topic, payload, live=False)
        self.known = dict(self.retained)

    def text(self):
        return "{a} {b} {s}".format(**self.values)


def message(chance, values):
    topic, value = chance.choice(TOPICS), chance.choice(values)
    if topic != "/plant/x" and chance.random() < 0.2:
        value = {"add": value}
    return topic, {"sign/set": {"b": value}, "/plant/x": {"v": value}}.get(topic, value)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("version", [5, 3])
def test_the_sign_ends_where_the_model_does(site, client, version, seed):
    chance, model = random.Random(seed * 10 + version), Model()
    bridge = Absences(site, version, "{a} {b} {s}", FIELDS)

    def publish(values, heard):
        topic, payload = message(chance, values)
        retain, qos = chance.random() < (0.4 if heard else 0.8), chance.choice([0, 1]) * heard
        print(f"{topic} {json.dumps(payload)} {retain=} {qos=}")
        client.publish(topic, json.dumps(payload), qos, retain=retain)
        model.publish(topic, payload, retain, heard)

    for step in range(STEPS):
        if chance.random() < 0.75:
            publish(range(4), heard=True)
            continue
        kind = chance.choice(KINDS)
        print(kind)
        bridge.expect(model.text())
        if kind == "kill":
            bridge.wait_saved(**model.values)
        with bridge.away(kind):
            # Only an orderly stop waits to learn whether the last live messages were retained.
            if chance.random() < 0.5:
                publish(range(4) if kind == "stop" else [100 + step], heard=kind == "reload")
        model.subscribe()
        bridge.expect(model.text())
    bridge.expect(model.text())
