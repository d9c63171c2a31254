"""The OP7100, from MQTT to the emulator's pixels and back."""

import base64
import io
import json

import pytest
from PIL import Image, ImageDraw

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import wait_for

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
CORNERS = {"x0": 8, "y0": 8, "x1": 48, "y1": 40}
AREA = {"upper_left": 1, "lower_right": 10}
FIELDS = {"home": {"type": "number", "min": 0, "max": 100, "default": 10}}
PAGE = [
    {"text": "Home {home}", "box": [0, 0, 200, 40]},
    {"bar": "home", "box": [0, 50, 200, 20]},
    {"button": "goal", "label": "Goal +1", "box": [10, 120, 140, 60], "set": {"home": {"add": 1}}},
]

# In an order that gives each command what it needs; with the data that it returns.
EVERY_OP = [
    ("super_reset", {}), ("init", {}), ("clear_screen", {}), ("set_brush_type", {"brush": "xor"}),
    ("pixel", {"x": 1, "y": 2}), ("line", CORNERS), ("rectangle", CORNERS),
    ("circle", {"x": 99, "y": 99, "radius": 20, "filled": True}),
    ("polygon", {"points": [[0, 0], [50, 0], [0, 50]]}), ("blank_region", CORNERS),
    ("invert_region", CORNERS), ("store_region", {"index": 1, **CORNERS}),
    ("restore_region", {"index": 1}),
    ("scroll_region", {"direction": "up", "pixels": 2, **CORNERS}),
    ("load_bit_map", {"index": 1, "width": 100, "height": 50, "data": "01" * 625}),
    ("put_bit_map", {"index": 1, "x": 0, "y": 0}), ("delete_bit_map", {"index": 1}),
    ("load_font", {"index": 4, "width": 9, "height": 8, "start_char": 65, "end_char": 90,
                   "data": "ff80" * 8 * 26}),
    ("set_font", {"index": 4}), ("set_text_dir", {"direction": "downward"}),
    ("put_text", {"x": 0, "y": 0, "text": "AZ"}), ("set_font", {"index": 1}),
    ("delete_font", {"index": 4}), ("back_light", {}), ("set_contrast", {"value": 20}),
    ("beep", {}), ("buffer_display_enable", {"enable": False}),
    ("buffer_display_enable", {"enable": True}), ("enable_cells", {}), ("disable_cells", {}),
    ("set_cell_active", {"cell": 3, "beep": True}),
    ("define_button", {"button": 1, "frame": True, "text": "Go", **AREA}),
    ("display_button", {"button": 1}), ("disable_button", {"button": 1}),
    ("enable_button", {"button": 1}), ("disable_buttons_area", AREA), ("enable_buttons_area", AREA),
    ("remove_button", {"button": 1}), ("display_button_q", {"button": 1, "style": "inverted"}),
    ("start_macro", {"macro": 2}), ("loop_macro", {}), ("end_macro", {"macro": 2}),
    ("start_macro", {"macro": 1}), ("pixel", {"x": 0, "y": 0}), ("end_macro", {"macro": 1}),
    ("link_cell_to_macro", {"cell": 3, "macro": 1}),
    ("link_button_to_macro", {"button": 1, "macro": 1}), ("delete_button", {"button": 1}),
    ("draw_macro", {"macro": 1}), ("stop_macro_loop", {}),
    ("shift_draw_macro", {"macro": 1, "x": 5, "y": 5}), ("stop_macro_loop", {}),
    ("delete_macro", {"macro": 1}), ("delay_play", {"delay": 1}),
    ("play_keyboard_macro", {"prompt": "Name"}), ("remove_keyboard_macro", {}),
    ("set_long_integer", {"value": -70000}), ("send_long_integer", {}, {"value": -70000}),
    ("set_float", {"value": 0.1}), ("send_float", {}, {"value": 0.1}), ("clear_string_buffer", {}),
    ("set_string", {"value": 'þ"`\0日'}), ("send_string", {}, {"value": 'th"`?'}),
    ("set_char", {"value": "x"}), ("send_char", {}, {"value": "x"}),
    ("set_tod", {"second": 0, "minute": 2, "hour": 3, "day": 29, "month": 2, "year": 2024}),
    ("send_tod", {}, {"minute": 2, "hour": 3, "day": 29, "month": 2, "year": 2024, "weekday": 4}),
    ("send_last_push", {}, {"index": 0}), ("send_status", {}, {"button_hit": False}),
]


