"""The bridge as a Sparkplug B edge node. harness.sparkplug.Host checks every message's form."""

import json
import re
import threading
import time

import pytest

from harness.brokers import Aedes, hang_up_on, is_publish
from harness.daemon import signbridge
from harness.faulty_line import FaultyLine
from harness.fingers import press
from harness.fleet import Fleet
from harness.mqtt_proxy import CONNECT, DISCONNECT, MqttProxy
from harness.servers import Mosquitto
from harness.site import wait_texts
from harness.sparkplug import (BOOLEAN, DOUBLE, INT16, INT32, REBIRTH, STRING, Host, Tahu, metric,
                               properties_of, values_of)
from harness.support import PATIENCE, ROOT, wait_for

PLANT = {"sparkplug": {"group": "plant"}}
NUMBER = {"type": "number"}
FIELDS = {
    "home": {**NUMBER, "min": -9, "max": 99},
    "team": {"type": "text", "default": "Rovers"},
    "open": {"type": "switch"},
    "half": {"type": "choice", "options": ["first", "second"]},
    "clock": {"type": "timer", "direction": "down", "default": "10:00"},
    "double": {**NUMBER, "value": "2 * home"},
    "heat": {**NUMBER, "source": {"topic": "heat"}},
}


@pytest.fixture(scope="module")
def tahu():
    tahu = Tahu()
    yield tahu
    tahu.stop()


@pytest.fixture
def host(site, tahu):
    return Host(site, tahu)


def by_name(payload):
    return {item["name"]: item for item in payload["metrics"]}


def bd_seqs(host, verb):
    return [values_of(payload)["bdSeq"] for payload in host.seen(verb)]


def field_data(host):
    """The values in each DDATA of the sign, apart from its health."""
    data = [{name: value for name, value in values_of(payload).items() if "/" not in name}
            for payload in host.seen("DDATA", "sign")]
    return list(filter(None, data))


def test_births_list_everything_and_data_only_what_changes(site, client, host):
    site.connect("cpower", fields=FIELDS, config={
        **PLANT, "groups": {"all": {"devices": ["sign"], "fields": {"lap": NUMBER}}}})
    host.wait_values("all", {"lap": 0})
    host.wait_values("sign", {"home": 0, "team": "Rovers", "open": False, "half": "first",
                              "clock": 600, "clock running": False, "double": 0, "heat": None,
                              "Display Health/Errors": 0, "Display Health/Synced": True})
    host.wait_values("", {"bdSeq": 0, "Node Info/Displays Online": 1})
    birth = by_name(host.seen("DBIRTH", "sign")[0])
    assert [birth[name]["datatype"] for name in FIELDS] == [
        DOUBLE, STRING, BOOLEAN, STRING, DOUBLE, DOUBLE, DOUBLE]
    assert abs(birth["home"]["timestamp"] / 1000 - time.time()) < 120
    assert properties_of(birth["heat"]) == {"Quality": {"type": INT32, "intValue": 0}}
    assert properties_of(birth["double"]) == {"readOnly": {"type": BOOLEAN, "booleanValue": True}}
    assert properties_of(birth["home"]) == {} and "Last Touch/Presses" not in birth

    client.set("sign", home=3, team="Rovers")
    client.set("sign", home=3)
    for payload in "21.5", "unavailable":
        client.publish("/heat", payload)
    host.wait_values("sign", {"home": 3})
    wait_for(lambda: len(field_data(host)) == 3)
    assert field_data(host) == [{"home": 3, "double": 6}, {"heat": 21.5}, {"heat": None}]
    assert [properties_of(by_name(data)["heat"])["Quality"]["intValue"]
            for data in host.seen("DDATA", "sign") if "heat" in by_name(data)] == [192, 0]

    for lap in range(1, 301):  # `seq` comes round
        client.publish("all/set/lap", str(lap), wait=False)
    host.wait_values("all", {"lap": 300})
    host.write("", {**REBIRTH, "booleanValue": False})
    host.write("", REBIRTH)
    assert values_of(host.wait_seen("DBIRTH", "all", 2)[1])["lap"] == 300
    assert bd_seqs(host, "NBIRTH") == [0, 0]


