"""A group's built-in fields, and work that a large group must not multiply."""

import base64
import collections
import io
import json
import random

import pytest
from PIL import Image

from harness.daemon import signbridge
from harness.fleet import Fleet
from harness.mqtt_proxy import MqttProxy
from harness.site import wait_texts
from harness.support import OPTIMISED, wait_for


def pair(site, **group):
    displays, devices = zip(*(site.display("cpower", name=name) for name in "ab"))
    daemon = site.start(dict(zip("ab", devices)), groups={"all": {"devices": ["a", "b"], **group}})
    site.client.wait_online("a", "b")
    return displays, daemon


def test_a_groups_builtin_is_its_members_common_value(site, client):
    pair(site, pages={name: [{"text": name}] for name in "pqr"})
    for name, values, field, state in [
        ("all", {"power": "ON"}, "power", "ON"), ("a", {"power": "OFF"}, "power", ""),
        ("b", {"power": "OFF"}, "power", "OFF"), ("all", {"power": "toggle"}, "power", "ON"),
        ("all", {"text": "Hi"}, "text", "Hi"), ("all", {"text": ""}, "text", ""),
        ("a", {"page": "q"}, "page", ""), ("all", {"page": {"add": 1}}, "page", ""),
        ("b", {"page": "r"}, "page", "r"),
    ]:
        client.set(name, **values)
        client.wait_latest(f"all/state/{field}", state)
    client.set("a", brightness=50)
    assert 'of "b" is unknown' in client.try_set("all", brightness={"add": 5})["error"]["message"]
    client.set("b", brightness=20)
    client.set("all", brightness={"add": 5})
    wait_for(lambda: [client.latest(f"{name}/state/brightness") for name in "ab"] == ["55", "25"])
    client.publish("all/cmd", {"op": "text", "text": "Both"})
    client.wait_latest("all/state/text", "Both")


def test_a_groups_text_goes_stale_across_a_restart(site, client):
    (a, b), daemon = pair(site, fields={"text": {"source": {
        "topic": "news", "stale_after": 2, "placeholder": "No news"}}})
    client.publish("/news", "Old", retain=True)
    wait_texts(a, ["Old"])
    client.set("b", text="Own")
    for _ in range(2):
        daemon.stop()
        a.reboot()
        daemon.start()
        wait_texts(a, ["No news"])
    wait_texts(b, ["Own"])


def test_a_new_member_gets_what_is_retained_unless_the_group_has_moved_on(site, client):
    (_, b), daemon = pair(site, devices=["a"])
    client.publish("all/set/brightness", "30", retain=True)
    client.publish("all/set/text", "Old", retain=True)
    client.set("all", text="New")
    daemon.config["groups"]["all"]["devices"] = ["a", "b"]
    daemon.reload()
    client.wait_latest("b/state/brightness", "30")
    client.run("b", "redraw")
    assert b.texts() == []


def noise(side):
    file = io.BytesIO()
    Image.frombytes("RGB", (side, side), random.Random(side).randbytes(side * side * 3)).save(
        file, "PNG")
    return file.getvalue()


class Crowd:
    """On the optimised build, whose memory can be measured. "other" is not in the group."""

    def __init__(self, site, count, **config):
        site.client.close()
        self.client = site.new_client(filters=["signbridge/all/result", "signbridge/other/result",
                                               "signbridge/bridge/#"])
        self.fleet = site.keep(Fleet(count + 1))
        self.fleet.devices["other"] = self.fleet.devices.pop(f"s{count}")
        self.daemon = site.start(self.fleet.devices, popen={"binary": OPTIMISED / "signbridge"},
                                 groups={"all": {"devices": list(self.fleet.devices)[:-1]}},
                                 log_level="warning", **config)
        self.client.wait_status("bridge/test", lambda status: status["online"] == count + 1)
        self.before = self.daemon.memory_kib("VmRSS")

    def outcomes(self, count):
        wait_for(lambda: len(self.client.messages) >= count, lambda: len(self.client.messages))
        return collections.Counter(result.get("error", {}).get("code", "ok")
                                   for result in self.client.wait_objects("all/result", count))

    def growth_mib(self, key="VmHWM"):
        return (self.daemon.memory_kib(key) - self.before) / 1024


