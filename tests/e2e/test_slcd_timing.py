"""An SLCD played by the test, for timing that the emulator does not offer."""

import re
import socket

import pytest

from harness.support import PATIENCE

XON, XOFF = b"\x11", b"\x13"
ANSWERS = {b"vers": b'2.9.0tft/hc/L SLCD43 "AT043TN24"', b"temp": b"20.0", b"get i19": b"21314",
           b"*binr 0": b"off"}


class Panel:
    def __init__(self, connection):
        self.connection = connection

    def read(self, size, timeout=PATIENCE):
        """Stops short if nothing comes for `timeout` seconds."""
        self.connection.settimeout(timeout)
        data = b""
        try:
            while len(data) < size and (more := self.connection.recv(size - len(data))):
                data += more
        except TimeoutError:
            pass
        return data

    def line(self):
        line = b""
        while not line.endswith(b"\r"):
            byte = self.read(1)
            assert byte, line
            line += byte
        return line[:-1]

    def answer(self, line):
        token = re.fullmatch(rb'out "(.*)\\r"', line)
        self.connection.sendall((token[1] + b"\r>" if token else ANSWERS.get(line, b">")) + b"\r")

    def serve_until(self, start):
        while not (line := self.line()).startswith(start):
            self.answer(line)


@pytest.fixture
def panel(site):
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        site.start({"sign": {"protocol": "slcd", "link": link, "timeout_ms": 20000,
                             "heartbeat_ms": 600000}})
        server.settimeout(PATIENCE)
        with server.accept()[0] as connection:
            panel = Panel(connection)
            panel.serve_until(b"vers")
            panel.answer(b"vers")
            panel.answer(panel.line())
            site.client.wait_online("sign")
            yield panel


def test_a_prompt_is_not_the_next_commands_however_late(client, panel):
    client.publish("sign/cmd", [{"op": "slcd.get_pen_width"}, {"op": "slcd.set_led", "on": True}])
    panel.serve_until(b"p")
    panel.connection.sendall(b"2\r")
    fence = panel.line()
    for late in b"", b">\r":
        panel.connection.sendall(late)
        assert panel.read(1, timeout=0.4) == b""
    panel.answer(fence)
    assert panel.line() == b"led 1"
    panel.connection.sendall(b"!\r")
    query, command = client.wait_objects("sign/result", 2)
    assert query["data"] == {"width": 2} and command["error"]["code"] == "rejected"


def test_xoff_within_a_line_halts_a_transfer(client, panel):
    data = bytes(range(256)) * 4
    client.publish("sign/cmd", {"op": "slcd.binary_download", "index": 0, "data": data.hex()})
    panel.serve_until(b"bdld")
    panel.connection.sendall(b">\rx1" + XOFF)
    early = panel.read(len(data), timeout=0.3)
    assert len(early) <= 64
    panel.connection.sendall(b"2" + XON + b"8\r")
    assert early + panel.read(len(data) - len(early)) == data
    panel.connection.sendall(b">\r")
    assert client.wait_objects("sign/result", 1)[0]["ok"]
    assert client.wait_events("sign", "touch")[0]["index"] == 128
