"""Pages, buttons and notifications."""

import json

import pytest

from harness.faulty_line import REQUESTS, Fault, FaultyLine
from harness.site import PANELS, PROTOCOLS, wait_texts
from harness.support import PATIENCE, wait_for

FIELDS = {"team": {"type": "text", "default": "Home"}, "score": {"type": "number", "max": 99}}
MATCH = {"match": [
    {"text": "{team}", "box": [0, 0, 160, 40], "size": 16},
    {"text": "{score}", "box": [160, 0, 80, 40], "size": 16, "align": "right"},
]}


def connect(site, protocol, pages=MATCH, **keys):
    if protocol == "cpower":
        keys = {"width": 240, "height": 40, **keys}
    return site.connect(protocol, pages=pages, **{"fields": FIELDS, **keys})


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_one_page_appears_updates_and_returns_on_every_display(site, client, protocol):
    refresh = {"refresh_ms": 500} if protocol in ("cpower", "leopard") else {}
    display = connect(site, protocol, heartbeat_ms=100, **refresh)
    wait_texts(display, ["Home", "0"])
    client.publish("sign/set/score", "3")
    wait_texts(display, ["Home", "3"])
    display.reboot()
    wait_texts(display, ["Home", "3"])

    wait_for(lambda: site.daemon.state_file.exists() and '"score"' in
             site.daemon.state_file.read_text())
    site.daemon.kill()
    display.reboot()
    site.daemon.start()
    wait_texts(display, ["Home", "3"])
    client.wait_status("sign", lambda status: status["synced"])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_changed_digit_neither_clears_nor_leaves_old_pixels(site, client, protocol):
    display = connect(site, protocol)
    client.set("sign", score=1)
    wait_texts(display, ["Home", "1"])
    clears, picture = display.counters()["clears"], display.screenshot()
    for score in (88, 1):
        client.set("sign", score=score)
        wait_texts(display, ["Home", str(score)])
    wait_for(lambda: display.screenshot() == picture)
    assert display.counters()["clears"] == clears
    assert display.counters()["flash_writes"] <= (protocol == "leopard") * 4


def test_a_set_while_the_display_is_away_shows_when_it_returns(site, client):
    display = connect(site, "slcd", heartbeat_ms=50, timeout_ms=200)
    display.mute()
    client.wait_latest("sign/availability", "offline")
    client.set("sign", score=9, team="Away")
    assert not client.wait_status("sign")["synced"]
    display.mute(False)
    wait_texts(display, ["Away", "9"])


@pytest.mark.parametrize("protocol", PANELS)
def test_buttons_set_fields_and_turn_pages_with_no_other_software(site, client, protocol):
    display = connect(site, protocol, {
        "one": [{"text": "{score}", "box": [0, 0, 160, 40], "size": 16},
                {"button": "goal", "box": [0, 120, 160, 120], "size": 16,
                 "set": {"score": {"add": 1}}},
                {"button": "next", "box": [160, 120, 160, 120], "size": 16, "page": "two"}],
        "two": [{"text": "second", "size": 16}]})
    wait_texts(display, ["0", "goal", "next"])
    client.wait_status("sign", lambda status: status["synced"])
    display.touch(80, 180)
    wait_texts(display, ["1", "goal", "next"])
    display.touch(240, 180)
    wait_texts(display, ["second"])
    client.wait_latest("sign/state/page", "two")
    presses = [event for event in client.objects("sign/event/touch") if event["action"] == "press"]
    assert [event["button"] for event in presses] == ["goal", "next"]


def test_colour_and_bar_follow_the_value(site, client):
    thresholds = [{"from": 80, "color": "red"}, {"from": 50, "color": "yellow"}]
    display = connect(site, "gtt", {"p": [
        {"text": "{score}", "box": [0, 0, 100, 40], "color": "green", "thresholds": thresholds},
        {"bar": "score", "box": [0, 50, 200, 10], "max": 100, "color": "#00ff00",
         "background": "black", "thresholds": thresholds}]})
    for score, color in [(90, "#ff0000"), (50, "#ffff00"), (10, "#00ff00")]:
        client.set("sign", score=score)
        wait_for(lambda: [(t["text"], t["color"]) for t in display.state()["texts"]]
                 == [(str(score), color)])
        rgb = tuple(bytes.fromhex(color[1:]))
        wait_for(lambda: list(display.screenshot().crop((0, 55, 200, 56)).getdata()).count(rgb)
                 == score * 2)


def test_a_box_off_a_reported_screen_is_left_out_and_reported(site, client):
    display = connect(site, "gtt", {"p": [{"text": "far", "box": [700, 0, 80, 40]},
                                          {"text": "near", "box": [0, 0, 80, 40]}]})
    wait_texts(display, ["near"])
    status = client.wait_status("sign", lambda status: status["last_error"])
    assert "runs off the 480x272 screen" in status["last_error"]["message"]


def test_pages_rotate_until_one_is_chosen(site, client):
    display = connect(site, "cpower", {name: [{"text": name}] for name in "ab"}, rotate=0.4)
    for name in "aba":
        wait_texts(display, [name])
    assert client.latest("sign/state/page") == "auto"
    client.set("sign", page="b")
    client.run("sign", "cpower.query_time")
    clears = display.counters()["clears"]
    client.run("sign", "notify", text="pause", duration=1)
    wait_texts(display, ["b"])
    assert display.counters()["clears"] == clears


