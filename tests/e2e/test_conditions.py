"""Widgets and pages with conditions, and blinking."""

import time

import pytest
from PIL import Image

from harness.fingers import labels, press
from harness.site import PROTOCOLS, wait_texts
from harness.support import wait_for

LEFT, RIGHT = [0, 0, 120, 40], [120, 0, 120, 40]
FREE = {"free": {"type": "number", "placeholder": "?"}}


def connect(site, protocol, pages, fields=FREE, **keys):
    size = {"width": 240, "height": 40} if protocol == "cpower" else {}
    return site.connect(protocol, fields=fields, pages=pages, **size, **keys)


def wait_blinks(display, lit, dark):
    for expected in (lit, dark, lit):
        wait_texts(display, expected)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_widgets_come_go_and_blink_without_a_new_layout(site, client, protocol):
    display = connect(site, protocol, {"p": [
        {"text": "{free}", "box": LEFT, "size": 16, "cases": [
            {"when": "not known(free)", "text": "OPEN"},
            {"when": "free <= 0", "text": "FULL", "blink": True}]},
        {"text": "few", "box": RIGHT, "size": 16, "when": "0 < free < 5"},
        {"text": "some", "box": RIGHT, "size": 16, "when": "0 < free < 50"}]})
    wait_texts(display, ["OPEN"])
    client.wait_status("sign", lambda status: status["synced"])
    before = display.counters()
    for free, texts in [(3, ["3", "few"]), (9, ["9", "some"]), (80, ["80"])]:
        client.set("sign", free=free)
        wait_texts(display, texts)
    client.set("sign", free=0)
    wait_blinks(display, ["FULL"], [])
    for counter in ("layouts", "flash_writes"):
        assert display.counters()[counter] == before[counter]


@pytest.mark.parametrize("protocol", ["cpower", "gtt", "slcd", "op7100"])
def test_a_bar_and_a_picture_blink_without_wearing_flash(site, client, tmp_path, protocol):
    Image.new("RGB", (8, 8), "black" if protocol == "op7100" else "red").save(tmp_path / "dot.png")
    display = connect(site, protocol, {"p": [
        {"bar": "free", "box": [0, 0, 16, 16], "blink": True},
        {"image": "dot.png", "box": [16, 0, 16, 16], "blink": True}]},
        fields={"free": {"type": "number", "default": 100}},
        config={"pictures_dir": str(tmp_path)})

    def lit():
        picture = display.screenshot()
        return [picture.getpixel((x, 8)) != picture.getpixel((60, 8)) for x in (8, 24)]
    wait_for(lambda: lit() == [True, True], lit)
    written = display.counters()["flash_writes"]
    for expected in (False, True):
        wait_for(lambda: lit() == [expected] * 2, lit)
    assert display.counters()["flash_writes"] == written


def test_messages_and_notifications_blink_and_are_left_lit_at_a_stop(site, client):
    display = site.connect("cpower")
    client.run("sign", "notify", text="Fire", blink=True, duration=0)
    wait_blinks(display, ["Fire"], [])
    client.run("sign", "text", text="Wait", blink=True)
    client.run("sign", "dismiss")
    wait_texts(display, ["Wait"])
    wait_texts(display, [])
    site.daemon.stop()
    assert display.texts() == ["Wait"]
    site.daemon.start()
    wait_blinks(display, ["Wait"], [])


def test_a_slow_display_still_shows_what_blinks(site, client):
    display = site.connect("cpower", timeout_ms=5000)
    client.run("sign", "text", text="Slow", blink=True)
    display.change(reply_ms=950)
    wait_texts(display, [])
    wait_texts(display, ["Slow"])
    wait_texts(display, [])


def test_thresholds_colour_a_case_that_gives_no_colour(site, client):
    display = connect(site, "cpower", {"p": [{
        "text": "{free:d}", "color": "blue",
        "thresholds": [{"from": 50, "color": "green"}, {"from": 10, "color": "yellow"}],
        "cases": [{"when": "free > 900", "text": "lots"}, {"when": "free > 90", "color": "white"}],
    }]})

    def shown():
        return [(each["text"], each["color"]) for each in display.state()["texts"]]
    for free, expected in [(9.4, ("9", "#0000ff")), (9.5, ("10", "#ffff00")),
                           (50, ("50", "#00ff00")), (91, ("91", "#ffffff")),
                           (901, ("lots", "#00ff00"))]:
        client.set("sign", free=free)
        wait_for(lambda: shown() == [expected], shown)


def test_a_hidden_button_is_gone_and_the_fallback_takes_its_touches(site, client):
    display = connect(site, "op7100", {"p": [
        {"button": "Take", "box": LEFT, "when": "free > 0", "set": {"free": {"add": -1}}},
        {"button": "Fill", "box": LEFT, "set": {"free": 1}},
        {"button": "Extra", "box": RIGHT, "when": "free > 0"}]})
    wait_texts(display, ["Fill"])
    press(client, display, "Fill")
    wait_texts(display, ["Take", "Extra"])
    press(client, display, "Take")
    wait_texts(display, ["Fill"])
    assert [event["button"] for event in client.objects("sign/event/touch")] == ["Fill", "Take"]


def test_pages_join_the_rotation_and_take_over_while_they_hold(site, client):
    def page(text, **keys):
        return {"widgets": [{"text": text}], **keys}
    display = connect(site, "cpower", {
        "alarm": page("Alarm", when="free < 0", takes_over=True),
        "short": page("Short"), "long": page("Long", duration=0.6),
        "extra": page("Extra", when="free > 0")}, rotate=0.15)
    seen, until = [], time.monotonic() + 1.5
    wait_for(lambda: seen.extend(labels(display)) or
             (time.monotonic() > until and "Short" in seen and
              seen.count("Long") > 2 * seen.count("Short")), lambda: seen)
    assert set(seen) == {"Short", "Long"}
    client.set("sign", free=1)
    wait_texts(display, ["Extra"])
    for change, text in [({"page": "long", "free": -1}, "Alarm"), ({"free": 0}, "Long"),
                         ({"page": "extra"}, "Short"), ({"free": 1}, "Extra")]:
        client.set("sign", **change)
        wait_texts(display, [text])
