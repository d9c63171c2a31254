"""The emulator's core: its command line, lines, controls and HTTP interface."""

import fcntl
import http.client
import json
import os
import signal
import struct
import subprocess
import termios
import time

import pytest

from harness.emulator import BINARY, Emulator, EmulatorError
from harness.raw_host import RawHost, connected, until
from harness.support import free_port

# Writing a Leopard's variable is the shortest exchange that any display has.
REQUEST = "c8 29 01 02 00 00 00 f4"
ACK = "06 00 06"
TIOCGEXCL = 0x80045440


@pytest.mark.parametrize("arguments, complaint", [
    ([], "at least one display"),
    (["protocol=morse"], "protocol must be one of cpower"),
    (["cpower"], "expected key=value"),
    (["protocol=cpower,colour=red"], 'no option "colour"'),
    (["protocol=cpower,width=0"], "width must be a number from 1"),
    (["protocol=cpower,tcp=0,pty=x"], "not both"),
    (["protocol=cpower,framing=udp"], "framing must be"),
    (["protocol=cpower,mac=12"], "12 hex digits"),
    (["protocol=cpower,encoding=runes"], "runes"),
    (["protocol=cpower,name=a/b"], "name must be"),
    (["protocol=cpower", "protocol=cpower"], "already a display named cpower"),
    (["--mqtt", "nowhere", "protocol=cpower"], "HOST:PORT"),
])
def test_a_bad_command_line_is_explained(arguments, complaint):
    result = subprocess.run([BINARY, *arguments], capture_output=True, text=True, timeout=30)
    assert (result.returncode, result.stdout) == (1, "")
    assert complaint in result.stderr


def test_help_lists_the_models_options():
    assert "crc_start" in subprocess.check_output([BINARY, "--help"], text=True)
    assert subprocess.check_output([BINARY, "--version"]).startswith(b"signbridge-emulator ")


def test_a_file_is_not_replaced_by_the_pty_link(tmp_path):
    (tmp_path / "port").write_text("precious")
    with pytest.raises(EmulatorError):
        Emulator(None, {"protocol": "leopard", "pty": tmp_path / "port"})
    assert (tmp_path / "port").read_text() == "precious"


def test_a_pty_outlives_its_hosts_and_goes_at_exit(tmp_path):
    def is_exclusive(host):
        return struct.unpack("i", fcntl.ioctl(host.fd, TIOCGEXCL, bytes(4)))[0]

    with Emulator(None, {"protocol": "leopard", "pty": tmp_path / "port"}) as emulator:
        with RawHost(emulator["leopard"]) as watcher:
            with RawHost(emulator["leopard"]) as host:
                fcntl.ioctl(host.fd, termios.TIOCEXCL)
                host.exchange(REQUEST, ACK)
            until(lambda: not is_exclusive(watcher))
        with RawHost(emulator["leopard"]) as host:
            host.exchange(REQUEST, ACK)
        emulator.process.send_signal(signal.SIGINT)
        assert emulator.process.wait(30) == 0
    assert not os.path.lexists(tmp_path / "port")


def test_a_new_client_replaces_the_old_one():
    with connected(protocol="leopard") as first:
        first.exchange(REQUEST, ACK)
        with RawHost(first.display) as second:
            second.exchange(REQUEST, ACK)
            assert first.read(1) == b""


def test_displays_on_one_port_share_a_bus():
    bus = {"protocol": "cpower", "framing": "serial", "tcp": free_port(), "echo": True}
    query = "a5 68 32 02 76 01 01 14 01 ae"
    with Emulator(None, {**bus, "name": "a"}, {**bus, "name": "b", "address": 2}) as emulator:
        with RawHost(emulator["a"]) as host:
            host.exchange(query, query + "a5 e8 32 02 76 01 01 01 0000000000000000 95 01 ae")
        assert [emulator[name].counters()["packets"] for name in "ab"] == [0, 1]


def test_a_paced_line_is_never_faster_than_its_baud_rate():
    with connected(protocol="leopard", baud=9600) as host:
        start = time.monotonic()
        host.send("2a 00 00 01 b0 00 94 27")
        assert len(host.read(264)) == 264
        assert time.monotonic() - start >= (8 + 264) * 10 / 9600


def test_a_paced_line_loses_nothing_of_a_flood():
    with connected(protocol="leopard", baud=2000000) as host:
        host.exchange(REQUEST * 3000, ACK * 3000)
        log = host.display.wire()
        assert log[0]["seq"] > 0 and log[-1]["seq"] == 5999


def test_a_muted_display_neither_hears_nor_answers():
    with connected(protocol="leopard") as host:
        host.display.mute()
        host.deliver(REQUEST)
        host.display.mute(False)
        host.exchange(REQUEST, ACK)
        assert host.display.counters()["packets"] == 1
        log = [(entry["direction"], entry["hex"]) for entry in host.display.wire(since=1)]
        assert log == [("in", REQUEST.replace(" ", "")), ("out", "060006")]


def test_an_unfinished_command_is_given_up():
    with connected(protocol="leopard") as host:
        host.send("c8 29 01")
        until(lambda: host.display.counters()["rejected"] == 1)
        assert "unfinished" in host.display.state()["last_rejection"]
        host.exchange(REQUEST, ACK)


def test_bad_requests_are_explained():
    with Emulator(None, {"protocol": "leopard"}, {"protocol": "cpower"}) as emulator:
        assert list(json.loads(emulator.request("/displays"))) == ["leopard", "cpower"]
        for path, body, complaint in [
            ("/displays/nobody", None, "404"),
            ("/displays/cpower/touch", {"x": 0, "y": 0}, "no touch screen"),
            ("/displays/cpower/input", {}, "takes no input"),
            ("/displays/leopard/touch", {"x": 320, "y": 0}, "from 0 to 319"),
            ("/displays/leopard/touch", {"x": 0, "y": 0, "action": "poke"}, "press, release"),
            ("/displays/leopard/mute", {"mute": 1}, "true or false"),
            ("/displays/leopard/mute", [], "JSON object"),
        ]:
            with pytest.raises(EmulatorError, match=complaint):
                emulator.request(path, body)


@pytest.mark.parametrize("headers", [{"Host": "a.example"}, {"Origin": "http://a.example"}])
def test_pages_from_elsewhere_are_refused(headers):
    with Emulator(None, {"protocol": "cpower"}) as emulator:
        connection = http.client.HTTPConnection("127.0.0.1", emulator.port)
        connection.request("POST", "/displays/cpower/reboot", headers=headers)
        assert connection.getresponse().status == 403
        connection.close()
        assert emulator["cpower"].counters()["reboots"] == 0


def test_the_brokers_traffic_is_recorded_once_it_is_up(tmp_path):
    port = free_port()
    config = tmp_path / "mosquitto.conf"
    config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    path = {"PATH": os.environ["PATH"] + ":/usr/sbin"}
    with Emulator(None, {"protocol": "cpower"}, mqtt=f"127.0.0.1:{port}") as emulator:
        def traffic():
            return json.loads(emulator.request("/mqtt"))

        assert not traffic()["connected"]
        with subprocess.Popen(["mosquitto", "-c", config], env=path) as broker:
            try:
                until(lambda: traffic()["connected"])
                publish = ["mosquitto_pub", "-h", "127.0.0.1", "-p", str(port), "-t", "a/b", "-s"]
                subprocess.run(publish, input=b"caf\xc3\xa9 \xff", check=True)
                until(lambda: traffic()["entries"])
            finally:
                broker.terminate()
        [message] = traffic()["entries"]
        assert (message["topic"], message["payload"]) == ("a/b", "café \ufffd")
