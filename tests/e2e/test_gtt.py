"""A GTT panel's pages, events and recovery."""

import base64
import contextlib
import io
import select
import socket
import threading

import pytest
from PIL import Image, ImageChops, ImageDraw

from harness.site import wait_texts
from harness.support import wait_for

FIELDS = {"home": {"type": "number", "min": 0, "max": 100, "default": 88}}
PAGE = [
    {"text": "Rovers", "box": [10, 10, 220, 60], "color": "yellow"},
    {"text": "{home}", "box": [240, 10, 230, 120], "align": "right", "background": "#000080"},
    {"bar": "home", "box": [10, 140, 200, 20], "color": "red"},
    {"button": "goal", "label": "Home +1", "box": [10, 190, 160, 60], "set": {"home": {"add": 1}}},
]
SCOREBOARD = {"fields": FIELDS, "pages": {"match": PAGE}}


def wait_score(panel, score):
    wait_texts(panel, ["Rovers", str(score), "Home +1"])
    wait_for(lambda: panel.state()["state"]["regions"])


def events(client, kind, count):
    return [{key: value for key, value in event.items() if key not in ("time", "seq")}
            for event in client.wait_events("sign", kind, count)]


def text_height(panel, text):
    return next(entry["height"] for entry in panel.state()["texts"] if entry["text"] == text)


@pytest.mark.parametrize("over", ["pty", "ser2net"])
def test_a_page_is_drawn_updated_touched_and_restored(site, client, over):
    panel = site.connect("gtt", over, heartbeat_ms=100, **SCOREBOARD)
    wait_score(panel, 88)
    client.set("sign", home=1)
    wait_score(panel, 1)

    panel.touch(50, 200)
    assert events(client, "touch", 2) == [{"action": action, "index": 131, "button": "goal"}
                                          for action in ("press", "release")]
    wait_score(panel, 2)
    wait_for(lambda: sorted(panel.screenshot().crop((10, 140, 210, 141)).getcolors())
             == [(4, (255, 0, 0)), (196, (0, 0, 0))])
    assert panel.counters()["clears"] == 1

    updated = panel.screenshot()
    panel.reboot()
    wait_for(lambda: panel.screenshot() == updated, "a fresh drawing that equals the updated one")
    assert panel.counters()["rejected"] == panel.counters()["flash_writes"] == 0


def test_a_pressed_button_shows_a_rim(site):
    panel = site.connect("gtt", **SCOREBOARD)
    wait_score(panel, 88)
    for action, color in [("press", (255, 255, 255)), ("release", (0x28, 0x48, 0x78))]:
        panel.touch(50, 200, action)
        assert panel.screenshot().getpixel((11, 191)) == color


def test_a_page_ignores_what_native_ops_have_set(site, client):
    panel = site.connect("gtt", font="Fonts/Bold.ttf", **SCOREBOARD)
    wait_score(panel, 88)
    before = panel.screenshot()
    for op in ("set_font_size", "set_drawing_colour", "enable_manual_update", "clear_all_buffers"):
        client.run("sign", f"gtt.{op}")
        client.set("sign", home=7)
        wait_for(lambda: panel.screenshot() != before)
        client.set("sign", home=88)
        wait_for(lambda: panel.screenshot() == before, op)
    assert panel.counters()["rejected"] == 0


def test_a_font_from_the_card_fills_the_box(site, client):
    panel = site.connect("gtt", font="Fonts/Sans.ttf", **SCOREBOARD)
    wait_score(panel, 88)
    assert 110 <= text_height(panel, "88") <= 120
    assert client.wait_status("sign", lambda s: "font" in s)["font"] == "Fonts\\Sans.ttf"


def test_a_missing_font_is_reported_and_done_without(site, client):
    panel = site.connect("gtt", font="Nope.ttf", **SCOREBOARD)
    wait_score(panel, 88)
    assert "could not load Nope.ttf" in client.wait_status("sign", lambda s: "font" in s)["font"]


@pytest.mark.parametrize("keys", [{}, {"font": "Fonts/Sans.ttf"}])
def test_a_long_message_wraps(site, client, keys):
    panel = site.connect("gtt", **keys)
    message = "The 14:05 to Wolverhampton will now leave from platform 11, WE ARE SORRY"
    client.run("sign", "text", text=message)
    assert len(panel.texts()) > 1 and " ".join(panel.texts()) == message
    client.run("sign", "text", text="Gone")
    assert panel.texts() == ["Gone"]


