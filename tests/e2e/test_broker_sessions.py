"""What outlives an absence from the broker, on both protocol versions."""

import time

import pytest

from harness.mqtt_proxy import CONNECT, PUBCOMP, PUBLISH, PUBREC, PUBREL, MqttProxy
from harness.support import wait_for

both_versions = pytest.mark.parametrize("on_v5", ["pass", "refuse"], ids=["5", "3.1.1"])


def connect(site, on_v5="pass", **mqtt_keys):
    proxy = site.keep(MqttProxy(site.broker.port, on_v5))
    site.connect("cpower", config={"mqtt": {"url": proxy.url, **mqtt_keys}})
    site.client.wait_online("bridge/test")
    return proxy


def send(client, name, qos):
    client.publish("sign/cmd", {"id": name, "op": "text", "text": name}, qos=qos)


def answered(client):
    """The ids of all results, once a later command has shown that no more are on their way."""
    client.wait_online("bridge/test")
    client.run("sign", "clear", id="last")
    return [result["id"] for result in client.objects("sign/result")][:-1]


def cut(site, proxy):
    proxy.cut()
    site.client.wait_latest("bridge/test/availability", "offline")


@both_versions
@pytest.mark.parametrize("absence", ["outage", "restart"])
def test_commands_outlive_a_short_absence(site, client, on_v5, absence):
    proxy = connect(site, on_v5)
    cut(site, proxy) if absence == "outage" else site.daemon.stop()
    client.wait_latest("bridge/test/availability", "offline")
    send(client, "one", 1)
    send(client, "two", 2)
    proxy.mend() if absence == "outage" else site.daemon.start()
    client.wait_objects("sign/result", 2)
    assert sorted(answered(client)) == ["one", "two"]


@both_versions
@pytest.mark.parametrize("absence", ["outage", "restart"])
def test_nothing_outlives_a_long_absence(site, client, on_v5, absence):
    proxy = connect(site, on_v5, session_expiry_s=1)
    proxy.lose = lambda packet: packet.to_broker and b"sign/result" in packet.body
    send(client, "unacknowledged", 1)
    wait_for(lambda: proxy.lost)
    cut(site, proxy)
    if absence == "restart":
        site.daemon.stop()
    send(client, "stale", 1)
    # Mosquitto counts whole seconds, and looks for expired sessions once in each.
    time.sleep(3.2 if (on_v5, absence) == ("pass", "restart") else 1.2)
    proxy.mend()
    if absence == "restart":
        site.daemon.start()
    assert answered(client) == []


@both_versions
@pytest.mark.parametrize("broker_forgets", [False, True])
def test_an_unacknowledged_result_is_sent_again(site, on_v5, broker_forgets):
    proxy = connect(site, on_v5)
    proxy.lose = lambda packet: packet.to_broker and b"sign/result" in packet.body
    send(site.client, "one", 1)
    wait_for(lambda: proxy.lost)
    cut(site, proxy)
    if broker_forgets:
        site.broker.restart()
        site.client = site.new_client()
    proxy.mend()
    assert answered(site.client) == ["one"]


@both_versions
@pytest.mark.parametrize("kind", [PUBLISH, PUBREC, PUBREL, PUBCOMP])
def test_a_qos_2_command_runs_once_whichever_packet_is_lost(site, client, on_v5, kind):
    proxy = connect(site, on_v5)
    to_broker = kind in (PUBREC, PUBCOMP)
    proxy.lose = lambda packet: (packet.kind, packet.to_broker) == (kind, to_broker)
    send(client, "one", 2)
    wait_for(lambda: proxy.lost)
    cut(site, proxy)
    proxy.mend()
    client.wait_objects("sign/result", 1)
    assert answered(client) == ["one"]


def test_a_half_delivered_command_is_not_run_in_place_of_a_new_one(site):
    proxy = connect(site)
    proxy.lose = lambda packet: packet.kind == PUBREL
    send(site.client, "half", 2)
    wait_for(lambda: proxy.lost)
    cut(site, proxy)
    site.broker.restart()  # and so begins its packet ids again
    client = site.new_client()
    proxy.mend()
    client.wait_online("bridge/test")
    send(client, "new", 2)
    assert client.wait_objects("sign/result", 1)[0]["id"] == "new"


def test_a_repeated_command_is_not_run_again_when_its_packet_id_comes_round(site, client):
    proxy = connect(site)
    proxy.lose = lambda packet: packet.kind == PUBREC
    send(client, "repeated", 2)
    packet_id = wait_for(lambda: proxy.lost)[0].body[:2]
    cut(site, proxy)
    proxy.mend()
    wait_for(lambda: proxy.subscriptions(b"sign/cmd") == 3, "a fresh connection")
    assert answered(client) == ["repeated"]

    proxy.lose = lambda packet: packet.to_broker and packet.kind in (PUBREC, PUBCOMP)
    body = b"\0\x13signbridge/sign/cmd" + packet_id + b'\0{"id":"new","op":"clear"}'
    proxy.inject(bytes([0x34, len(body)]) + body + b"\x62\x02" + packet_id)
    assert client.wait_objects("sign/result", 3)[2]["id"] == "new"


def test_a_stop_waits_for_a_half_delivered_command(site, client):
    proxy = connect(site)
    proxy.lose = lambda packet: packet.kind == PUBREL and not proxy.lost
    send(client, "half", 2)
    release = wait_for(lambda: proxy.lost)[0]

    def release_late(packet):
        if packet.to_broker and b"round-trip" in packet.body and proxy.lost:
            proxy.lost.clear()
            proxy.inject(release.header + release.body)
        return False
    proxy.lose = release_late
    site.daemon.stop()
    assert client.wait_objects("sign/result", 1)[0]["id"] == "half"


def test_no_session_is_kept_at_an_expiry_of_zero(site, client):
    proxy = connect(site, session_expiry_s=0)
    cut(site, proxy)
    send(client, "lost", 1)
    proxy.mend()
    assert answered(client) == []
    assert all(packet.body[7] & 2 for packet in proxy.seen(CONNECT)), "clean start"


def test_a_command_released_just_before_the_link_breaks_is_run(site, client):
    proxy = connect(site)
    proxy.lose = lambda packet: packet.kind == PUBREL and not packet.to_broker
    for name in "abc":
        send(client, name, 2)
    wait_for(lambda: len(proxy.lost) == 3)
    site.daemon.pause()
    proxy.inject(b"".join(packet.header + packet.body for packet in proxy.lost))
    cut(site, proxy)
    site.daemon.resume()
    proxy.mend()
    client.wait_objects("sign/result", 3)
    assert sorted(answered(client)) == ["a", "b", "c"]
