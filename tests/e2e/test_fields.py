"""Fields, timers and bindings."""

import json
import time

import pytest

from harness.site import wait_texts
from harness.support import faketime, wait_for

FIELDS = {
    "name": {"type": "text", "default": "Home", "max_length": 8},
    "score": {"type": "number", "min": 0, "max": 99},
    "count": {"type": "number"},
    "open": {"type": "switch"},
    "half": {"type": "choice", "options": ["1", "2", "extra"]},
    "clock": {"type": "timer", "direction": "down", "default": "10:00"},
}


def board(site, template, fields=FIELDS, **keys):
    return site.connect("cpower", width=512, fields=fields,
                        pages={"p": [{"text": template, "size": 8}]}, **keys)


def state(client):
    return json.loads(client.latest("sign/state"))


def test_bare_values_go_in_and_come_out(site, client):
    board(site, "x")
    assert state(client) == {"text": "", "brightness": None, "power": None, "page": "p",
                             "name": "Home", "score": 0, "count": 0, "open": False, "half": "1",
                             "clock": "10:00"}
    for field, payload, bare, typed in [
        ("score", "7.0", "7", 7), ("score", " 12\r\n", "12", 12), ("score", '"13"', "13", 13),
        ("score", '{"add": -3}', "10", 10), ("score", '{"add": 500}', "99", 99),
        ("score", "reset", "0", 0), ("count", "-1.5e3", "-1500", -1500),
        ("count", "0.1", "0.1", 0.1), ("count", '{"add": 0.2}', "0.3", 0.3),
        ("open", "ON", "ON", True), ("open", "0", "OFF", False), ("open", "true\n", "ON", True),
        ("open", "toggle", "OFF", False), ("open", "1.0", "ON", True),
        ("count", "1000.1", "1000.1", 1000.1), ("count", '{"add": -1000}', "0.1", 0.1),
        ("half", "2", "2", "2"), ("half", '{"add": 2}', "1", "1"),
        ("name", "{a} 12\n", "{a} 12", "{a} 12"), ("name", "12", "12", "12"),
        ("name", "a\0b", "ab", "ab"), ("name", "", "", ""),
        ("clock", "90", "1:30", "1:30"), ("clock", '{"add": "-0:45"}', "0:45", "0:45"),
        ("clock", "1:30:00", "90:00", "90:00"), ("clock", "7200", "2:00:00", "2:00:00"),
    ]:
        client.publish(f"sign/set/{field}", payload)
        client.wait_latest(f"sign/state/{field}", bare)
        wait_for(lambda: state(client)[field] == typed)
    assert client.payloads("sign/result") == []


def test_a_bad_value_is_refused_and_changes_nothing(site, client):
    board(site, "x")
    client.set("sign", score=5)
    for number, (topic, payload, words) in enumerate([
        ("set/score", "", "is empty"), ("set/score", "\n", "is empty"), ("set/clock", "", "empty"),
        ("set/open", "", "empty"), ("set/score", "100", "from 0 to 99"),
        ("set/score", "seven", "takes a number"), ("set/count", "nan", "takes a number"),
        ("set/count", "1,5", "takes a number"), ("set/open", "2", "ON, OFF"),
        ("set/half", "0", "one of 1, 2, extra"), ("set/name", "much too long", "8 characters"),
        ("set/name", b"\xff", "not UTF-8"), ("set/scor", "1", 'did you mean "score"'),
        ("set/clock", "1:60", "m:ss"), ("set/brightness", "101", "0 to 100"),
        ("set", "7", "set/FIELD"), ("set", {"score": 9, "half": "third"}, "one of"),
        ("set", {"score": {"plus": 1}}, '"add"'), ("set", {"score": None}, "takes a number"),
    ], 2):
        client.publish(f"sign/{topic}", payload)
        result = client.wait_objects("sign/result", number)[-1]
        assert result["error"]["code"] == "invalid_argument"
        assert words in result["error"]["message"]
    client.set("sign", count=1)
    client.wait_latest("sign/state/count", "1")
    assert state(client)["score"] == 5


