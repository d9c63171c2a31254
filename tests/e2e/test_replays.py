"""A retained message is news only if it has changed, and old values do not come back fresh."""

import itertools
import json
import time

import pytest

from harness.absences import KINDS, Absences
from harness.mqtt_proxy import PUBLISH, PUBREL, SUBSCRIBE
from harness.servers import Nats
from harness.site import wait_texts
from harness.support import wait_for

NUMBER = {"type": "number"}
FED = {"type": "number", "source": {"topic": "plant/level"}}


@pytest.mark.parametrize("version", [5, 3])
def test_an_unchanged_replay_resets_neither_a_set_nor_a_source(site, client, version):
    client.publish("sign/set/early", "1", retain=True)
    bridge = Absences(site, version, "{early} {home} {level}",
                      {"early": NUMBER, "home": NUMBER, "level": FED})
    client.publish("sign/set/home", "0", retain=True)
    client.publish("/plant/level", "10", retain=True)
    for value in range(30, 58):
        client.publish("sign/set/home", str(value))
    client.publish("sign/set", {"early": 2})
    client.publish("/plant/level", "20")
    for kind in KINDS:
        if kind == "kill":
            bridge.wait_saved(early=2, home=57, level=20)
        bridge.come_and_go(kind)
        bridge.expect("2 57 20")
    assert [result for result in client.objects("sign/result") if "id" not in result] == []


@pytest.mark.parametrize("version, kind", [(5, "stop"), (3, "link")])
def test_a_replay_does_not_undo_the_sets_that_waited_in_the_session(site, client, version, kind):
    bridge = Absences(site, version, "{home}", {"home": NUMBER})
    with bridge.away(kind):
        for value in range(100):
            client.publish("sign/set/home", str(value), retain=value == 50)
    bridge.expect("99")


def test_the_answer_about_a_set_at_qos_2_is_awaited(site, client):
    bridge = Absences(site, 5, "{home}", {"home": NUMBER, "level": FED})
    proxy = bridge.proxy
    proxy.lose = lambda packet: packet.kind == PUBREL
    client.publish("sign/set/home", "0", qos=2, retain=True)
    release, = wait_for(lambda: proxy.lost)
    proxy.mend()
    proxy.reading.clear()  # while a question about the source is stuck, both sets arrive
    client.publish("/plant/level", "1")
    wait_for(lambda: bridge.saved_fields().get("level"))
    proxy.inject(release.header + release.body)
    client.publish("sign/set/home", "57")
    wait_for(lambda: bridge.saved_fields().get("home"))
    proxy.reading.set()
    bridge.wait_saved()
    bridge.expect("57")


def test_a_replay_left_over_in_the_session_does_not_undo_a_newer_one(site, client):
    bridge = Absences(site, 5, "{home}", {"home": NUMBER})
    client.publish("sign/set", {"home": 1}, qos=2, retain=True)
    bridge.wait_saved(home=1)
    bridge.proxy.lose = lambda packet: packet.kind == PUBLISH and packet.header[0] & 7 == 5
    bridge.daemon.reload()
    wait_for(lambda: bridge.proxy.lost)
    with bridge.away("kill"):
        bridge.proxy.lose = lambda packet: packet.kind == PUBREL
        client.publish("sign/set", {"home": 2}, qos=0, retain=True)
    release = wait_for(lambda: [each for each in bridge.proxy.lost if each.kind == PUBREL])[0]
    bridge.proxy.mend()
    bridge.proxy.inject(release.header + release.body)
    bridge.expect("2")
    client.set("sign", home=3)
    bridge.come_and_go("stop")
    bridge.expect("3")


def test_a_link_that_breaks_before_the_answer_resets_nothing(site, client):
    bridge = Absences(site, 5, "{home}", {"home": NUMBER})
    bridge.proxy.lose = lambda packet: packet.kind == SUBSCRIBE
    for value in range(58):
        client.publish("sign/set/home", str(value), retain=value == 0)
    bridge.come_and_go("link")
    bridge.expect("57")


def test_a_retained_set_that_the_broker_dropped_for_us_is_news_when_it_is_replayed(site, client):
    bridge = Absences(site, 3, "{home}", {"home": NUMBER, "flood": NUMBER})
    client.publish("sign/set/home", "1", retain=True)
    bridge.wait_saved(home=1)
    bridge.daemon.pause()
    for _ in range(1100):  # more than Mosquitto queues
        client.publish("sign/set/flood", "1", wait=False)
    client.publish("sign/set/home", "2", retain=True)
    bridge.daemon.resume()
    bridge.wait_saved(flood=1)
    bridge.come_and_go("reload")
    bridge.expect("2")
    assert all(packet.header[0] & 1 for packet in bridge.proxy.seen(PUBLISH)
               if b"set/home" in packet.body and packet.body.endswith(b"2"))


