"""Finding a broker, keeping it, and coping with what it cannot do."""

import re

import paho.mqtt.client as mqtt
import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from harness.mqtt_proxy import CONNECT, PUBLISH, SUBSCRIBE, MqttProxy
from harness.servers import Mosquitto, Nats
from harness.site import wait_texts
from harness.support import free_port, wait_for

BRIDGE = "bridge/test"


def start_sign(site, **mqtt_keys):
    display, device = site.display("cpower")
    return display, site.start({"sign": device}, mqtt=mqtt_keys)


def expect_working(client, display, text="Gate 4"):
    client.wait_online(BRIDGE, "sign")
    client.run("sign", "text", text=text)
    wait_texts(display, [text])


def test_starts_without_a_broker(site):
    broker = site.keep(Mosquitto(site.folder))
    broker.stop()
    display, daemon = start_sign(site, url=broker.url.replace("127.0.0.1", "localhost"))
    daemon.wait_log(f"cannot connect to the broker at localhost:{broker.port}")
    broker.start()
    expect_working(site.new_client(broker), display)


def test_a_lasting_failure_is_logged_once_and_does_not_downgrade(site, client):
    proxy = site.keep(MqttProxy(site.broker.port))
    proxy.cut()
    # The broker comes back at the worst moment: after closing on MQTT 5, and before 3.1.1.
    proxy.turn_away = lambda connect: len(proxy.seen(CONNECT)) <= 7
    display, daemon = start_sign(site, url=proxy.url)
    expect_working(client, display)
    assert [connect.version for connect in proxy.seen(CONNECT)] == [5, 4] * 4 + [5]
    assert daemon.log().count("cannot connect to the broker") == 1
    assert "(MQTT 5)" in daemon.log()


def test_everything_retained_returns_after_a_broker_restart(site, client):
    display = site.connect("cpower")
    expect_working(client, display)
    client.wait_latest("sign/state/text", "Gate 4")
    before = site.retained()
    site.broker.restart()
    expect_working(site.new_client(), display)
    after = site.retained()
    assert after.keys() == before.keys()
    assert after["signbridge/sign/state"] == before["signbridge/sign/state"]


def test_the_will_says_offline(site, client):
    site.connect("cpower")
    client.wait_online(BRIDGE)
    site.daemon.kill()
    client.wait_latest(f"{BRIDGE}/availability", "offline")
    assert site.retained()[f"signbridge/{BRIDGE}/availability"] == "offline"


def test_a_broker_that_is_left_in_the_middle_of_subscribing_is_told_offline(site, client):
    proxy = site.keep(MqttProxy(site.broker.port))
    _, daemon = start_sign(site, url=proxy.url)
    client.wait_online("sign", BRIDGE)
    proxy.lose = lambda packet: packet.kind == SUBSCRIBE
    daemon.config["groups"] = {"hall": {"devices": ["sign"]}}
    daemon.reload()
    daemon.config["mqtt"]["url"] = f"mqtt://127.0.0.1:{free_port()}"
    daemon.reload()
    daemon.wait_log("cannot connect")
    assert site.retained()[f"signbridge/{BRIDGE}/availability"] == "offline"


def test_answers_on_the_response_topic(site, client):
    site.connect("cpower")
    asker = site.new_client(protocol=mqtt.MQTTv5)
    properties = Properties(PacketTypes.PUBLISH)
    properties.ResponseTopic, properties.CorrelationData = "replies/1", b"\0\xff7"
    asker.publish("sign/cmd", {"op": "clear"}, properties=properties)
    assert asker.wait_objects("/replies/1", 1) == [{"op": "clear", "ok": True}]
    reply = next(message for message in asker.messages if message.topic == "replies/1")
    assert reply.properties.CorrelationData == b"\0\xff7"


def test_the_broker_keeps_back_packets_over_16_mib(site, client):
    site.connect("cpower")
    sender = site.new_client(filters=["signbridge/sign/result"])
    client.close()
    for size in (16 << 20, 2 << 20):
        sender.publish("sign/cmd", b" " * size)
    first = sender.wait_objects("sign/result", 1)[0]
    assert f"has {2 << 20} bytes" in first["error"]["message"]


def test_drives_a_sign_through_a_broker_without_mqtt_5(site):
    nats = site.keep(Nats(site.folder))
    client = site.new_client(nats, filters=["signbridge/#"])
    display, daemon = start_sign(site, url=nats.url)
    expect_working(client, display)
    assert "(MQTT 3.1.1)" in daemon.log()
    daemon.stop()
    client.publish("sign/cmd", {"op": "text", "text": "Waited"})
    daemon.start()
    wait_texts(display, ["Waited"])
    assert "warning" not in daemon.log()


