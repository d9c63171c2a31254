"""Computed fields, timers that follow a condition, and the checks of both."""

import json
import time

import pytest

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import faketime, wait_for

GAME = {
    "clock": {"type": "timer", "direction": "down", "default": "10:00", "tenths_below": 60},
    "shot": {"type": "timer", "direction": "down", "default": 24, "format": "seconds",
             "tenths_below": 5, "runs_when": "running(clock) and not hold"},
    "hold": {"type": "switch"},
}


def wait_state(client, name, **expected):
    def state():
        return json.loads(client.latest(f"{name}/state") or "{}")
    wait_for(lambda: {key: state().get(key, "absent") for key in expected} == expected,
             lambda: f"the state is {state()}, not {expected}")


def test_computed_fields_follow_their_inputs_in_one_step(site, client):
    display = site.connect("cpower", fields={
        "sum": {"type": "number", "value": "good + bad"},
        "pct": {"type": "number", "value": "100 * good / sum", "max": 90, "placeholder": "n/a"},
        "good": {"type": "number"}, "bad": {"type": "number"},
        "state": {"type": "number", "labels": {"0": "Idle", "2.0": "Jam"}},
        "well": {"type": "switch", "value": "pct > 50", "labels": {"ON": "fine"}},
        "mode": {"type": "choice", "options": ["a", "b"], "value": "'b' if good else 'c'"},
        "brightness": {"value": "10 + state"},
    }, pages={"p": [{"text": "{state} {pct} {well} {good - bad:+}"}]})
    wait_texts(display, ["Idle n/a -- +0"])
    wait_state(client, "sign", sum=0, pct=None, mode=None, brightness=10)
    for good in range(1, 20):
        client.publish("sign/set", {"good": 3 * good, "bad": good, "state": 2})
    wait_texts(display, ["Jam 75 fine +38"])
    wait_state(client, "sign", sum=76, state=2, well=True, mode="b", brightness=12)
    assert {value for value in client.payloads("sign/state/pct") if value} == {"75"}
    client.set("sign", bad=0, state=1)
    wait_texts(display, ["1 90 fine +57"])

    refusal = client.try_set("sign", good=1, sum=5)["error"]
    assert (refusal["field"], refusal["code"]) == ("sum", "invalid_argument")
    site.daemon.stop()
    saved = site.daemon.state_file.read_text()
    assert '"good"' in saved and '"sum"' not in saved and '"brightness"' not in saved
    client.messages.clear()
    site.daemon.start()
    wait_state(client, "sign", good=57, sum=57)
    assert client.payloads("sign/state/sum")[0] == "57"


def test_a_group_computes_its_members_built_in_fields_and_sees_who_is_online(site, client):
    a, device_a = site.display("cpower", name="a", heartbeat_ms=50, timeout_ms=100)
    b, device_b = site.display("cpower", name="b", fields={"text": {"default": ""}}, pages={
        "p": [{"text": "{'up' if online('a') else 'down'}"}]})
    device_a["fields"] = {"text": {"value": "'level ' + ('high' if level > 5 else 'low')"}}
    site.start({"a": device_a, "b": device_b}, groups={"all": {"devices": ["a", "b"], "fields": {
        "level": {"type": "number", "default": 4}, "brightness": {"value": "level * 10"},
        "seen": {"type": "number", "value": "brightness + 1"},
        "both": {"type": "switch", "value": "online('all')"}}}})
    wait_state(client, "all", brightness=40, seen=41, both=True)
    client.set("all", level=7)
    wait_state(client, "all", brightness=70, seen=71)
    wait_state(client, "b", brightness=70)
    wait_texts(a, ["level high"])
    wait_texts(b, ["up"])
    assert not client.try_set("all", brightness=5)["ok"]
    assert "computed" in client.command("a", "text", text="x")["error"]["message"]
    a.mute()
    wait_state(client, "all", both=False)
    wait_texts(b, ["down"])


def test_a_groups_dimming_goes_by_each_members_own_time(site, client):
    sign = site.display("cpower", timezone="Asia/Tokyo")[1]
    site.start({"sign": sign}, timezone="UTC", groups={"all": {"devices": ["sign"], "fields": {
        "brightness": {"value": "now.hour"}}}})

    def level():
        return client.latest("sign/state/brightness")
    wait_for(lambda: level() == str((time.gmtime().tm_hour + 9) % 24), level)


