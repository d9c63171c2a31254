"""The Modbus server's port and connections."""

import contextlib
import socket
import subprocess

from harness.plc import ask, dial, frame, receive
from harness.support import SIGNBRIDGE, free_port, is_listening, wait_for

READ, ANSWER = "03 0000 0001", "03 02 00 07"


def start(site, port, **keys):
    device = {"protocol": "cpower", "link": f"tcp://127.0.0.1:{free_port()}", "width": 64,
              "height": 16, "fields": {"n": {"type": "number", "default": 7}}}
    return site.start({"sign": device}, modbus={
        "listen": f"127.0.0.1:{port}", **keys,
        "map": [{"register": 0, "field": "sign/n"}, {"discrete": 0, "online": "sign"}]})


def test_slow_silent_and_malformed_clients_hold_up_nobody(site):
    port = free_port()
    daemon = start(site, port, max_connections=6)
    daemon.wait_log("modbus: listening")
    with contextlib.ExitStack() as lines:
        def call(source="127.0.0.1"):
            return lines.enter_context(dial(port, source))
        plc, slow = call(), call()
        for byte in frame(READ):
            slow.sendall(bytes([byte]))
            assert ask(plc, "02 0000 0001") == "02 01 00"
        slow.sendall(frame(READ) * 2)
        assert [receive(slow) for _ in range(3)] == [ANSWER] * 3
        slow.sendall(frame("06 0000 0009")[:-1])

        for junk in b"GET / HTTP/1.1\r\n", b"\0\1\0\0\0\1\1", b"\0\1\0\0\0\xff\1\3":
            (line := call()).sendall(junk)
            assert receive(line) is None
        late, deaf = call(), call()
        for line in late, deaf:
            line.sendall(frame("03 0000 007d") * 2000)
        for _ in range(1500):
            assert ask(plc, READ) == ANSWER
        assert {receive(late) for _ in range(2000)} == {"03 fa 00 07" + " 00" * 248}

        silent = [call() for _ in range(10)]
        assert [receive(line) for line in silent[:6]] == [None] * 6
        daemon.wait_log("does not read its answers")
        assert receive(slow) is None
        assert "never completed" in daemon.log() and ask(plc, READ) == ANSWER

        abandoned = []  # by another PLC, which keeps restarting
        for _ in range(10):
            abandoned.append(call("127.0.0.2"))
            assert ask(abandoned[-1], READ) == ANSWER
        assert receive(abandoned[0]) is None and ask(plc, READ) == ANSWER


def test_a_taken_port_is_tried_again_and_a_reload_keeps_who_is_still_allowed(site):
    port, other = free_port(), free_port()
    with socket.create_server(("127.0.0.1", port)):
        daemon = start(site, port, allow=["127.0.0.0/30", "::1"])
        daemon.wait_log(f"cannot listen on 127.0.0.1:{port}: Address already in use")
        site.client.wait_online("bridge/test")
        assert "already in use" in site.client.wait_status("bridge/test")["modbus_error"]
    daemon.wait_log("modbus: listening")
    site.client.wait_status("bridge/test", lambda status: "modbus_error" not in status)
    modbus = daemon.config["modbus"]
    with dial(port) as first, dial(port, "127.0.0.3") as third, dial(port, "127.0.0.4") as fourth:
        assert [ask(line, READ) for line in (first, third, fourth)] == [ANSWER, ANSWER, None]
        assert '127.0.0.4: turned away, as it is not in "allow"' in daemon.log()
        modbus.update(allow="127.0.0.1", map=[{"register": 0, "field": "sign/n", "scale": 0.5}])
        daemon.reload()
        assert [ask(line, READ) for line in (first, third)] == ["03 02 00 0e", None]
        modbus["listen"] = f"127.0.0.1:{other}"
        daemon.reload()
        assert receive(first) is None and not is_listening(port)
    with dial(other) as line:
        assert ask(line, READ) == "03 02 00 0e"
        del daemon.config["modbus"]
        daemon.reload()
        assert receive(line) is None and not is_listening(other)


def test_systemd_hands_over_the_port(site):
    port = free_port()
    daemon = start(site, port)
    daemon.wait_log("modbus: listening")
    daemon.stop()
    with open(daemon.path.with_suffix(".log"), "ab") as log:
        daemon.process = subprocess.Popen(
            ["systemd-socket-activate", "-l", f"127.0.0.1:{port}", SIGNBRIDGE, "run", "--config",
             daemon.path], stderr=log)
    wait_for(lambda: is_listening(port))
    with dial(port) as line:
        assert ask(line, READ) == ANSWER
    modbus = daemon.config.pop("modbus")
    daemon.reload()
    daemon.config["modbus"] = modbus
    daemon.reload()
    with dial(port) as line:
        assert ask(line, READ) == ANSWER
    assert daemon.log().count("through systemd's socket") == 2