def test_a_dcmd_is_one_step_or_nothing_and_is_answered(site, client, host):
    host.write("sign", metric("home", 77), retain=True)
    display = site.connect("cpower", fields=FIELDS, config=PLANT,
                           pages={"p": [{"text": "{team} {home}"}]})
    host.wait_values("sign", {"home": 0})
    host.write("sign", metric("team", "Cité"), metric("open", True), metric("half", "second"),
               {"name": "home", "datatype": INT16, "intValue": 0xFFFB}, metric("clock", 90))
    host.wait_values("sign", {"home": -5})
    assert field_data(host) == [
        {"home": -5, "team": "Cité", "open": True, "half": "second", "clock": 90, "double": -10}]
    host.write("sign", metric("team", "City"), {"name": "home", "intValue": 2 ** 32 - 4})
    wait_texts(display, ["City -4"])
    host.wait_values("sign", {"home": -4})  # or this would pass for the answer to the next

    for wrong, why in [
            (metric("home", 100), "must be from -9 to 99"), (metric("double", 1), "is computed"),
            (metric("hom", 1), 'did you mean "home"'), ({"alias": 1, "intValue": 1}, "no aliases"),
            (metric("Display Health/Errors", 1), "is read-only"),
            ({"name": "home", "isNull": True}, "is null"),
            ({"name": "home", "doubleValue": "NaN"}, "not a finite number")]:
        before = len(field_data(host))
        host.write("sign", metric("team", "Wrong"), wrong)
        site.daemon.wait_log(why)
        answer, = wait_for(lambda: field_data(host)[before:])
        assert answer["team"] == "City" and answer.get("home", -4) == -4
    host.write("nobody", metric("home", 1))
    host.client.publish(host.topic("DCMD", "sign"), b"\x12\xff")
    site.daemon.wait_log('there is no device or group "nobody"')
    site.daemon.wait_log("it is not a Sparkplug B payload")

    for i in range(30):
        host.write("sign", metric(f"typo{i}", 1))
    host.write("sign", metric("clock running", True))
    host.wait_values("sign", {"clock running": True, "clock": 89})
    assert site.daemon.log().count("refused spBv1.0") == 20


def test_touches_health_and_a_display_that_goes_away(site, client, host):
    display, device = site.display("gtt", fields={"home": NUMBER}, heartbeat_ms=200, pages={
        "p": [{"button": "goal", "label": "Goal", "set": {"home": {"add": 1}}}]})
    line = site.keep(FaultyLine(display.link))
    site.start({"sign": {**device, "link": line.link}}, **PLANT)
    host.wait_values("sign", {"Last Touch/Presses": 0, "Last Key/Code": None})
    press(client, display, "Goal", "Goal")
    host.wait_values("sign", {"Last Touch/Presses": 2, "Last Touch/Action": "release"})
    presses = [values for values in map(values_of, host.seen("DDATA", "sign"))
               if values.get("Last Touch/Action") == "press"]
    assert [(each["Last Touch/Button"], each["home"]) for each in presses] == [
        ("goal", 1), ("goal", 2)]

    line.power(False)
    host.wait_seen("DDEATH", "sign")
    host.wait_values("", {"Node Info/Displays Online": 0})
    host.write("sign", metric("home", 9))
    client.wait_latest("sign/state/home", "9")
    line.power(True)
    host.wait_values("sign", {"home": 9, "Last Touch/Presses": 2})
    assert host.alive["sign"]["Display Health/Last Error"]


def test_a_reload_brings_new_births(site, client, host):
    fleet = site.keep(Fleet(2))
    daemon = site.start(fleet.devices)
    client.wait_online("s0", "s1")
    assert "protobuf" not in open(f"/proc/{daemon.process.pid}/maps").read()
    daemon.config.update(PLANT)
    daemon.reload()
    host.wait_seen("DBIRTH", "s1")

    daemon.config["devices"] = {"s0": {**fleet.devices["s0"], "fields": {"new": NUMBER}}}
    daemon.reload()
    host.wait_values("s0", {"new": 0})
    assert [entry[:2] for entry in host.log if "DATA" not in entry[0]][3:] == [
        ("DDEATH", "s1"), ("NBIRTH", ""), ("DBIRTH", "s0")]

    other = Host(site, host.tahu, node="other")
    daemon.config["sparkplug"] = {"group": "plant", "node": "other"}
    daemon.reload()
    other.wait_values("s0", {"new": 0})
    host.wait_seen("NDEATH")
    del daemon.config["sparkplug"]
    daemon.reload()
    other.wait_seen("NDEATH")
    assert host.alive == other.alive == {}