def test_the_clock_wakes_what_reads_it(site, client, tmp_path):
    offset = tmp_path / "offset"
    evening = 1893527997  # Tuesday 2030-01-01 19:59:57 UTC
    offset.write_text(f"{evening - int(time.time()):+d}")
    display = site.connect("cpower", config={"env": {**faketime(offset), "TZ": "UTC"}}, fields={
        "brightness": {"value": "15 if now.hour >= 20 else 100"},
        "left": {"type": "timer", "format": "days", "value": "seconds_until('2030-01-03T21:00')"},
        "far": {"type": "timer", "format": "days", "value": "seconds_until('2040-01-01')"},
    }, pages={"p": [{"text": "day {now.weekday}", "when": "now.minute == 0"}]})
    wait_state(client, "sign", brightness=15, far=None)  # rather than 1000 days, standing still
    wait_texts(display, ["day 1"])
    wait_for(lambda: client.latest("sign/state/left").startswith("2d 00:59:"))


def test_timers_have_formats_which_they_also_take(site, client):
    formats = {name: {"type": "timer", "direction": "down", "format": name, "tenths_below": 60}
               for name in ("clock", "seconds", "hours", "days")}
    site.connect("leopard", fields=formats)
    for seconds, shown in {
        59.95: ["1:00", "60", "0:01:00", "0d 00:01:00"],
        59.9: ["59.9", "59.9", "0:00:59.9", "0d 00:00:59.9"],
        0: ["0.0", "0.0", "0:00:00.0", "0d 00:00:00.0"],
        "5.0:30.0": ["5:30", "330", "0:05:30", "0d 00:05:30"],  # Python's divmod() of a float
        "1.25:00:00": ["75:00", "4500", "1:15:00", "0d 01:15:00"],
        "1d 2:03:04": ["26:03:04", "93784", "26:03:04", "1d 02:03:04"],
    }.items():
        client.set("sign", **dict.fromkeys(formats, seconds))
        wait_state(client, "sign", **dict(zip(formats, shown)))
    for doubtful in ("2d 12:30", "1d 5", "1.02:03:04"):
        assert not client.try_set("sign", days=doubtful)["ok"], doubtful
    client.set("sign", clock=60.2)
    client.set("sign", clock="start")
    wait_for(lambda: "59.7" in client.payloads("sign/state/clock"))
    assert not [text for text in client.payloads("sign/state/clock") if text.startswith("60")]


def test_a_follower_runs_exactly_while_its_condition_holds(site, client):
    site.connect("leopard", fields={**GAME, "lead": {"type": "number", "value": "clock - shot"}})
    assert "runs_when" in client.try_set("sign", shot="start")["error"]["message"]
    client.set("sign", clock=0.7, shot=4)
    wait_state(client, "sign", lead=-3.3)
    client.messages.clear()
    client.set("sign", clock="start")
    site.daemon.pause()  # the end must not depend on when the daemon sees it
    time.sleep(0.9)
    site.daemon.resume()
    wait_state(client, "sign", clock="0.0", shot="3.3")
    assert {state["lead"] for state in client.objects("sign/state")} == {-3.3}

    client.set("sign", clock=500, shot=0.2)
    client.set("sign", clock="start")
    assert client.wait_events("sign", "timer", 2)[1]["field"] == "shot"
    for change, running in [({"shot": "reset"}, "ON"), ({"hold": True}, "OFF"),
                            ({"hold": False}, "ON"), ({"clock": "stop"}, "OFF")]:
        client.wait_latest("sign/state/shot/running", "OFF" if running == "ON" else "ON")
        client.set("sign", **change)
        client.wait_latest("sign/state/shot/running", running)


def test_a_follower_stops_with_a_clock_that_ended_while_the_daemon_was_dead(site, client):
    rules = [{"on": {"event": "timer"}, "do": {"publish": "horn"}}]
    site.connect("leopard", fields=GAME, rules=rules)
    client.set("sign", clock=2.5, shot=4.9)
    client.set("sign", clock="start")
    started = time.monotonic()
    wait_for(lambda: site.daemon.state_file.exists() and
             "monotonic_ms" in site.daemon.state_file.read_text())
    site.daemon.kill()
    heard = len(client.payloads("/horn"))
    time.sleep(max(0, started + 2.8 - time.monotonic()))
    client.messages.clear()
    site.daemon.start()
    wait_state(client, "sign", clock="0.0", shot="2.4")
    client.wait_latest("sign/state/shot/running", "OFF")
    assert heard or not client.payloads("/horn")


def test_a_follower_stops_when_its_condition_went_stale_while_the_daemon_was_away(site, client):
    site.connect("leopard", fields={
        "jam": {"type": "switch", "stale_after": 1.5},
        "down": {"type": "timer", "runs_when": "jam"}})
    client.set("sign", jam=True)
    told = time.monotonic()
    site.daemon.stop()
    time.sleep(max(0, told + 2.6 - time.monotonic()))
    client.messages.clear()
    fields = site.daemon.config["devices"]["sign"]["fields"]
    fields["new"] = {"type": "timer", "runs_when": "true", "format": "seconds"}
    started = time.monotonic()
    site.daemon.start()
    state = client.wait_objects("sign/state", 1)[0]
    assert (state["jam"], state["down"]) == (None, "0:01")
    assert int(state["new"]) <= time.monotonic() - started