def test_templates_format_numbers_and_the_time(site, client):
    display = board(site, "{{{name:.>6}}} {score:02d} {count:,.1f} {count:+} [{open:^5}] {time:%Y}")
    client.set("sign", score=7, count=1234.25)
    wait_texts(display, [f"{{..Home}} 07 1,234.3 +1234.25 [ OFF ] {time.strftime('%Y')}"])
    client.set("sign", count=-0.01)
    wait_texts(display, [f"{{..Home}} 07 0.0 -0.01 [ OFF ] {time.strftime('%Y')}"])


def test_the_time_of_day_moves_by_itself(site):
    display = board(site, "{time:%s}")
    first = int(wait_for(display.texts)[0])
    wait_for(lambda: int(display.texts()[0]) > first)
    assert abs(int(display.texts()[0]) - time.time()) < 20


def test_a_thousand_adds_make_a_thousand(site, client):
    display = board(site, "{count}")
    for _ in range(1000):
        client.publish("sign/set/count", '{"add": 1}', wait=False)
    client.set("sign", score=1)
    client.wait_latest("sign/state/count", "1000")
    wait_texts(display, ["1000"])


def test_the_same_value_fifty_times_sends_nothing(site, client):
    display = board(site, "{score}", heartbeat_ms=3600000)
    client.set("sign", score=3, brightness=50, power=True)
    wait_texts(display, ["3"])
    client.run("sign", "cpower.query_time")
    before = display.counters()["packets"]
    for _ in range(50):
        client.publish("sign/set", {"score": 3, "brightness": 50, "power": True}, wait=False)
    client.run("sign", "cpower.query_time")
    assert display.counters()["packets"] == before + 1


def test_a_slow_line_skips_stale_values(site, client):
    display = board(site, "{count:03d}", model={"baud": 9600}, over="pty", baud=9600,
                    heartbeat_ms=3600000)
    wait_texts(display, ["000"])
    begun = time.monotonic()
    for value in range(1, 200):
        client.publish("sign/set/count", str(value), wait=False)
        wait_for(lambda: time.monotonic() >= begun + value * 0.01)
    client.set("sign", count=200)
    taken_at = time.monotonic()
    wait_texts(display, ["200"])
    updates = [entry for entry in display.wire() if entry["direction"] == "in"]
    # The one on the wire, and then the last value.
    assert len([entry for entry in updates if entry["time"] > taken_at]) <= 2
    assert len(updates) < 100


def test_a_replayed_set_repeats_no_action_and_resets_no_score(site, client):
    client.publish("sign/set/score", "5", retain=True)
    client.publish("sign/set", {"count": {"add": 1}, "clock": "start", "open": True}, retain=True)
    display = board(site, "{score} {count} {clock} {open}")
    wait_texts(display, ["5 0 10:00 ON"])
    client.publish("sign/set/score", "4")
    client.publish("sign/set/score", '{"add": 2}')
    client.publish("sign/set/open", "OFF")
    wait_texts(display, ["6 0 10:00 OFF"])

    site.daemon.stop()
    client.publish("sign/set/count", "40", retain=True, qos=0)
    site.daemon.start()
    wait_texts(display, ["6 40 10:00 OFF"])
    client.set("sign", name="later")
    client.wait_latest("sign/state/name", "later")
    assert (state(client)["score"], state(client)["open"]) == (6, False)


def test_a_groups_fields_reach_all_its_devices(site, client):
    (sign, sign_config), (panel, panel_config) = (site.display(protocol, name=protocol)
                                                  for protocol in ("cpower", "leopard"))
    site.start({"sign": sign_config, "panel": panel_config}, groups={"court": {
        "devices": ["sign", "panel"], "fields": FIELDS, "pages": {"p": [{"text": "{score}"}]}}})
    client.wait_online("sign", "panel")
    client.set("panel", score=3)
    client.wait_latest("court/state/score", "3")
    wait_texts(sign, ["3"])
    client.set("court", text="Hi", brightness=100)
    wait_texts(panel, ["Hi"])
    client.wait_latest("sign/state/brightness", "100")
    assert client.try_set("panel", brightness=1)["error"]["code"] == "unsupported"