@pytest.mark.parametrize("had_one", [False, True])
def test_a_broker_that_is_slow_to_retain_undoes_nothing(site, client, had_one):
    client.publish("sign/set/home", "1", retain=had_one)
    bridge = Absences(site, 5, "{home}", {"home": NUMBER})
    client.publish("sign/set/home", "2")
    bridge.wait_saved(home=2)

    def replay_late(packet):
        body = b"\0\x18signbridge/sign/set/home\0" + b"2"
        if packet.kind == SUBSCRIBE:
            bridge.proxy.inject(bytes([PUBLISH << 4 | 1, len(body)]) + body)
            bridge.proxy.mend()
    bridge.proxy.lose = replay_late
    client.publish("sign/set/home", "3")
    bridge.wait_saved(home=3)
    bridge.expect("3")
    assert bridge.proxy.lose is not replay_late


def test_a_wide_source_is_not_made_to_repeat_itself_all_the_time(site, client):
    for number in range(400):
        client.publish(f"/plant/{number}", "{}", 0, retain=True)
    bridge = Absences(site, 5, "{level}", {"level": {
        **NUMBER, "source": {"topic": "plant/+", "path": "/v"}}})
    start, value = time.monotonic(), 0
    while time.monotonic() < start + 1:
        client.publish("/plant/0", {"v": (value := value + 1)})
        bridge.expect(str(value))
    assert bridge.proxy.subscriptions(b"plant/+") <= 3 + (time.monotonic() - start) / 2


def test_a_stop_does_not_keep_asking_about_a_source_that_never_rests(site, client):
    bridge = Absences(site, 5, "{level}", {"level": FED})
    values = itertools.count()

    def answer_with_news(packet):
        if packet.kind == SUBSCRIBE:
            client.publish("/plant/level", str(next(values)))
    bridge.proxy.lose = answer_with_news
    client.publish("/plant/level", "-1")
    wait_for(lambda: bridge.proxy.subscriptions(b"plant/level") > 2)
    bridge.daemon.stop()
    packets = [packet for packet in bridge.proxy.packets if packet.to_broker]
    farewell = max(i for i, packet in enumerate(packets)
                   if packet.kind == PUBLISH and b"sign/availability" in packet.body)
    assert sum(packet.kind == SUBSCRIBE for packet in packets[farewell:]) <= 2


def test_a_value_that_was_retained_before_is_news_when_it_is_retained_again(site, client):
    bridge = Absences(site, 5, "{home} {level}", {"home": NUMBER, "level": FED})
    for value in "12":
        client.publish("sign/set/home", value, retain=True)
        client.publish("/plant/level", value, retain=True)
    with bridge.away("stop"):
        client.publish("sign/set/home", "1", qos=0, retain=True)
        client.publish("/plant/level", "1", qos=0, retain=True)
    bridge.expect("1 1")


def test_a_retained_set_is_answered_once(site, client):
    bridge = Absences(site, 5, "{home}", {"home": NUMBER})
    client.publish("sign/set", {"id": "once", "home": {"add": 1}}, retain=True)
    client.publish("sign/set/home", "many", retain=True)
    for kind in ["stop", "reload", "link"]:
        bridge.come_and_go(kind)
    bridge.expect("1")
    answers = [(result.get("id"), result["ok"]) for result in client.objects("sign/result")]
    assert (answers.count(("once", True)), answers.count((None, False))) == (1, 1)


def test_a_stale_value_stays_stale(site, client):
    client.publish("/plant/level", "37", retain=True)
    client.publish("sign/set/count", "5", retain=True)
    bridge = Absences(site, 5, "{level} {count}", {
        "level": {**FED, "stale_after": 1},
        "count": {**NUMBER, "stale_after": 1, "placeholder": "?"}})
    bridge.expect("-- ?")
    seen = [len(client.payloads(f"sign/state/{name}")) for name in ("level", "count")]
    assert "37" in client.payloads("sign/state/level")
    bridge.daemon.config["devices"]["sign"]["fields"]["late"] = {**FED, "stale_after": 1}
    for kind in KINDS:
        bridge.come_and_go(kind)
        bridge.expect("-- ?")
    assert set(client.payloads("sign/state/level")[seen[0]:]
               + client.payloads("sign/state/count")[seen[1]:]
               + client.payloads("sign/state/late")) == {""}
    client.publish("/plant/level", "37")
    client.wait_latest("sign/state/level", "37")


