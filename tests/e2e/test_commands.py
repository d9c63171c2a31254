"""Commands and their results."""

import pytest
from paho.mqtt.client import MQTTv5
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from harness.scripted_card import SHOW, ScriptedCard, frame, usual_answer
from harness.site import wait_texts
from harness.support import wait_for

BAD_INPUT = [
    ('{"op": "text",\n "text": }', "invalid_json", "line 2, column 10"),
    ("{'op': 'text', 'text': 'x'}", "invalid_json", "Python"),
    ('{"op": "text", "text": "x", "scroll": True}', "invalid_json", "Python"),
    (b'{"op": "text", "text": "\xfc"}', "invalid_json", "UTF-8"),
    ('{"op": "clear", "op": "redraw"}', "invalid_json", "duplicate"),
    ("", "invalid_json", "invalid JSON"),
    ("[" * 100000, "invalid_json", "depth"),
    ("12", "invalid_argument", "expected a command"),
    ("[]", "invalid_argument", "expected a command"),
    ({"text": "x"}, "invalid_argument", '"op"'),
    ({"op": "txet"}, "unknown_op", 'did you mean "text"'),
    ({"op": "pure_text"}, "unknown_op", 'did you mean "cpower.pure_text"'),
    ({"op": "cpower.pure_txt"}, "unknown_op", 'did you mean "cpower.pure_text"'),
    ({"op": "gtt.clear_screen"}, "unsupported", "speaks cpower"),
    ({"op": "beep"}, "unsupported", "cannot beep"),
    ({"op": "text"}, "invalid_argument", '"text" is required'),
    ({"op": "text", "text": "x", "colour": "red"}, "invalid_argument", 'did you mean "color"'),
    ({"op": "text", "text": "x", "color": "gren"}, "invalid_argument", 'did you mean "green"'),
    ({"op": "text", "text": "x", "color": [0, 256, 0]}, "invalid_argument", "0 to 255"),
    ({"op": "text", "text": "x", "align": "centre"}, "invalid_argument", "left, center, right"),
    ({"op": "text", "text": "ü" * 4097}, "invalid_argument", "4096"),
    ({"op": "cpower.pure_text", "window": 8, "text": "x"}, "invalid_argument", "0 to 7"),
    ({"op": "cpower.pure_text", "window": 0.5, "text": "x"}, "invalid_argument", "whole"),
    ({"op": "cpower.create_windows", "windows": [[0, 0, 1]]}, "invalid_argument", "item 0"),
    ({"op": "raw", "hex": "00"}, "forbidden", "allow_dangerous"),
    ({"op": "text", "text": "x" * (1 << 20)}, "too_large", "1048576"),
    ([{"op": "clear"}] * 1025, "too_large", "1024"),
]


@pytest.fixture
def card(site, client):
    card = site.keep(ScriptedCard())
    site.start({"sign": {**card.device, "heartbeat_ms": 3600000, "timeout_ms": 20000}})
    client.wait_online("sign")
    return card


def test_bad_input_gets_one_clear_error_and_nothing_reaches_the_wire(client, card):
    before = len(card.requests)
    for number, (payload, code, words) in enumerate(BAD_INPUT, 1):
        client.publish("sign/cmd", payload)
        result = client.wait_objects("sign/result", number)[-1]
        assert (result["ok"], result["error"]["code"]) == (False, code), result
        assert words in result["error"]["message"]
    client.run("sign", "cpower.query_power_status")
    assert len(card.requests) == before + 1
    assert len(client.objects("sign/result")) == len(BAD_INPUT) + 1


def test_an_error_names_the_field_and_repeats_any_id(client, card):
    client.publish("sign/cmd", {"id": {"a": [1]}, "op": "cpower.pure_text", "window": 9})
    result, = client.wait_objects("sign/result", 1)
    assert (result["id"], result["op"]) == ({"a": [1]}, "cpower.pure_text")
    assert result["error"]["field"] == "window"


def test_progress_repeats_any_id(site, client):
    site.connect("cpower", "pty", model={"baud": 19200}, baud=19200, address=1)
    id, text = "9" * 30, "word " * 250
    client.publish("sign/cmd", f'{{"id": {id}, "op": "text", "text": "{text}", "scroll": true}}')
    assert client.wait_events("sign", "progress")[0].get("id") == int(id)


def test_values_are_taken_in_every_usual_spelling(client, card):
    client.run("sign", "cpower.pure_text", window=1, text="3", color="#ffff00", size=16,
               align="right", valign="center", effect="instant", speed=1, stay=0)
    client.run("sign", "cpower.pure_text", window="1", text=3, color=[255, 255, 0], size="16",
               align=2, valign="CENTER", effect=0, speed=1.0, stay="0")
    client.run("sign", "cpower.pure_text", window=1, text=3.0, color="yellow", size=2,
               align="right", valign="center", speed=1, stay=0)
    manual = bytes.fromhex("0d000000 12 01 00 06 01 0000 02 ffff00 33 00")
    assert card.sent(SHOW) == [manual] * 3


