"""Home Assistant's side of MQTT discovery, after its documentation. It is not Home Assistant."""

import json
import re

from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

from .support import wait_for

ROOT_KEYS = {"device", "origin", "components", "availability", "availability_mode", "qos"}
DEVICE_KEYS = {"identifiers", "name", "manufacturer", "model", "sw_version", "via_device"}
ENTITY_KEYS = {"platform", "unique_id", "name", "availability", "entity_category",
               "enabled_by_default"}
CONTROL = {"command_template", "state_topic", "value_template"}
# Required and optional keys. Home Assistant drops a misspelt one silently, so here it fails.
PLATFORMS = {
    "text": ({"command_topic"}, CONTROL | {"min", "max"}),
    "number": ({"command_topic", "min", "max"}, CONTROL | {"step", "mode"}),
    "switch": ({"command_topic"}, CONTROL),
    "select": ({"command_topic", "options"}, CONTROL),
    "button": ({"command_topic"}, {"payload_press"}),
    "notify": ({"command_topic"}, {"command_template"}),
    "light": ({"command_topic"}, {"state_topic", "state_value_template", "brightness_scale",
                                  "brightness_command_topic", "brightness_state_topic"}),
    "event": ({"state_topic", "event_types"}, {"value_template"}),
    "binary_sensor": ({"state_topic"}, {"value_template", "device_class"}),
    "sensor": ({"state_topic"}, {"value_template", "device_class", "state_class",
                                 "unit_of_measurement"}),
}
JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined)


def render(template, value=None, **names):
    if template is None:
        return str(value)
    try:
        names["value_json"] = json.loads(value)
    except (TypeError, ValueError):
        pass
    return JINJA.from_string(template).render(value=value, **names).strip()


def check_component(component):
    required, optional = PLATFORMS[component["platform"]]
    assert required | {"unique_id"} <= set(component) <= required | optional | ENTITY_KEYS
    assert component.get("entity_category") in (None, "diagnostic")
    assert component.get("step", 1) >= 0.001
    if component["platform"] == "text":
        assert 0 <= component.get("max", 255) <= 255
    if component["platform"] == "number":
        assert component["min"] < component["max"]


def check_device(payload):
    assert {"device", "origin", "components"} <= set(payload) <= ROOT_KEYS
    assert payload["device"]["identifiers"] and set(payload["device"]) <= DEVICE_KEYS
    assert {"name"} <= set(payload["origin"]) <= {"name", "sw_version", "support_url"}
    assert all(set(item) == {"topic"} for item in payload["availability"])


class Entity:
    def __init__(self, client, device, component):
        self.client = client
        self.config = {**device, **component}
        self.platform = component["platform"]

    def available(self):
        assert self.config["availability_mode"] == "all"
        return all(self.client.latest("/" + item["topic"]) == "online"
                   for item in self.config["availability"])

    def send(self, value=None, topic="command_topic"):
        value = self.config.get("payload_press", "PRESS") if self.platform == "button" else value
        self.client.publish("/" + self.config[topic],
                            render(self.config.get("command_template"), value))

    def states(self):
        """Every state so far, None for unknown. Fails on one that would be refused."""
        key = "state_value_template" if self.platform == "light" else "value_template"
        return [self._accept(render(self.config.get(key), payload))
                for payload in self.client.payloads("/" + self.config["state_topic"])]

    def _accept(self, text):
        if self.platform == "event":
            assert json.loads(text)["event_type"] in self.config["event_types"]
            return json.loads(text)
        if self.platform == "text":
            assert len(text) <= self.config.get("max", 255)
            return text
        if text == "None" or (self.platform == "select" and text.lower() == "none"):
            return None
        if self.platform == "number":
            assert self.config["min"] <= float(text) <= self.config["max"]
        if self.platform == "number" or "state_class" in self.config:
            return float(text)
        assert len(text) <= 255
        assert self.platform == "sensor" or text in self.config.get("options", ("ON", "OFF"))
        return text

    def wait_state(self, expected):
        wait_for(lambda: self.states()[-1:] == [expected], lambda: f"states {self.states()}")


class HomeAssistant:
    """Builds its entities from all that `client` has heard."""

    def __init__(self, client, prefix="homeassistant"):
        self.client = client
        self.prefix = prefix

    def _devices(self):
        devices = {}
        for message in list(self.client.messages):
            if not message.topic.startswith(f"{self.prefix}/device/"):
                continue
            assert re.fullmatch(r"/device(/[\w-]+){1,2}/config", message.topic[len(self.prefix):],
                                re.ASCII)
            if message.payload:
                self._update(devices.setdefault(message.topic, {}), json.loads(message.payload))
            else:
                devices.pop(message.topic, None)
        return devices

    def _update(self, entities, payload):
        """A component that is merely left out stays."""
        check_device(payload)
        for key, component in payload["components"].items():
            if set(component) == {"platform"}:
                entities.pop((component["platform"], key), None)
            else:
                check_component(component)
                entities[component["platform"], key] = Entity(self.client, payload, component)

    def entities(self):
        """By ids such as "number.court_home", made from the names as Home Assistant makes them."""
        found = [entity for device in self._devices().values() for entity in device.values()]
        assert len({entity.config["unique_id"] for entity in found}) == len(found)
        return {"{platform}.{device[name]} {name}".format(**entity.config).lower()
                .replace(" ", "_"): entity for entity in found}

    def __getitem__(self, name):
        return wait_for(lambda: self.entities().get(name),
                        lambda: f"{name} among {list(self.entities())}")

    def wait_gone(self, name):
        wait_for(lambda: name not in self.entities(), f"{name} to be removed")
