"""SLCDs that differ from the manual's ideal one, their macros, and the economy of the line."""

import base64
import io

import pytest
from PIL import Image

from harness.faulty_line import REPLIES, REQUESTS, Fault
from harness.site import wait_texts
from harness.support import wait_for

PAGE = {"fields": {"home": {"type": "number", "default": 11}},
        "pages": {"main": [{"text": "Visitors {home}", "box": [100, 100, 200, 40]}]}}


def received(panel):
    return b"".join(bytes.fromhex(e["hex"]) for e in panel.wire() if e["direction"] == "in")


def wait_synced(client, panel, texts):
    wait_texts(panel, texts)
    return client.wait_status("sign", lambda status: status["synced"])


@pytest.mark.parametrize("model, keys, learned", [
    ({"control_port": 1, "require_crc": 1}, {"crc": True}, {}),
    ({"out_prompt": 0, "query_prompt": 1}, {}, {}),
    ({"firmware": "2.9.0"}, {}, {"marker": "p9"}),
    ({"firmware": "2.6.20", "out_prompt": 0}, {"crc": True}, {"marker": "p9", "crc": False}),
    ({"vers": "?!"}, {}, {"high_color": True})], ids=str)
def test_the_page_shows_and_returns_after_a_restart(site, client, model, keys, learned):
    panel = site.connect("slcd", model=model, heartbeat_ms=100, timeout_ms=500, **keys, **PAGE)
    assert wait_synced(client, panel, ["Visitors 11"]).get("learned") == learned
    results = client.batch("sign", [
        {"op": "slcd.output_string_main", "text": "hi"}, {"op": "slcd.set_font", "name": "none"},
        {"op": "slcd.beep_volume", "level": 90}, {"op": "slcd.get_variable", "name": "V"},
        {"op": "slcd.get_variable", "name": "T"}, {"op": "slcd.get_variable", "name": "Xm"}])
    assert [result["ok"] for result in results[:3]] == [True, False, True]
    temperature = client.wait_status("sign")["readings"]["temperature"]
    assert [result["data"]["value"] for result in results[3:]] == [90, temperature, 479]
    panel.reboot()
    wait_texts(panel, ["Visitors 11"])


def test_text_survives_other_readings_of_its_signs(site, client):
    panel = site.connect("slcd", model={"comments": 1, "late_backticks": 1, "large_symbols": 0})
    for text in "http://a/`i0`", "-1.5":
        client.run("sign", "text", text=text)
        assert panel.texts() == [text]
    client.wait_status("sign", lambda status: status.get("learned") == {
        "backtick": "doubled", "large_symbols": False})


@pytest.mark.parametrize("model", [{"swapped_pixels": 1}, {"bottom_up": 1},
                                   {"model": "SLCD6", "eight_bit": 1, "vers": "?!"}], ids=str)
def test_a_picture_is_right_or_not_sent(site, client, model):
    picture, file = Image.new("RGB", (60, 40), "red"), io.BytesIO()
    picture.paste((0, 255, 0), (30, 25, 60, 40))
    picture.save(file, "PNG")
    panel = site.connect("slcd", model=model, width=60, height=40)
    result = client.command("sign", "image", data=base64.b64encode(file.getvalue()).decode())
    if "eight_bit" in model:
        assert result["error"]["code"] == "unsupported" and b"bbmp" not in received(panel)
    else:
        assert result["ok"]
        assert panel.screenshot().crop((0, 0, 60, 40)).tobytes() == picture.tobytes()


def test_a_slow_macro_is_left_to_end_and_an_endless_one_is_not(site, client):
    model = {"project": 1, "power_on_macro": "pause 900"}
    panel = site.connect("slcd", model=model, timeout_ms=150, heartbeat_ms=50,
                         macro_timeout_ms=2500)
    assert b"*abt" not in received(panel)
    panel.input(macro="forever")
    wait_for(lambda: b"*abt" in received(panel))
    wait_for(lambda: client.command("sign", "slcd.get_pen_width")["ok"])


def test_a_macro_that_a_touch_starts_is_no_outage(site, client):
    panel = site.connect("slcd", model={"project": 1}, timeout_ms=200, heartbeat_ms=1000)
    client.run("sign", "slcd.touch_macro_assign_with_parameters", index=1, macro="pause",
               arguments=[2200])
    panel.touch(20, 110)
    wait_for(lambda: panel.wire()[-1]["hex"] == "0d")
    client.run("sign", "slcd.get_pen_width")
    assert client.payloads("sign/availability") == ["online"]


def test_an_abort_overtakes_what_a_macro_holds_up(site, client):
    panel = site.connect("slcd", timeout_ms=300, heartbeat_ms=100, macro_timeout_ms=3600000)
    client.publish("sign/cmd", [{"op": "slcd.macro_execute", "macro": "forever"},
                                {"op": "slcd.set_font", "name": "none"}])
    client.run("sign", "slcd.macro_abort")
    assert [(result["op"], result.get("error", {}).get("code"))
            for result in client.wait_objects("sign/result", 3)] == [
        ("slcd.macro_execute", "timeout"), ("slcd.macro_abort", None),
        ("slcd.set_font", "rejected")]
    panel.input(macro="forever")
    client.wait_latest("sign/availability", "offline")
    client.run("sign", "slcd.macro_abort")
    client.wait_online("sign")


@pytest.mark.parametrize("crc", [False, True])
def test_one_digit_is_one_short_line(site, client, crc):
    panel = site.connect("slcd", heartbeat_ms=600000, crc=crc, **PAGE)
    wait_synced(client, panel, ["Visitors 11"])
    since = panel.wire()[-1]["seq"] + 1
    client.set("sign", home=12)
    wait_synced(client, panel, ["Visitors 12"])
    line, prompt = panel.wire(since)
    assert line["size"] + prompt["size"] <= 25
    client.run("sign", "slcd.set_font", name="6x8")
    client.set("sign", home=13)
    wait_texts(panel, ["Visitors 13"])


def numbered(count):
    """Every seventh is refused."""
    return [{"op": "slcd.set_font", "name": "none"} if n % 7 == 6 else
            {"op": "slcd.set_variable", "name": "i1", "value": 1000 + n} for n in range(count)]


@pytest.mark.parametrize("out_prompt", [0, 1])
def test_commands_are_pipelined_within_the_buffer(site, client, out_prompt):
    panel = site.connect("slcd", model={"command_ms": 1, "out_prompt": out_prompt})
    results = client.batch("sign", numbered(100))
    assert [result["ok"] for result in results] == [n % 7 != 6 for n in range(100)]
    assert 200 < panel.state()["state"]["most_buffered"] < 512


@pytest.mark.parametrize("fault", [
    lambda: Fault("flip", REQUESTS, at=b"-", bit=5), lambda: Fault("drop", REPLIES, at=b"!")],
    ids=["a prompt too many", "a prompt too few"])
def test_a_miscounted_pipeline_credits_nothing_wrongly(site, client, fault):
    panel, line = site.connect_faulty("slcd", heartbeat_ms=600000, timeout_ms=400)
    commands = numbered(60)
    commands[3] = {"op": "slcd.text_display", "text": "a-b"}
    line.arm(fault())
    codes = [result.get("error", {}).get("code") for result in client.batch("sign", commands)]
    assert "timeout" in codes and codes[-1] is None
    assert all(code in ("timeout", "rejected" if n % 7 == 6 else None)
               for n, code in enumerate(codes))