def test_commands_keep_their_order_and_are_not_merged(client, card):
    for number in range(300):
        client.publish("sign/cmd", {"id": number, "op": "text", "text": number // 2}, wait=False)
    results = client.wait_objects("sign/result", 300)
    assert [(result["id"], result["ok"]) for result in results] == [(n, True) for n in range(300)]
    assert [int(data[15:-1]) for data in card.sent(SHOW)[1:]] == [n // 2 for n in range(300)]


def test_each_command_of_a_batch_has_its_own_result(client, card):
    results = client.batch("sign", [{"op": "text", "text": "a"}, {"op": "nope"}, {"op": "clear"}])
    assert [result["ok"] for result in results] == [True, False, True]


def test_a_refusal_is_reported_and_the_message_taken_back(client, card):
    client.run("sign", "text", text="good")
    card.answer = lambda command, data: (frame(SHOW, 3, bytes(5)) if b"bad" in data
                                         else usual_answer(command, data))
    assert client.command("sign", "text", text="bad")["error"]["code"] == "rejected"
    wait_for(lambda: b"good" in card.sent(SHOW)[-1])
    status = client.wait_status("sign", lambda s: s["counters"]["errors"] == 1 and s["synced"])
    assert status["last_error"]["code"] == "rejected"
    client.wait_latest("sign/state/text", "good")


def test_a_packet_that_always_arrives_damaged_is_soon_given_up(client, card):
    card.answer = lambda command, data: frame(SHOW, 1, bytes(5))
    error = client.command("sign", "cpower.pure_text", window=0, text="x")["error"]
    assert (error["code"], len(card.sent(SHOW))) == ("rejected", 4)
    assert "damaged" in error["message"]


def test_a_full_queue_says_busy_and_every_command_is_answered(client, card):
    card.answer = lambda command, data: None
    for _ in range(3):
        client.publish("sign/cmd", [{"op": "cpower.query_time"}] * 1000)
    refused = client.wait_objects("sign/result", 3000 - 2048)
    assert {result["error"]["code"] for result in refused} == {"busy"}
    wait_for(lambda: card.sent(0x47))
    card.stop()
    codes = [result["error"]["code"] for result in client.wait_objects("sign/result", 3000)]
    assert [codes.count(code) for code in ("busy", "timeout", "offline")] == [952, 1, 2047]


def test_a_set_after_a_waiting_op_has_the_last_word(client, card):
    held = []
    card.answer = lambda command, data: held.append(usual_answer(command, data))
    client.publish("sign/cmd", [{"op": "cpower.query_power_status"}, {"op": "text", "text": "op"}])
    client.set("sign", text="set")
    wait_for(lambda: held)
    card.answer = usual_answer
    card.connections[-1].sendall(held[0])
    wait_for(lambda: [data[15:-1] for data in card.sent(SHOW)[1:]] == [b"op", b"set"])
    client.wait_latest("sign/state/text", "set")


def test_a_retained_command_is_not_run_again(site, client):
    client.publish("sign/cmd", {"op": "text", "text": "stale"}, retain=True)
    display = site.connect("cpower")
    site.daemon.wait_log("not running the retained command")
    client.run("sign", "cpower.query_time")
    assert display.texts() == []
    client.publish("sign/cmd", {"op": "text", "text": "live"}, retain=True)
    wait_texts(display, ["live"])


def test_an_answer_goes_to_the_response_topic_at_the_requests_qos(site, client, card):
    asker = site.new_client(protocol=MQTTv5)
    properties = Properties(PacketTypes.PUBLISH)
    properties.ResponseTopic, properties.CorrelationData = "replies/1", b"\x00\x07"
    for qos in (0, 1):
        asker.publish("sign/cmd", {"op": "clear"}, qos=qos, properties=properties)
        asker.wait_objects("/replies/1", qos + 1)
    answers = [message for message in asker.messages if message.topic == "replies/1"]
    assert [(m.qos, m.properties.CorrelationData) for m in answers] == [(0, b"\0\7"), (1, b"\0\7")]

    properties.ResponseTopic = "signbridge/sign/set/text"
    asker.publish("sign/cmd", {"id": 3, "op": "clear"}, properties=properties)
    assert [result["id"] for result in asker.wait_objects("sign/result", 1)] == [3]


def test_raw_bytes_go_out_as_given_and_the_reply_comes_back(site, client):
    site.connect("cpower", allow_dangerous=True)
    data = client.run("sign", "raw", hex="ff ff ff ff 0800 0000 6832ff4601 01 e101", wait_ms=1000)
    assert bytes.fromhex(data["hex"])[:10] == bytes.fromhex("ffffffff 2000 0000 e832")


def test_a_group_command_is_answered_by_each_device(site, client):
    board, board_config = site.display("cpower", name="board")
    panel, panel_config = site.display("gtt", name="panel")
    away = site.keep(ScriptedCard(listening=False))
    site.start({"board": board_config, "panel": panel_config, "away": away.device},
               groups={"hall": {"devices": ["board", "panel", "away"]}})
    client.wait_online("board", "panel")
    client.publish("hall/cmd", {"op": "text", "text": "Hi"})
    results = {result["device"]: result["ok"] for result in client.wait_objects("hall/result", 3)}
    assert results == {"board": True, "panel": True, "away": False}
    assert board.texts() == panel.texts() == ["Hi"]


def test_on_connect_runs_first_and_again_after_a_restart(site, client):
    display = site.connect("gtt", heartbeat_ms=100, on_connect=[{"op": "beep"}])
    client.run("sign", "gtt.get_backlight_brightness")
    assert display.counters()["beeps"] == 1
    display.reboot()
    wait_for(lambda: display.counters()["beeps"] == 2)