@pytest.mark.parametrize("on_v5", ["pass", "refuse"])
def test_each_connection_has_its_own_death(site, host, on_v5):
    proxy = site.keep(MqttProxy(site.broker.port, on_v5))
    daemon = site.start({}, mqtt={"url": proxy.url}, **PLANT)

    def connects():
        return [each for each in proxy.seen(CONNECT) if b"NDEATH" in each.body]
    host.wait_seen("NBIRTH")
    daemon.wait_log("connected to the broker", 2)
    proxy.cut()
    proxy.mend()
    daemon.wait_log("connected to the broker", 4)
    assert f"lost the broker at 127.0.0.1:{proxy.port} for Sparkplug:" in daemon.log()
    host.wait_seen("NBIRTH", count=2)
    assert bd_seqs(host, "NBIRTH")[1] == len(connects()) - 1
    assert bd_seqs(host, "NDEATH") == bd_seqs(host, "NBIRTH")[:1]
    assert {each.body[7] for each in connects()} == {0b1110}  # clean; a will at QoS 1, unretained

    daemon.stop()
    wait_for(lambda: host.catch_up() or not host.alive)
    assert any(is_publish(packet, "NDEATH/test") for packet in proxy.packets)
    wait_for(lambda: len(proxy.seen(DISCONNECT)) >= 2)
    assert any(each.body[:1] == b"\x04" for each in proxy.seen(DISCONNECT)) == (on_v5 == "pass")
    daemon.start()
    host.wait_seen("NBIRTH", count=3)
    assert bd_seqs(host, "NBIRTH")[2] == len(connects()) - 1
    daemon.kill()
    wait_for(lambda: host.catch_up() or not host.alive)


def test_a_life_on_aedes(site, tahu):
    broker = site.keep(Aedes(site.folder))
    host = Host(site, tahu, broker)
    daemon = site.start(site.keep(Fleet(1)).devices, mqtt={"url": broker.url}, **PLANT)
    host.wait_seen("DBIRTH", "s0")
    host.write("s0", metric("text", "Open"))
    host.wait_values("s0", {"text": "Open"})
    daemon.stop()
    host.wait_seen("NDEATH")
    assert host.alive == {}


def test_the_node_follows_its_primary_host(site, tahu, host):
    second = site.keep(Mosquitto(site.folder))
    there = Host(site, tahu, second)

    def state(where, online, timestamp):
        where.client.publish("/spBv1.0/STATE/scada", {"online": online, "timestamp": timestamp},
                             retain=True)
    state(host, False, 100)
    state(there, True, 50)
    daemon = site.start({}, sparkplug={"group": "plant", "primary_host": "scada"})
    daemon.wait_log("waiting for its primary host")
    host.write("", REBIRTH)
    state(host, True, 99)
    host.client.publish("/spBv1.0/STATE/scada", "ONLINE")
    daemon.wait_log('it needs "online" and "timestamp"')
    assert not host.seen("NBIRTH")
    state(host, True, 200)
    host.wait_seen("NBIRTH")
    state(host, False, 199)
    daemon.wait_log("older than the last", 2)
    assert not host.seen("NDEATH")

    state(host, True, 200)
    daemon.config["mqtt"]["url"] = [site.broker.url, second.url]
    daemon.reload()
    host.wait_seen("NBIRTH", count=2)
    state(host, False, 200)
    there.wait_seen("NBIRTH")
    wait_for(lambda: host.catch_up() or not host.alive)


def test_a_device_that_the_broker_will_not_take_dies_and_leaves_no_gap(site, tahu):
    broker = site.keep(Mosquitto(site.folder, "allow_anonymous true\nmax_packet_size 1500"))
    host = Host(site, tahu, broker)
    site.start(site.keep(Fleet(1, fields={"t": {"type": "text", "max_length": 2000}})).devices,
               mqtt={"url": broker.url}, **PLANT)
    host.wait_seen("DBIRTH", "s0")
    host.client.publish("s0/set/t", "x" * 1450)
    host.wait_seen("DDEATH", "s0")
    host.client.publish("s0/set/t", "y" * 1450)
    host.client.publish("s0/set/t", "short")
    host.wait_values("s0", {"t": "short"})


def test_a_broker_that_hangs_up_on_one_device_still_gets_the_others(site, host):
    proxy = site.keep(MqttProxy(site.broker.port))
    hang_up_on(proxy, lambda packet: is_publish(packet, "DBIRTH/test/s0"))
    site.start(site.keep(Fleet(2)).devices, mqtt={"url": proxy.url}, **PLANT)
    host.wait_seen("DBIRTH", "s1")
    host.write("s1", metric("text", "Open"))
    host.wait_values("s1", {"text": "Open"})


