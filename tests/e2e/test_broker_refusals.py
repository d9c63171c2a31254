"""No message takes the bridge off its broker."""

import json
import time

import paho.mqtt.client as mqtt
import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from harness.brokers import hang_up_on, is_publish
from harness.mqtt_proxy import CONNECT, PUBACK, PUBREC, SUBSCRIBE, MqttProxy
from harness.servers import Mosquitto
from harness.support import wait_for


def use_mosquitto(site, settings):
    site.broker = site.keep(Mosquitto(site.folder, f"allow_anonymous true\n{settings}"))
    site.client = site.new_client()
    return site.client


def connect_through(site, proxy, **config):
    site.connect("cpower", config={"mqtt": {"url": proxy.url}, **config})
    site.client.wait_online("bridge/test")


def answered(client, name="sign"):
    return {result.get("id") for result in client.objects(f"{name}/result")}


def test_a_response_topic_that_will_not_do_gets_its_result_on_the_usual_one(site):
    acl = site.folder / "acl"
    acl.write_text("topic readwrite signbridge/#\ntopic readwrite a/#\ntopic write spBv1.0/#\n")
    client = use_mosquitto(site, f"acl_file {acl}")
    site.connect("cpower", config={"homeassistant": True, "homeassistant_prefix": "signbridge"})
    asker = site.new_client(protocol=mqtt.MQTTv5)
    topics = ["a/" * 201 + "a", "denied/reply", "signbridge/bridge/test/availability",
              "signbridge/sign/status", "signbridge/sign/state/text", "signbridge/sign/cmd",
              "signbridge/other/set/text", "spBv1.0/plant/NDEATH/test"]
    for i, topic in enumerate(topics):
        properties = Properties(PacketTypes.PUBLISH)
        properties.ResponseTopic = topic
        asker.publish("sign/cmd", {"op": "clear", "id": i}, properties=properties)
    wait_for(lambda: answered(client) == set(range(len(topics))), lambda: answered(client))
    assert client.latest("bridge/test/availability") == "online"
    assert "lost the broker" not in site.daemon.log()


def test_every_size_around_the_announced_limit_is_sent_or_named(site):
    client = use_mosquitto(site, "max_packet_size 1024")
    site.connect("cpower")
    sizes = range(955, 975)
    for size in sizes:
        client.publish("sign/cmd", {"op": "clear", "id": "x" * size})
    client.run("sign", "clear")
    around = len('{"id":"","op":"clear","ok":true}') + len("signbridge/sign/result") + 8
    assert {len(id) for id in answered(client) if id[0] == "x"} == {
        size for size in sizes if size + around <= 1024}
    assert sizes[0] + around < 1024 < sizes[-3] + around
    assert '"signbridge/sign/result", which is given up: it is larger' in site.daemon.log()
    assert "lost the broker" not in site.daemon.log()


def test_a_state_that_is_too_large_does_not_leave_the_last_one_standing(site):
    client = use_mosquitto(site, "max_packet_size 1024")
    site.connect("cpower", fields={"note": {"type": "text"}}, publish_screen=True, pages={
        "p": [{"text": "{note}{note}", "scroll": True}]})
    topics = [f"sign/{leaf}" for leaf in ("state", "state/note", "screen")]
    client.set("sign", note="old")
    wait_for(lambda: all("old" in (client.latest(topic) or "") for topic in topics))
    client.publish("sign/set/note", "x" * 994, qos=0)
    for topic in topics:
        client.wait_latest(topic, "")
    client.set("sign", note="new")
    client.wait_latest("sign/state/note", "new")


def test_a_result_that_is_too_large_keeps_its_id_and_says_that_it_ran(site):
    client = use_mosquitto(site, "max_packet_size 1024")
    site.connect("cpower", fields={"note": {"type": "text", "default": "x" * 1500}},
                 pages={"p": [{"text": "{note}", "scroll": True}]})
    for id in ("1766202058.12345678912", "9" * 30):
        client.publish("sign/cmd", f'{{"id": {id}, "op": "get_screen"}}')
        result, = wait_for(lambda: [each for each in client.payloads("sign/result") if id in each],
                           lambda: client.payloads("sign/result"))
        assert json.loads(result)["error"]["message"].startswith("it ran")


def test_a_message_in_flight_meets_a_smaller_limit_after_a_fail_over(site, client):
    small = site.keep(Mosquitto(site.folder, "allow_anonymous true\nmax_packet_size 1024"))
    proxy = site.keep(MqttProxy(site.broker.port))
    site.connect("cpower", config={"mqtt": {"url": [proxy.url, small.url]}})
    proxy.lose = lambda packet: is_publish(packet, "/result")
    client.publish("sign/cmd", {"op": "clear", "id": "x" * 2000})
    client.publish("sign/cmd", {"op": "clear", "id": "small"})
    wait_for(lambda: len(proxy.lost) == 2)
    other = site.new_client(small)
    proxy.cut()
    other.wait_online("sign")
    wait_for(lambda: answered(other) == {"small"})
    assert "which is given up: it is larger" in site.daemon.log()