def run(client, op, **arguments):
    return client.run("sign", f"op7100.{op}", **arguments)


def sent(display, code, since=0):
    """The packets with this command that the panel has been sent."""
    return [entry for entry in display.wire(since)
            if entry["direction"] != "out" and entry["hex"].replace(" ", "")[4:6] == f"{code:02x}"]


def wait_sent(display, code, count):
    since = display.wire()[-1]["seq"] + 1
    wait_for(lambda: len(sent(display, code, since)) >= count)


def picture():
    image = Image.new("RGB", (320, 240), "white")
    ImageDraw.Draw(image).rectangle((13, 20, 100, 60), "black")
    file = io.BytesIO()
    image.save(file, "PNG")
    return image, base64.b64encode(file.getvalue()).decode()


@pytest.mark.parametrize("over", ["pty", "ser2net"])
def test_every_op_is_accepted(site, client, over):
    display = site.connect("op7100", over, allow_dangerous=True, heartbeat_ms=60000)
    rows = json.loads(signbridge("commands", "op7100", "--json").stdout)
    assert {row["op"] for row in rows} == {f"op7100.{step[0]}" for step in EVERY_OP}
    results = client.batch("sign", [{"op": f"op7100.{step[0]}", **step[1]} for step in EVERY_OP])
    for step, result in zip(EVERY_OP, results):
        assert result["ok"], result
        if step[2:]:
            assert step[2].items() <= result["data"].items()
    assert display.counters()["rejected"] == 0, display.state()["last_rejection"]


@pytest.mark.parametrize("start", ["0xffff", "0x1d0f"])
def test_the_crc_start_is_learnt(site, client, start):
    display = site.connect("op7100", model={"crc_start": start})
    client.run("sign", "text", text="Hello")
    wait_texts(display, ["Hello"])
    assert display.counters()["rejected"] == 1
    client.wait_status("sign", lambda status: status.get("model") == "OP7100")


def test_a_full_queue_is_waited_for_and_other_refusals_are_explained(site, client):
    display = site.connect("op7100")
    pixels = [{"op": "op7100.pixel", "x": x, "y": 0} for x in range(120)]
    results = client.batch("sign", [{"op": "op7100.delay_play", "delay": 1000}, *pixels])
    assert all(result["ok"] for result in results)
    wait_for(lambda: display.screenshot().crop((0, 0, 120, 1)).getcolors() == [(120, BLACK)])
    error = client.command("sign", "op7100.end_macro", macro=1)["error"]
    assert error["code"] == "rejected" and "no macro is being recorded" in error["message"]
    assert client.command("sign", "op7100.super_reset")["error"]["code"] == "forbidden"


@pytest.mark.parametrize("unsolicited", [False, True])
def test_each_input_is_reported_once(site, client, unsolicited):
    display = site.connect("op7100", poll_ms=20)
    run(client, "define_button", button=300, unsolicited=unsolicited, **AREA)
    run(client, "display_button", button=300)
    run(client, "set_cell_active", cell=64, beep=True, unsolicited=unsolicited)
    for count, point in enumerate([(5, 5), (5, 5), (315, 235)], 1):
        display.touch(*point)
        client.wait_events("sign", "touch", count)
    entries = [("string", "007", "007"), ("long_integer", "-42", -42), ("float", "2.5", 2.5)]
    for count, (kind, typed, _) in enumerate(entries, 1):
        run(client, "clear_string_buffer")
        run(client, "play_keyboard_macro", type=kind, unsolicited=unsolicited, remove_on_enter=True)
        display.input(text=typed)
        client.wait_events("sign", "input", count)
    wait_sent(display, 12, 2)
    run(client, "send_status")
    assert [(e["action"], e["source"], e["index"]) for e in client.objects("sign/event/touch")] == [
        ("press", "button", 300), ("press", "button", 300), ("press", "cell", 64)]
    assert [e["value"] for e in client.objects("sign/event/input")] == [e[2] for e in entries]


