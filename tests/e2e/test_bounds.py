"""Floods leave memory bounded. Measured on the optimised build, since ASan keeps what is freed."""

import base64
import io
import itertools
import json
import os
import random

import paho.mqtt.client as mqtt
import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from PIL import Image

from harness.mqtt_proxy import MqttProxy
from harness.scripted_card import POWER, ScriptedCard, usual_answer
from harness.support import OPTIMISED, wait_for

# The limits of docs/messages.md, in MiB, and room for the message at hand and the allocator.
LINK_QUEUE, ALL_QUEUES, RESULTS, CONNECTION, SLACK = 8, 128, 16, 4, 10
NOT_COMMANDS = [0] * 20


class Flood:
    """A daemon whose signs come online, and then take for ever over the first command."""

    def __init__(self, site, signs=1, url=None):
        site.client.close()
        self.numbers = itertools.count()
        self.client = site.new_client(protocol=mqtt.MQTTv5, filters=[
            "signbridge/+/availability", "signbridge/sign0/result"])
        self.cards = [site.keep(ScriptedCard()) for _ in range(signs)]
        devices = {f"sign{i}": {**card.device, "timeout_ms": 60000, "heartbeat_ms": 60000}
                   for i, card in enumerate(self.cards)}
        self.daemon = site.start(devices, groups={"all": {"devices": list(devices)}},
                                 mqtt={"url": url or site.broker.url},
                                 popen={"binary": OPTIMISED / "signbridge"})
        self.client.wait_online(*devices)
        for card in self.cards:
            card.answer = lambda command, data: command == POWER and usual_answer(command, data)
        self.send({"op": "cpower.query_time"}, 1)
        self.client.set("sign0")
        self.before = self.daemon.memory_kib("VmHWM")

    def send(self, message, count, qos=1, to="all", **options):
        """A function makes a new message each time."""
        for _ in range(count):
            each = message(next(self.numbers)) if callable(message) else message
            self.client.publish(f"{to}/cmd", json.dumps(each, separators=(",", ":")), qos,
                                **options)

    def growth_mib(self):
        """Of the peak, once the daemon has read all that was sent."""
        self.client.publish("all/set/text", "end of the flood")
        wait_for(lambda: self.daemon.state_file.exists()
                 and "end of the flood" in self.daemon.state_file.read_text())
        growth = (self.daemon.memory_kib("VmHWM") - self.before) / 1024
        print(f"grew by {growth:.1f} MiB")
        self.daemon.kill()
        return growth


def big_route():
    properties = Properties(PacketTypes.PUBLISH)
    properties.ResponseTopic = "answers/" + "t" * 60000
    properties.CorrelationData = b"c" * 60000
    return {"properties": properties}


def clear(**members):
    return {"op": "clear", **members}


def picture(seed):
    """A valid one of 400 KB."""
    file = io.BytesIO()
    Image.frombytes("RGB", (365, 365), random.Random(seed).randbytes(365 * 365 * 3)).save(
        file, "PNG", compress_level=0)
    return {"op": "image", "data": base64.b64encode(file.getvalue()).decode()}


FLOODS = {  # each would hold over 20 MiB if nothing stopped it
    "small commands": ([clear()] * 1000, 50),
    "huge ids": (clear(id="x" * 500000), 45),
    "ids of many objects": (clear(id=[{}] * 10000), 15),
    "an id among mistakes": ([clear(id="x" * 500000), *NOT_COMMANDS], 45),
    "a picture among mistakes": (lambda n: [picture(n), *NOT_COMMANDS], 45),
    "huge response topics": (clear(), 200),
}


@pytest.mark.parametrize("kind", FLOODS)
def test_a_flood_to_a_slow_display_stops_at_its_queue(site, kind):
    flood = Flood(site)
    message, count = FLOODS[kind]
    for _ in range(count // 5):
        flood.send(message, 5, **(big_route() if "response" in kind else {}))
        flood.client.set("sign0")  # so that no results are waiting, which have a limit of their own
    assert flood.growth_mib() < LINK_QUEUE + SLACK


def test_a_flood_to_many_slow_displays_stops_at_the_total(site):
    flood = Flood(site, signs=30)
    for sign in range(30):
        flood.send(picture, 11, to=f"sign{sign}")
    assert ALL_QUEUES / 2 < flood.growth_mib() < ALL_QUEUES + SLACK


@pytest.mark.parametrize("message, count, qos",
                         [({"id": "x" * 500000}, 18, 1), ([0] * 1000, 70, 0)],
                         ids=["large", "small"])
def test_results_for_a_broker_that_does_not_read(site, message, count, qos):
    proxy = site.keep(MqttProxy(site.broker.port))
    flood = Flood(site, signs=5, url=proxy.url)
    proxy.reading.clear()
    flood.send(message, count, qos=qos)
    assert flood.growth_mib() < RESULTS + CONNECTION + SLACK
    assert "dropping results" in flood.daemon.log()


def test_what_needs_no_answer_does_not_pile_up_behind_a_blocked_line(site, client):
    unread, port = os.openpty()
    with open(unread, "rb"), open(port, "rb"):
        site.start({"sign": {"protocol": "cpower", "link": os.ttyname(port), "address": 255,
                             "baud": 4000000, "width": 64, "height": 16, "allow_dangerous": True}})
        client.wait_online("sign")
        result = client.command("sign", "raw", hex="00" * 200000, wait_ms=0)
    assert result.get("error", {}).get("code") == "timeout"
