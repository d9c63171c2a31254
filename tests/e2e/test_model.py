"""Random messages and absences, against a model of what the sign must then show."""

import json
import os
import random

import pytest

from harness.absences import KINDS, Absences

STEPS = int(os.environ.get("MODEL_STEPS", 45))
SEEDS = [int(seed) for seed in os.environ.get("MODEL_SEEDS", "1").split()]
NUMBER = {"type": "number"}
FIELDS = {"a": NUMBER, "b": NUMBER, "step": NUMBER,
          "s": {**NUMBER, "default": 0, "source": {"topic": "plant/+", "path": "/v"}}}
GROUPS = {"all": {"devices": ["sign"], "fields": {"g": NUMBER}}}
FIELD_AT = {"sign/set/a": "a", "sign/set/b": "b", "sign/set": "b", "all/set/g": "g",
            "/plant/x": "s", "/plant/y": "s"}
SETS = [topic for topic, field in FIELD_AT.items() if field != "s"]


class Model:
    """A value is a number, {"add": number}, or None for an empty message."""

    def __init__(self):
        self.values = dict.fromkeys("abgs", 0)
        self.retained, self.known = {}, {}

    def take(self, topic, value, live=True):
        if type(value) is int:
            self.values[FIELD_AT[topic]] = value
        elif value and live:
            self.values[FIELD_AT[topic]] += value["add"]

    def publish(self, topic, value, retain, heard):
        if retain:
            self.retained[topic] = value
        if heard:
            self.take(topic, value)
            self.known = dict(self.retained)

    def subscribe(self):
        for topic, value in self.retained.items():
            if self.known.get(topic) != value:
                self.take(topic, value, live=False)
        self.known = dict(self.retained)

    def text(self):
        return "{a} {b} {g} {s}".format(**self.values)


class Game:
    def __init__(self, site, version, seed):
        self.chance, self.model = random.Random(seed * 10 + version), Model()
        self.bridge = Absences(site, version, "{a} {b} {g} {s}", FIELDS, groups=GROUPS)

    def publish(self, topic, value, retain, qos, heard=True):
        key = {"sign/set": "b", "/plant/x": "v", "/plant/y": "v"}.get(topic)
        payload = "" if value is None else json.dumps({key: value} if key else value)
        print(f"{topic} {payload} {retain=} {qos=}")
        self.bridge.client.publish(topic, payload, qos, retain=retain)
        self.model.publish(topic, value, retain, heard)

    def chatter(self, topics, qos):
        """One message, or one and a run of unretained ones."""
        chance = self.chance
        topic, number = chance.choice(topics), chance.randrange(4)
        odd = [{"add": number}, None] if topic in SETS else []
        self.publish(topic, chance.choice([number] * 6 + odd), chance.random() < 0.5, qos)
        for value in range(10, chance.choice([0] * 5 + [50])):
            self.publish(topic, value, False, qos)
        if qos == 2:  # or a later message might overtake it
            self.bridge.expect(self.model.text())

    def absence(self, step):
        chance, config = self.chance, self.bridge.daemon.config
        kind = chance.choice(KINDS)
        print(kind)
        self.bridge.expect(self.model.text())
        if kind == "kill":
            self.bridge.client.set("sign", step=step + 1)  # an older file may have these values too
            self.bridge.wait_saved(**self.model.values, step=step + 1)
        with self.bridge.away(kind):
            config["devices"]["sign"]["fields"] = {**FIELDS, f"spare{step % 3}": NUMBER}
            if kind != "kill" and chance.random() < 0.4:  # the session keeps these
                self.chatter(SETS, qos=1)
            elif kind != "reload" and chance.random() < 0.7:
                # A lost link may leave open whether the last live messages were retained.
                value = 100 + step if kind == "link" else chance.randrange(4)
                self.publish(chance.choice(list(FIELD_AT)), value, chance.random() < 0.8, 0, False)
        self.model.subscribe()
        self.bridge.expect(self.model.text())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("version", [5, 3])
def test_the_sign_ends_where_the_model_does(site, version, seed):
    game = Game(site, version, seed)
    for step in range(STEPS):
        if game.chance.random() < 0.75:
            game.chatter(list(FIELD_AT), qos=game.chance.randrange(3))
        else:
            game.absence(step)
    game.bridge.expect(game.model.text())
