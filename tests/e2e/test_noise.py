"""One chosen byte is damaged on the way. test_chaos.py damages them at random."""

import pytest
from PIL import Image

from harness.faulty_line import REPLIES, REQUESTS, Fault, FaultyLine
from harness.site import wait_texts
from harness.support import wait_for


def test_a_refresh_heals_damage_that_nothing_can_detect(site, client):
    display, line = site.connect_faulty("gtt", heartbeat_ms=60000, refresh_ms=2000)
    client.run("sign", "text", text="Gate 4")
    line.arm(Fault("flip", REQUESTS, at=b"Gate 6"))
    client.run("sign", "text", text="Gate 6")
    assert any(b"Fate 6".hex() in entry["hex"] for entry in display.wire())
    wait_texts(display, ["Gate 6"])


def test_a_write_that_noise_has_made_a_read_does_not_shift_the_replies(site, client):
    display, line = site.connect_faulty("gtt", heartbeat_ms=60000)
    client.run("sign", "gtt.write_scratchpad", index=0, data="3132")
    damage = Fault("flip", REQUESTS, at=bytes.fromhex("cc 0008"))
    line.arm(damage)
    results = client.batch("sign", [
        {"op": "gtt.write_scratchpad", "index": 8, "data": "33"},
        *({"op": "gtt.read_scratchpad", "index": index, "length": 1} for index in (0, 1))])
    assert damage.struck.is_set()
    assert [result["data"]["data"] for result in results[1:]] == ["31", "32"]


def test_no_gtt_read_takes_the_reply_to_a_damaged_command(site, client):
    display, line = site.connect_faulty("gtt", heartbeat_ms=60000)
    for damaged, opcode, name, value in [
            ({"op": "gtt.set_text_colour"}, 0x2e, "text_colour", {"color": "#123456"}),
            ({"op": "gtt.set_background_drawing_colour"}, 0x56, "background_drawing_colour",
             {"color": "#123456"}),
            ({"op": "gtt.set_control_character_mode"}, 0x26, "control_character_mode",
             {"mode": "windows"}),
            ({"op": "gtt.set_out_of_region_setting", "setting": False}, 0x8e,
             "out_of_region_setting", {"setting": True}),
            ({"op": "gtt.continue_line", "x": 0, "y": 0}, 0x65, "drawing_colour",
             {"color": "#123456"}),
            ({"op": "gtt.draw_circle", "x": 0, "y": 0, "radius": 0}, 0x7b, "text_insertion_point",
             {"x": 70, "y": 80})]:
        line.arm(damage := Fault("flip", REQUESTS, at=bytes([opcode])))
        *_, read = client.batch("sign", [damaged, {"op": f"gtt.set_{name}", **value},
                                         {"op": f"gtt.get_{name}"}])
        assert damage.struck.is_set() and read["data"] == value


@pytest.mark.parametrize("bit", [0, 7])
def test_a_gtt_is_not_known_by_a_damaged_size(site, client, bit):
    display, device = site.display("gtt")
    line = site.keep(FaultyLine(display.link))
    line.arm(damage := Fault("flip", REPLIES, at=bytes.fromhex("01e0 0110"), bit=bit))
    site.start({"sign": {**device, "link": line.link}})
    status = client.wait_status("sign", lambda status: status["counters"]["connects"])
    assert damage.struck.is_set() and (status["width"], status["height"]) == (480, 272)


def test_one_damaged_packet_does_not_cost_a_picture(site, client, tmp_path):
    Image.new("RGB", (32, 32), "white").save(tmp_path / "logo.png")
    display, device = site.display("cpower", model={"framing": "serial"}, framing="serial",
                                   pages={"main": [{"image": "logo.png", "box": [0, 0, 32, 32]}]})
    line = site.keep(FaultyLine(display.link))
    line.arm(damage := Fault("drop", REQUESTS, at=b"\0GIF"))  # the sum stays right
    site.start({"sign": {**device, "link": line.link}}, pictures_dir=str(tmp_path))
    status = client.wait_status("sign", lambda status: status.get("synced") or status["last_error"])
    assert damage.struck.is_set() and not status["last_error"]
    assert display.screenshot().getpixel((0, 0)) == (255, 255, 255)


def test_a_picture_that_was_refused_twice_is_soon_tried_again(site, client, tmp_path):
    Image.new("RGB", (32, 32), "white").save(tmp_path / "logo.png")
    display = site.connect("cpower", model={"refuse": "7b.03"},
                           pages={"main": [{"image": "logo.png", "box": [0, 0, 32, 32]}]},
                           config={"pictures_dir": str(tmp_path)})
    site.daemon.wait_log("is left out")
    display.change(refuse="")
    client.wait_status("sign", lambda status: status.get("synced"))
    assert display.screenshot().getpixel((0, 0)) == (255, 255, 255)