def test_a_flat_picture_arrives_exactly(site, client):
    panel = site.connect("gtt")
    picture, file = Image.new("RGB", (480, 272), "#102a54"), io.BytesIO()
    ImageDraw.Draw(picture).ellipse((40, 30, 250, 240), "#f0c419", "white", 9)
    ImageDraw.Draw(picture).polygon([(280, 240), (370, 30), (460, 240)], "#d1342f")
    picture.save(file, "PNG")
    client.run("sign", "image", data=base64.b64encode(file.getvalue()).decode())
    assert ImageChops.difference(panel.screenshot(), picture).getbbox() is None


def test_brightness_power_and_beep(site, client):
    panel = site.connect("gtt")
    for fields, level in [({"brightness": 40}, 102), ({"power": False}, 0), ({"power": True}, 102)]:
        client.set("sign", **fields)
        wait_for(lambda: panel.state()["brightness"] == level)
    client.run("sign", "beep")
    assert panel.counters()["beeps"] == 1


def test_touches_by_position_also_work_buttons(site, client):
    style = {"op": "gtt.change_touch_reporting_style", "reporting_type": "coord_move_up_down"}
    panel = site.connect("gtt", on_connect=[style], **SCOREBOARD)
    wait_score(panel, 88)
    panel.touch(50, 200, "press")
    panel.touch(252, 252, "move")
    panel.touch(252, 252, "release")
    assert events(client, "touch", 3) == [
        {"action": action, "x": x, "y": y, "button": "goal"}
        for action, x, y in [("press", 50, 200), ("move", 252, 252), ("release", 252, 252)]]
    wait_score(panel, 89)


def test_keys_come_singly_whatever_the_start_up_script_set(site, client):
    panel = site.connect("gtt", model={"channel": 0, "repeat_mode": 0})
    keys = [{"action": "press", "code": 65}, {"action": "press", "code": 66},
            {"action": "release", "code": 65}]
    panel.input(keys=keys)
    assert events(client, "key", 3) == keys


def test_start_up_chatter_and_a_truncated_frame_are_survived(site, client):
    model = {"chatter": 1, "truncated_frame": 1, "model": "GTT70A"}
    panel = site.connect("gtt", "pty", model, heartbeat_ms=100, **SCOREBOARD)
    status = client.wait_status("sign", lambda status: status.get("firmware"))
    assert (status["model"], status["firmware"]) == ("GTT70A", "2.2")
    wait_score(panel, 88)
    panel.reboot()
    wait_score(panel, 88)
    assert "offline" not in client.payloads("sign/availability")


class CuttingRelay:
    """A serial device server that drops its client right after passing on the bytes `cut_after`."""

    def __init__(self, link):
        self.cut_after = None
        self._panel = socket.create_connection(("127.0.0.1", int(link.rsplit(":", 1)[1])))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.link = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def _serve(self):
        with self._panel, self._listener, contextlib.suppress(OSError):
            while True:
                with self._listener.accept()[0] as host, contextlib.suppress(ConnectionError):
                    self._relay(host)

    def _relay(self, host):
        while data := (source := select.select([host, self._panel], [], [])[0][0]).recv(65536):
            if source is host and self.cut_after and self.cut_after in data:
                head, self.cut_after = b"".join(data.partition(self.cut_after)[:2]), None
                return self._panel.sendall(head)
            (self._panel if source is host else host).sendall(data)

    def stop(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()


@pytest.mark.parametrize("op, arguments, head", [
    ("draw_triangle", dict(x1=1, y1=1, x2=400, y2=9, x3=9, y3=99), "fe81 0001"),
    ("print_utf_8_string", {"text": "never ends"}, "fe25 6e"),
    ("print_unicode_string", {"text": "the count is lost"}, "fe24"),
    ("write_scratchpad", {"data": [7] * 508}, "fecc 0000 01fc"),
])
def test_a_panel_left_in_mid_command_is_brought_back(site, client, op, arguments, head):
    panel, device = site.display("gtt", **SCOREBOARD)
    relay = site.keep(CuttingRelay(device["link"]))
    site.start({"sign": {**device, "link": relay.link}})
    client.wait_online("sign")  # the page may be drawn before the daemon has subscribed
    wait_score(panel, 88)
    before = panel.screenshot()
    relay.cut_after = bytes.fromhex(head)
    client.command("sign", f"gtt.{op}", **arguments)
    assert relay.cut_after is None
    wait_for(lambda: panel.counters()["clears"] > 1 and panel.screenshot() == before)
    assert client.run("sign", "gtt.echo", message="back") == {"message": "back"}


def test_a_panel_found_in_mid_command_is_brought_back(site):
    panel, device = site.display("gtt", timeout_ms=300, **SCOREBOARD)
    with socket.create_connection(("127.0.0.1", int(panel.link.rsplit(":", 1)[1]))) as earlier:
        earlier.sendall(bytes.fromhex("fecc 0000 0200"))
        wait_for(lambda: panel.counters()["bytes"] == 6)
    site.start({"sign": device})
    wait_score(panel, 88)