def test_a_fresh_value_outlives_a_restart_unless_its_source_has_changed(site, client):
    bridge = Absences(site, 5, "{level}", {"level": {**FED, "stale_after": 600}})
    client.publish("/plant/level", "37")
    bridge.come_and_go("stop")
    bridge.expect("37")
    with bridge.away("stop"):
        bridge.daemon.config["devices"]["sign"]["fields"]["level"]["source"] = {"topic": "other"}
    bridge.expect("--")


def test_fields_that_a_reload_adds_get_what_is_retained_and_the_others_stay(site, client):
    client.publish("sign/set/team", "Rovers", retain=True)
    client.publish("sign/set", {"home": 1, "away": 2}, retain=True)
    client.publish("/plant/level", "10", retain=True)
    bridge = Absences(site, 5, "{home} {level}", {"home": NUMBER, "level": FED})
    client.set("sign", home=7)
    client.publish("/plant/level", "20")
    bridge.expect("7 20")
    device = bridge.daemon.config["devices"]["sign"]
    device["fields"].update(team={"type": "text"}, away=NUMBER, second=FED)
    device["pages"] = {"p": [{"text": "{home} {level} {team} {away} {second}", "size": 8}]}
    bridge.come_and_go("reload")
    bridge.expect("7 20 Rovers 2 10")


def test_a_source_on_the_bridges_own_topics_does_no_harm(site, client):
    def fed(topic, **keys):
        return {"type": "number", "default": 1, "source": {"topic": topic, **keys}}
    bridge = Absences(site, 3, "{home} {copy} {me}", {
        "home": NUMBER, "exact": fed("signbridge/sign/set/home"),
        "wild": fed("signbridge/+/set/home"), "all": fed("#", path="/nothing"),
        "spy": fed("signbridge/sign/cmd", path="/id"),
        "copy": fed("signbridge/sign/state", path="/home", scale=10),
        "me": fed("signbridge/sign/state/me", scale=2),
        "ping": fed("signbridge/sign/state/pong", offset=1),
        "pong": fed("signbridge/sign/state/ping", offset=1)})
    client.publish("sign/set/home", {"add": 1})
    bridge.expect("1 10 1")
    bridge.daemon.wait_log("fed from itself", 2)
    assert {client.latest(f"sign/state/{name}") for name in ("ping", "pong")} <= {"1", "2"}
    device = bridge.daemon.config["devices"]["sign"]
    device.update(fields={"home": NUMBER}, pages={"p": [{"text": "{home}"}]})
    bridge.come_and_go("reload")
    client.publish("sign/set/home", {"add": 1})
    bridge.expect("2")


def test_another_broker_tells_what_is_retained_too(site):
    nats = site.keep(Nats(site.folder))
    client = site.new_client(nats)
    display, device = site.display("cpower", fields={"home": NUMBER},
                                   pages={"p": [{"text": "{home}"}]})
    daemon = site.start({"sign": device}, mqtt={"url": nats.url})
    client.wait_online("sign")
    client.publish("sign/set/home", "1", retain=True)
    client.publish("sign/set/home", "57")
    wait_texts(display, ["57"])
    daemon.stop()
    client.wait_latest("sign/availability", "offline")
    daemon.start()
    client.wait_online("sign")
    client.set("sign", home={"add": 1})
    wait_texts(display, ["58"])


def test_long_topics_do_not_fill_the_saved_state(site, client):
    site.connect("cpower", fields={"n": NUMBER})
    for i in range(200):
        client.publish(f"sign/set/{i}{'x' * 65000}", "1", retain=True, wait=False)
    client.set("sign", n=1)
    site.daemon.stop()
    assert site.daemon.state_file.stat().st_size < 9 << 20


def test_a_table_full_of_expired_topics_leaves_others_their_protection(site, client):
    bridge = Absences(site, 5, "{home} {level} {any}", {
        "home": NUMBER, "level": FED, "any": {"type": "number", "source": {"topic": "w/+"}}})
    bridge.daemon.stop()
    expired = {f"w/{number}": [1, 1] for number in range(65600)}
    bridge.daemon.state_file.write_text(json.dumps({**bridge.saved(), "replays": expired}))
    client.publish("sign/set/home", "1", retain=True)
    client.publish("/plant/level", "2", retain=True)
    bridge.daemon.start()
    wait_texts(bridge.display, ["1 2 --"])
    client.publish("/w/new", "3", retain=True)
    wait_texts(bridge.display, ["1 2 3"])
    client.set("sign", home=4, level=5, any=6)
    bridge.come_and_go("link")
    bridge.expect("4 5 6")
