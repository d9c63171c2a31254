"""GTT panels on an I²C bus, which umockdev stands in for."""

import json
import os

from harness.daemon import signbridge
from harness.i2c_bus import PATH, I2cBus
from harness.site import wait_texts

PANEL = {"protocol": "gtt", "link": PATH}


def test_two_panels_share_a_bus_and_an_empty_address_is_named(site, client):
    emulator = site.emulate(*({"protocol": "gtt", "name": name, "tcp": 0} for name in "ab"))
    bus = site.keep(I2cBus(site.folder, {0x28: emulator["a"], 0x29: emulator["b"]}))
    found = signbridge("scan", PATH, "--protocol", "gtt", "--json", env={**os.environ, **bus.env})
    assert json.loads(found.stdout) == {"devices": {"gtt-1": PANEL}}
    daemon = site.start({"a": PANEL, "b": {**PANEL, "address": "0x29"},
                         "c": {**PANEL, "address": 42}}, env=bus.env)
    client.wait_online("a", "b")
    status = client.wait_status("c", lambda status: status["last_error"])
    assert "does not answer at I²C address 0x2a" in status["last_error"]["message"]
    for name in "ab":
        client.set(name, text=f"panel {name}")
        wait_texts(emulator[name], [f"panel {name}"])

    # One command to a write, though they are streamed.
    client.batch("a", [{"op": "gtt.draw_pixel", "x": x, "y": 2} for x in range(3)])
    assert [write.hex() for write in bus.writes() if write.startswith(b"\xfe\x70")] == [
        f"fe70000{x}0002" for x in range(3)]

    # Zeros within a message are kept, and those after it are neither noise nor a reason for doubt.
    data = "00" * 100 + "fc" + "00" * 40
    client.run("a", "gtt.write_scratchpad", index=0, data=data)
    assert client.run("a", "gtt.read_scratchpad", length=len(data) // 2) == {"data": data}
    client.run("a", "gtt.change_touch_reporting_style", reporting_type="coord_up_down")
    emulator["a"].touch(252, 0, "press")
    assert [(e["x"], e["y"]) for e in client.wait_events("a", "touch", 1)] == [(252, 0)]

    daemon.config["devices"] = {"a": PANEL, "moved": {**PANEL, "address": 0x29}}
    daemon.reload()
    client.run("moved", "text", text="moved")
    counters = client.wait_status("a")["counters"]
    assert (counters["noise_bytes"], counters["connects"]) == (0, 1)


def test_check_knows_what_can_be_on_a_bus(tmp_path):
    for devices, words in [
        ({"a": PANEL, "b": {**PANEL, "address": 0x28}}, f"another device is on {PATH} at 0x28"),
        ({"a": {**PANEL, "address": 128}}, "address"),
        ({"a": {**PANEL, "link": "/dev/absent", "address": 40}}, "only for I²C"),
        ({"a": {**PANEL, "protocol": "slcd"}}, "is an I²C bus"),
        ({"a": {**PANEL, "link": "rfc2217://127.0.0.1"}}, "rfc2217://127.0.0.1:PORT"),
    ]:
        (tmp_path / "c.json").write_text(json.dumps({"devices": devices}))
        done = signbridge("check", "--config", tmp_path / "c.json")
        assert done.returncode == 1 and words in done.stderr, done.stderr
