"""What is no longer configured leaves nothing on the broker, unless it has moved."""

import json
import re
import shutil

import pytest

from harness.servers import Mosquitto
from harness.support import ROOT, free_port, wait_for

FIELDS = {"score": {"type": "number"}, "clock": {"type": "timer"}}


def device(**keys):
    return {"protocol": "gtt", "link": f"tcp://127.0.0.1:{free_port()}", **keys}


def under(site, start):
    return {topic: payload for topic, payload in site.retained().items() if topic.startswith(start)}


def start(site, devices, name="test", **config):
    daemon = site.start(devices, name, **config)
    site.client.wait_online(f"bridge/{name}")
    for each in devices:
        site.client.wait_latest(f"{each}/availability", "offline")
    return daemon


@pytest.fixture(params=["reload", "restart"])
def change(request):
    def change(daemon, **config):
        daemon.config.update(config)
        if request.param == "reload":
            daemon.reload()
        else:
            daemon.stop()
            daemon.start()
    return change


def test_removed_devices_groups_and_fields_are_cleared(site, client, change):
    kept = device(fields={"score": FIELDS["score"]})
    daemon = start(site, {"old": device(), "kept": {**kept, "fields": FIELDS}, "turned": device()},
                   groups={"team": {"devices": ["old"], "fields": FIELDS}})
    client.set("old", text="Bye")
    client.publish("old/notes", "not the bridge's", retain=True)
    assert "signbridge/team/state/clock/running" in site.retained()

    change(daemon, devices={"kept": kept}, groups={"turned": {"devices": ["kept"]}})
    daemon.wait_log("cleared the retained topics", 2)
    client.set("kept", score=1)
    assert sorted(topic[11:] for topic in under(site, "signbridge/")) == [
        "bridge/test/availability", "bridge/test/status", "kept/availability", "kept/state",
        "kept/state/score", "kept/status", "old/notes", "turned/state", "turned/status"]
    assert "" not in client.payloads("kept/status") + client.payloads("kept/state/score")
    daemon.stop()
    assert "old" not in daemon.state_file.read_text()


def test_the_session_stops_collecting_for_a_name_removed_while_down(site, client):
    site.broker = site.keep(Mosquitto(site.folder, "allow_anonymous true\nlog_type all"))
    site.client = client = site.new_client()
    daemon = start(site, {"old": device(), "kept": device()})
    daemon.stop()
    del daemon.config["devices"]["old"]
    daemon.start()
    client.wait_objects("bridge/test/status", 1)
    wait_for(lambda: client.payloads("bridge/test/released"))
    client.publish("old/cmd", {"op": "clear"})
    client.publish("old/set/text", "Hi")
    client.command("kept", "clear")
    sent = [line for line in site.broker.log.read_text().splitlines()
            if "Sending PUBLISH to signbridge-test" in line]
    assert any("kept/cmd" in line for line in sent)
    assert not any("old/cmd" in line or "old/set" in line for line in sent)


@pytest.mark.parametrize("order", ["old bridge down", "new bridge late", "old bridge wrote last"])
def test_a_moved_name_is_left_to_its_new_bridge(site, client, order):
    old = start(site, {"sign": device()}, "old", homeassistant=True)
    if order == "old bridge down":
        old.stop()
    new = site.start({}, "new", homeassistant=True)
    client.wait_online("bridge/new")

    def give():
        new.config["devices"] = {"sign": device(fields={"text": {"default": "New"}})}
        new.reload()
        client.wait_status("sign", lambda status: status["bridge"] == "new")

    if order != "new bridge late":
        give()
    if order == "old bridge wrote last":
        old.reload()
        client.wait_status("sign", lambda status: status["bridge"] == "old")
    old.config["devices"] = {}
    old.start() if order == "old bridge down" else old.reload()
    if order == "new bridge late":
        client.wait_latest("bridge/old/released", "sign")
        give()

    old.wait_log("another bridge now has signbridge/sign")
    retained = site.retained()
    assert retained["signbridge/sign/state/text"] == "New"
    assert "bridge/new/" in retained["homeassistant/device/signbridge/sign/config"]
    assert "" not in client.payloads("sign/status") + client.payloads("sign/availability")


def test_a_dead_new_owner_keeps_its_topics(site, client):
    old = start(site, {"sign": device()}, "old")
    old.stop()
    start(site, {"sign": device()}, "new").stop()
    old.config["devices"] = {}
    old.start()
    old.wait_log("another bridge now has")
    assert json.loads(site.retained()["signbridge/sign/status"])["bridge"] == "new"


def test_an_owner_repairs_what_was_cleared_under_the_documented_access_list(site):
    acl = site.folder / "acl"
    documented = re.search(r"```acl\n(.*?)```", (ROOT / "docs/mqtt.md").read_text(), re.S)[1]
    acl.write_text(f"topic readwrite #\n{documented}")
    site.broker = site.keep(Mosquitto(site.folder, f"allow_anonymous true\nacl_file {acl}"))
    site.client = client = site.new_client()
    start(site, {"sign": device(fields=FIELDS)}, "gym", mqtt={"username": "gym"})
    before = set(under(site, "signbridge/sign/"))
    for topic in before:
        client.publish("/" + topic, "", retain=True)
    client.publish("bridge/other/released", "sign")
    wait_for(lambda: set(under(site, "signbridge/sign/")) == before)


def test_a_name_that_comes_straight_back_is_not_cleared(site, client):
    devices = {"sign": device(), "old": device()}
    daemon = start(site, devices)
    client.set("sign", text="Kept")
    for daemon.config["devices"] in ({}, {"sign": devices["sign"]}):
        daemon.reload()
    daemon.wait_log("cleared the retained topics of signbridge/old")
    client.set("sign")
    assert site.retained()["signbridge/sign/state/text"] == "Kept"
    assert "" not in client.payloads("sign/status")


def test_a_new_name_and_prefix_leave_nothing_behind(site, change):
    daemon = start(site, {"sign": device(fields=FIELDS)}, homeassistant=True)
    wait_for(lambda: under(site, "homeassistant/"))
    change(daemon, name="renamed", mqtt={**daemon.config["mqtt"], "prefix": "signs"})
    wait_for(lambda: not under(site, "signbridge/"), lambda: under(site, "signbridge/"))
    assert list(under(site, "homeassistant/")) == ["homeassistant/device/signs/sign/config"]
    assert "signs/sign/state/score" in site.retained()


def test_a_bridge_started_from_a_copied_disk_spares_the_original(site, client):
    original = start(site, {"sign": device()})
    wait_for(lambda: original.state_file.exists() and "signbridge/sign"
             in original.state_file.read_text())
    (site.folder / "copy/state").mkdir(parents=True)
    shutil.copy(original.state_file, site.folder / "copy/state")
    site.start({}, "copy").wait_log("another bridge now has", 2)
    assert {"signbridge/sign/status", "signbridge/bridge/test/status"} <= set(site.retained())


@pytest.mark.parametrize("published", [
    7, {"topics": [], "discovery": 3},
    {"topics": {"": 1, "x": "a b", "signbridge/sign": None}, "discovery": {"h": 1, "g": {"x": 2}}}])
def test_a_mangled_record_of_topics_does_no_harm(site, client, published):
    (site.folder / "test/state").mkdir(parents=True)
    (site.folder / "test/state/state.json").write_text(json.dumps(
        {"format": 1, "names": {"sign": {"fields": {"text": "Saved"}}}, "published": published}))
    start(site, {"sign": device()}, homeassistant=True)
    client.wait_latest("sign/state/text", "Saved")
    client.wait_objects("/homeassistant/device/signbridge/sign/config", 1)