def test_a_password_is_never_logged(site, client):
    display = site.connect("op7100", config={"log_level": "debug"})
    run(client, "set_string", value="public")
    run(client, "clear_string_buffer")
    run(client, "play_keyboard_macro", password=True, unsolicited=True)
    display.input(text="sesame")
    assert client.wait_events("sign", "input")[0]["value"] == "sesame"
    site.daemon.stop()
    client.wait_latest("bridge/test/availability", "offline")
    site.daemon.start()
    client.wait_latest("bridge/test/availability", "online")
    assert run(client, "send_string") == {"value": "sesame"}
    log = site.daemon.log().replace(" ", "")
    assert b"public".hex() in log
    assert "sesame" not in log and b"sesame".hex() not in log


def test_macros_and_the_daemon_leave_each_other_alone(site, client):
    display = site.connect("op7100", heartbeat_ms=100, poll_ms=20)
    run(client, "start_macro", macro=1)
    since = display.wire()[-1]["seq"]
    run(client, "put_text", x=0, y=0, text="Looping")
    client.set("sign", power=False)
    wait_sent(display, 76, 2)
    assert client.command("sign", "text", text="No")["error"]["code"] == "busy"
    run(client, "delay_play", delay=50)
    run(client, "loop_macro")
    assert not sent(display, 12, since) + sent(display, 79, since) + sent(display, 70, since)
    run(client, "end_macro", macro=1)
    wait_for(lambda: not display.state()["power"])

    run(client, "draw_macro", macro=1)
    wait_texts(display, ["Looping"])
    wait_sent(display, 12, 10)
    assert "macro is playing" in client.command("sign", "op7100.beep")["error"]["message"]
    run(client, "stop_macro_loop")
    client.run("sign", "beep")
    wait_for(lambda: display.counters()["beeps"] == 1)
    assert "offline" not in client.payloads("sign/availability")


@pytest.mark.parametrize("over", ["pty", "ser2net"])
def test_a_page_is_drawn_touched_and_put_back_after_a_reboot(site, client, over):
    display = site.connect("op7100", over, heartbeat_ms=200, fields=FIELDS, pages={"main": PAGE})
    wait_texts(display, ["Home 10", "Goal +1"])
    clears = display.counters()["clears"]
    display.touch(80, 150)
    assert client.wait_events("sign", "touch")[0]["button"] == "goal"
    wait_texts(display, ["Home 11", "Goal +1"])
    client.set("sign", home=5)
    wait_texts(display, ["Home 5", "Goal +1"])
    wait_for(lambda: [display.screenshot().getpixel((x, 60)) for x in (9, 10)] == [BLACK, WHITE])
    assert display.counters()["clears"] == clears
    before = display.screenshot().tobytes()

    display.reboot()
    wait_for(lambda: display.screenshot().tobytes() == before)
    display.touch(80, 150)
    wait_texts(display, ["Home 6", "Goal +1"])
    assert display.counters()["flash_writes"] == 0


def test_a_picture_goes_to_flash_once(site, client):
    display = site.connect("op7100", heartbeat_ms=200)
    image, data = picture()

    def wait_picture():
        wait_for(lambda: display.screenshot().tobytes() == image.tobytes())

    client.run("sign", "image", data=data)
    wait_picture()
    writes = display.counters()["flash_writes"]
    site.daemon.stop()
    display.reboot()
    site.daemon.start()
    wait_picture()
    assert display.counters()["flash_writes"] == writes > 0

    # Another panel takes its place.
    site.daemon.stop()
    display, _ = site.display("op7100", name="other")
    site.daemon.config["devices"]["sign"]["link"] = display.link
    site.daemon.start()
    wait_picture()
