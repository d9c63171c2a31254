"""Where one thing that a screen does meets another."""

import json
import time

import pytest

from harness.daemon import signbridge
from harness.fingers import labels, press
from harness.fleet import Fleet
from harness.scripted_card import ScriptedCard
from harness.site import wait_texts
from harness.support import wait_for
from test_logic import wait_state
from test_pictures import encoded, halves
from test_rules import grid

NUMBER = {"n": {"type": "number"}}


def test_undo_leaves_what_has_happened_since(site, client):
    words = {name: {"type": "text", "default": "a"} for name in ("own", "same", "later")}
    panel = site.connect("gtt", fields={
        **words, "count": {"type": "number", "default": 10, "source": {"topic": "plant/count"}},
    }, pages=grid({"button": "Go", "set": {"own": "b", "same": "a", "later": "b", "count": 0}},
                  {"button": "Undo", "do": {"undo": True}}))
    press(client, panel, "Go")
    client.set("sign", same="c", later="c")
    client.publish("/plant/count", "50")
    wait_state(client, "sign", count=50)
    press(client, panel, "Undo")
    wait_state(client, "sign", own="a", same="c", later="c", count=50)


def test_undo_makes_no_old_value_fresh(site, client):
    fields = {name: {"type": kind, "stale_after": 0.5} for name, kind in
              [("count", "number"), ("word", "text")]}
    panel = site.connect("gtt", fields={**fields, **NUMBER}, rules=[
        {"on": {"event": "key", "action": "press"}, "do": {"set": {"count": 6, "word": "new"}}},
        {"on": {"event": "key", "action": "press"}, "do": {"set": {"n": 1}}},
        {"when": "n == 5", "do": {"undo": True}}])
    client.set("sign", count=5, word="old")
    panel.input(code=65)
    wait_state(client, "sign", n=1, count=None, word=None)
    client.set("sign", n=5)
    wait_state(client, "sign", n=4)
    assert {(state["count"], state["word"]) for state in client.objects("sign/state")
            if state["n"] == 4} == {(None, None)}


def test_a_rule_s_commands_keep_their_order_through_a_large_group(site, client):
    fleet = site.keep(Fleet(17))
    site.start(fleet.devices, groups={"all": {"devices": ["s*"], "fields": NUMBER, "rules": [
        {"when": "n", "do": [{"op": "text", "text": "All"},
                             {"op": "text", "text": "One", "to": "s3"}]}]}})
    client.wait_online(*fleet.devices)
    client.set("all", n=1)
    client.wait_latest("s16/state/text", "All")
    client.run("s3", "get_screen")
    assert b"One" in fleet.shown["s3"]


def test_no_rule_covers_what_on_stop_leaves(site, client):
    panel = site.connect(
        "gtt", fields={"clock": {"type": "timer"}}, timeout_ms=20000,
        rules=[{"when": "clock % 2", "do": {"op": "notify", "text": "Goal"}}],
        on_stop=[{"op": "text", "text": "Closed"}, {"op": "gtt.delay", "time": 1200}])
    client.set("sign", clock="start")
    site.daemon.stop()
    wait_texts(panel, ["Closed"])


def test_a_message_covers_a_keypad(site, client):
    panel = site.connect("gtt", fields=NUMBER, pages=grid({"input": "n"}))
    press(client, panel, "0", "7")
    client.run("sign", "text", text="Leave the hall")
    assert " ".join(labels(panel)) == "Leave the hall"
    client.run("sign", "clear")
    press(client, panel, "OK")
    wait_state(client, "sign", n=7)


def test_a_question_wraps_by_characters(site, client):
    question = "Начать новую игру и забыть счёт"
    panel = site.connect("gtt", pages=grid({"button": "New", "confirm": question, "page": "main"}))
    press(client, panel, "New")
    wait_texts(panel, [question, "No", "Yes"])


def test_nothing_moves_or_blinks_while_the_power_is_off(site, client):
    fields = {**NUMBER, "power": {"value": "n == 0"}}
    display = site.connect("cpower", height=16, heartbeat_ms=600000, fields=fields, pages={"p": [
        {"text": "门 1040", "box": [0, 0, 48, 16], "speed": 10},
        {"text": "FULL", "box": [48, 0, 48, 16], "blink": True}]})
    wait_for(lambda: display.counters()["packets"] > 12)
    client.set("sign", n=1)
    wait_for(lambda: not display.screenshot().getbbox())
    client.run("sign", "get_screen")
    client.run("sign", "get_screen")
    packets = display.counters()["packets"]
    time.sleep(0.6)  # four steps, and half a blink
    assert display.counters()["packets"] == packets
    client.run("sign", "cpower.set_power_status", on=True)
    wait_for(lambda: display.counters()["packets"] > packets + 6)
    for texts in ["FULL"], []:
        wait_texts(display, texts)