def test_a_thousand_births_wait_for_a_broker_that_stops_reading(site, tahu):
    # A longer queue, so that no gap can be the broker's.
    broker = site.keep(Mosquitto(site.folder, "allow_anonymous true\nmax_queued_messages 9000"))
    host, proxy = Host(site, tahu, broker), site.keep(MqttProxy(broker.port))
    client = site.new_client(broker, filters=["signbridge/s999/state/a", "signbridge/bridge/#"])
    reading = threading.Event()
    proxy.lose = lambda packet: is_publish(packet, "DBIRTH/test/s1") and not reading.wait(PATIENCE)
    long = {"type": "text", "max_length": 4096, "default": "x" * 4096, "source": {"topic": "t"}}
    fleet = site.keep(Fleet(1000, reconnecting=False, fields={"a": long, "b": long}))
    daemon = site.start(fleet.devices, mqtt={"url": proxy.url})
    client.wait_status("bridge/test", lambda status: status["online"] == 1000)
    daemon.config.update(PLANT)
    daemon.reload()
    host.wait_seen("DBIRTH", "s0")
    for _ in range(3):
        host.write("", REBIRTH)
    client.publish("/t", "short")
    client.wait_latest("s999/state/a", "short")
    reading.set()

    assert [values_of(birth)["a"] for birth in host.wait_seen("DBIRTH", "s999", 2)] == ["short"] * 2
    assert all(host.alive[name]["b"] == "short" for name in fleet.devices)
    host.wait_seen("NDATA")  # which would show a gap at the end
    order = "".join({"NBIRTH": "N", "DBIRTH": "B"}.get(verb, "d") for verb, *_ in host.log)
    assert re.fullmatch("(NB{1000}){2}d+", order)


def test_the_documented_access_list_is_enough(site, tahu):
    acl, = re.findall(r"```acl\n(.*?)```", (ROOT / "docs/sparkplug.md").read_text(), re.S)
    (site.folder / "acl").write_text(f"topic readwrite #\n{acl}")
    broker = site.keep(Mosquitto(site.folder, f"allow_anonymous true\nacl_file {site.folder}/acl"))
    host = Host(site, tahu, broker, node="gym")
    host.client.publish("/spBv1.0/STATE/scada", {"online": True, "timestamp": 1}, retain=True)
    press_line = site.keep(Tahu())
    press_line.ask("start", {"serverUrl": broker.url, "groupId": "plant", "edgeNode": "line1",
                             "clientId": "line1"}, [{"name": "n", "type": "Int32", "value": 7}], {})
    fields = {"n": {**NUMBER, "source": {"sparkplug": "plant/line1", "metric": "n"}}}
    daemon = site.start(site.keep(Fleet(1, fields=fields)).devices, name="gym",
                        mqtt={"url": broker.url, "username": "gym"},
                        sparkplug={"group": "plant", "primary_host": "scada"})
    host.wait_values("s0", {"n": 7})
    host.write("s0", metric("text", "Open"))
    host.wait_values("s0", {"text": "Open"})
    daemon.kill()
    host.wait_seen("NDEATH")


def test_check_names_each_mistake(tmp_path):
    sources = {
        "must be GROUP/NODE or": {"sparkplug": "plant", "metric": "m"},
        "without wildcards": {"sparkplug": "plant/+", "metric": "m"},
        'needs "metric"': {"sparkplug": "a/b"},
        'needs "sparkplug"': {"topic": "t", "rebirth": False},
        'needs "topic"': {"sparkplug": "a/b", "metric": "m", "path": "/a"},
        "not both": {"sparkplug": "a/b", "metric": "m", "topic": "t"},
        '"topic" is required': {},
        "own node": {"sparkplug": "STATE/me/sign", "metric": "m"},
    }
    fields = {f"f{n}": {**NUMBER, "source": source} for n, source in enumerate(sources.values())}
    (tmp_path / "c.json").write_text(json.dumps({
        "name": "me", "mqtt": {"client_id": "same"},
        "sparkplug": {"group": "STATE", "primary_host": "a/b", "client_id": "same"},
        "devices": {"sign": {"protocol": "gtt", "link": "tcp://127.0.0.1:1",
                             "fields": fields}}}, indent=1))
    done = signbridge("check", "--config", tmp_path / "c.json")
    assert done.returncode != 0
    for text in [*sources, "reserved for hosts", "must not contain '/'", "must differ"]:
        assert text in done.stdout + done.stderr

    sign = {"protocol": "gtt", "link": "tcp://127.0.0.1:1", "fields": {"a": NUMBER, "A": NUMBER}}
    (tmp_path / "c.json").write_text(json.dumps({**PLANT, "devices": {"sign": sign}}))
    done = signbridge("check", "--config", tmp_path / "c.json")
    assert done.returncode == 0 and "differ only in case" in done.stdout + done.stderr


def test_a_command_sets_and_starts_a_timer_in_either_order(site, client, host):
    timer = {"type": "timer", "direction": "down", "stale_after": 600}
    site.connect("cpower", config=PLANT, fields={
        "a": timer, "b": timer, "c": timer,
        "ended": {"type": "timer", "direction": "down", "default": 0}})
    host.wait_values("sign", {"a": None})
    host.write("sign", metric("c running", True), metric("b", 600))
    site.daemon.wait_log('"c" of "sign" is unknown')
    host.write("sign", metric("a", 600), metric("a running", True), metric("b running", True),
               metric("b", 600), metric("ended running", True), metric("ended", 600))
    host.wait_values("sign", {"a running": True, "b running": True, "ended running": True})
