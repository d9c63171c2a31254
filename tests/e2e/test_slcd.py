"""An SLCD's commands, replies and events, through the daemon."""

import json
import re

import pytest

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import ROOT, wait_for

QUICK = {"reset_ms": 1, "erase_ms": 1, "calibrate_ms": 1}
HOSTILE = 'a"`i0`\\\x00\x1b\x13þ日b'
SHOWN = 'a"`i0`\\þ?b'


def op(name, /, **arguments):
    return {"op": f"slcd.{name}", **arguments}


def run(client, *commands):
    """Runs a batch that must succeed, and returns each command's data."""
    results = client.batch("sign", list(commands))
    refused = [result for result in results if not result["ok"]]
    assert not refused, str(refused)
    return [result.get("data") for result in results]


def events(client, kind, count):
    return [{key: value for key, value in event.items() if key not in ("time", "seq")}
            for event in client.wait_events("sign", kind, count)]


def received(display):
    return b"".join(bytes.fromhex(e["hex"]) for e in display.wire() if e["direction"] == "in")


def examples():
    """The commands of the byte-level test, in an order that gives each what it needs."""
    source = (ROOT / "tests/unit/test_slcd_rows.c").read_text()
    literal = r'"(?:[^"\\]|\\.)*"'
    for name, strings in re.findall(rf"\{{(?:OP|BARE)\((\w+),?((?:\s*{literal})*)\)", source):
        members = "".join(json.loads(string) for string in re.findall(literal, strings))
        yield op(name, **json.loads("{" + members.replace("'", '"') + "}"))


@pytest.mark.parametrize("model, other, options", [
    ("SLCD43", "(SLCD+, SLCD6)", {"query_prompt": 1}), ("SLCD6", "(SLCD43)", {"require_crc": 1})],
    ids=["SLCD43", "SLCD6"])
def test_the_panel_takes_every_row(site, client, model, other, options):
    rows = json.loads(signbridge("commands", "slcd", "--json").stdout)
    commands = list(examples())
    assert {command["op"] for command in commands} == {row["op"] for row in rows}
    display = site.connect("slcd", "pty", {"model": model, **QUICK, **options},
                           crc="require_crc" in options, allow_dangerous=True)
    lacking = {row["op"] for row in rows if other in row["summary"] or "(8-bit" in row["summary"]}
    restarts = [command for command in commands if "reset_board" in command["op"]]
    run(client, *[c for c in commands if c["op"] not in lacking and c not in restarts])
    run(client, restarts[model == "SLCD6"])
    wait_for(lambda: display.counters()["reboots"] == 1)
    assert display.state()["last_rejection"] is None


def test_eight_bit_firmware(site, client):
    site.connect("slcd", model={"model": "SLCD+", "eight_bit": 1})
    run(client, *[c for c in examples() if re.search("blank|palette", c["op"])])
    assert run(client, op("check_color_mode")) == [{"high_color": False}]
    area = {"x0": 0, "y0": 0, "x1": 1, "y1": 0}
    result = client.command("sign", "slcd.binary_bmp_download", **area, data="00f8e007")
    assert "one byte a pixel" in result["error"]["message"]
    run(client, op("binary_bmp_download", **area, data="1e1e"))
    assert run(client, op("pixel_read", x=1, y=0)) == [{"value": 0x1e}]


@pytest.mark.parametrize("over, query_prompt", [("pty", 0), ("ser2net", 1)])
def test_a_prompt_after_an_answer_is_not_the_next_commands(site, client, over, query_prompt):
    site.connect("slcd", over, {"query_prompt": query_prompt, "baud": 115200})
    run(client, op("set_variable", name="i9", value=-200), op("set_pen_width", width=3),
        op("set_variable", name="p5", value="20 200"), op("set_variable", name="s0", value="x5"))
    for query, data in [(op("get_variable", name="i9"), {"value": -200}),
                        (op("get_variable", name="p5"), {"x": 20, "y": 200}),
                        (op("get_variable", name="s0"), {"value": "x5"}),
                        (op("get_pen_width"), {"width": 3})]:
        answer, refusal = client.batch("sign", [query, op("set_font", name="none")])
        assert answer["data"] == data
        assert refusal["error"]["code"] == "rejected"
    assert "16x32i" in " ".join(run(client, op("list_fonts"))[0]["lines"])
    assert client.objects("sign/event/touch") == client.objects("sign/event/line") == []


def test_handshake_survives_a_banner_and_late_prompts(site, client):
    model = {"banner": 1, "ignore_crs": 2, "late_prompts": 1, "model": "SLCD6"}
    display = site.connect("slcd", "pty", model, heartbeat_ms=100)
    assert client.payloads("sign/availability") == ["online"]
    assert client.command("sign", "slcd.set_font", name="none")["error"]["code"] == "rejected"
    display.input(temperature=41.5)
    status = client.wait_status("sign", lambda s: s.get("readings") == {"temperature": 41.5})
    assert status["model"] == "SLCD6" and re.fullmatch(r"2\.\d+\.\d+", status["firmware"])


def test_a_looping_macro_is_aborted(site, client):
    display = site.connect("slcd", timeout_ms=300, macro_timeout_ms=0)
    result = client.command("sign", "slcd.macro_execute", macro="forever")
    assert result["error"]["code"] == "timeout"
    wait_for(lambda: client.command("sign", "slcd.get_pen_width")["ok"])
    assert b"\r\r\r*abt\r" in received(display)


