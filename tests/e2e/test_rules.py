"""Actions, and the presses, events and conditions that set them off."""

import json
import random
import time

import pytest

from harness.daemon import signbridge
from harness.fingers import labels, press, wait_label
from harness.site import PANELS, wait_texts
from harness.support import wait_for
from test_logic import GAME, wait_state

FIELDS = {**GAME, "home": {"type": "number", "min": 0, "max": 999}, "fouls": {"type": "number"},
          "team": {"type": "text", "default": "Home", "max_length": 8},
          "half": {"type": "choice", "options": [f"part {i}" for i in range(10)]},
          "twice": {"type": "number", "value": "2 * home"}}
BASKET = {"set": {"home": {"add": 2}, "shot": 14}}


def grid(*widgets):
    """Two across, on the touch cells of every panel."""
    return {"main": [{"box": [i % 2 * 160, i // 2 * 60, 160, 60], "size": 16, **widget}
                     for i, widget in enumerate(widgets)]}


def court(site, console, pages=None, rules=(), group_rules=(), **keys):
    """A console and a board that share the fields of "game"."""
    panel, device = site.display(console, name="console", pages=pages or {}, rules=rules, **keys)
    board, sign = site.display("cpower", name="board", pages={"p": [{"text": "{home}"}]})
    site.daemon = site.start({"console": device, "board": sign}, groups={"game": {
        "devices": ["console", "board"], "fields": FIELDS, "rules": group_rules}})
    site.client.wait_online("console", "board")
    return panel, board


@pytest.mark.parametrize("protocol", PANELS)
def test_questions_and_keypads_work_on_every_panel(site, client, protocol):
    panel, board = court(site, protocol, grid(
        {"input": "home"}, {"input": "team"}, {"input": "clock"}, {"input": "half"},
        {"button": "New", "confirm": "Forget {team}?", "set": {"home": 0}},
        {"button": "Undo", "do": {"undo": True}}))
    press(client, panel, "0", "1", "2", "3", "4", "OK")
    wait_for(lambda: any("999" in label for label in labels(panel)), panel.texts)
    press(client, panel, "Del", "OK")
    wait_texts(board, ["123"])
    press(client, panel, "Home", "Z", "abc", "o", "Space", "7", "OK")
    press(client, panel, "10:00", "5", ":", "0", "9", "OK")
    press(client, panel, "part 0", "More", "part 9")
    wait_state(client, "game", home=123, team="Zo 7", clock="5:09", half="part 9")

    press(client, panel, "123", "7", "Cancel", "New")
    wait_texts(panel, ["Forget Zo 7?", "No", "Yes"])
    press(client, panel, "No", "Undo")
    wait_state(client, "game", home=123, half="part 0")
    press(client, panel, "New", "Yes")
    wait_texts(board, ["0"])
    assert client.wait_status("console")["last_error"] is None


def test_a_double_tap_does_not_confirm_and_an_alarm_closes_the_question(site, client):
    pages = {"main": [{"button": "New", "box": [160, 180, 160, 60], "confirm": "Sure?",
                       "set": {"home": 5}}],
             "alarm": {"when": "fouls", "takes_over": True, "widgets": [{"text": "Alarm"}]}}
    panel, _ = court(site, "leopard", pages)
    press(client, panel, "New")
    wait_label(panel, "Yes")
    panel.touch(240, 210)
    client.wait_events("console", "touch", 2)
    client.set("game", fouls=1)
    wait_texts(panel, ["Alarm"])
    client.set("game", fouls=0)
    press(client, panel, "New")
    wait_label(panel, "Yes")
    site.daemon.reload()
    wait_texts(panel, ["New"])
    wait_state(client, "game", home=0, fouls=0)


def test_a_keypad_is_headed_by_its_field_s_name_in_words(site, client):
    panel = site.connect("gtt", fields={"home_score": {"type": "number"}},
                         pages=grid({"input": "home_score"}))
    press(client, panel, "0")
    wait_label(panel, "Home score")


def test_a_question_goes_with_its_button_or_its_page(site, client):
    button = {"button": "Use", "when": "home > 0", "confirm": "Sure?", "set": {"home": 5}}
    panel, _ = court(site, "slcd", {"main": {"when": "not hold", "widgets": [button]}})
    for change in ({"home": 0}, {"hold": True}):
        client.set("game", home=1)
        press(client, panel, "Use")
        wait_label(panel, "Yes")
        client.set("game", **change)
        wait_texts(panel, [])


def test_an_action_takes_a_timer_s_seconds_and_no_placeholder(site, client):
    site.connect("leopard", fields={
        "n": {"type": "number"}, "lap": {"type": "timer", "default": "1:15"},
        "heat": {"type": "number", "placeholder": "?"}, "note": {"type": "text"},
    }, rules=[{"when": "n == 1", "do": [{"set": {"note": "{heat}"}}, {"set": {"n": "{lap}"}}]}])
    client.set("sign", n=1)
    wait_state(client, "sign", n=75, note="")
    client.wait_status("sign", lambda status: "is unknown" in str(status["last_error"]))


def test_a_press_is_one_step_with_templates_for_its_text(site, client):
    panel, board = court(site, "gtt", grid(
        {"button": "Score", "do": [
            {"set": {"home": {"add": 2}}}, {"set": {"fouls": "{twice + 1}", "team": "T{home}"}},
            {"op": "notify", "text": "{team} has {twice}", "to": "board", "duration": 0},
            {"publish": "gym/score", "payload": {"home": "{home}", "words": "{home} up"},
             "retain": True},
            {"publish": "gym/leader", "payload": None, "retain": True},
            {"publish": "gym/horn", "payload": "ON"}]},
        {"button": "Plain", "set": {"team": "{home}"}},
        {"button": "Wrong", "do": [{"set": {"home": "{home - 50}"}}, {"set": {"fouls": 0}}]}))
    press(client, panel, "Score")
    wait_texts(board, ["T2 has 4"])
    client.wait_latest("/gym/horn", "ON")
    assert json.loads(site.retained()["gym/score"]) == {"home": 2, "words": "2 up"}
    assert site.retained()["gym/leader"] == "null"
    assert "gym/horn" not in site.retained()
    press(client, panel, "Plain", "Wrong")
    wait_state(client, "game", home=2, fouls=0, team="{home}")
    client.wait_status("console", lambda status: "-48" in str(status["last_error"]))
    assert {(state["home"], state["fouls"]) for state in client.objects("game/state")} == {
        (0, 0), (2, 5), (2, 0)}


def test_undo_takes_back_a_press_with_what_rules_made_of_it(site, client):
    rules = [{"when": "home >= 4", "do": [{"set": {"fouls": {"add": 1}}}, {"publish": "four"}]}]
    panel, _ = court(site, "slcd", grid(
        {"button": "Basket", "do": BASKET}, {"button": "Clock", "set": {"clock": "toggle"}},
        {"button": "Zero", "set": {"home": 0}}, {"button": "Turn", "page": "main"},
        {"button": "Undo", "do": {"undo": True}}), group_rules=rules)
    press(client, panel, "Basket", "Basket", "Zero", "Turn")
    wait_state(client, "game", home=0, fouls=1, shot="14")
    site.daemon.reload()
    press(client, panel, "Undo")
    wait_state(client, "game", home=4, fouls=1)
    wait_for(lambda: len(client.payloads("/four")) == 2)
    client.set("game", home={"add": 10})
    press(client, panel, "Undo")
    wait_state(client, "game", home=12, fouls=0, shot="14")

    press(client, panel, "Clock")
    client.wait_latest("game/state/shot", "13")
    press(client, panel, "Undo")
    wait_state(client, "game", clock="10:00", shot="14")
    client.wait_latest("game/state/shot/running", "OFF")
    press(client, panel, "Undo", "Undo", "Basket")
    wait_state(client, "game", home=12, shot="14")
    assert "24" in client.payloads("game/state/shot")[1:]


@pytest.mark.parametrize("protocol, on, other, event", [
    ("gtt", {"event": "key", "code": [65, 66], "action": "press"}, {"code": 67}, {"code": 66}),
    ("leopard", {"event": "ir", "number": 33}, {"ir": 34}, {"ir": 33}),
])
def test_keys_and_remotes_work_a_board_without_a_broker(site, protocol, on, other, event):
    panel, board = court(site, protocol, group_rules=[
        {"on": on, "when": "home < 4", "do": BASKET},
        {"on": on, "when": "home >= 4", "do": {"op": "notify", "text": "Won by {home}"}}])
    site.broker.stop()
    for request, shown in [(other, "0"), (event, "2"), (event, "4"), (event, "Won by 4")]:
        panel.input(**request)
        wait_texts(board, [shown])


def test_a_condition_fires_as_it_comes_true_but_not_at_a_start_or_reload(site, client):
    client.publish("/level", "9", retain=True)
    rules = [{"when": when, "do": {"publish": "fired", "payload": name}} for name, when in {
        "level": "level > 5", "count": "count >= 5", "mark": "mark", "up": "online('sign')",
        "down": "not online('sign')"}.items()]
    display = site.connect("cpower", rules=rules, heartbeat_ms=50, timeout_ms=300, fields={
        "level": {"type": "number", "source": {"topic": "level"}},
        "count": {"type": "number"}, "mark": {"type": "switch"}})

    def fired():
        client.set("sign", mark=False)
        client.set("sign", mark=True)
        client.wait_latest("/fired", "mark")
        names = client.payloads("/fired")[:-1]
        client.messages.clear()
        return names
    wait_state(client, "sign", level=9)
    for count in (4, 5, 6, 2, 7):
        client.set("sign", count=count)
    assert fired() == ["count", "count"]
    site.daemon.config["devices"]["sign"]["timeout_ms"] = 301  # it connects anew
    site.daemon.reload()
    client.wait_online("sign")
    site.daemon.stop()
    client.wait_latest("sign/availability", "offline")
    site.daemon.start()
    client.wait_online("sign")
    assert fired() == []
    for level in ("1", "8"):
        client.publish("/level", level)
    client.wait_latest("/fired", "level")
    display.mute()
    client.wait_latest("/fired", "down")
    display.mute(False)
    client.wait_latest("/fired", "up")


def test_retained_messages_fire_a_rule_only_after_a_lost_connection(site, client):
    for place, level in enumerate((1, 9, 1, 9)):
        client.publish(f"/level/{place}", level, retain=True)
    site.connect("leopard", rules=[{"when": "level > 5", "do": {"set": {"fired": {"add": 1}}}}],
                 fields={"level": {"type": "number", "source": {"topic": "level/+"}},
                         "fired": {"type": "number"}})
    wait_state(client, "sign", level=9, fired=0)
    client.publish("/level/0", 2)
    wait_state(client, "sign", level=2, fired=0)
    site.daemon.reload()
    site.daemon.pause()
    site.broker.stop()
    site.broker.start()
    client = site.new_client()
    client.publish("/level/0", 8, retain=True)
    site.daemon.resume()
    wait_state(client, "sign", level=8, fired=1)


def test_a_command_s_text_follows_the_locale_and_a_payload_does_not(site, client):
    actions = [{"op": "notify", "text": "{kw} kW", "duration": "{kw}"},
               {"publish": "kw", "payload": "{kw} kW"}]
    display = site.connect("cpower", locale="de_DE", fields={"kw": {"type": "number"}},
                           rules=[{"when": "kw", "do": actions}])
    client.set("sign", kw=60.5)
    wait_texts(display, ["60,5 kW"])
    client.wait_latest("/kw", "60.5 kW")


def test_a_chain_that_does_not_settle_is_stopped_and_reported(site, client):
    def flip(name, action):
        return [{"when": f"{name} == {n}", "do": action(3 - n)} for n in (1, 2)]
    site.connect("cpower", fields={
        "a": {"type": "number"}, "b": {"type": "number"},
        "t": {"type": "timer", "direction": "down", "runs_when": "true"},
    }, rules=[
        {"on": {"event": "timer"}, "do": [{"set": {"t": 1}}, {"set": {"t": 0}}]},
        *flip("a", lambda n: {"set": {"a": n}}),
        *flip("b", lambda n: {"publish": "signbridge/sign/set/b", "payload": n}),
        {"when": "text == 'tick'", "do": {"op": "text", "text": "tock"}},
        {"when": "text == 'tock'", "do": {"op": "text", "text": "tick"}},
        {"when": "text == 'once'", "do": {"op": "clear"}}])
    for _ in range(12):
        client.run("sign", "text", text="once")
        client.run("sign", "get_screen")
    assert "does not settle" not in site.daemon.log()
    client.set("sign", text="tick")
    site.daemon.wait_log("stopped after 10 messages")
    client.set("sign", a=1)
    client.wait_status("sign", lambda status: "after firing" in str(status["last_error"]))
    client.set("sign", t=0.001)
    site.daemon.wait_log("rules[0] was stopped")
    client.set("sign", b=1)
    site.daemon.wait_log("rounds through the broker")
    client.set("sign", a=0)
    assert len(client.payloads("sign/set/b")) == 20


def test_reloads_in_mid_game_fire_nothing_and_lose_no_tick(site, client):
    court(site, "gtt", group_rules=[
        {"when": "running(clock)", "do": {"set": {"fouls": {"add": 1}}}},
        {"on": {"event": "timer", "field": "clock"},
         "do": {"publish": "horn", "payload": "{shot}"}}])
    client.set("game", clock=2, shot=4.5)
    client.set("game", clock="start")
    wait_for(lambda: site.daemon.reload() or client.payloads("/horn"))
    wait_state(client, "game", clock="0.0", shot="2.5", fouls=1)
    assert client.payloads("/horn") == ["2.5"]


def test_a_kill_at_any_moment_leaves_score_and_clocks_consistent(site, client):
    chance = random.Random(10)
    fields = {**FIELDS, "together": {"type": "switch", "value": "clock == shot"}}
    site.connect("leopard", fields=fields, rules=[
        {"when": "home > fouls", "do": {"set": {"fouls": "{home}", "clock": "toggle"}}}])
    client.set("sign", clock=500, shot=500)
    for _ in range(4):
        until = time.monotonic() + chance.uniform(0.3, 1.3)
        while time.monotonic() < until:
            client.publish("sign/set/home", {"add": 1}, qos=0)
            time.sleep(chance.uniform(0, 0.05))
        site.daemon.kill()
        client.wait_latest("bridge/test/availability", "offline")
        client.messages.clear()
        site.daemon.start()
        state = client.wait_objects("sign/state", 1)[0]
        client.wait_online("sign")
        running = "ON" if state["home"] % 2 else "OFF"
        assert state["home"] == state["fouls"] and state["together"], state
        for timer in ("clock", "shot"):
            client.wait_latest(f"sign/state/{timer}/running", running)
    assert state["home"] > 0


@pytest.mark.parametrize("protocol, before", [("cpower", []), ("slcd", ["Open"])])
def test_on_stop_shows_at_a_stop_and_is_not_saved(site, client, protocol, before):
    display = site.connect(protocol, on_stop={"op": "text", "text": "Closed"})
    client.set("sign", text="".join(before))
    client.run("sign", "notify", text="On top", duration=0)
    site.daemon.reload()
    assert display.texts() == ["On top"]
    site.daemon.stop()
    assert display.texts() == ["Closed"]
    assert "Closed" not in site.daemon.state_file.read_text()
    site.daemon.start()
    wait_texts(display, before)


@pytest.mark.parametrize("protocol", ["cpower", "gtt"])
def test_a_clear_at_a_stop_takes_the_page_too(site, protocol):
    display = site.connect(protocol, on_stop={"op": "clear"}, pages={"p": [{"text": "42"}]})
    wait_texts(display, ["42"])
    site.daemon.stop()
    assert not any(display.texts())


def test_set_and_get_at_the_shell(site, client):
    court(site, "gtt")

    def shell(*words):
        result = signbridge(*words, "--config", site.daemon.path)
        return result.returncode, (result.stdout + result.stderr).strip()
    assert shell("set", "game", "home=12", "team=a=b {", "hold=ON") == (0, "")
    assert shell("set", "board", "home+=-2", 'fouls={"add": 3}') == (0, "")
    assert shell("get", "game", "home") == (0, "10")
    assert shell("get", "board", "hold") == (0, "ON")
    assert json.loads(shell("get", "board")[1]).items() >= {
        "team": "a=b {", "fouls": 3, "twice": 20, "text": ""}.items()
    for words, status, message in [
        (["set", "game", "home=1", "twice=2"], 1, "is computed"), (["set", "game", "home"], 2, "="),
        (["get", "game", "hone"], 1, 'did you mean "home"'),
        (["get", "board", "brightness"], 1, "unknown"),
    ]:
        outcome = shell(*words)
        assert outcome[0] == status and message in outcome[1]
    site.daemon.kill()
    client.wait_latest("bridge/test/availability", "offline")
    for words in (["get", "game", "home"], ["set", "game", "home=1"]):
        status, message = shell(*words)
        assert status == 1 and "offline" in message
