"""Two bridges on one broker, and a display that moves from one to the other."""

import json

import pytest

from harness.site import wait_texts
from harness.support import wait_for

NUMBER = {"type": "number"}
SCORE = {"fields": {"home": NUMBER, "away": NUMBER}, "pages": {"p": [{"text": "{home}:{away}"}]}}


def start(site, name, devices, **config):
    daemon = site.start(devices, name, **config)
    site.client.wait_online(f"bridge/{name}", *devices)
    return daemon


def configure(daemon, devices):
    daemon.config["devices"] = devices
    daemon.reload()


def results(client, name, wanted):
    return [result for result in client.objects(f"{name}/result") if result.get("id") == wanted]


@pytest.mark.parametrize("order", ["remove first", "add first"])
def test_a_display_moves_and_keeps_its_topics(site, client, order):
    display, sign = site.display("cpower", **SCORE)
    bystander, other = site.display("cpower", name="other")
    old = start(site, "old", {"sign": sign, "other": other})
    new = start(site, "new", {})
    client.run("other", "text", text="Stays")
    client.publish("sign/set/home", "3", retain=True)
    client.set("sign", away=2)
    wait_texts(display, ["3:2"])
    before = client.wait_status("other")["counters"]["connects"], bystander.counters()["clears"]
    wait_for(lambda: client.objects("sign/state")[-1]["away"] == 2)
    state = client.objects("sign/state")[-1]

    steps = [(old, {"other": other}), (new, {"sign": sign})]
    for daemon, devices in steps if order == "remove first" else reversed(steps):
        configure(daemon, devices)
    old.wait_log("another bridge now has signbridge/sign")
    client.wait_status("sign", lambda status: status["bridge"] == "new" and status["synced"])

    # A retained value comes along, and the rest is put back from the state.
    wait_texts(display, ["3:0"])
    client.set("sign", **{key: value for key, value in state.items() if value is not None})
    wait_texts(display, ["3:2"])
    client.publish("sign/cmd", {"id": "once", "op": "cpower.query_time"})
    client.run("sign", "cpower.query_time")
    client.run("other", "cpower.query_time")
    assert [result["ok"] for result in results(client, "sign", "once")] == [True]

    retained = site.retained()
    assert retained["signbridge/sign/availability"] == "online"
    assert json.loads(retained["signbridge/sign/status"])["bridge"] == "new"
    assert "" not in client.payloads("sign/availability") + client.payloads("sign/state/home")
    assert client.payloads("other/availability").count("offline") == 0
    assert before == (client.wait_status("other")["counters"]["connects"],
                      bystander.counters()["clears"])


def test_while_both_have_a_name_both_answer(site, client):
    _, sign = site.display("cpower")
    start(site, "old", {"sign": sign})
    start(site, "new", {"sign": sign})
    client.publish("sign/cmd", {"id": "twice", "op": "cpower.query_time"})
    wait_for(lambda: len(results(client, "sign", "twice")) == 2)


def test_a_group_spans_the_bridges_that_configure_it(site, client):
    displays, configs = zip(*(site.display("cpower", name=name) for name in "abc"))

    def join(name, device):
        start(site, name, {name: device}, groups={"court": {"devices": [name], **SCORE}})
    join("a", configs[0])
    client.set("court", home=5)
    join("b", configs[1])
    start(site, "c", {"c": configs[2]})

    # Each bridge keeps values of its own, so they agree only after an absolute one.
    client.set("court", home={"add": 1})
    wait_texts(displays[0], ["6:0"])
    wait_texts(displays[1], ["1:0"])
    client.publish("court/set", {"id": "set", "home": 7})
    client.publish("court/cmd", {"id": "ask", "op": "cpower.query_time"})
    for display in displays[:2]:
        wait_texts(display, ["7:0"])
    wait_for(lambda: len(results(client, "court", "ask")) == 2)
    client.run("c", "cpower.query_time")
    assert sorted(result["device"] for result in results(client, "court", "ask")) == ["a", "b"]
    assert len(results(client, "court", "set")) == 2
    assert json.loads(site.retained()["signbridge/court/status"])["devices"] in (["a"], ["b"])
