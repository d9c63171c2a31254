"""Discovery, seen from Home Assistant's side."""

import json

import pytest

from harness.homeassistant import HomeAssistant
from harness.site import PANELS, PROTOCOLS, wait_texts
from harness.support import free_port, wait_for

ON = {"homeassistant": True}
CONFIG = "/homeassistant/device/signbridge/sign/config"


@pytest.fixture
def home(client):
    return HomeAssistant(client)


def showing(site, field):
    return site.connect("cpower", config=ON, fields={"it": field},
                        pages={"main": [{"text": "={it}"}]})


def unplugged(**keys):
    return {"protocol": "gtt", "link": f"tcp://127.0.0.1:{free_port()}", **keys}


def announced(site):
    return sorted(topic for topic in site.retained() if topic.endswith("/config"))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_display_takes_text_light_and_notifications(site, client, home, protocol):
    display = site.connect(protocol, config=ON)
    for text in ['{"a":1}', "12", ""]:
        home["text.sign_text"].send(text)
        home["text.sign_text"].wait_state(text)
        wait_texts(display, [text] if text else [])

    light = home["light.sign_screen"]
    assert light.states() == [None]
    light.send("OFF")
    light.wait_state("OFF")
    wait_for(lambda: not display.state()["power"] or display.state()["brightness"] == 0)
    dims = "brightness_command_topic" in light.config
    assert dims == (protocol in ("cpower", "gtt", "slcd"))
    if dims:
        light.send(light.config["brightness_scale"] // 2, "brightness_command_topic")
        client.wait_latest("/" + light.config["brightness_state_topic"], "50")
    light.send("ON")
    light.wait_state("ON")
    wait_for(lambda: display.state()["power"])
    if dims:
        wait_for(lambda: 0.4 < display.state()["brightness"]
                 / display.state()["full_brightness"] < 0.6)

    home["notify.sign_notification"].send('Say "hi" <')
    wait_texts(display, ['Say "hi" <'])
    for entity in home.entities().values():
        assert entity.platform in ("event", "notify") or entity.states()


@pytest.mark.parametrize("field, entity, steps", [
    ({"type": "text", "max_length": 8}, "text", [("Rovers", "Rovers", "Rovers")]),
    ({"type": "number", "min": 0, "max": 99}, "number", [(99, 99, "99"), (0, 0, "0")]),
    ({"type": "number"}, "number", [(-7.5, -7.5, "-7.5")]),
    ({"type": "switch"}, "switch", [("ON", "ON", "ON"), ("OFF", "OFF", "OFF")]),
    ({"type": "choice", "options": ["a", "{b}", "1"]}, "select",
     [("{b}", "{b}", "{b}"), ("1", "1", "1")]),
    ({"type": "choice", "options": ["a", "None"]}, "select",
     [("(None)", "(None)", "None"), ("a", "a", "a")]),
    ({"type": "timer"}, "text", [("12:30", "12:30", "12:30")]),
])
def test_a_field_goes_to_the_display_and_comes_back(site, home, field, entity, steps):
    display = showing(site, field)
    for sent, state, shown in steps:
        home[f"{entity}.sign_it"].send(sent)
        home[f"{entity}.sign_it"].wait_state(state)
        wait_texts(display, [f"={shown}"])


def test_what_cannot_be_set_is_only_shown(site, client, home):
    display = site.connect("slcd", config=ON, heartbeat_ms=50, fields={
        "made": {"type": "number"}, "share": {"type": "number", "value": "10 / made"},
        "any": {"type": "switch", "value": "share > 0"},
        "word": {"type": "text", "value": "'go' if made else ''"},
        "shift": {"type": "timer", "runs_when": "any"}, "brightness": {"value": "made * 10"}})
    sensors = ["sensor.sign_share", "binary_sensor.sign_any", "sensor.sign_word",
               "sensor.sign_brightness", "binary_sensor.sign_shift_running"]
    for made, states in [(0, [None, None, "", 0, "OFF"]), (4, [2.5, "ON", "go", 40, "ON"])]:
        home["number.sign_made"].send(made)
        for name, state in zip(sensors, states):
            home[name].wait_state(state)
    assert [name for name in home.entities() if name.startswith("button.")] == [
        "button.sign_shift_reset"]
    assert "brightness_command_topic" not in home["light.sign_screen"].config
    display.input(temperature=31.5)
    display.reboot()
    home["sensor.sign_temperature"].wait_state(31.5)


def test_announced_limits_hold_for_what_is_published(site, client, home):
    site.start({"sign": unplugged(fields={
        "score": {"type": "number", "min": 0, "max": 99},
        "price": {"type": "number", "min": 0, "max": 9.99},
        "short": {"type": "text", "max_length": 8},
        "fed": {"type": "number", "min": 0, "max": 50, "source": {"topic": "plant/level"}},
    })}, **ON)
    assert [home[f"number.sign_{name}"].config["step"] for name in ("score", "price", "fed")] == [
        1, 0.01, 0.001]
    assert home["text.sign_short"].config["max"] == 8
    client.set("sign", text="é" * 300)
    home["text.sign_text"].wait_state("é" * 255)
    for payload, state in [("70", 50), ("unavailable", None), ("0", 0)]:
        client.publish("/plant/level", payload)
        home["number.sign_fed"].wait_state(state)


def test_a_group_has_its_timer_buttons_and_needs_only_the_bridge(site, home):
    clock = {"type": "timer", "direction": "down", "default": "10:00"}
    site.start({"sign": unplugged()}, **ON,
               groups={"court": {"devices": ["sign"], "fields": {"clock": clock}}})
    running, time = home["binary_sensor.court_clock_running"], home["text.court_clock"]
    wait_for(time.available)
    home["button.court_clock_start"].send()
    running.wait_state("ON")
    home["button.court_clock_stop"].send()
    running.wait_state("OFF")
    time.send("0.1")
    home["button.court_clock_start"].send()
    assert wait_for(home["event.court_timer"].states)[0]["event_type"] == "clock"
    home["button.court_clock_reset"].send()
    time.wait_state("10:00")


@pytest.mark.parametrize("protocol", PANELS)
def test_a_touch_is_an_event_that_names_its_button(site, client, home, protocol):
    display = site.connect(protocol, config=ON, pages={"main": [
        {"button": "goal", "label": "Goal", "box": [0, 0, 128, 80]}]})
    client.wait_status("sign", lambda status: status["synced"])
    display.touch(40, 30)
    event = wait_for(home["event.sign_touch"].states)[0]
    assert (event["event_type"], event["button"]) == ("press", "goal")


def test_keys_and_other_events_follow_the_driver(site, client, home):
    gtt, desk = site.display("gtt", name="desk")
    leopard, hall = site.display("leopard", name="hall")
    site.start({"desk": desk, "hall": hall}, **ON)
    client.wait_online("desk", "hall")
    gtt.input(code=65)
    leopard.input(ir=33)
    event = wait_for(home["event.desk_key"].states)[0]
    assert (event["event_type"], event["code"]) == ("press", 65)
    assert wait_for(home["event.hall_ir"].states)[0]["event_type"] == "ir"
    assert not {"event.hall_key", "event.desk_ir"} & set(home.entities())


def test_a_designed_screens_objects_and_scripts_are_events(site, home):
    panel = site.connect("gtt", model={"project": 1}, config=ON)
    panel.touch(160, 145)
    panel.input(echo="!")
    event = wait_for(home["event.sign_object"].states)[0]
    assert (event["event_type"], event["index"], event["value"]) == ("change", 4, 750)
    assert wait_for(home["event.sign_echo"].states)[0]["text"] == "!"


def test_availability_needs_bridge_and_display(site, home):
    display = site.connect("cpower", config=ON, heartbeat_ms=100, timeout_ms=200)
    text, connection = home["text.sign_text"], home["binary_sensor.sign_connection"]
    wait_for(text.available)
    display.mute()
    connection.wait_state("OFF")
    assert connection.available() and not text.available()
    wait_for(lambda: home["sensor.sign_last_error"].states()[-1])
    display.mute(False)
    wait_for(text.available)
    site.daemon.kill()
    wait_for(lambda: not text.available() and not connection.available())


def test_it_is_announced_again_at_birth_and_after_a_broker_restart(site, client):
    site.start({"sign": unplugged()}, **ON)
    first = client.wait_objects(CONFIG, 1)[0]
    client.publish("/homeassistant/status", "offline")
    client.publish("/homeassistant/status", "online")
    assert client.wait_objects(CONFIG, 2) == [first, first]
    site.broker.restart()
    assert json.loads(wait_for(lambda: site.retained().get(CONFIG[1:]))) == first


@pytest.mark.parametrize("restart", [False, True])
def test_what_is_no_longer_configured_is_removed(site, home, restart):
    daemon = site.start({"sign": unplugged(fields={"a": {"type": "timer"}, "b": {"type": "text"}}),
                         "old": unplugged()}, **ON)
    assert home["button.sign_a_start"] and home["text.old_text"]

    def change(**config):
        daemon.config.update(config)
        if restart:
            daemon.stop()
        daemon.start() if restart else daemon.reload()

    change(devices={"sign": unplugged(fields={"b": {"type": "switch"}})})
    home.wait_gone("text.old_text")
    assert [name for name in home.entities() if "_a" in name or "_b" in name or "timer" in name] \
        == ["switch.sign_b"]
    kept = json.loads(site.retained()[CONFIG[1:]])["components"].values()
    assert all("unique_id" in component for component in kept)

    change(homeassistant_prefix="other")
    assert HomeAssistant(home.client, "other")["switch.sign_b"]
    assert announced(site) == ["other/device/signbridge/sign/config"]
    change(homeassistant=False)
    wait_for(lambda: not announced(site))


def test_nothing_is_announced_unless_asked_for(site, client):
    site.connect("cpower")
    client.publish("/homeassistant/status", "online")
    client.run("sign", "clear")
    assert not announced(site)


def test_any_prefix_makes_a_usable_topic(site, client, home):
    site.start({"sign": unplugged()}, mqtt={"prefix": "site 1/signs"}, **ON)
    home["text.sign_text"].send("Hi")
    client.wait_latest("/site 1/signs/sign/state/text", "Hi")


def test_more_announcements_than_the_outbox_holds_all_arrive(site):
    site.client.close()
    listener = site.new_client(filters=["homeassistant/#"])
    # So large that the first slice fills the outbox, however fast the broker is.
    choice = {"type": "choice", "options": [f"{i:0255}" for i in range(100)]}
    groups = {f"g{i}": {"devices": ["sign"], "fields": {f"c{i}_{j}": choice for j in range(12)}}
              for i in range(18)}
    site.start({"sign": unplugged()}, groups=groups, **ON)
    wait_for(lambda: len({message.topic for message in list(listener.messages)}) == 19)
    assert sum(len(message.payload) for message in listener.messages) > 4 << 20
