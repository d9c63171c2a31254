"""TLS, credentials, and the access list that the manual gives."""

import re
import socket
import ssl
import subprocess
import time
from pathlib import Path

import pytest

from harness.servers import Mosquitto
from harness.site import wait_texts
from harness.support import PATIENCE, ROOT, free_port, wait_for

PASSWORD = "correct horse: battery"


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    """A folder of NAME.pem and NAME.key."""
    folder = tmp_path_factory.mktemp("pki")

    def issue(name, *options):
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-subj", f"/CN={name}", "-keyout", f"{name}.key",
                        "-out", f"{name}.pem", *options], cwd=folder, check=True,
                       capture_output=True)
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    issue("ca", "-noenc")
    issue("stranger", "-noenc")
    issue("by-name", "-noenc", *signed, "-addext", "subjectAltName=DNS:localhost")
    issue("by-address", "-noenc", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    issue("client", "-noenc", *signed)
    issue("locked", "-passout", "pass:secret", *signed)
    return folder


def tls_broker(site, pki, certificate="by-name", settings=""):
    """Returns the TLS port of a broker whose plain port `site.client` then watches."""
    port = free_port()
    broker = site.keep(Mosquitto(site.folder, (
        f"allow_anonymous true\nlistener {port} 127.0.0.1\ncafile {pki}/ca.pem\n"
        f"certfile {pki}/{certificate}.pem\nkeyfile {pki}/{certificate}.key\n{settings}")))
    site.broker, site.client = broker, site.new_client(broker)
    return port


def keys(pki, port, host="localhost", **files):
    files = {"ca_file": "ca.pem", **files}
    return {"url": f"mqtts://{host}:{port}",
            **{key: str(pki / name) for key, name in files.items() if name}}


def expect_working(site, mqtt, **config):
    display = site.connect("cpower", config={"mqtt": mqtt, **config})
    site.client.run("sign", "text", text="Secure")
    wait_texts(display, ["Secure"])


@pytest.mark.parametrize("certificate, host", [("by-name", "localhost"),
                                               ("by-address", "127.0.0.1")])
def test_connects_and_reconnects_when_the_name_is_right(site, pki, certificate, host):
    expect_working(site, keys(pki, tls_broker(site, pki, certificate), host))
    assert "(MQTT 5, TLS)" in site.daemon.log()
    site.broker.restart()
    site.new_client().wait_online("sign")


def test_uses_the_systems_trust_store_without_a_ca_file(site, pki):
    mqtt = keys(pki, tls_broker(site, pki), ca_file=None)
    expect_working(site, mqtt, env={"SSL_CERT_FILE": str(pki / "ca.pem")})


def test_presents_a_client_certificate(site, pki):
    port = tls_broker(site, pki, settings="require_certificate true")
    expect_working(site, keys(pki, port, cert_file="client.pem", key_file="client.key"))


@pytest.mark.parametrize("certificate, host, files, cause", [
    ("by-name", "127.0.0.1", {}, "not for the name 127.0.0.1"),
    ("by-address", "localhost", {}, "not for the name localhost"),
    ("by-name", "localhost", {"ca_file": "stranger.pem"}, "not trusted"),
    ("by-name", "localhost", {"ca_file": None}, "not trusted"),
    ("by-name", "localhost", {"ca_file": "ca.key"}, "cannot use ca_file"),
    ("by-name", "localhost", {}, "client certificate?"),
    ("by-name", "localhost", {"cert_file": "client.pem", "key_file": "ca.key"}, "use key_file"),
    ("by-name", "localhost", {"cert_file": "locked.pem", "key_file": "locked.key"}, "passphrase"),
])
def test_says_why_tls_failed(site, pki, certificate, host, files, cause):
    port = tls_broker(site, pki, certificate, "require_certificate true")
    site.start({}, mqtt=keys(pki, port, host, **files)).wait_log(cause)
    assert site.retained() == {}


def test_says_when_the_scheme_does_not_suit_the_port(site, pki):
    port = tls_broker(site, pki)
    site.start({}, "a", mqtt={"url": f"mqtt://127.0.0.1:{port}"}).wait_log("need mqtts://?")
    site.start({}, "b", mqtt=keys(pki, site.broker.port, "127.0.0.1")).wait_log("a TLS port?")


def test_sends_the_name_and_reads_every_packet_in_a_record(site, pki):
    names = []
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pki / "by-name.pem", pki / "by-name.key")
    context.sni_callback = lambda _socket, name, _context: names.append(name)
    _, device = site.display("cpower")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        site.start({"sign": device}, mqtt=keys(pki, server.getsockname()[1]))
        with context.wrap_socket(server.accept()[0], server_side=True) as peer:
            peer.settimeout(PATIENCE)
            peer.recv(4096)
            body = b'\0\x13signbridge/sign/cmd\0{"op":"none"}'
            peer.sendall(b"\x20\x03\0\0\0" + (bytes([0x30, len(body)]) + body) * 400)
            received = b""
            while received.count(b"unknown_op") < 400:
                received += peer.recv(65536) or pytest.fail("the daemon hung up")
    assert names == ["localhost"]