def test_a_damaged_update_with_commands_behind_it_is_drawn_again(site, client):
    display, device = site.display(
        "slcd", heartbeat_ms=60000, timeout_ms=5000, fields={"n": {"type": "number", "default": 1}},
        pages={"main": [{"text": "{n}", "box": [0, 0, 99, 32]}]})
    line = site.keep(FaultyLine(display.link))
    site.start({"sign": {**device, "link": line.link}})
    wait_texts(display, ["1"])
    line.arm(damage := Fault("flip", REQUESTS, at=b't "2"', bit=1))
    write = {"op": "slcd.set_variable", "name": "i1", "value": 1}
    client.publish("sign/cmd", {"op": "slcd.wait", "milliseconds": 500})  # the rest queues up
    client.set("sign", n=2)
    assert all(result["ok"] for result in client.batch("sign", [write, write]))
    wait_texts(display, ["2"])
    assert damage.struck.is_set() and "left out" not in site.daemons[0].log()


@pytest.mark.parametrize("model, damage", [
    ({"refuse": "vers+out+*IS16"}, None), ({"ignore": "vers+*IS16", "refuse": "out"}, None),
    ({}, Fault("drop", REPLIES, at=b"43")),
    ({"vers": "?"}, Fault("flip", REQUESTS, at=b"Xm")),
    ({"vers": "?"}, Fault("flip", REQUESTS, at=b"IS16"))],
    ids=["refused", "lost", "model", "other side", "depth"])
def test_what_an_slcd_failed_to_tell_is_asked_again(site, client, tmp_path, model, damage):
    Image.new("RGB", (8, 8), "red").save(tmp_path / "dot.png")
    display, device = site.display(
        "slcd", model=model, heartbeat_ms=100, pages={"main": [
            {"text": "Far", "box": [400, 240, 80, 32]}, {"image": "dot.png", "box": [0, 0, 8, 8]}]})
    line = site.keep(FaultyLine(display.link))
    line.arm(damage)
    site.start({"sign": {**device, "link": line.link}}, pictures_dir=str(tmp_path))
    client.wait_online("sign")
    assert not damage or damage.struck.is_set()
    display.change(refuse="", ignore="")
    wait_texts(display, ["Far"])
    wait_for(lambda: display.screenshot().getpixel((0, 0)) == (255, 0, 0))
    status = client.wait_status("sign", lambda status: status["width"] == 480)
    assert status["height"] == 272 and not status["counters"]["restarts"]


def test_a_damaged_version_does_not_pass_for_high_colour(site, client):
    display, device = site.display("slcd", model={"model": "SLCD6", "eight_bit": 1})
    line = site.keep(FaultyLine(display.link))
    line.arm(damage := Fault("flip", REPLIES, at=b"8/L"))
    site.start({"sign": {**device, "link": line.link}})
    status = client.wait_status("sign", lambda status: status["counters"]["connects"])
    assert damage.struck.is_set() and status.get("learned") == {"high_color": False}


def test_an_slcd_whose_width_is_lost_is_known_by_its_height(site, client):
    display, device = site.display("slcd", model={"vers": "?"})
    line = site.keep(FaultyLine(display.link))
    line.arm(damage := Fault("flip", REQUESTS, at=b"Xm", bit=1))
    site.start({"sign": {**device, "link": line.link}})
    status = client.wait_status("sign", lambda status: status.get("width"))
    assert damage.struck.is_set() and (status["width"], status["height"]) == (480, 272)


@pytest.mark.parametrize("crc", [False, True])
def test_a_line_that_noise_has_split_does_not_shift_the_prompts(site, client, crc):
    display, line = site.connect_faulty("slcd", model={"baud": 4800}, baud=4800, crc=crc,
                                        heartbeat_ms=60000)
    line.arm(Fault("flip", REQUESTS, at=b"-", bit=5))  # to a carriage return
    results = client.batch("sign", [
        {"op": "slcd.text_display", "text": "a-" + "b" * 60, "x": 0, "y": 0},
        {"op": "slcd.set_variable", "name": "i1", "value": 1},
        {"op": "slcd.set_font", "name": "none"},
        {"op": "slcd.set_variable", "name": "i1", "value": 2}])
    assert [result["ok"] for result in results] == [crc, True, False, True]
