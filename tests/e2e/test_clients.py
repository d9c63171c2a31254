"""signbridge send, status and watch."""

import json
import re
import signal
import subprocess

import pytest

from harness.daemon import signbridge
from harness.servers import Mosquitto, Nats
from harness.site import wait_texts
from harness.support import PATIENCE, SIGNBRIDGE, free_port, wait_for

SLOW = {"op": "slcd.wait", "milliseconds": 20000}


def unplugged():
    return {"protocol": "gtt", "link": f"tcp://127.0.0.1:{free_port()}"}


def send(daemon, name, payload, **options):
    text = payload if isinstance(payload, str) else json.dumps(payload)
    return signbridge("send", name, text, "--config", daemon.path, **options)


def results(text):
    return [json.loads(line) for line in text.splitlines()]


class Background:
    """A client whose output goes to files, where stdio would hold it back."""

    def __init__(self, site, *arguments):
        self.out, self.err = (site.folder / f"{id(self)}.{end}" for end in ("out", "err"))
        with self.out.open("w") as out, self.err.open("w") as err:
            self.process = subprocess.Popen(
                [SIGNBRIDGE, *arguments, "--config", site.daemons[0].path], stdout=out, stderr=err)
        site.keep(self)

    def wait_output(self, text, count=1):
        wait_for(lambda: self.out.read_text().count(text) >= count, self.out.read_text)

    def stop(self):
        self.process.kill()
        self.process.wait(PATIENCE)


@pytest.mark.parametrize("broker", [Mosquitto, Nats])
def test_send_prints_each_result_with_the_users_id(site, broker):
    site.broker = site.keep(broker(site.folder))
    site.client = site.new_client()
    display = site.connect("cpower")
    site.client.wait_online("bridge/test")
    site.daemon.wait_log("MQTT 3.1.1" if broker is Nats else "MQTT 5")
    done = send(site.daemon, "sign", {"op": "text", "text": "Gate 4"})
    assert (done.returncode, done.stdout, done.stderr) == (0, '{"op":"text","ok":true}\n', "")
    assert display.texts() == ["Gate 4"]

    batch = [{"id": [1], "op": "clear"}, {"id": 7, "op": "txet"}, {"id": 7, "op": "clear"}]
    done = send(site.daemon, "sign", "-", input=json.dumps(batch))
    assert done.returncode == 1
    assert sorted((str(r["id"]), r["op"], r["ok"]) for r in results(done.stdout)) == [
        ("7", "clear", True), ("7", "txet", False), ("[1]", "clear", True)]
    assert signbridge("status", "--config", site.daemon.path).returncode == 0


def test_send_to_a_group_waits_for_every_device(site, client):
    display, sign = site.display("cpower")
    daemon = site.start({"sign": sign, "dead": unplugged()},
                        groups={"all": {"devices": ["sign", "dead"]}})
    client.wait_online("sign", "bridge/test")
    done = send(daemon, "all", [{"id": 1, "op": "clear"}, {"id": 2, "op": "text", "text": "Hi"}])
    assert done.returncode == 1
    assert sorted((r["device"], r["id"], r["ok"]) for r in results(done.stdout)) == [
        ("dead", 1, False), ("dead", 2, False), ("sign", 1, True), ("sign", 2, True)]
    wait_texts(display, ["Hi"])


def test_send_waits_out_a_slow_op_and_ignores_other_results(site, client):
    site.connect("slcd")
    sender = Background(site, "send", "sign", json.dumps({**SLOW, "milliseconds": 5000, "id": 7}))
    client.wait_objects("sign/cmd", 1)
    client.publish("sign/cmd", {"id": 7, "op": "nonsense"})
    client.publish("sign/cmd", "not JSON")
    assert sender.process.wait(PATIENCE) == 0
    assert results(sender.out.read_text()) == [{"id": 7, "op": "slcd.wait", "ok": True}]
    assert client.payloads("sign/set"), "it checked meanwhile that the bridge was alive"


def test_send_shows_the_progress_of_a_long_transfer(site, client):
    site.connect("cpower", "pty", model={"baud": 19200}, baud=19200, address=1)
    client.wait_online("bridge/test")
    done = send(site.daemon, "sign", {"op": "text", "text": "word " * 250, "scroll": True})
    assert (done.returncode, len(results(done.stdout))) == (0, 1)
    assert re.fullmatch(r"(sign: \d+% \(\d+ of \d+ bytes\)\n)+", done.stderr)


@pytest.mark.parametrize("name, payload, complaint", [
    ("sign", "{'op': 'clear'}", "invalid JSON at line 1, column 2"),
    ("sign", "[]", "expected a command"),
    ("sign", '[{"op": "clear"}, 5]', "expected a command"),
    ("sign", json.dumps([{}] * 1025), "at most 1024"),
    ("sign", json.dumps({"text": "x" * (1 << 20)}), "the limit is 1048576"),
    ("sing", "{}", 'no bridge on the broker has a device or group "sing"; did you mean "sign"?'),
    ("si/#", "{}", "cannot be the name"),
], ids=range(7))
def test_send_refuses_what_cannot_be_answered(site, client, name, payload, complaint):
    daemon = site.start({"sign": unplugged()})
    client.wait_online("bridge/test")
    done = send(daemon, name, "-", input=payload)
    assert (done.returncode, done.stdout) == (1, "") and complaint in done.stderr
    assert not [message for message in client.messages if message.topic.endswith("/cmd")]