@pytest.mark.parametrize("protocol", ["op7100", "leopard"])
def test_an_alarm_blinks_on_glass_that_is_read_without_its_backlight(site, client, protocol):
    panel = site.connect(protocol, fields={"power": {"default": False}},
                         pages={"p": [{"text": "FULL", "blink": True}]})
    wait_for(lambda: not panel.state()["power"])
    for texts in ["FULL"], [], ["FULL"]:
        wait_texts(panel, texts)


def test_a_blinking_bar_without_a_value_reads_the_same_when_it_is_dark(site, client):
    display = site.connect("cpower", fields={"n": {"type": "number", "source": {"topic": "n"}}},
                           pages={"p": [{"bar": "n", "blink": True}]})
    for lit in True, False:
        wait_for(lambda: bool(display.screenshot().getbbox()) == lit)
        assert client.run("sign", "get_screen")["widgets"][0]["text"] == "--"


def test_missing_pictures_are_reported_once(site, client, tmp_path):
    display = site.connect("cpower", config={"pictures_dir": str(tmp_path)}, fields=NUMBER, pages={
        "p": [{"image": "a.png", "box": [0, 0, 32, 32]}, {"image": "b.png", "box": [32, 0, 32, 32]},
              {"text": "{n}", "box": [64, 0, 64, 32]}]})
    wait_texts(display, ["0"])
    assert all(f"sign: {name}.png" in site.daemon.log() for name in "ab")
    before = site.daemon.log().count(".png")
    for n in "123":
        client.set("sign", n=n)
        wait_texts(display, [n])
    assert site.daemon.log().count(".png") == before


def test_a_display_s_errors_do_not_fill_the_log(site, client):
    site.connect("leopard", fields={**NUMBER, "low": {"type": "number", "max": 0}},
                 rules=[{"when": "n % 2", "do": {"set": {"low": "{n}"}}}])
    for n in range(1, 100):
        client.publish("sign/set/n", n, wait=False)
    client.wait_status("sign", lambda status: "99" in (status["last_error"] or {}).get(
        "message", ""))
    assert site.daemon.log().count('"low"') == 20


def test_a_widget_that_has_no_room_is_reported_on_any_page(site, client):
    panel = site.connect("gtt", pages={"one": [{"text": "One"}], "two": [
        {"text": "Two", "box": [0, 0, 100, 40]}, {"text": "Far", "box": [900, 0, 100, 40]}]})
    wait_texts(panel, ["One"])
    client.set("sign", page="two")
    client.wait_status("sign", lambda status: "runs off" in str(status["last_error"]))


def test_a_picture_does_not_follow_its_name_to_a_display_without_any(site, client):
    site.connect("cpower", pages={"p": [{"text": "Page"}]})
    client.run("sign", "image", data=encoded(halves()))
    panel, device = site.display("leopard", name="other", pages={"p": [{"text": "Page"}]})
    site.daemon.config["devices"]["sign"] = device
    site.daemon.reload()
    wait_texts(panel, ["Page"])


def test_connections_that_end_without_an_answer_mean_offline(site, client):
    card = site.keep(ScriptedCard())
    site.start({"sign": {**card.device, "timeout_ms": 600000}})
    client.wait_online("sign")
    card.answer = lambda command, data: None
    for count in 1, 2:
        wait_for(lambda: len(card.connections) == count)
        time.sleep(1.1)  # long enough not to be a refusal
        card.hang_up()
    client.wait_latest("sign/availability", "offline")


def test_the_ration_of_flash_outlives_a_crash(site, client):
    def saved():
        path = site.daemon.state_file
        return path.exists() and json.loads(path.read_text())["names"]["sign"].get("flash")
    load = {"op": "op7100.load_bit_map", "index": 1, "width": 8, "height": 1, "data": "ff"}
    display = site.connect("op7100", on_connect=[load])
    written_at, _, writes = wait_for(saved)
    assert writes == 1
    site.daemon.kill()
    state = json.loads(site.daemon.state_file.read_text())
    state["names"]["sign"]["flash"] = [written_at, 0, 15]  # as after as many crashes
    site.daemon.state_file.write_text(json.dumps(state))
    before = display.counters()["flash_writes"]
    site.daemon.start()
    client.wait_status("sign", lambda status: "flash" in str(status["last_error"]))
    assert display.counters()["flash_writes"] == before


def test_check_warns_of_a_followed_value_that_nothing_replaces(tmp_path):
    def check(field, **keys):
        file = tmp_path / "c.json"
        file.write_text(json.dumps({"devices": {"a": {
            "protocol": "gtt", "link": "/dev/none", "fields": {"n": {"type": "number", **field}},
            "follow": [{"op": "gtt.set_backlight_brightness", "brightness": "{n}", **keys}]}}}))
        result = signbridge("check", "--config", file)
        assert result.returncode == 0
        return result.stderr
    assert "follow[0]: cannot be sent while its value is unknown" in check({"stale_after": 5})
    assert check({"stale_after": 5}, otherwise={"brightness": 0}) == check({}) == ""
