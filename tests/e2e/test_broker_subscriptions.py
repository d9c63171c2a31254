"""Subscribing within what a broker allows, with every message arriving once."""

import contextlib
import re
import threading

import pytest
from paho.mqtt.client import topic_matches_sub

from harness.brokers import SUBACK, UNSUBSCRIBE, Aedes, filters_of, play_aws, topic_of
from harness.mqtt_proxy import PUBLISH, SUBSCRIBE, MqttProxy
from harness.servers import Mosquitto, Nats
from harness.support import ROOT, wait_for

NUMBER = {"type": "number", "default": 0}
both_versions = pytest.mark.parametrize("on_v5", ["pass", "refuse"], ids=["5", "3.1.1"])


def absent(site, count, fields=None):
    """Devices that are not plugged in, which take `set` all the same."""
    return {f"d{i}": {"protocol": "cpower", "width": 64, "height": 16, "fields": fields or {},
                      "link": str(site.folder / f"absent{i // 250}"), "address": i % 250 + 1}
            for i in range(count)}


def cards(site, count):
    specs = [{"protocol": "cpower", "name": f"d{i}", "tcp": 0, "width": 64, "height": 16}
             for i in range(count)]
    emulator = site.emulate(*specs)
    return {f"d{i}": {"protocol": "cpower", "link": emulator[f"d{i}"].link, "width": 64,
                      "height": 16} for i in range(count)}


def settings(proxy, few):
    return {"url": proxy.url} | ({"few_subscriptions": True} if few else {})


def availabilities(client, names):
    wait_for(lambda: all(client.latest(f"{name}/availability") for name in names))
    return {name: client.latest(f"{name}/availability") for name in names}


@pytest.mark.parametrize("on_v5, few", [("pass", False), ("refuse", False), ("refuse", True)])
def test_more_retained_values_than_the_broker_queues(site, on_v5, few):
    """The devices that have values come late, when the rounds have grown."""
    site.client.close()
    client = site.new_client(filters=["signbridge/+/state"], qos=0)
    devices = absent(site, 300, {f"f{i}": NUMBER for i in range(20)})
    names = sorted(devices)[-110:]
    for name in names:
        for i in range(20):
            client.publish(f"{name}/set/f{i}", 7, retain=True, wait=i == 19)
    proxy = site.keep(MqttProxy(site.broker.port, on_v5))
    site.start(devices, mqtt=settings(proxy, few))

    def complete():
        states = {m.topic.split("/")[1]: m.payload for m in list(client.messages)}
        return sum(states.get(name, b"").count(b":7") for name in names)
    wait_for(lambda: complete() == 2200, complete)


@both_versions
def test_subscriptions_fit_the_packet_limit(site, on_v5):
    broker = site.keep(Mosquitto(site.folder, "allow_anonymous true\nmax_packet_size 1024"))
    client, proxy = site.new_client(broker), site.keep(MqttProxy(broker.port, on_v5))
    devices = absent(site, 40)
    site.start(devices, mqtt={"url": proxy.url})
    client.wait_online("bridge/test")
    for name in devices:
        client.set(name)


@pytest.mark.parametrize("on_v5, few", [("pass", False), ("refuse", True)])
def test_the_rules_of_aws_iot_core(site, on_v5, few):
    broker = site.keep(Mosquitto(site.folder, "allow_anonymous true\nmax_qos 1"))
    client, proxy = site.new_client(broker), site.keep(MqttProxy(broker.port, on_v5))
    play_aws(proxy, v5=on_v5 == "pass")
    devices = cards(site, 30)
    daemon = site.start(devices, mqtt=settings(proxy, few))
    client.wait_online("bridge/test")
    wait_for(lambda: daemon.log().count(": online") == 30, daemon.log)
    online = [name for name, word in availabilities(client, devices).items() if word == "online"]
    assert len(online) == 30 if few else 20 <= len(online) <= 25
    assert ("refused the subscription" in daemon.log()) != few
    for name in online:
        client.run(name, "clear")
        client.set(name)


def counter(site, source=None):
    fields = {"home": NUMBER, "away": NUMBER}
    if source:
        fields["other"] = {"type": "text", "source": {"topic": source, "path": "/absent"}}
    return absent(site, 1, fields)


def restart(client, daemon):
    daemon.stop()
    client.wait_latest("bridge/test/availability", "offline")
    daemon.start()
    client.wait_online("bridge/test")