def test_error_prompts(site, client):
    display = site.connect("slcd", model={"require_crc": 1}, crc=True, heartbeat_ms=600000)
    for prompt, words in ("!", "refused"), ("?", "framing"), ("^", "overflow"):
        display.input(fail_next=prompt)
        error = client.command("sign", "slcd.set_pen_width", width=4)["error"]
        assert error["code"] == "rejected" and words in error["message"]
        client.run("sign", "slcd.get_pen_width")  # or the probe after a refusal would fail next
    display.input(fail_next="#")
    assert run(client, op("memory_push", index=1, text="once"), op("get_variable", name="s1")) == [
        None, {"value": "once"}]


@pytest.mark.parametrize("over, binary", [("ser2net", False), ("pty", True)])
def test_notifications(site, client, over, binary):
    display = site.connect("slcd", over, heartbeat_ms=600000)
    faces = {"y": 0, "bitmap0": 10, "bitmap1": 11}
    run(client, op("binary_notification_mode", on=binary), op("macro_notify", mode="both"),
        op("button_define_momentary", index=19, x=0, type="press_and_release", **faces),
        op("button_define_latching_state", index=13, x=110, **faces),
        op("touch_macro_assign", index=13, macro="count"),
        op("define_relative_xy_hotspot", index=135, x0=100, y0=100, x1=179, y1=139),
        op("slider_define", index=128, background=44, x=300, y=30, knob=45, high=-17, low=-19))
    display.input(tap_before_next=[5, 5])
    assert run(client, op("get_text_alignment")) == [{"align": "left", "valign": "top"}]
    for point in (115, 5), (117, 119), (305, 32), (305, 170):
        display.touch(*point)
    display.input(line="ready 5")
    assert events(client, "touch", 4) == [
        {"action": "press", "index": 19}, {"action": "release", "index": 19},
        {"action": "press", "index": 13, "state": True},
        {"action": "press", "index": 135, "x": 17, "y": 19}]
    assert events(client, "macro", 2) == [{"action": "start", "index": 4},
                                          {"action": "end", "index": 4}]
    slider = events(client, "slider", 1)[0]
    assert slider["index"] == 128 and slider["value"] in (-17, -19)
    assert events(client, "line", 1) == [{"text": "ready 5"}]


@pytest.mark.parametrize("over, keys", [("pty", {}), ("pty", {"flow": "none"}), ("ser2net", {})])
def test_transfers_go_through_pauses(site, client, over, keys):
    display = site.connect("slcd", over, {"xoff_every": 400}, **keys)
    run(client, op("binary_bmp_download", x0=10, y0=10, x1=41, y1=41, data="0d11" * 1023 + "00f8"),
        op("chart_define", index=0, x0=100, y0=10, x1=400, y1=110, data_width=1, bottom_value=0,
           top_value=99, background="black", pens=[[1, "red"]]),
        op("binary_chart_values", index=0, values=[13, 17, 19] * 80))
    assert run(client, op("pixel_read", x=10, y=10), op("pixel_read", x=41, y=41)) == [
        {"value": 0x110d}, {"value": 0xf800}]
    assert display.state()["state"]["chart_points"] == {"0": 240}
    assert any(e["direction"] == "out" and "13" in e["hex"] for e in display.wire())
    assert display.counters()["rejected"] == 0


def test_aux_port_both_ways(site, client):
    display = site.connect("slcd", "pty")
    display.input(aux="12.5 kg>", port=1)
    assert run(client, op("read_from_aux_port", port=1)) == [{"text": "12.5 kg>"}]
    display.input(aux="\x13>\r", port=1)
    assert run(client, op("read_from_aux_port_binary", port=1)) == [{"data": "133e0d"}]
    run(client, op("output_string_main", text="x5\r>\r!\rend"), op("get_pen_width"))
    assert [event["text"] for event in events(client, "line", 3)][:2] == ["x5", "!"]
    assert client.objects("sign/event/touch") == []


def test_hostile_text_stays_text(site, client):
    display = site.connect("slcd")
    *_, stored = run(client, op("clear_screen"), op("set_font", name="8x16"),
                     op("text_display", text=HOSTILE, x=0, y=0),
                     op("button_define_center_text", index=1, x=0, y=50, text0=HOSTILE,
                        bitmap0=10, bitmap1=11),
                     op("define_scrolling_textbox", index=0, x0=0, y0=100, x1=200, y1=150),
                     op("append_to_scrolling_textbox", index=0, text=HOSTILE),
                     op("set_variable", name="s0", value=HOSTILE), op("get_variable", name="s0"))
    assert stored == {"value": SHOWN}
    assert display.texts() == [SHOWN] * 3
    client.run("sign", "text", text=HOSTILE.replace("日", "?") + "\r*MFGRESET\r")  # no picture
    wait_texts(display, [SHOWN, "*MFGRESET"])
    assert display.counters()["rejected"] == display.counters()["reboots"] == 0


def test_slow_commands_do_not_look_like_an_outage(site, client):
    site.connect("slcd", model={"calibrate_ms": 700}, timeout_ms=500, heartbeat_ms=100)
    run(client, op("touch_calibrate"))
    assert client.payloads("sign/availability") == ["online"]


def test_dangerous_commands_are_forbidden(site, client):
    site.connect("slcd", "pty")
    for command in (op("set_baud_rate_try", baud=9600), op("external_memory_chip_erase"),
                    op("reset_board_to_manufactured_state"), op("set_control_port", port=1),
                    op("binary_download", index=4, data="00")):
        assert client.batch("sign", [command])[0]["error"]["code"] == "forbidden"
