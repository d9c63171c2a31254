"""An MQTT client that records everything on the broker."""

import itertools
import json
import socket
import threading

import paho.mqtt.client as mqtt

from .support import PATIENCE, wait_for


class Client:
    """Topics are given without the "signbridge/" in front; a leading "/" reaches any other."""

    def __init__(self, port, protocol=mqtt.MQTTv311, configure=None, filters=("#",), qos=1,
                 client_id=""):
        self.messages = []
        self._ids = itertools.count(1)
        self._filters = [(topic, qos) for topic in filters]
        self._subscribed = threading.Event()
        self.paho = mqtt.Client(client_id, protocol=protocol)
        self.paho.on_connect = self._on_connect
        self.paho.on_subscribe = lambda *_: self._subscribed.set()
        self.paho.on_message = lambda _client, _data, message: self.messages.append(message)
        self.paho.reconnect_delay_set(1, 1)
        if configure:
            configure(self.paho)
        self.paho.connect("127.0.0.1", port)
        self.paho.loop_start()
        assert self._subscribed.wait(PATIENCE)

    def _on_connect(self, *_):
        self.paho.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.paho.subscribe(self._filters)

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()

    @staticmethod
    def topic(topic):
        return topic[1:] if topic.startswith("/") else f"signbridge/{topic}"

    def publish(self, topic, payload, qos=1, wait=True, **options):
        """Anything but text or bytes goes as JSON."""
        if not isinstance(payload, (str, bytes)):
            payload = json.dumps(payload)
        info = self.paho.publish(self.topic(topic), payload, qos, **options)
        if wait:
            info.wait_for_publish(PATIENCE)

    def payloads(self, topic):
        """All that has arrived on a topic, as text."""
        topic = self.topic(topic)
        return [m.payload.decode(errors="replace") for m in list(self.messages) if m.topic == topic]

    def objects(self, topic):
        return [json.loads(payload) for payload in self.payloads(topic) if payload]

    def latest(self, topic):
        return (self.payloads(topic) or [None])[-1]

    def wait_latest(self, topic, expected):
        wait_for(lambda: self.latest(topic) == expected,
                 lambda: f"{topic} is {self.latest(topic)!r}, not {expected!r}")

    def wait_objects(self, topic, count):
        wait_for(lambda: len(self.payloads(topic)) >= count,
                 lambda: f"{count} on {topic}; there are {self.payloads(topic)[-5:]}")
        return self.objects(topic)

    def wait_online(self, *names):
        for name in names:
            self.wait_latest(f"{name}/availability", "online")

    def wait_status(self, name, condition=lambda status: True):
        """Returns the newest status, once that meets the condition."""
        def newest():
            status = json.loads(self.latest(f"{name}/status") or "null")
            return status if status and condition(status) else None
        return wait_for(newest, lambda: f"status is {self.latest(f'{name}/status')}")

    def wait_events(self, name, kind, count=1):
        return self.wait_objects(f"{name}/event/{kind}", count)

    def _ask(self, name, leaf, objects, batch):
        objects = [{"id": f"t{next(self._ids)}", **item} for item in objects]
        self.publish(f"{name}/{leaf}", objects if batch else objects[0])

        def results():
            by_id = {result.get("id"): result for result in self.objects(f"{name}/result")}
            found = [by_id.get(item["id"]) for item in objects]
            return all(found) and found
        return wait_for(results, f"results of {objects}"[:500])

    def command(self, name, op, /, **arguments):
        """Sends one command and returns its result."""
        return self._ask(name, "cmd", [{"op": op, **arguments}], False)[0]

    def run(self, name, op, /, **arguments):
        """Sends a command that must succeed, and returns its data."""
        result = self.command(name, op, **arguments)
        assert result["ok"], result
        return result.get("data")

    def batch(self, name, commands):
        return self._ask(name, "cmd", commands, True)

    def try_set(self, name, /, **fields):
        return self._ask(name, "set", [fields], False)[0]

    def set(self, name, /, **fields):
        """Returns once the daemon has taken the values; the display may not have them yet."""
        result = self.try_set(name, **fields)
        assert result["ok"], result
