"""Pages, the portable ops and the line's settings on an SLCD."""

import base64
import io
import os
import termios

import pytest
from PIL import Image

from harness.site import wait_texts
from harness.support import wait_for

BLACK, RED, GREEN = (0, 0, 0), (255, 0, 0), (0, 255, 0)
FIELDS = {"home": {"type": "number", "min": 0, "max": 100, "default": 9}}
PAGE = [
    {"text": "Zürich", "box": [10, 10, 200, 40], "color": "yellow"},
    {"text": "{home}", "box": [240, 10, 200, 120], "align": "right"},
    {"bar": "home", "box": [10, 140, 400, 20], "color": "#00ff00"},
    {"button": "goal", "label": "Goal +1", "box": [10, 190, 160, 60], "set": {"home": {"add": 1}}},
]


@pytest.mark.parametrize("over", ["pty", "ser2net"])
def test_a_page_updates_and_returns_after_a_reboot(site, client, over):
    display = site.connect("slcd", over, fields=FIELDS, pages={"main": PAGE}, heartbeat_ms=200)
    wait_texts(display, ["Zürich", "9", "Goal +1"])
    clears = display.counters()["clears"]
    display.touch(20, 200)
    wait_texts(display, ["Zürich", "10", "Goal +1"])
    assert [(e["action"], e["button"]) for e in client.wait_events("sign", "touch", 2)] == [
        ("press", "goal"), ("release", "goal")]

    client.batch("sign", [{"op": "slcd.set_origin", "x": 30, "y": 30},
                          {"op": "slcd.set_draw_mode", "mode": "xor"},
                          {"op": "slcd.set_text_alignment", "align": "right", "valign": "bottom"}])
    client.set("sign", home=5, brightness=20)
    wait_texts(display, ["Zürich", "5", "Goal +1"])
    wait_for(lambda: [display.screenshot().getpixel((x, 150)) for x in (29, 30)] == [GREEN, BLACK])
    assert display.counters()["clears"] == clears
    before = display.screenshot()

    display.reboot()
    wait_for(lambda: display.screenshot() == before and display.state()["brightness"] == 51)
    assert display.counters()["rejected"] == display.counters()["flash_writes"] == 0


def test_a_long_message_is_split_and_not_cut(site, client):
    display = site.connect("slcd", model={"require_crc": 1}, crc=True)
    words = [f"`é{number}`" for number in range(120)]
    client.run("sign", "text", text=" ".join(words))
    assert "".join(display.texts()).replace(" ", "") == "".join(words)
    assert display.counters()["rejected"] == 0


def test_a_picture_arrives_pixel_for_pixel(site, client):
    picture = Image.new("RGB", (60, 40), RED)
    picture.paste(GREEN, (30, 20, 60, 40))
    file = io.BytesIO()
    picture.save(file, "PNG")
    display = site.connect("slcd", "pty", {"xoff_every": 1000}, width=60, height=40)
    client.run("sign", "image", data=base64.b64encode(file.getvalue()).decode())
    assert display.screenshot().crop((0, 0, 60, 40)).tobytes() == picture.tobytes()
    assert display.counters()["rejected"] == display.counters()["flash_writes"] == 0


def test_beep_brightness_and_power_spare_the_eeprom(site, client):
    display = site.connect("slcd")
    client.run("sign", "beep")
    client.run("sign", "slcd.beep_volume", level=90)
    client.set("sign", brightness=50, power=False)
    wait_for(lambda: not display.state()["power"])
    client.set("sign", power=True)
    wait_for(lambda: display.state()["power"] and display.state()["brightness"] == 128)
    assert display.state()["state"]["volume"] == 90
    assert (display.counters()["beeps"], display.counters()["flash_writes"]) == (1, 0)


def test_the_link_follows_the_panels_speed(site, client):
    display, device = site.display("slcd", "pty", model={"reset_ms": 1}, allow_dangerous=True)
    port = os.open(display.link, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    with os.fdopen(port):  # opened first, since the daemon keeps others out
        site.start({"sign": device})
        client.wait_online("sign")
        for name, arguments, speed in [
                ("set_baud_rate", {"baud": 19200}, termios.B19200),
                ("set_port_baud_rate", {"port": 1, "baud": 300}, termios.B19200),
                ("set_port_baud_rate", {"port": 0, "baud": 57600}, termios.B57600),
                ("set_baud_rate_try", {"baud": 230400}, termios.B230400),
                ("reset_board", {}, termios.B115200)]:
            client.run("sign", f"slcd.{name}", **arguments)
            assert termios.tcgetattr(port)[5] == speed