def count_up(client, expected, qos=1):
    for step in (3, -1):
        client.publish("d0/set/home", {"add": step}, qos)
    client.publish("d0/set", {"away": {"add": 1}}, qos)
    client.wait_latest("d0/state/away", str(expected // 2))
    assert client.latest("d0/state/home") == str(expected)


@pytest.mark.parametrize("broker", [Mosquitto, Nats, Aedes])
def test_overlapping_filters_bring_a_message_once(site, broker):
    site.broker = site.keep(broker(site.folder))
    client = site.new_client(filters=["signbridge/#"])
    daemon = site.start(counter(site))
    steps = [("reload", "signbridge/+/set/home"), ("restart", "+/d0/set/home"), ("restart", None),
             ("reload", "signbridge/#"), ("restart", "signbridge/d0/set/home"), ("reload", None)]
    client.wait_online("bridge/test")
    for i, (change, source) in enumerate(steps):
        daemon.config["devices"] = counter(site, source)
        restart(client, daemon) if change == "restart" else daemon.reload()
        # aedes may hang up on a message at QoS 1 that comes while two filters match it.
        count_up(client, 2 * (i + 1), qos=int(broker is not Aedes))


def test_nothing_is_lost_or_doubled_while_one_filter_replaces_another(site, client):
    """The proxy holds the UNSUBSCRIBE back, so that the broker has both for a while."""
    proxy = site.keep(MqttProxy(site.broker.port))
    daemon = site.start(counter(site), mqtt={"url": proxy.url})
    client.wait_online("bridge/test")
    both_held, sent = threading.Event(), threading.Event()

    def delay(packet):
        if packet.kind == UNSUBSCRIBE and b"d0/set/#" in packet.body:
            both_held.set()
            sent.wait()
        return False
    proxy.lose = delay
    daemon.config["devices"] = counter(site, "signbridge/+/set/home")
    daemon.reload()
    wait_for(both_held.is_set)
    wait_for(lambda: len(proxy.seen(SUBACK)) == len(proxy.seen(SUBSCRIBE)))
    client.publish("d0/set/home", {"add": 1})
    wait_for(lambda: sum(topic_of(each).endswith("set/home") for each in proxy.seen(PUBLISH)) == 2)
    sent.set()
    client.set("d0", away=1)
    client.wait_latest("d0/state/away", "1")
    assert client.latest("d0/state/home") == "1"


def test_a_broker_that_repeats_old_messages_unflagged(site, client):
    """As ioBroker's does: it retains nothing, and 200 ms after a SUBSCRIBE sends the last message
    of each matching topic."""
    proxy = site.keep(MqttProxy(site.broker.port, "refuse"))

    def repeat(wanted):
        last = {message.topic: message.payload for message in list(client.messages)}
        for topic, payload in last.items():
            if any(topic.startswith(each.rstrip("#")) for each in wanted):
                body = len(topic).to_bytes(2, "big") + topic.encode() + payload
                with contextlib.suppress(OSError):  # the daemon has stopped meanwhile
                    proxy.inject(bytes([PUBLISH << 4, len(body)]) + body)

    def play(packet):
        if packet.kind == SUBSCRIBE:
            threading.Timer(0.2, repeat, [filters_of(packet, v5=False)]).start()
        return packet.kind == PUBLISH and not packet.to_broker and packet.header[0] & 1
    proxy.lose = play
    daemon = site.start(counter(site), mqtt={"url": proxy.url})
    client.wait_online("bridge/test")
    count_up(client, 2)
    restart(client, daemon)
    count_up(client, 4)
    assert "publish states on subscribe" in daemon.log()


def test_a_broker_that_acknowledges_before_it_stores_is_not_taken_for_such_a_one(site, client):
    """As aedes does. The daemon's own "offline" then reaches its subscription as a live message."""
    client.publish("d0/set/home", 5, retain=True)
    proxy = site.keep(MqttProxy(site.broker.port, "refuse"))

    def play(packet):
        if packet.kind == PUBLISH and not packet.to_broker and packet.header[0] & 1:
            packet.header = bytes([packet.header[0] & ~1]) + packet.header[1:]
            proxy.mend()
        return False
    proxy.lose = play
    daemon = site.start(counter(site), mqtt={"url": proxy.url})
    client.wait_online("bridge/test")
    assert client.latest("d0/state/home") == "5" and "repeats old" not in daemon.log()


@pytest.mark.parametrize("few", [False, True], ids=["each", "few"])
def test_retained_values_fit_the_short_queue_of_an_old_broker(site, few):
    site.broker = site.keep(Mosquitto(site.folder, "allow_anonymous true\nmax_queued_messages 100"))
    client = site.client = site.new_client()
    devices = absent(site, 50, dict.fromkeys("abcde", NUMBER))
    leaves = [f"{name}/%s/{field}" for name in devices for field in "abcde"]
    for leaf in leaves:
        client.publish(leaf % "set", "7", retain=True)
    site.start(devices, mqtt=settings(site.keep(MqttProxy(site.broker.port, "refuse")), few))
    client.wait_online("bridge/test")
    assert {client.latest(leaf % "state") for leaf in leaves} == {"7"}


def test_nothing_is_asked_for_beyond_the_documented_access_list(site, client):
    """Unlike Mosquitto's acl_file, most brokers refuse such a subscription, or hang up."""
    allowed = re.findall(r"^topic read(?:write)? (signbridge/.+/.+)$",
                         (ROOT / "docs/mqtt.md").read_text(), re.MULTILINE)
    proxy = site.keep(MqttProxy(site.broker.port, "refuse"))
    site.start(absent(site, 1), mqtt={"url": proxy.url})
    client.wait_online("bridge/test")
    asked = {each for request in proxy.seen(SUBSCRIBE) for each in filters_of(request, False)}
    assert "signbridge/bridge/test/availability" in asked
    assert not [each for each in asked if not any(
        topic_matches_sub(rule, re.sub("[+#]", "any", each)) for rule in allowed)]


def test_messages_that_nobody_asked_for_leave_no_backlog(site, client):
    proxy = site.keep(MqttProxy(site.broker.port, "refuse"))
    daemon = site.start(absent(site, 1, {"n": NUMBER}), mqtt={"url": proxy.url})
    client.wait_online("bridge/test")
    proxy.lose = lambda packet: packet.kind == UNSUBSCRIBE + 1  # its answer
    proxy.inject(b"".join(b"\x30\x0c\0\x0astray/%04d" % i for i in range(3000)))
    client.set("d0", n=1)
    proxy.mend()
    proxy.inject(b"".join(packet.header + packet.body for packet in proxy.lost))
    daemon.config["devices"] = absent(site, 2)
    daemon.reload()
    client.wait_status("d1")
    assert 0 < sum(packet.body.count(b"stray/") for packet in proxy.seen(UNSUBSCRIBE)) < 300