def test_send_leaves_nothing_for_a_dead_bridge_to_run_later(site, client):
    site.connect("cpower")
    site.daemon.kill()
    client.wait_latest("bridge/test/availability", "offline")
    done = send(site.daemon, "sign", {"op": "clear"})
    assert done.returncode == 1 and 'the bridge "test", which has "sign", is offline' in done.stderr
    assert not client.payloads("sign/cmd")


@pytest.mark.parametrize("mishap, complaint", [
    (lambda site: site.daemon.kill(), "went offline"),
    (lambda site: site.daemon.process.send_signal(signal.SIGSTOP), "does not answer"),
    (lambda site: site.broker.stop(), "lost the broker"),
], ids=["killed", "frozen", "broker"])
def test_send_gives_up_when_no_result_can_come(site, client, mishap, complaint):
    site.connect("slcd")
    sender = Background(site, "send", "sign", json.dumps(SLOW))
    client.wait_objects("sign/cmd", 1)
    mishap(site)
    try:
        assert sender.process.wait(PATIENCE) == 1
    finally:
        site.daemon.kill()
    assert complaint in sender.err.read_text() and "unknown" in sender.err.read_text()


@pytest.mark.parametrize("arguments", [["send", "sign", "{}"], ["status"], ["watch"]])
def test_a_dead_broker_is_named_once(tmp_path, arguments):
    port, config = free_port(), tmp_path / "signbridge.json"
    config.write_text(json.dumps({"mqtt": {"url": f"mqtt://127.0.0.1:{port}"}}))
    done = signbridge(*arguments, "--config", config)
    assert (done.returncode, done.stderr) == (
        1, f"signbridge: cannot connect to the broker at 127.0.0.1:{port}: Connection refused\n")


def test_status_lists_the_displays_of_every_bridge(site, client):
    here = site.start({"bay10": site.display("cpower")[1]}, groups={"all": {"devices": ["bay10"]}})
    there = site.start({"bay9": site.display("gtt")[1]}, "far")
    client.wait_online("bay9", "bay10", "bridge/test", "bridge/far")
    done = signbridge("status", "--config", here.path)
    lines = done.stdout.splitlines()
    assert done.returncode == 0 and [line.split()[:4] for line in lines] == [
        ["DISPLAY", "STATE", "BRIDGE", "PROTOCOL"], ["bay9", "online", "far", "gtt"],
        ["bay10", "online", "test", "cpower"]]
    assert lines[0].index("MODEL") == lines[1].index("GTT") == lines[2].index("C-Power")

    there.kill()
    here.config["devices"]["dead"] = unplugged()
    here.reload()
    here.config["devices"]["new"] = unplugged()
    here.write_config()
    client.wait_latest("bridge/far/availability", "offline")
    client.wait_latest("dead/availability", "offline")
    done = signbridge("status", "--json", "--config", here.path)
    displays = {display["name"]: display for display in json.loads(done.stdout)}
    assert done.returncode == 1 and [(name, d["online"]) for name, d in displays.items()] == [
        ("bay9", False), ("bay10", True), ("dead", False), ("new", False)]
    assert displays["bay9"]["problem"] == "its bridge is offline"
    assert "refused" in displays["dead"]["problem"] and displays["bay10"]["width"] == 128


def test_status_survives_strange_topics_and_notices_missing_ones(site, client):
    daemon = site.start({})
    topics = {"a/status": "running", "b/status": [1],
              "c/status": {"bridge": "x", "model": "\x1b[2J\n"}, "c/availability": "online",
              "bridge/x/status": {"devices": 3}, "bridge/x/availability": "online"}
    for topic, payload in topics.items():
        client.publish(topic, payload, retain=True)
    done = signbridge("status", "--config", daemon.path)
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["DISPLAY", "c"]
    assert "\x1b" not in done.stdout
    assert done.returncode == 1 and "the status of 2 display(s)" in done.stderr


def test_watch_follows_events_errors_and_availability(site, client):
    panel, desk = site.display("gtt", name="desk")
    daemon = site.start({"desk": desk, "other": unplugged()}, groups={"all": {"devices": ["desk"]}})
    client.wait_online("desk", "bridge/test")
    everything, named = Background(site, "watch"), Background(site, "watch", "all")
    for watcher in (everything, named):
        watcher.wait_output("desk availability online")
        watcher.wait_output("bridge/test availability online")
    daemon.reload()
    client.run("desk", "clear")
    client.command("other", "clear")
    client.command("all", "nonsense")
    panel.input(code=65, action="press")
    client.wait_events("desk", "key")
    daemon.kill()
    named.wait_output("bridge/test availability offline")
    lines = [line.split(" ", 3) for line in named.out.read_text().splitlines()[2:]]
    assert [line[1:3] for line in lines] == [
        ["all", "result"], ["desk", "event/key"], ["bridge/test", "availability"]]
    assert json.loads(lines[1][3])["code"] == 65
    everything.wait_output('other result {"id"')

    site.broker.restart()
    daemon.start()
    everything.wait_output("bridge/test availability online", 2)