def test_a_notification_covers_the_message_which_covers_the_page(site, client):
    display = connect(site, "gtt")
    client.run("sign", "text", text="message")
    client.run("sign", "notify", text="low", name="low", duration=0, priority=-1)
    client.run("sign", "notify", text="first", duration=0)
    client.run("sign", "notify", text="second", duration=0, beep=True)
    assert (display.texts(), display.counters()["beeps"]) == (["first"], 0)
    client.run("sign", "notify", text="alarm", name="alarm", duration=0, priority=5)
    client.run("sign", "notify", text="ALARM", name="alarm", duration=0, priority=5)
    assert display.texts() == ["ALARM"]
    client.set("sign", score=4)
    for arguments, shown in [({"name": "low"}, "ALARM"), ({}, "first"), ({}, "second"),
                             ({"name": "absent"}, "second"), ({}, "message")]:
        client.run("sign", "dismiss", **arguments)
        assert display.texts() == [shown]
    assert display.counters()["beeps"] == 1
    client.run("sign", "clear")
    assert sorted(display.texts()) == ["4", "Home"]


def test_notifications_end_by_themselves_and_their_queue_is_bounded(site, client):
    display = site.connect("cpower")
    results = client.batch("sign", [{"op": "notify", "text": n, "duration": 0} for n in range(33)])
    assert [result["ok"] for result in results] == [True] * 32 + [False]
    assert results[-1]["error"]["code"] == "busy"
    client.run("sign", "notify", text="urgent", priority=1, duration=0.2)
    wait_texts(display, ["0"])
    client.run("sign", "dismiss", all=True)
    assert display.texts() == []


def test_with_nothing_to_show_the_screen_is_left_to_native_ops(site, client):
    display = site.connect("cpower", refresh_ms=50, heartbeat_ms=50)
    client.run("sign", "text", text="ours")
    client.run("sign", "clear")
    client.batch("sign", [{"op": "cpower.create_windows", "windows": [[0, 0, 64, 16]] * 2},
                          {"op": "cpower.pure_text", "window": 1, "text": "mine"}])
    client.run("sign", "redraw")
    site.daemon.stop()
    site.daemon.start()
    packets = display.counters()["packets"]
    wait_for(lambda: display.counters()["packets"] > packets + 5)
    assert display.texts() == ["mine"]
    client.wait_online("sign")
    client.run("sign", "text", text="ours")
    assert display.texts() == ["ours"]
    assert json.loads(client.latest("sign/state"))["brightness"] is None


@pytest.mark.parametrize("way", ["reload", "stop", "kill"])
def test_a_page_that_is_no_longer_configured_is_removed(site, way):
    display = connect(site, "cpower")
    wait_texts(display, ["Home", "0"])
    del site.daemon.config["devices"]["sign"]["pages"]
    wait_for(site.daemon.state_file.exists)
    getattr(site.daemon, way)()
    if way != "reload":
        site.daemon.start()
    wait_texts(display, [])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_bar_without_a_value_looks_like_no_level(site, client, protocol):
    boxes = [[0, 0, 80, 12], [96, 0, 8, 36]]
    display = connect(site, protocol, {"main": [{"bar": "level", "box": box} for box in boxes]},
                      fields={"level": {"type": "number", "source": {"topic": "level"}}})

    def look(level):
        client.publish("/level", level)
        client.wait_latest("sign/state/level", level.replace("null", ""))
        widgets = client.run("sign", "get_screen")["widgets"]
        client.wait_status("sign", lambda status: status["synced"])
        screen = display.screenshot()
        return [(screen.crop((x, y, x + width, y + height)).tobytes(), widget["text"])
                for (x, y, width, height), widget in zip(boxes, widgets)]
    client.run("sign", "get_screen")  # the first drawing is over, so the next goes at once
    empty, full, unknown = look("0"), look("100"), look("null")
    for bar in range(2):
        assert len({empty[bar][0], full[bar][0], unknown[bar][0]}) == 3
        assert (empty[bar][1], unknown[bar][1]) == ("", "--")
    assert [look("0"), look("null"), look("100")] == [empty, unknown, full]


@pytest.mark.parametrize("protocol", PANELS)
def test_a_touch_on_the_old_screen_is_none_on_the_new(site, client, protocol):
    def page(name):
        return [{"button": name, "box": [0, 0, 160, 120], "size": 16, "set": {"team": name}}]
    quiet = {"heartbeat_ms": 60000, **({"poll_ms": 10000} if protocol == "op7100" else {})}
    display, device = site.display(protocol, fields=FIELDS, timeout_ms=20000, **quiet,
                                   pages={"one": page("old"), "two": page("new")})
    line = site.keep(FaultyLine(device["link"]))
    site.start({"sign": {**device, "link": line.link}})
    wait_texts(display, ["old"])
    client.run("sign", "get_screen")

    line.arm(hold := Fault("hold", REQUESTS, seconds=1.5))
    client.set("sign", page="two")
    assert hold.struck.wait(PATIENCE)
    display.touch(80, 60)
    wait_texts(display, ["new"])
    client.wait_events("sign", "touch")
    client.run("sign", "get_screen")
    assert not any("button" in event for event in client.objects("sign/event/touch"))
    assert client.latest("sign/state/team") == "Home"
    display.touch(80, 60)
    client.run("sign", "beep")  # in place of a poll
    client.wait_latest("sign/state/team", "new")