FAULTS = [
    ({"fields": {"a": {"type": "number", "value": "1 + b"}, "b": {"type": "number", "value": "a"}}},
     'fields.b.value: column 1: this goes in a circle: "a" feeds "b" feeds "a"'),
    ({"fields": {"t": {"type": "timer", "runs_when": "not running(t)"}}},
     "fields.t.runs_when: column 13: this goes in a circle"),
    ({"fields": {"a": {"type": "number", "value": "'x'"}}}, "this gives text"),
    ({"fields": {"a": {"type": "number", "value": "1", "default": 2}}}, "cannot stand beside"),
    ({"fields": {"a": {"type": "number", "value": 5}}}, "must be an expression in a string"),
    ({"fields": {"a": {"type": "number", "labels": {"x": "y"}}}}, "labels.x: \"a\" takes a number"),
    ({"fields": {"a-b": {"type": "number"}, "c": {"type": "number", "value": "2 * a-b"}}},
     "column 5: write field('a-b')"),
    ({"pages": {"p": [{"text": "ab {1 + nope}"}]}}, "text: column 9: \"sign\" has no field"),
    ({"pages": {"p": [{"text": "a"}, {"text": "b", "when": "true"}]}}, "overlaps"),
    ({"pages": {"p": [{"text": "a", "cases": [{"when": "true", "box": [0, 0, 9, 9]}]}]}},
     "cases[0].box: a case cannot change this"),
    ({"pages": {"p": [{"text": "a", "cases": [{"color": "red"}]}]}}, 'an object with "when"'),
    ({"pages": {"p": {"takes_over": True, "widgets": []}}}, 'takes_over: needs a "when"'),
    ({"fields": {"a": {"type": "number", "value": "1"}}, "pages": {"p": [{"input": "a"}]}},
     'input: "a" is computed'),
    ({"rules": [{"do": []}]}, 'needs "on" or "when"'),
    ({"rules": [{"on": {"event": "tuch"}, "do": []}]}, 'did you mean "touch"'),
    ({"rules": [{"on": {"event": "timer", "field": "text"}, "do": []}]}, "is not a timer"),
    ({"rules": [{"on": {"event": "timer", "field": ["text"]}, "do": []}]}, 'field[0]: "text" is'),
    ({"rules": [{"on": {"event": "timer", "feild": "t"}, "do": []}]}, 'did you mean "field"'),
    ({"rules": [{"on": {"event": "touch", "action": "pres"}, "do": []}]}, 'did you mean "press"'),
    ({"rules": [{"on": {"event": "touch", "button": "gaol"}, "do": []}],
      "pages": {"p": [{"button": "goal"}]}}, 'did you mean "goal"'),
    ({"rules": [{"when": "true", "do": [{"publish": "a/{text}"}]}]}, "a topic is no template"),
    ({"rules": [{"when": "true", "do": [{"op": "beep", "to": "sing"}]}]}, 'did you mean "sign"'),
    ({"rules": [{"when": "true", "do": [{"op": "text", "txet": "{text}"}]}]}, "do[0].txet"),
    ({"rules": [{"when": "true", "do": [{"op": "text", "text": "{nope}"}]}]}, "do[0].text"),
    ({"rules": [{"when": "true", "do": [{"op": "gtt.clear_screen"}]}]}, "is for gtt displays"),
    ({"rules": [{"when": "true", "do": [{"zz": {}}]}]}, "an action is an object with"),
    ({"fields": {"t": {"type": "timer", "runs_when": "true"}},
      "pages": {"p": [{"button": "b", "set": {"t": "toggle"}}]}}, "set.t: \"t\" follows its"),
    ({"rules": [{"when": "true", "do": {"publish": "a", "payload": '{"on":1}'}}]},
     "write JSON as an object"),
    ({"on_stop": [{"publish": "x"}]}, "on_stop[0]"),
]


@pytest.mark.parametrize("keys, message", FAULTS)
def test_check_names_the_mistake(tmp_path, keys, message):
    path = tmp_path / "faulty.json"
    path.write_text(json.dumps(
        {"devices": {"sign": {"protocol": "leopard", "link": "/nonexistent", **keys}}}))
    result = signbridge("check", "--config", path)
    assert result.returncode == 1 and message in result.stderr
    assert result.stderr.count("\n") == 1
