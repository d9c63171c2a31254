"""Fields that read other Sparkplug nodes' metrics."""

import itertools
import json

import pytest

from harness.fleet import Fleet
from harness.mqtt_proxy import MqttProxy
from harness.sparkplug import (FLOAT, INT8, INT16, INT32, INT64, REBIRTH, TEMPLATE, UINT32, UINT64,
                               ScriptedNode, Tahu, metric)
from harness.support import wait_for


@pytest.fixture
def tahu(site):
    return site.keep(Tahu())


@pytest.fixture
def node(client, tahu):
    return ScriptedNode(client, tahu)


def reads(name, kind="number", at="plant/line/press", **keys):
    return {"type": kind, "source": {"sparkplug": at, "metric": name, **keys}}


def start(site, fields, **config):
    daemon = site.start(site.keep(Fleet(1, fields=fields)).devices, **config)
    site.client.wait_online("s0")
    return daemon


def fields_of(daemon):
    return daemon.config["devices"]["s0"]["fields"]


def expect(client, **values):
    wait_for(lambda: values.items() <= json.loads(client.latest("s0/state") or "{}").items(),
             lambda: f"{client.latest('s0/state')}, not {values}")


def history(client, name):
    return [value for value, _ in itertools.groupby(
        state.get(name) for state in client.objects("s0/state"))]


def quality(code):
    return {"properties": {"keys": ["Quality"], "values": [{"type": INT32, "intValue": code}]}}


def test_tahus_own_edge_node_is_read_from_a_late_start_to_its_death(site, client, tahu):
    tahu.ask("start", {"serverUrl": site.broker.url, "groupId": "plant", "edgeNode": "line",
                       "clientId": "line"},
             [{"name": "Shift", "type": "String", "value": "Früh"}],
             {"press": [{"name": "Count", "alias": 1, "type": "UInt32", "value": 4_000_000_000},
                        {"name": "Tilt", "alias": 2, "type": "Int16", "value": -5},
                        {"name": "Heat", "alias": 3, "type": "Float", "value": 21.3},
                        {"name": "Run", "alias": 4, "type": "Boolean", "value": True}]})
    wait_for(lambda: client.payloads("/spBv1.0/plant/DBIRTH/line/press"))
    daemon = start(site, {"shift": reads("Shift", "text", "plant/line"), "count": reads("Count"),
                          "tilt": reads("Tilt"), "heat": reads("Heat"),
                          "run": reads("Run", "switch"), "digit": reads("Run")})
    expect(client, shift="Früh", count=4_000_000_000, tilt=-5, heat=21.3, run=True, digit=1)
    daemon.stop()
    daemon.start()
    wait_for(lambda: len(client.payloads("/spBv1.0/plant/DBIRTH/line/press")) == 3)
    tahu.ask("call", "publishDeviceData", "press",
             {"metrics": [{"alias": 2, "type": "Int16", "value": -300}]})
    expect(client, tilt=-300)
    assert history(client, "heat") in ([21.3], [None, 21.3])

    tahu.ask("call", "publishDeviceData", "press",
             {"metrics": [{"alias": 2, "type": "Int16", "value": 1}]}, {"compress": True})
    daemon.wait_log("it is compressed")
    expect(client, tilt=None, shift="Früh")
    tahu.stop()
    expect(client, shift=None)


def test_what_a_metric_means(site, client, node):
    widths = {"a": (INT8, {"intValue": 251}, -5), "b": (INT16, {"intValue": 2 ** 32 - 5}, -5),
              "c": (INT32, {"intValue": 2 ** 31}, -2 ** 31),
              "d": (INT64, {"longValue": str(2 ** 64 - 5)}, -5),
              "e": (UINT32, {"intValue": 2 ** 32 - 5}, 2 ** 32 - 5),
              "f": (UINT64, {"longValue": str(2 ** 64 - 5)}, None),
              "g": (FLOAT, {"floatValue": 16777215}, 16777215),
              "h": (FLOAT, {"floatValue": "NaN"}, None)}
    daemon = start(site, {
        **{name: reads(name) for name in widths}, "n": reads("n"), "lost": reads("Nowhere"),
        "scaled": reads("n", scale=0.1, offset=1, valid=[0, 1000]),
        "brief": reads("brief", stale_after=1), "speed": reads("Motor/Drive/Speed")})

    def motor(speed):
        drive = {"name": "Drive", "templateValue": {"metrics": [metric("Speed", speed)]}}
        return {"alias": 50, "templateValue": {"metrics": [drive]}}
    node.send_session("NBIRTH", 0)
    node.send("DBIRTH", metric("n", 5), metric("brief", 1),
              {**motor(3), "name": "Motor", "datatype": TEMPLATE},
              *({"name": name, "alias": ord(name), "datatype": datatype, "intValue": 0}
                for name, (datatype, *_) in widths.items()))
    expect(client, n=5, scaled=1.5, speed=3, f=0, lost=None)
    daemon.wait_log('"Nowhere": the birth has none of that name')
    node.send("DDATA", motor(4),
              *({"alias": ord(name), **value} for name, (_, value, _) in widths.items()))
    expect(client, n=5, speed=4, **{name: value for name, (*_, value) in widths.items()})

    for metrics, expected in [
            ([metric("n", 6), metric("n", 7), {**metric("n", 8), "isHistorical": True}], {"n": 7}),
            ([metric("n", 65535)], {"n": 65535, "scaled": None}),
            ([{"name": "n", "isNull": True}], {"n": None}),
            ([{**metric("n", 9), **quality(192)}], {"n": 9}),
            ([{**metric("n", 9), **quality(500)}], {"n": None}),
            ([metric("n", 10)], {"n": 10}),
            ([{"name": "n", **quality(2 ** 31 + 515)}], {"n": None}),
            ([{"alias": 50, "isNull": True}], {"speed": None, "a": -5})]:
        node.send("DDATA", *metrics)
        expect(client, **expected)
    expect(client, brief=None)
    assert 1 in history(client, "brief")