@pytest.mark.parametrize("on_v5", ["refuse", "close"])
def test_falls_back_and_later_returns_to_mqtt_5(site, client, on_v5):
    proxy = site.keep(MqttProxy(site.broker.port, on_v5))
    display, daemon = start_sign(site, url=proxy.url)
    expect_working(client, display)
    assert "(MQTT 3.1.1)" in daemon.log()
    proxy.cut()
    proxy.on_v5 = "pass"
    proxy.mend()
    daemon.wait_log("(MQTT 5)")


def test_fails_over_through_the_list(site, client):
    first = site.keep(Mosquitto(site.folder))
    urls = [f"mqtt://127.0.0.1:{free_port()}", first.url, site.broker.url]
    display, _ = start_sign(site, url=urls)
    expect_working(site.new_client(first), display, "First")
    assert client.messages == []
    first.stop()
    client.wait_latest("sign/state/text", "First")
    expect_working(client, display, "Second")


@pytest.mark.parametrize("limit", ["max_qos 0", "max_qos 1", "retain_available false"])
def test_works_within_the_brokers_limits(site, limit):
    broker = site.keep(Mosquitto(site.folder, f"allow_anonymous true\n{limit}"))
    client = site.new_client(broker)
    display, daemon = start_sign(site, url=broker.url)
    client.wait_online(BRIDGE, "sign")
    client.publish("sign/cmd", {"op": "text", "text": "Plain"}, qos=0)
    assert client.wait_objects("sign/result", 1)[0]["ok"]
    assert "warning" not in daemon.log()


def test_a_large_site_is_announced_whole_and_once(site):
    proxy = site.keep(MqttProxy(site.broker.port))
    site.client.close()
    client = site.new_client(filters=[f"signbridge/{BRIDGE}/availability"])
    fields = {f"f{i}": {"type": "number", "default": i} for i in range(25)}
    device = {"protocol": "cpower", "width": 64, "height": 16, "fields": fields}
    devices = {f"d{i}": {**device, "link": str(site.folder / f"absent{i}")} for i in range(200)}
    site.start(devices, mqtt={"url": proxy.url})
    client.wait_online(BRIDGE)
    topics = [match[0] for packet in proxy.seen(PUBLISH)
              if (match := re.search(rb"d\d+/state/f\d+", packet.body[:2 + packet.body[1]]))]
    assert len(topics) == len(set(topics)) == 5000
    assert len(proxy.seen(SUBSCRIBE)) < 10


@pytest.mark.parametrize("qos", [0, 1])
def test_output_is_bounded_while_the_broker_does_not_read(site, qos):
    proxy = site.keep(MqttProxy(site.broker.port))
    site.client.close()
    client = site.new_client(protocol=mqtt.MQTTv5, filters=["signbridge/+/+/availability"])
    display, daemon = start_sign(site, url=proxy.url)
    client.wait_online(BRIDGE)
    proxy.reading.clear()
    # A result repeats its command's correlation data, and so can be made large: 32 MB in all.
    properties = Properties(PacketTypes.PUBLISH)
    properties.CorrelationData = bytes(64000)
    for _ in range(500):
        client.publish("sign/cmd", {"op": "none"}, qos=qos, wait=False, properties=properties)
    client.publish("sign/set/text", "Alive", qos=qos)
    wait_texts(display, ["Alive"])
    daemon.wait_log("dropping results")
    proxy.reading.set()
    site.new_client(filters=["signbridge/sign/state/#"]).wait_latest("sign/state/text", "Alive")
    assert "lost the broker" not in daemon.log()


def test_a_silent_broker_is_given_up_and_does_not_hold_up_a_stop(site, client):
    proxy = site.keep(MqttProxy(site.broker.port))
    display, daemon = start_sign(site, url=proxy.url, keepalive_s=5)
    client.wait_online(BRIDGE, "sign")
    proxy.lose = lambda packet: not packet.to_broker and len(proxy.seen(CONNECT)) == 1
    daemon.wait_log("it has stopped answering")
    wait_for(lambda: proxy.subscriptions(b"sign/cmd") == 2)
    expect_working(client, display)
    proxy.lose = lambda packet: not packet.to_broker
    daemon.stop()
    assert daemon.log().endswith("stopped\n")
