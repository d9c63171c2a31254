"""signbridge scan, against displays whose settings it is not told."""

import json
import os
import re
import subprocess
import tty

import pytest

from harness.daemon import signbridge
from harness.emulator import Emulator
from harness.support import SIGNBRIDGE, free_port

CARD = {"protocol": "cpower", "width": 64, "height": 32}


def scan(link, protocol):
    done = signbridge("scan", link, "--protocol", protocol, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["devices"]


def sent_to(display):
    return [bytes.fromhex(entry["hex"]) for entry in display.wire() if entry["direction"] == "in"]


def test_it_lists_a_bus_of_unknown_speed_and_the_entries_work(site, client):
    line = {**CARD, "pty": site.folder / "bus", "baud": 57600, "wrong_speed": "noise",
            "half_duplex": 1, "echo": 1}
    bus = site.emulate({**line, "name": "a", "address": 3},
                       {**line, "name": "b", "address": 0xa5},
                       {**line, "name": "old", "address": 7, "ignore": "76"})
    devices = scan(line["pty"], "cpower")
    assert sorted((name, entry["baud"], entry["address"]) for name, entry in devices.items()) == [
        ("cpower-165", 57600, 165), ("cpower-3", 57600, 3), ("cpower-7", 57600, 7)]
    # Each frame is the power query or the echo test.
    stream = b"".join(sent_to(bus["a"]))
    frames = re.findall(rb"\xa5\x68\x32(?:\xaa.|.)(...)", stream, re.DOTALL)
    assert {frame.hex() for frame in frames} == {"760101", "010101"}
    site.start(devices)
    client.wait_online("cpower-3", "cpower-165")


@pytest.mark.parametrize("protocol, baud, query", [
    ("gtt", 19200, rb"\xfe\x00"),
    ("slcd", 9600, rb"\r{4}vers\r"),
    ("op7100", 19200, rb"\x01\x05\x0c\x00\x00.."),
    ("leopard", 9600, rb"\x2a\x00\x00.{5}"),
])
def test_it_finds_a_panel_with_nothing_but_a_query(tmp_path, protocol, baud, query):
    spec = {"protocol": protocol, "name": "it", "pty": tmp_path / "tty", "baud": baud,
            "wrong_speed": "silence"}
    with Emulator(None, spec) as emulator:
        panel = emulator["it"]
        done = signbridge("scan", panel.link, "--protocol", protocol)
        assert json.loads("{" + done.stdout + "}") == {
            f"{protocol}-1": {"protocol": protocol, "link": panel.link, "baud": baud}}
        assert f"{baud} baud: answered" in done.stderr
        assert re.fullmatch(b"(%s)+" % query, b"".join(sent_to(panel)), re.DOTALL)


def test_a_slow_card_on_its_own_network_port_needs_no_address():
    with Emulator(None, {**CARD, "name": "it", "tcp": 0, "reply_ms": 250}) as emulator:
        link = emulator["it"].link
        assert scan(link, "cpower") == {"cpower-1": {**CARD, "link": link, "framing": "tcp"}}


def test_it_changes_speeds_through_a_serial_server(site):
    panel = site.emulate({"protocol": "gtt", "name": "it", "pty": site.folder / "tty",
                          "baud": 38400, "wrong_speed": "noise"})["it"]
    link = site.ser2net(panel.link, mode="rfc2217").link
    assert scan(link, "gtt") == {"gtt-1": {"protocol": "gtt", "link": link, "baud": 38400}}


def test_a_card_tells_its_mac_by_udp(tmp_path):
    spec = {**CARD, "name": "it", "tcp": 0, "udp": 0, "framing": "mac", "mac": "00606e0a0b0c"}
    with Emulator(None, spec) as emulator:
        devices = scan(f"udp://127.0.0.1:{emulator['it'].state()['state']['udp_port']}", "cpower")
    assert devices == {"cpower-1": {**CARD, "link": "tcp://127.0.0.1:5200", "framing": "mac",
                                    "mac": "00606e0a0b0c"}}
    (tmp_path / "found.json").write_text(json.dumps({"devices": devices}))
    assert signbridge("check", "--config", tmp_path / "found.json").returncode == 0


@pytest.mark.parametrize("protocol", ["cpower", "gtt", "slcd", "op7100", "leopard"])
def test_its_own_echo_is_no_display(protocol):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    with subprocess.Popen(["cat"], stdin=ours, stdout=ours) as wire, subprocess.Popen(
            [SIGNBRIDGE, "scan", os.ttyname(theirs), "--protocol", protocol],
            stderr=subprocess.PIPE, text=True) as scanner:
        first = scanner.stderr.readline()
        scanner.kill()
        wire.kill()
    os.close(ours)
    os.close(theirs)
    assert "bytes came back, but no reply" in first


def test_it_says_why_it_cannot_scan(tmp_path):
    for arguments, status, words in [
        ([tmp_path / "absent", "--protocol", "gtt"], 1, "no such device"),
        ([f"tcp://127.0.0.1:{free_port()}", "--protocol", "gtt"], 1, "refused"),
        (["COM3", "--protocol", "gtt"], 1, "signbridge: link: must be tcp://host:port"),
        (["udp://127.0.0.1", "--protocol", "gtt"], 1, "cannot be called by UDP"),
        (["udp://127.0.0.1:0", "--protocol", "cpower"], 1, "the port must be"),
        ([f"udp://127.0.0.1:{free_port()}", "--protocol", "cpower"], 1, "no display was found"),
        ([tmp_path / "absent", "--protocol", "gt"], 1, 'did you mean "gtt"'),
        ([tmp_path / "absent"], 2, "needs --protocol"),
    ]:
        done = signbridge("scan", *arguments)
        assert (done.returncode, done.stdout) == (status, "") and words in done.stderr, done.stderr