@pytest.mark.parametrize("qos", [1, 2])
def test_a_refusal_that_later_libraries_take_for_a_protocol_error(site, qos):
    """From 2.0.12 on, libmosquitto ends the connection on the code 0x95 and keeps the message."""
    client = use_mosquitto(site, "message_size_limit 2048")
    proxy = site.keep(MqttProxy(site.broker.port))
    hang_up_on(proxy, lambda each: each.kind in (PUBACK, PUBREC) and each.body[2:3] == b"\x95")
    connect_through(site, proxy)
    client.publish("sign/cmd", json.dumps({"op": "nonsense", "id": "x" * 2000}), qos=qos)
    for i in range(25):
        client.publish("sign/cmd", {"op": "clear", "id": i})
    site.daemon.wait_log('"signbridge/sign/result", which is given up: the connection ends')
    wait_for(lambda: answered(client) == set(range(25)), lambda: answered(client))
    assert "same name" not in site.daemon.log()


def test_an_unannounced_limit_is_learned_from_two_topics(site):
    client = use_mosquitto(site, "max_packet_size 1500")
    proxy = site.keep(MqttProxy(site.broker.port, "refuse"))
    display, sign = site.display("cpower")
    spares = {f"d{i}": {**sign, "link": str(site.folder / f"absent{i}")} for i in range(10, 30)}
    daemon = site.start({"sign": sign, **spares}, mqtt={"url": proxy.url}, homeassistant=True)
    daemon.wait_log('/config", which is given up', 10)
    client.wait_online("sign", "bridge/test")
    client.run("sign", "clear")
    assert len([packet for packet in proxy.seen(CONNECT) if packet.version == 4]) < 16


def test_a_broker_that_hangs_up_on_what_it_denies(site, client):
    proxy = site.keep(MqttProxy(site.broker.port))
    hang_up_on(proxy, lambda packet: is_publish(packet, "sign/state/text") or (
        packet.kind == SUBSCRIBE and b"denied/cmd" in packet.body))
    devices = {name: site.display("cpower", name=name)[1] for name in ("sign", "denied")}
    daemon = site.start(devices, mqtt={"url": proxy.url})
    daemon.wait_log('refused the subscription to "signbridge/denied/cmd" by ending the connection')
    daemon.wait_log('"signbridge/sign/state/text", which is given up')
    client.wait_online("sign", "bridge/test")
    client.run("sign", "clear")
    client.wait_latest("denied/availability", "offline")
    assert "online" not in client.payloads("denied/availability")
    assert "subscription" in client.wait_status("denied")["last_error"]["message"]


def test_two_bridges_with_one_id_are_told_so_and_give_nothing_up(site):
    twins = [site.start({}, name, mqtt={"client_id": "same"}) for name in ("a", "b")]
    wait_for(lambda: any("same name or client_id" in twin.log() for twin in twins))
    assert not any("refused" in twin.log() for twin in twins)


def test_a_broker_that_keeps_falling_over_gets_nothing_blamed_for_it(site, client):
    proxy = site.keep(MqttProxy(site.broker.port))
    hang_up_on(proxy, lambda packet: packet.to_broker and len(proxy.seen(CONNECT)) <= 5)
    site.connect("cpower", config={"mqtt": {"url": proxy.url}})
    client.run("sign", "clear")
    assert len(proxy.seen(CONNECT)) > 5 and "refused" not in site.daemon.log()


def test_after_two_losses_a_new_source_does_not_wait_for_all_results(site, client):
    proxy = site.keep(MqttProxy(site.broker.port))
    hang_up_on(proxy, lambda packet: packet.to_broker and len(proxy.seen(CONNECT)) <= 2)
    connect_through(site, proxy)
    client.publish("/depot/next", "Gate 4", retain=True)
    asked, commands = [], 1000

    def slow_link(packet):
        if packet.kind == SUBSCRIBE and b"depot/next" in packet.body:
            asked.append(len(answered(client)))
        if is_publish(packet) and not asked:
            time.sleep(0.01)
        return False
    proxy.lose = slow_link
    client.publish("sign/cmd", [{"id": n, "op": "clear"} for n in range(commands)])
    client.wait_objects("sign/result", 10)
    site.daemon.config["devices"]["sign"]["fields"] = {
        "next": {"type": "text", "source": {"topic": "depot/next"}}}
    site.daemon.reload()
    wait_for(lambda: asked)
    assert asked[0] < commands
    client.wait_latest("sign/state/next", "Gate 4")
    client.wait_objects("sign/result", commands)