def test_deaths_and_gaps_make_values_unknown_and_rebirths_are_seldom(site, client, node, tahu):
    proxy = site.keep(MqttProxy(site.broker.port))
    start(site, {"n": reads("n"), "own": reads("own", at="plant/line")}, mqtt={"url": proxy.url})
    request, = wait_for(node.requests)
    sent, = tahu.decode(request.payload)
    assert "seq" not in sent and REBIRTH.items() <= sent["metrics"][0].items()

    def be_born(bd_seq, n):
        node.send_session("NBIRTH", bd_seq, metric("own", n))
        node.send("DBIRTH", {**metric("n", n), "alias": 1})
        expect(client, n=n, own=n)
    be_born(7, 1)
    node.send_session("NDEATH", 6)
    for _ in range(260):
        node.send("DDATA", metric("n", 99), device="other", wait=False)
    be_born(7, 2)
    assert history(client, "n") == [None, 1, 2]
    node.send("DDEATH")
    expect(client, n=None, own=2)
    node.send_session("NDEATH", 7)
    expect(client, own=None)

    be_born(8, 3)
    for _ in range(20):
        node.seq += 1
        node.send("DDATA", {"alias": 1, "doubleValue": 4})
    node.send("NDATA", metric("own", 5))
    expect(client, n=None, own=5)
    first, second = wait_for(lambda: node.requests()[1:] and node.requests())
    assert second.timestamp - first.timestamp > 4

    be_born(8, 6)
    proxy.cut()
    proxy.mend()
    expect(client, n=None, own=None)


def test_without_rebirths_across_a_reload_and_a_restart(site, client, node):
    node.send("DDATA", metric("n", 99), retain=True)
    daemon = start(site, {"n": reads("n", rebirth=False),
                          "idle": {**reads("idle", at="plant/line/other"), "default": 8}})
    node.send("DDATA", metric("n", 1))
    expect(client, n=1)
    node.send("DDATA", {"name": "n", "intValue": 2 ** 32 - 5})
    daemon.wait_log("no telling whether it is negative")
    expect(client, n=None)
    assert 99 not in history(client, "n")

    node.send_session("NBIRTH", 0)
    node.send("DBIRTH", {**metric("n", 2), "alias": 1})
    expect(client, n=2)
    fields_of(daemon)["tenfold"] = reads("n", scale=10)
    daemon.reload()
    expect(client, n=2, tenfold=20)
    node.send("DDATA", {"alias": 1, "doubleValue": 3})
    expect(client, n=3, tenfold=30)

    daemon.stop()
    daemon.start()
    expect(client, n=None, tenfold=None, idle=8)
    assert node.requests() == []


def test_a_display_that_joins_a_group_gets_the_metric_that_the_group_reads(site, client, node):
    text = {"source": {"sparkplug": "plant/line", "metric": "Shift"}}
    daemon = site.start(site.keep(Fleet(2)).devices,
                        groups={"hall": {"devices": ["s0"], "fields": {"text": text}}})
    client.wait_online("s0")
    node.send_session("NBIRTH", 0, metric("Shift", "Late"))
    client.wait_latest("s0/state/text", "Late")
    daemon.config["groups"]["hall"]["devices"].append("s1")
    daemon.reload()
    client.wait_latest("s1/state/text", "Late")


def test_the_log_names_the_field_that_cannot_use_a_metric(site, node):
    daemon = start(site, {"count": reads("Count"), "on": reads("Count", "switch")})
    wait_for(node.requests)
    node.send_session("NBIRTH", 1)
    node.send("DBIRTH", metric("Count", 7))
    daemon.wait_log("cannot use the metric")
    assert 'field "on" cannot use' in daemon.log()