def test_a_groups_default_holds_for_members_without_their_own(site):
    plain, plain_config = site.display("gtt", name="plain")
    own, own_config = site.display("gtt", name="own", fields={"brightness": {"default": 0}})
    site.start({"plain": plain_config, "own": own_config}, groups={"all": {
        "devices": ["plain", "own"], "fields": {"brightness": {"default": 20}}}})
    wait_for(lambda: (plain.state()["brightness"], own.state()["brightness"]) == (51, 0))


def test_a_timer_counts_down_and_acts_at_zero(site, client):
    timer = {"type": "timer", "direction": "down", "default": 1, "tenths": True,
             "on_zero": [{"op": "beep"}, {"op": "notify", "text": "End", "duration": 0}]}
    display = site.connect("gtt", fields={"t": timer}, pages={"p": [{"text": "{t}"}]})
    wait_texts(display, ["0:01.0"])
    client.publish("sign/set/t", "start")
    event, = client.wait_events("sign", "timer")
    assert (event["field"], event["action"]) == ("t", "zero")
    wait_texts(display, ["End"])
    assert display.counters()["beeps"] == 1
    client.wait_latest("sign/state/t", "0:00.0")
    shown = client.payloads("sign/state/t")
    assert shown == sorted(shown, reverse=True) and len(shown) > 2
    assert client.payloads("sign/state/t/running") == ["OFF", "ON", "OFF"]
    client.set("sign", t="start")
    client.set("sign", t="reset")
    client.wait_latest("sign/state/t", "0:01.0")
    assert len(client.payloads("sign/event/timer")) == 1


def seconds(text):
    minutes, rest = text.split(":")
    return int(minutes) * 60 + float(rest)


def test_a_timer_keeps_true_time_through_a_stall_and_without_the_broker(site, client):
    display = board(site, "{t}", {"t": {"type": "timer", "tenths": True}})
    asked = time.monotonic()
    client.set("sign", t="toggle")
    started = time.monotonic()
    site.daemon.pause()
    site.broker.stop()
    wait_for(lambda: time.monotonic() > started + 1)
    site.daemon.resume()
    wait_for(lambda: seconds(display.texts()[0]) > 1.5)
    site.broker.start()
    client = site.new_client()
    client.wait_online("sign")
    stopping = time.monotonic()
    client.set("sign", t="stop")
    stopped = time.monotonic()
    client.wait_latest("sign/state/t/running", "OFF")
    assert stopping - started - 0.11 <= seconds(client.latest("sign/state/t")) <= stopped - asked


def test_a_timer_ignores_the_wall_clock(site, client):
    offset = site.folder / "faketime"
    offset.write_text("+0")
    display = board(site, "{clock} {time:%Y}", config={"env": faketime(offset)})
    client.set("sign", clock="start")
    offset.write_text("+800d")
    wait_for(lambda: int(wait_for(display.texts)[0][-4:]) > time.localtime().tm_year)
    assert 540 < seconds(display.texts()[0][:-5]) <= 600


@pytest.fixture
def meter(site):
    source = {"topic": "plant/meter", "path": "/a~1b/1/kw", "scale": 0.1, "offset": 2}
    return board(site, "{kw:.1f} {mode}", {
        "kw": {"type": "number", "max": 500, "source": source},
        "mode": {"type": "text", "source": {"topic": "plant/mode", "stale_after": 1,
                                            "placeholder": "?"}}})


def test_a_field_follows_its_source(site, client, meter):
    wait_texts(meter, ["-- ?"])
    for reading, shown in [(123, "14.3"), ("unavailable", "--"), ("50", "7.0"), (None, "--"),
                           (1e9, "500.0"), ("broken", "--")]:
        client.publish("/plant/meter", {"a/b": [0, {"kw": reading}]})
        wait_texts(meter, [f"{shown} ?"])
    site.daemon.wait_log('field "kw" cannot use plant/meter')


def test_a_silent_source_gives_way_to_the_placeholder(client, meter):
    client.publish("/plant/mode", "run\n")
    wait_for(lambda: client.payloads("sign/state/mode")[-2:] == ["run", ""])
    wait_texts(meter, ["-- ?"])
    assert state(client)["mode"] is None
