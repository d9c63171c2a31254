"""GTT panels that differ from the manual's ideal one, and panels with a Designer project."""

import pytest

from harness.faulty_line import REPLIES, Fault, FaultyLine
from harness.site import wait_texts
from harness.support import wait_for

FIELDS = {"home": {"type": "number", "default": 88}}
PAGE = {"fields": FIELDS, "pages": {"main": [
    {"text": "Rovers", "box": [10, 10, 220, 60]},
    {"text": "{home}", "box": [240, 10, 230, 10], "align": "right"}]}}


def events(client, kind, count):
    return [{key: value for key, value in event.items() if key not in ("time", "seq")}
            for event in client.wait_events("sign", kind, count)]


def wait_heartbeats(panel, count):
    def echoes():
        return panel.state()["state"]["commands"]["255"]
    goal = echoes() + count
    wait_for(lambda: echoes() >= goal)


def test_a_projects_objects_and_scripts_report(site, client):
    panel = site.connect("gtt", model={"project": 1})
    panel.touch(50, 30)
    panel.touch(160, 145)
    panel.input(echo="!")
    assert events(client, "object", 3)[:3] == [
        {"action": "press", "index": 1}, {"action": "release", "index": 1},
        {"action": "change", "index": 4, "property": "slider_value", "value": 750}]
    assert events(client, "echo", 1) == [{"text": "!"}]
    error = client.command("sign", "gtt.get_property", object=6, property="left")["error"]
    assert error["code"] == "rejected" and "no such object" in error["message"]


def test_a_page_ends_a_project(site, client):
    panel = site.connect("gtt", model={"project": 1}, **PAGE)
    wait_texts(panel, ["Rovers", "88"])
    panel.input(key=0)
    client.wait_events("sign", "key")
    assert sorted(panel.texts()) == ["88", "Rovers"] and not panel.state()["state"]["objects"]


def test_old_firmware_gets_only_what_it_knows(site, client):
    panel = site.connect("gtt", model={"revision": 0}, **PAGE)
    client.set("sign", home=7)
    wait_texts(panel, ["Rovers", "7"])
    for op, given in [("update_a_label", {"index": 1}), ("destroy_object", {"object": 0x4142})]:
        error = client.command("sign", f"gtt.{op}", **given)["error"]
        assert error["code"] == "unsupported" and "the panel has 2.0" in error["message"]
    assert panel.counters()["rejected"] == 0


def test_a_busy_panel_has_not_restarted(site, client):
    panel = site.connect("gtt", heartbeat_ms=50, timeout_ms=500,
                         on_connect=[{"op": "beep"}], **PAGE)
    wait_texts(panel, ["Rovers", "88"])
    panel.stall(700)
    wait_heartbeats(panel, 4)
    assert (panel.counters()["beeps"], panel.counters()["clears"]) == (1, 1)


def test_a_heartbeat_that_comes_in_two_pieces_is_no_restart(site, client):
    panel, device = site.display("gtt", heartbeat_ms=50, timeout_ms=2000, **PAGE)
    line = site.keep(FaultyLine(panel.link))
    daemon = site.start({"sign": {**device, "link": line.link}})
    wait_texts(panel, ["Rovers", "88"])
    for second_piece in b"\xff\x00", b"sb":  # within the header, and after it
        wait_heartbeats(panel, 2)
        line.arm(fault := Fault("hold", REPLIES, seconds=0.3, at=second_piece))
        wait_for(fault.struck.is_set)
    wait_heartbeats(panel, 3)
    assert "restarted" not in daemon.log()
    assert panel.counters()["clears"] == 1


def test_padding_that_prints_is_cleared_away(site, client):
    panel = site.connect("gtt", model={"print_zeros": 1}, timeout_ms=300, **PAGE)
    wait_texts(panel, ["Rovers", "88"])
    before = panel.screenshot()
    panel.stall(450)
    client.command("sign", "gtt.get_font")
    wait_for(lambda: panel.counters()["clears"] == 2 and panel.screenshot() == before)


@pytest.mark.parametrize("model, keys", [
    ({"three_wire": 1}, {"flow": "none", "timeout_ms": 300}),
    ({"scratchpad": "kept", "tall_labels": "blank"}, {}),
    ({"scratchpad": "none"}, {})], ids=["three wires", "kept marker", "no marker"])
def test_the_page_is_drawn_once_and_again_after_a_restart(site, client, model, keys):
    panel = site.connect("gtt", "pty", model, heartbeat_ms=50, **keys, **PAGE)
    wait_texts(panel, ["Rovers", "88"])
    wait_heartbeats(panel, 3)
    assert panel.counters()["layouts"] == 1
    learned = {"marker": "none"} if "none" in model.values() else {}
    assert client.wait_status("sign")["learned"] == learned
    panel.reboot()
    wait_texts(panel, ["Rovers", "88"])


def test_power_brings_the_panels_own_brightness_back(site, client):
    panel = site.connect("gtt", model={"brightness": 40})
    client.set("sign", power=False)
    wait_for(lambda: panel.state()["brightness"] == 0)
    site.daemon.stop()
    site.daemon.start()
    client.wait_online("sign")
    client.set("sign", power=True)
    wait_for(lambda: panel.state()["brightness"] == 40)


def test_large_digits_need_nothing_on_the_card(site, client):
    page = [{"text": "{home}", "box": [0, 0, 200, 150], "size": 140,
             "align": "left", "valign": "top"}]
    panel = site.connect("gtt", fields=FIELDS, pages={"main": page})
    wait_for(lambda: panel.screenshot().getbbox() == (7, 7, 172, 112))  # two of 5 × 7 dots of 15
    first = panel.screenshot()
    for score in 81, 1234567:
        client.set("sign", home=score)
        wait_for(lambda: panel.screenshot() != first)
        client.set("sign", home=88)
        wait_for(lambda: panel.screenshot() == first)
