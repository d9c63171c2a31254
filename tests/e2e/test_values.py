"""What is shown and published agrees with the value, also where two features meet."""

from harness.held_log import HeldLog
from harness.homeassistant import HomeAssistant
from harness.scripted_card import SHOW, ScriptedCard, frame, usual_answer
from harness.site import wait_texts
from harness.support import wait_for


def looks(display):
    return [(entry["text"], entry["color"]) for entry in display.state()["texts"]]


def test_colour_follows_the_number_as_it_is_shown_and_an_unknown_one_has_none(site, client):
    def widget(text, row, color, step, then):
        return {"text": text, "box": [0, 8 * row, 128, 8], "color": color,
                "thresholds": [{"from": step, "color": then}]}
    display = site.connect("cpower", fields={
        "hot": {"type": "number", "source": {"topic": "hot"}}, "share": {"type": "number"},
        "clock": {"type": "timer", "direction": "down", "default": 59.5},
    }, pages={"p": [widget("{hot}", 0, "green", 80, "red"), widget("{clock}", 1, "red", 60, "blue"),
                    widget("{share:.0f}", 2, "red", 80, "blue")]})
    client.set("sign", share=79.6)
    for payload, shown in [("95", ("95", "#ff0000")), ("unavailable", ("--", "#ffffff"))]:
        client.publish("/hot", payload)
        wait_for(lambda: looks(display) == [shown, ("1:00", "#0000ff"), ("80", "#0000ff")],
                 lambda: looks(display))


def test_an_action_on_an_unknown_value_is_refused_whole(site, client):
    site.connect("cpower", fields={"n": {"type": "number"},
                                   "fed": {"type": "number", "source": {"topic": "x"}}})
    for action in [{"brightness": {"add": -10}}, {"power": "toggle"}, {"fed": {"add": 1}}]:
        error = client.try_set("sign", n=5, **action)["error"]
        assert (error["field"], "is unknown" in error["message"]) == (*action, True)
    client.set("sign", brightness=50)
    client.set("sign", brightness={"add": -10})
    client.wait_latest("sign/state/brightness", "40")
    assert client.latest("sign/state/n") == "0"


def test_a_display_that_died_with_the_bridge_is_not_online(site, client):
    display = site.connect("cpower", timeout_ms=20000)
    site.daemon.kill()
    client.wait_latest("bridge/test/availability", "offline")
    display.mute()
    site.daemon.start()
    client.wait_online("bridge/test")
    assert client.latest("sign/availability") == "offline"


def test_a_display_that_a_reload_replaces_is_not_online_until_it_answers(site, client):
    site.connect("cpower")
    silent = site.keep(ScriptedCard())
    silent.answer = lambda command, data: None
    site.daemon.config["devices"]["sign"] = {**silent.device, "timeout_ms": 600000}
    site.daemon.reload()
    client.wait_latest("sign/availability", "offline")


def test_home_assistant_that_starts_late_finds_empty_text_empty(site):
    site.connect("cpower", config={"homeassistant": True}, fields={"team": {"type": "text"}})
    site.client.wait_objects("/homeassistant/device/signbridge/sign/config", 1)
    late = HomeAssistant(site.new_client())
    late["text.sign_text"].wait_state("")
    late["text.sign_team"].wait_state("")


def test_a_timer_that_ends_during_a_reload_has_its_event_and_its_commands(site, client):
    log = site.keep(HeldLog(site.folder))
    display = site.connect("cpower", config={"popen": log.popen}, fields={"t": {
        "type": "timer", "direction": "down", "default": 0.5,
        "on_zero": {"op": "text", "text": "End"}}})
    client.set("sign", t="start")
    log.reload(site.daemon, held_s=0.6)
    assert [event["action"] for event in client.wait_events("sign", "timer")] == ["zero"]
    wait_texts(display, ["End"])


def test_an_up_timer_ends_between_two_of_its_steps(site, client):
    site.connect("cpower", fields={"brief": {"type": "timer", "max": 0.2},
                                   "later": {"type": "timer", "max": 0.9, "tenths": True}})
    client.set("sign", later="start", brief="start")
    assert [event["field"] for event in client.wait_events("sign", "timer", 2)] == [
        "brief", "later"]


def refusing(site, client):
    card = site.keep(ScriptedCard())
    card.answer = lambda command, data: (frame(SHOW, 3, bytes(5)) if b"bad" in data
                                         else usual_answer(command, data))
    site.start({"sign": {**card.device, "fields": {"n": {"type": "number"}},
                         "pages": {"p": [{"text": "n={n}"}]}}})
    client.wait_online("sign")
    return lambda text: wait_for(lambda: text in card.sent(SHOW)[-1], lambda: card.sent(SHOW)[-3:])


def test_a_refused_notification_is_taken_back_and_what_it_replaced_returns(site, client):
    wait_shown = refusing(site, client)
    assert not client.command("sign", "notify", text="bad", duration=0)["ok"]
    client.set("sign", n=1)
    wait_shown(b"n=1")
    client.run("sign", "notify", text="open", name="door", duration=0)
    assert not client.command("sign", "notify", text="bad", name="door", duration=0)["ok"]
    wait_shown(b"open")
    client.run("sign", "dismiss")
    wait_shown(b"n=1")


def test_a_notification_that_is_refused_in_its_turn_does_not_freeze_the_page(site, client):
    wait_shown = refusing(site, client)
    client.batch("sign", [{"op": "notify", "text": "first", "duration": 0.2},
                          {"op": "notify", "text": "bad", "duration": 0}])
    client.wait_status("sign", lambda status: status["last_error"] and not status["synced"])
    client.set("sign", n=2)
    wait_shown(b"n=2")


def test_on_connect_runs_first_though_the_queue_is_full(site, client):
    card = site.keep(ScriptedCard())
    held = []
    card.answer = lambda command, data: held.append(usual_answer(command, data))
    site.start({"sign": {**card.device, "timeout_ms": 60000, "on_connect": [
        {"op": "cpower.pure_text", "window": 0, "text": f"first{n}"} for n in range(3)]}})
    client.wait_online("bridge/test")
    for _ in range(3):
        client.publish("sign/cmd", [{"op": "cpower.pure_text", "window": 0, "text": "x"}] * 700, 0)
    client.wait_objects("sign/result", 2100 - 2048)
    card.answer = usual_answer
    card.connections[-1].sendall(wait_for(lambda: held)[0])
    wait_for(lambda: len(card.sent(SHOW)) >= 3)
    assert [b"first%d" % n in card.sent(SHOW)[n] for n in range(3)] == [True] * 3
