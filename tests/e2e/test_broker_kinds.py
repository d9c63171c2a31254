"""The same work on each broker at its default settings, and the shell clients on strict ones."""

import json

import pytest

from harness.brokers import Aedes, is_publish
from harness.daemon import signbridge
from harness.mqtt_proxy import MqttProxy
from harness.servers import Mosquitto, Nats
from harness.site import wait_texts
from harness.support import wait_for

SCORE = {"home": {"type": "number", "default": 0}, "away": {"type": "number", "default": 0}}


def send(daemon, command):
    return signbridge("send", "sign", json.dumps(command), "--config", daemon.path)


def status(daemon, *options):
    return signbridge("status", *options, "--config", daemon.path)


def do_a_days_work(site, broker):
    site.broker = broker
    client = site.client = site.new_client(filters=["signbridge/#"])
    client.publish("sign/set/home", 3, retain=True)
    client.publish("sign/set", {"away": 4}, retain=True)
    page = [{"text": "{home}:{away}"}]
    display = site.connect("cpower", fields=SCORE, pages={"main": page})
    wait_texts(display, ["3:4"])
    client.publish("sign/set/home", {"add": 1})
    client.publish("sign/set/home", {"add": 1})
    wait_texts(display, ["5:4"])

    site.daemon.stop()
    client.wait_latest("bridge/test/availability", "offline")
    client.publish("sign/cmd", {"id": "waited", "op": "redraw"})
    site.daemon.start()
    client.wait_online("bridge/test", "sign")
    wait_for(lambda: any(result["id"] == "waited" for result in client.objects("sign/result")))
    client.publish("sign/set/away", {"add": 1})
    wait_texts(display, ["5:5"])

    assert send(site.daemon, {"op": "redraw"}).stdout == '{"op":"redraw","ok":true}\n'
    done = status(site.daemon)
    assert done.returncode == 0 and done.stdout.splitlines()[1].split()[:2] == ["sign", "online"]
    assert "warning" not in site.daemon.log()


@pytest.mark.parametrize("broker", [Mosquitto, Nats, Aedes])
def test_a_days_work(site, broker):
    do_a_days_work(site, site.keep(broker(site.folder)))
    assert "by name" not in site.daemon.log()


def test_commands_outlive_a_fail_over_between_addresses_of_one_broker(site):
    broker = site.keep(Aedes(site.folder))
    client = site.client = site.new_client(broker)
    first, second = (site.keep(MqttProxy(broker.port)) for _ in range(2))
    site.connect("cpower", config={"mqtt": {"url": [first.url, second.url]}})
    for lap, (dying, other) in enumerate([(first, second), (second, first)]):
        client.wait_online("bridge/test")
        other.cut()
        dying.cut()
        client.wait_latest("bridge/test/availability", "offline")
        for i in range(5):
            client.publish("sign/cmd", {"id": 5 * lap + i, "op": "clear"})
        other.mend()
        wait_for(lambda: len({r["id"] for r in client.objects("sign/result")}) == 5 * (lap + 1))


def test_an_old_session_at_another_broker_is_not_resumed(site, client):
    spare = site.keep(Mosquitto(site.folder))
    first, second = (site.keep(MqttProxy(each.port, "refuse")) for each in (site.broker, spare))
    site.client = there = site.new_client(spare)
    site.connect("cpower", config={"mqtt": {"url": second.url}})
    site.daemon.stop()
    there.publish("sign/cmd", {"id": "stale", "op": "clear"})
    site.daemon.config["mqtt"]["url"] = [first.url, second.url]
    site.daemon.start()
    client.wait_online("bridge/test")
    first.cut()
    there.wait_online("bridge/test", "sign")
    there.run("sign", "clear", id="fresh")
    assert [result["id"] for result in there.objects("sign/result")] == ["fresh"]


def test_the_shell_clients_pass_a_rule_on_client_ids(site):
    site.broker = site.keep(Mosquitto(site.folder, (
        "allow_anonymous true\nallow_zero_length_clientid false\nclientid_prefixes signbridge-")))
    site.client = site.new_client(client_id="signbridge-observer")
    site.connect("cpower")
    site.client.wait_online("bridge/test")
    assert send(site.daemon, {"op": "clear"}).returncode == 0
    assert status(site.daemon).returncode == 0


def test_the_shell_clients_name_a_broker_that_retains_nothing(site):
    site.broker = site.keep(Mosquitto(site.folder, "allow_anonymous true\nretain_available false"))
    site.client = site.new_client()
    site.connect("cpower")
    for done in send(site.daemon, {"op": "clear"}), status(site.daemon):
        assert done.returncode == 1 and "keeps no retained messages" in done.stderr
    done = status(site.daemon, "--format", "prometheus")
    assert done.returncode == 0 and done.stdout.endswith("\nsignbridge_status_complete 0\n")


def test_send_notices_a_dropped_command_though_the_access_list_denies_set(site):
    acl = site.folder / "acl"
    acl.write_text("topic deny signbridge/+/set\ntopic readwrite #\n")
    site.broker = site.keep(Mosquitto(
        site.folder, f"allow_anonymous true\nacl_file {acl}\nmessage_size_limit 2000"))
    site.client = site.new_client()
    proxy = site.keep(MqttProxy(site.broker.port, "refuse"))  # 3.1.1 drops it without a word
    site.connect("cpower", config={"mqtt": {"url": proxy.url}})
    site.client.wait_online("bridge/test")
    done = send(site.daemon, {"op": "text", "text": "x" * 3000})
    assert done.returncode == 1 and "dropped a message" in done.stderr


@pytest.mark.parametrize("on_v5", ["pass", "refuse"], ids=["5", "3.1.1"])
def test_send_gives_up_when_the_access_list_denies_commands(site, on_v5):
    acl = site.folder / "acl"
    acl.write_text("topic deny signbridge/+/cmd\ntopic readwrite #\n")
    site.broker = site.keep(Mosquitto(site.folder, f"allow_anonymous true\nacl_file {acl}"))
    site.client = site.new_client()
    proxy = site.keep(MqttProxy(site.broker.port, on_v5))
    site.connect("cpower", config={"mqtt": {"url": proxy.url}})
    site.client.wait_online("bridge/test")
    done = send(site.daemon, {"op": "clear"})
    assert done.returncode == 1 and "access list" in done.stderr


def test_the_shell_clients_print_no_control_characters(site, client):
    nasty = "a\x1b[2J\x9b2J\x7fz"
    client.publish("sign/status", {"bridge": nasty, "model": nasty}, retain=True)
    daemon = site.start({})
    sent, listed = send(daemon, {"op": "clear"}), status(daemon, "--json")
    assert "is offline" in sent.stderr and json.loads(listed.stdout)[0]["model"] == nasty
    assert not set("\x1b\x9b\x7f") & set(sent.stderr + listed.stdout + listed.stderr)


def test_send_gives_up_on_a_result_that_the_broker_drops(site, client):
    proxy = site.keep(MqttProxy(site.broker.port))
    site.connect("cpower", config={"mqtt": {"url": proxy.url}})
    client.wait_online("bridge/test")
    proxy.lose = lambda packet: is_publish(packet, "result") and b'"clear"' in packet.body
    done = send(site.daemon, [{"op": "clear"}, {"op": "redraw"}])
    assert done.returncode == 1 and "the broker has dropped" in done.stderr
    assert "1 of 2 results are missing" in done.stderr and "get_screen" not in done.stdout
