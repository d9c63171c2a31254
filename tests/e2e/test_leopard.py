"""The Leopard, from MQTT to the emulator's pixels and back."""

import json

import pytest

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import wait_for

FIELDS = {"home": {"type": "number", "min": 0, "max": 10, "default": 9}}
PAGE = [
    {"text": "Home {home}", "box": [3, 0, 200, 40], "align": "right"},
    {"bar": "home", "box": [0, 50, 80, 12]},
    {"button": "goal", "label": "Goal", "box": [64, 120, 96, 40], "set": {"home": {"add": 1}}},
]
EVERY_OP = {
    "write_parameter": {"parameter": 10, "value": 258},
    "write_variable": {"variable": 5, "value": 258},
    "select_screen": {"screen": 3},
    "write_text": {"x": 16, "y": 40, "font": "12x16", "text": 'þ"`\r\0日'},
    "send_x10": {"house": "M", "key": "on"},
    "send_ir": {"number": 33},
    "send_module_ir": {"module": 1, "zone": 0, "number": 34},
    "read_module_types": {},
    "read_parameters": {},
    "set_relay": {"module": 1, "relay": 2, "on": True},
    "set_clock": {"year": 2031, "month": 3, "day": 2, "hour": 14, "minute": 5},
    "read_inputs": {},
    "read_variables": {},
}


def has(event, **members):
    return members.items() <= event.items()


@pytest.mark.parametrize("over", ["pty", "ser2net"])
def test_every_op_is_accepted(site, client, over):
    display = site.connect("leopard", over)
    rows = json.loads(signbridge("commands", "leopard", "--json").stdout)
    assert {row["op"] for row in rows} == {f"leopard.{op}" for op in EVERY_OP}
    data = {op: client.run("sign", f"leopard.{op}", **given) for op, given in EVERY_OP.items()}
    assert data["read_parameters"]["parameters"][10] == 258
    assert len(data["read_module_types"]["types"]) == 128
    assert data["read_variables"]["variables"][5] == 258
    assert data["read_inputs"]["modules"][:2] == [4, 0]
    state = display.state()["state"]
    assert state["time"] == "2031-03-02T14:05"
    assert (state["variables"][5], state["screen"]) == (258, 3)
    assert display.texts() == ['th"` ?']
    assert has(client.wait_events("sign", "x10")[0], direction="sent", house="M", key="on")
    assert has(client.wait_events("sign", "ir")[0], direction="sent", number=33)
    assert display.counters()["rejected"] == 0
    result = client.command("sign", "leopard.write_parameter", parameter=14, value=1)
    assert result["error"]["code"] == "forbidden"


@pytest.mark.parametrize("touch_length, ir_length, number", [(4, 2, 200), (5, 3, 1000)])
def test_events_in_both_lengths(site, client, touch_length, ir_length, number):
    display = site.connect("leopard", model={"touch_length": touch_length, "ir_length": ir_length})
    display.touch(319, 239)
    display.input(house=0, key=2)
    display.input(module=1, point=3, state=1)
    display.input(ir=number)
    client.run("sign", "leopard.write_parameter", parameter=6, value=1)
    client.run("sign", "leopard.write_parameter", parameter=16, value=2)
    display.input(button=7)
    display.input(module=1, point=3, state=0)

    cell, button = client.wait_events("sign", "touch", 2)
    assert has(cell, action="press", source="cell", index=59)
    assert has(button, action="press", source="button", index=7)
    assert has(client.wait_events("sign", "x10")[0], direction="received", house="A", key="unit_3")
    assert has(client.wait_events("sign", "ir")[0], direction="received", number=number)
    some, point = client.wait_events("sign", "io", 2)
    assert "module" not in some and has(point, module=1, point=3, state=False)


def test_parameters_are_written_once_and_the_heartbeat_only_reads(site, client):
    display = site.connect("leopard", heartbeat_ms=100, touch_mode="button")
    assert display.state()["state"]["parameters"][6] == 1
    client.wait_status("sign", lambda status: status.get("model") == "Leopard")
    site.daemon.stop()
    since = display.wire()[-1]["seq"] + 1
    site.daemon.start()

    def leads():
        return [entry["hex"][:2] for entry in display.wire(since) if entry["direction"] != "out"]
    wait_for(lambda: len(leads()) >= 5)
    assert set(leads()) == {"2a"}


def test_long_text_wraps_and_outlives_beep_and_power(site, client):
    display = site.connect("leopard")
    lines = ["The quick brown fox jumps", "over the lazy dog again"]
    client.run("sign", "text", text=" ".join(lines))
    before = display.screenshot().tobytes()
    client.set("sign", power=False)
    wait_for(lambda: not display.state()["power"])
    client.run("sign", "beep")
    assert display.counters()["beeps"] == 1 and not display.state()["power"]
    client.set("sign", power=True)
    wait_for(lambda: display.state()["power"])
    wait_texts(display, lines)
    assert display.screenshot().tobytes() == before
    assert display.counters()["rejected"] == 0


@pytest.mark.parametrize("over", ["pty", "ser2net"])
def test_a_page_is_drawn_and_touched(site, client, over):
    display = site.connect("leopard", over, fields=FIELDS, pages={"main": PAGE})
    wait_texts(display, ["Home 9", "#########.", "Goal"])
    clears = display.counters()["clears"]
    display.touch(10, 10)
    display.touch(100, 140)
    assert [e.get("button") for e in client.wait_events("sign", "touch", 2)] == [None, "goal"]
    wait_texts(display, ["Home 10", "##########", "Goal"])
    client.set("sign", home=0)
    wait_texts(display, ["Home 0", "..........", "Goal"])
    assert has(display.counters(), clears=clears, rejected=0)


def test_the_refresh_makes_up_for_a_reboot(site, client):
    display = site.connect("leopard", refresh_ms=300)
    client.run("sign", "text", text="Hello")
    display.reboot()
    wait_texts(display, ["Hello"])
