"""RFC 2217 and telnet, through a real ser2net."""

import socket
import threading

import pytest

from harness.site import wait_texts
from harness.support import wait_for


def behind_server(site, protocol, mode, baud, **keys):
    """The display hears nothing at another speed than `baud`. The server starts at 115200."""
    display, device = site.display(protocol, "pty", model={"baud": baud, "wrong_speed": "silence"},
                                   baud=baud, **keys)
    server = site.ser2net(display.link, mode=mode)
    site.daemon = site.start({"sign": {**device, "link": server.link}})
    site.client.wait_online("sign")
    return display, server


def test_the_line_is_set_on_each_connection_and_every_byte_passes(site, client):
    panel, server = behind_server(site, "gtt", "rfc2217", 57600)
    data = bytes(range(256)).hex() + "fffff00d000d0a"
    client.run("sign", "gtt.write_scratchpad", index=0, data=data)
    assert client.run("sign", "gtt.read_scratchpad", length=len(data) // 2) == {"data": data}
    assert client.wait_status("sign")["last_error"] is None
    server.restart()
    client.set("sign", text="again")
    wait_texts(panel, ["again"])


@pytest.mark.parametrize("protocol, change", [
    ("gtt", {"op": "gtt.set_baud_rate", "baud_rate": 19200}),
    ("slcd", {"op": "slcd.set_baud_rate", "baud": 19200}),
])
def test_the_server_follows_a_change_of_speed(site, client, protocol, change):
    panel, _ = behind_server(site, protocol, "rfc2217", 115200, allow_dangerous=True)
    results = client.batch("sign", [change, {"op": "text", "text": "slower"}])
    assert [result["ok"] for result in results] == [True, True]
    assert panel.texts() == ["slower"]
    panel.reboot()  # and so back to its first speed
    client.set("sign", text="back")
    wait_texts(panel, ["back"])


@pytest.mark.parametrize("mode", ["telnet", "rfc2217"])
def test_telnet_behind_tcp_is_named_and_spoken(site, client, mode):
    sign, device = site.display("cpower", "pty", framing="serial")
    link = site.ser2net(sign.link, mode=mode).link.replace("rfc2217", "tcp")
    site.start({"sign": {**device, "link": link}})
    client.wait_online("sign")
    message = client.wait_status("sign", lambda s: s["last_error"])["last_error"]["message"]
    assert "telnet mode" in message and "rfc2217://" in message
    client.run("sign", "text", text="white", color="white")
    assert sign.texts() == ["white"]


def stubborn_server(listener):
    """Agrees to RFC 2217, and answers any speed with 9600."""
    with listener.accept()[0] as connection:
        connection.sendall(b"\xff\xfd\x2c")
        heard = b""
        while b"\xff\xfa\x2c\x01" not in heard:
            heard += connection.recv(100)
        connection.sendall(b"\xff\xfa\x2c\x65\x00\x00\x25\x80\xff\xf0")
        connection.recv(100)


def test_a_server_that_cannot_set_the_line_is_named(site, client):
    links = {}
    for mode in ("raw", "telnet"):
        display, _ = site.display("gtt", "pty", name=mode)
        links[mode] = site.ser2net(display.link, mode=mode).link.replace("tcp", "rfc2217")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=stubborn_server, args=[listener], daemon=True).start()
        links["slow"] = f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        site.start({name: {"protocol": "gtt", "link": link} for name, link in links.items()})
        for name, words in [("raw", "does not answer in RFC 2217"), ("telnet", "refuses RFC 2217"),
                            ("slow", "was asked for 115200 baud, and runs at 9600")]:
            wait_for(lambda: any(words in text for text in client.payloads(f"{name}/status")),
                     lambda: client.payloads(f"{name}/status"))