def test_a_picture_to_a_thousand_is_held_and_saved_once(site):
    crowd = Crowd(site, 1000)
    data = base64.b64encode(noise(300)).decode()
    crowd.client.publish("all/cmd", {"op": "image", "data": data}, 0)
    crowd.client.run("other", "text", text="Mine")
    assert crowd.outcomes(1000) == {"ok": 1000}
    assert crowd.growth_mib() < 12
    shown = crowd.fleet.shown["s999"]
    crowd.daemon.stop()
    assert sum(file.stat().st_size for file in crowd.daemon.state_file.parent.iterdir()) < (
        len(data) + 500000)
    crowd.fleet.shown.clear()
    crowd.daemon.start()
    wait_for(lambda: crowd.fleet.shown["s0"] == crowd.fleet.shown["s999"] == shown)
    crowd.client.publish("all/set/text", "No picture")
    wait_for(lambda: not list(crowd.daemon.state_file.parent.glob("picture-*")))


def test_one_file_shown_again_and_again_is_held_once_and_read_anew(site):
    Image.new("RGB", (64, 16), "red").save(site.folder / "a.png")
    crowd = Crowd(site, 40, pictures_dir=str(site.folder))
    for round in range(1, 33):
        crowd.client.publish("all/cmd", {"op": "image", "file": "a.png"}, 0)
        assert crowd.outcomes(40 * round) == {"ok": 40 * round}
    assert crowd.growth_mib() < 2.5
    red = crowd.fleet.shown["s0"]
    Image.new("RGB", (64, 16), "blue").save(site.folder / "a.png")
    crowd.client.publish("all/cmd", {"op": "image", "file": "a.png"}, 0)
    wait_for(lambda: red != crowd.fleet.shown["s0"] == crowd.fleet.shown["s39"])


@pytest.mark.parametrize("messages", [1, 20], ids=["one array", "many"])
def test_each_command_to_a_large_group_has_its_result(site, messages):
    """More than may wait for the broker, and refused, so that they come as fast as they can. They
    are counted on their way in, since a broker drops what a slow subscriber does not take."""
    proxy = site.keep(MqttProxy(site.broker.port))
    proxy.lose = lambda packet: packet.to_broker and b'"code":"unsupported"' in packet.body
    crowd = Crowd(site, 100, mqtt={"url": proxy.url})
    for _ in range(messages):
        crowd.client.publish("all/cmd", [{"op": "beep", "id": "x" * 4000}] * (80 // messages), 0)
    wait_for(lambda: len(proxy.lost) == 8000, lambda: len(proxy.lost))


def test_an_array_with_too_many_results_is_refused_whole(site):
    crowd = Crowd(site, 100)
    commands = [{"op": "text", "text": "many"}] * 501
    crowd.client.publish("all/cmd", commands, 0)
    crowd.client.publish("all/cmd", {"op": "clear"}, 0)
    assert crowd.outcomes(101) == {"too_large": 1, "ok": 100}
    sent = signbridge("send", "--config", crowd.daemon.path, "all", json.dumps(commands))
    assert (sent.returncode, "501 commands for 100 displays" in sent.stderr) == (1, True)


def test_a_members_commands_keep_their_order_through_a_large_group(site):
    crowd = Crowd(site, 300)
    crowd.daemon.pause()
    crowd.client.publish("all/cmd", [{"op": "text", "text": "group"}] * 3, 0)
    crowd.client.publish("s299/cmd", {"op": "text", "text": "own"}, 0)
    crowd.client.publish("s298/set", json.dumps({"text": "set"}))
    crowd.daemon.resume()
    assert crowd.outcomes(900) == {"ok": 900}
    wait_for(lambda: all(text in crowd.fleet.shown[name] for name, text in [
        ("s297", b"group"), ("s298", b"set"), ("s299", b"own")]))


def test_a_rule_to_a_large_group_does_not_wait_for_the_broker(site):
    proxy = site.keep(MqttProxy(site.broker.port))
    proxy.lose = lambda packet: packet.to_broker and b"all/result" in packet.body
    fleet = site.keep(Fleet(17))
    site.start(fleet.devices, mqtt={"url": proxy.url}, groups={"all": {
        "devices": list(fleet.devices), "fields": {"over": {"type": "switch"}},
        "rules": [{"when": "over", "do": [{"op": "text", "text": "Horn"}]}]}})
    site.client.wait_online(*fleet.devices)
    site.client.publish("all/cmd", [{"op": "beep", "id": "x" * 20000}] * 40)
    site.client.publish("all/set/over", "ON")
    wait_for(lambda: all(b"Horn" in fleet.shown[name] for name in fleet.devices))