def processor_seconds(process):
    """Of the thread that runs the loop."""
    return int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9


def test_a_refused_or_stalled_handshake_does_not_spin(site, pki):
    with socket.create_server(("127.0.0.1", 0)) as mute, \
            socket.create_server(("127.0.0.1", 0), backlog=0) as full, \
            socket.create_connection(full.getsockname()):
        ports = {"refused": free_port(), "mute": mute.getsockname()[1],
                 "full": full.getsockname()[1]}
        daemons = [site.start({}, name, mqtt=keys(pki, port, "127.0.0.1"))
                   for name, port in ports.items()]
        daemons[0].wait_log("Connection refused")
        for daemon in daemons:
            daemon.wait_log("device(s)")
        before = [processor_seconds(daemon.process) for daemon in daemons]
        # Makes room, so that the third's TCP connection completes late, on its second SYN.
        time.sleep(0.3)
        full.accept()[0].close()
        time.sleep(1.5)
        for daemon, start in zip(daemons, before):
            assert processor_seconds(daemon.process) - start < 0.1, daemon.config["name"]


def guarded_broker(site):
    """Puts `site` on a broker with passwords and the manual's access list."""
    acl, passwords = site.folder / "acl", site.folder / "passwords"
    acl.write_text(re.search(r"```acl\n(.*?)```", (ROOT / "docs/mqtt.md").read_text(), re.S)[1])
    passwords.touch()
    for user in ("gym", "scorer"):
        subprocess.run(["mosquitto_passwd", "-b", passwords, user, PASSWORD], check=True)
    site.broker = site.keep(Mosquitto(site.folder, f"password_file {passwords}\nacl_file {acl}"))
    site.client = log_in(site, "scorer")


def log_in(site, user):
    return site.new_client(configure=lambda paho: paho.username_pw_set(user, PASSWORD))


@pytest.mark.parametrize("source", ["password", "password_file", "credential"])
def test_logs_in_and_shows_the_password_nowhere(site, source):
    guarded_broker(site)
    secret = site.folder / "mqtt-password"
    as_powershell_saves_it = source == "password_file"
    secret.write_text(PASSWORD + "\r\n", "utf-16" if as_powershell_saves_it else "utf-8")
    given = {"password": {"password": PASSWORD}, "password_file": {"password_file": str(secret)}}
    env = {"CREDENTIALS_DIRECTORY": str(site.folder)} if source == "credential" else {}
    expect_working(site, {"username": "gym", **given.get(source, {})}, name="gym", env=env,
                   log_level="debug")
    site.daemon.stop()
    site.client.wait_latest("bridge/gym/availability", "offline")
    assert "horse" not in site.daemon.log()
    assert not any(b"horse" in message.payload for message in site.client.messages)


def test_a_wrong_password_is_explained_but_not_shown(site):
    guarded_broker(site)
    daemon = site.start({}, mqtt={"username": "gym", "password": "donkey"}, log_level="debug")
    daemon.wait_log("refused: not authorised; check the username")
    assert "donkey" not in daemon.log()


def test_the_manuals_access_list_is_enough_and_no_more(site):
    guarded_broker(site)
    scorer, login = site.client, {"username": "gym", "password": PASSWORD}
    page = [{"button": "go", "label": "Go", "box": [0, 0, 100, 60]}]
    display = site.connect("gtt", config={"name": "gym", "mqtt": login}, pages={"main": page})
    wait_texts(display, ["Go"])
    scorer.wait_status("sign", lambda status: status["synced"])
    display.touch(20, 20)
    scorer.wait_events("sign", "touch")

    scorer.publish("sign/state/text", "Forged")
    log_in(site, "gym").publish("sign/cmd", {"op": "clear", "id": "forged"})
    scorer.set("sign", text="Real")
    scorer.run("sign", "redraw")
    scorer.wait_latest("sign/state/text", "Real")
    assert "Forged" not in scorer.payloads("sign/state/text")
    assert "forged" not in [result["id"] for result in scorer.objects("sign/result")]
    assert "refused" not in site.daemon.log()

    site.start({}, "intruder", mqtt=login).wait_log("the broker refused a message")
    site.daemon.kill()
    wait_for(lambda: scorer.latest("bridge/gym/availability") == "offline")


@pytest.mark.parametrize("secure", [False, True])
def test_a_burst_is_read_whole_and_in_few_system_calls(site, pki, secure):
    mqtt = keys(pki, tls_broker(site, pki)) if secure else {}
    site.connect("cpower", config={"mqtt": mqtt})
    ids = [f"{n}:" + "x" * (9000 if n % 100 == 50 else n % 37) for n in range(300)]

    def reads():
        counts = Path(f"/proc/{site.daemon.process.pid}/io").read_text()
        return int(re.search(r"syscr: (\d+)", counts)[1])
    before = reads()
    site.daemon.pause()
    for name in ids:
        site.client.publish("sign/set", {"id": name, "text": "Gate 4"}, qos=0)
    site.client.publish("/tests/end", "end")
    site.daemon.resume()
    assert [result["id"] for result in site.client.wait_objects("sign/result", len(ids))] == ids
    assert reads() - before < len(ids)
