"""Displays that are absent, silent, slow or noisy, alone and on a bus."""

import json

import pytest

from harness.faulty_line import REPLIES, Fault
from harness.scripted_card import POWER, SHOW, ScriptedCard, frame, usual_answer
from harness.site import wait_texts
from harness.support import PATIENCE, wait_for

QUERY_TIME, VERSION, WRITE_FILE = 0x47, 0x2E, 0x32


def start(site, card, **keys):
    site.daemon = site.start({"sign": {**card.device, **keys}})
    site.client.wait_online("sign")


def test_it_starts_alone_and_picks_up_the_broker_and_the_display(site, client):
    card = site.keep(ScriptedCard(listening=False))
    site.broker.stop()
    daemon = site.start({"sign": card.device}, log_level="info")
    daemon.wait_log("sign: offline")
    site.broker.start()
    client.wait_latest("sign/availability", "offline")
    refused = client.command("sign", "text", text="never")
    assert refused["error"]["code"] == "offline" and "refused" in refused["error"]["message"]
    card.listen()
    client.wait_online("sign")
    client.run("sign", "cpower.query_power_status")
    assert card.sent(SHOW) == []
    assert daemon.log().count("sign: offline") == 1


def test_a_command_waits_for_the_first_attempt(site, client):
    card = site.keep(ScriptedCard())
    held = []
    card.answer = lambda command, data: held.append(usual_answer(command, data))
    site.start({"sign": {**card.device, "timeout_ms": 20000}})
    client.wait_latest("bridge/test/availability", "online")
    client.publish("sign/cmd", {"id": 1, "op": "text", "text": "early"})
    client.set("sign", power="ON")
    wait_for(lambda: held)
    card.answer = usual_answer
    card.connections[0].sendall(held[0])
    wait_for(lambda: {"id": 1, "op": "text", "ok": True} in client.objects("sign/result"))


def test_status_describes_the_display_and_the_bridge(site, client):
    site.connect("cpower", heartbeat_ms=50)
    client.run("sign", "clear")
    status = client.wait_status("sign", lambda status: status["counters"]["commands"] == 1)
    assert (status["bridge"], status["protocol"], status["synced"]) == ("test", "cpower", True)
    assert status["model"] and status["firmware"] and status["round_trip_ms"] > 0
    bridge = client.wait_status("bridge/test", lambda status: status["online"] == 1)
    assert (bridge["devices"], bridge["offline"], bridge["state_error"]) == (1, 0, None)


def test_a_silent_peer_is_noticed_reconnected_and_redrawn(site, client):
    card = site.keep(ScriptedCard())
    start(site, card, heartbeat_ms=50, timeout_ms=200)
    client.run("sign", "text", text="kept")
    card.answer = lambda command, data: None
    client.wait_latest("sign/availability", "offline")
    wait_for(lambda: len(card.connections) > 1)
    card.requests.clear()
    card.answer = usual_answer
    client.wait_online("sign")
    wait_for(lambda: any(b"kept" in data for data in card.sent(SHOW)))


def test_a_sign_that_cannot_report_a_restart_is_redrawn_after_one_silent_heartbeat(site, client):
    card = site.keep(ScriptedCard())
    start(site, card, heartbeat_ms=50, timeout_ms=500)
    client.run("sign", "text", text="kept")

    def skip_one(command, data):
        card.answer = usual_answer
    card.answer = skip_one
    wait_for(lambda: [b"kept" in data for data in card.sent(SHOW)] == [False, True] * 2)
    assert client.payloads("sign/availability") == ["online"]


@pytest.mark.parametrize("send", [lambda client, text: client.run("sign", "text", text=text),
                                  lambda client, text: client.set("sign", text=text)],
                         ids=["op", "field"])
def test_a_sign_that_lost_its_windows_unnoticed_is_laid_out_again_at_once(site, client, send):
    display = site.connect("cpower")
    client.run("sign", "text", text="before")
    display.reboot()
    send(client, "after")
    wait_texts(display, ["after"])
    assert client.wait_status("sign", lambda s: s["counters"]["retries"])["last_error"] is None


def test_only_what_is_safe_is_sent_again(site, client):
    card = site.keep(ScriptedCard())
    start(site, card, timeout_ms=500, allow_dangerous=True)
    card.answer = lambda command, data: (
        None if command == WRITE_FILE or (command == SHOW and len(card.sent(SHOW)) == 1)
        else usual_answer(command, data))
    client.run("sign", "cpower.pure_text", window=0, text="twice")
    assert len(card.sent(SHOW)) == 2
    lost = client.command("sign", "cpower.write_data_to_file", data="0102")
    assert (lost["error"]["code"], len(card.sent(WRITE_FILE))) == ("timeout", 1)
    assert client.payloads("sign/availability") == ["online"]


def test_a_late_reply_is_not_credited_to_the_next_command(site, client):
    card = site.keep(ScriptedCard())
    start(site, card, timeout_ms=500, allow_dangerous=True)
    owed = []

    def one_behind(command, data):
        if command == WRITE_FILE and data[2] == 1:
            return owed.append(usual_answer(command, data))
        late = owed.pop() if owed else b""
        return late + (frame(command, 1, b"\0") if command == WRITE_FILE
                       else usual_answer(command, data))
    card.answer = one_behind
    results = client.batch("sign", [{"op": "cpower.write_data_to_file", "data": data}
                                    for data in ("01", "02")])
    assert [result["error"]["code"] for result in results] == ["timeout", "rejected"]


def test_an_earlier_probes_answer_does_not_vouch_for_a_later_command(site, client):
    card = site.keep(ScriptedCard())
    start(site, card, timeout_ms=500)
    owed = []
    # How many replies each request brings out: write 1, two probes, write 2, a probe; then all.
    released = iter([0, 0, 2, 0, 1])

    def lagging(command, data):
        if command == VERSION:  # the greeting, which a missed probe brings on
            return usual_answer(command, data)
        refuse = command == WRITE_FILE and data[2] == 3
        owed.append(frame(command, 1, b"\0") if refuse else usual_answer(command, data))
        return b"".join(owed.pop(0) for _ in range(next(released, len(owed))))
    card.answer = lagging
    results = client.batch("sign", [{"op": "cpower.write_data_to_file", "data": data}
                                    for data in ("01", "02", "03")])
    assert [result.get("error", {}).get("code") for result in results] == [
        "timeout", "timeout", "rejected"]


def test_a_late_reply_to_an_optional_packet_is_not_credited_either(site, client):
    card = site.keep(ScriptedCard())
    owed = []

    def first_version_is_late(command, data):
        asked = len(card.sent(VERSION))
        owed.append(frame(command, 1, bytes([1, asked]) + bytes(6)) if command == VERSION
                    else usual_answer(command, data))
        late = command == VERSION and asked == 1
        return b"" if late else b"".join(owed.pop(0) for _ in list(owed))
    card.answer = first_version_is_late
    start(site, card, timeout_ms=500)
    assert client.run("sign", "cpower.query_card_version")["card_type"] == 2


def test_the_heartbeats_late_marker_is_not_taken_for_a_users_read(site, client):
    display, line = site.connect_faulty("gtt", timeout_ms=1000, heartbeat_ms=1500)
    client.run("sign", "gtt.write_scratchpad", data="01020304")
    echo = [entry for entry in display.wire() if entry["direction"] == "out"][-1]
    fault = Fault("hold", REPLIES, offset=echo["size"], seconds=1.5)
    line.arm(fault)
    assert fault.struck.wait(PATIENCE)
    assert client.run("sign", "gtt.read_scratchpad", length=4) == {"data": "01020304"}


def test_a_refused_brightness_is_tried_again(site, client):
    display = site.connect("slcd", heartbeat_ms=60000)
    client.run("sign", "slcd.set_variable", name="i1", value=1)
    display.input(fail_next="?")
    client.set("sign", brightness=0)
    client.wait_status("sign", lambda status: status["last_error"] and not status["synced"])
    wait_for(lambda: display.state()["brightness"] == 0)
    client.wait_status("sign", lambda status: status["synced"])


def test_noise_is_skipped_and_counted(site, client):
    card = site.keep(ScriptedCard())
    start(site, card)
    card.answer = lambda command, data: b"garbage" + usual_answer(command, data)
    client.run("sign", "cpower.query_power_status")
    client.wait_status("sign", lambda status: status["counters"]["noise_bytes"] == 7)


def test_a_dropped_idle_connection_is_replaced_quietly(site, client):
    card = site.keep(ScriptedCard())
    start(site, card, heartbeat_ms=100)
    wait_for(lambda: len(card.sent(POWER)) > 12)
    card.hang_up()
    client.wait_status("sign", lambda status: status["counters"]["connects"] == 2)
    assert client.payloads("sign/availability") == ["online"]


def test_a_stop_answers_what_is_pending_and_says_offline(site, client):
    card = site.keep(ScriptedCard())
    start(site, card, timeout_ms=60000)
    card.answer = lambda command, data: None
    client.publish("sign/cmd", [{"op": "cpower.query_time"}] * 3)
    wait_for(lambda: card.sent(QUERY_TIME))
    site.daemon.stop()
    codes = [result["error"]["code"] for result in client.wait_objects("sign/result", 3)]
    assert codes == ["timeout", "offline", "offline"]
    retained = site.retained()
    assert retained["signbridge/sign/availability"] == "offline"
    assert retained["signbridge/bridge/test/availability"] == "offline"


def bus(site, present, configured, line=None, **keys):
    size = {"protocol": "cpower", "width": 64, "height": 16}
    emulator = site.emulate(*({**size, "name": f"bay{n}", "address": n, **(line or {}),
                               "pty": site.folder / "bus"} for n in present))
    site.start({f"bay{n}": {**size, "link": str(site.folder / "bus"), "address": n, **keys}
                for n in configured})
    site.client.wait_online(*(f"bay{n}" for n in present))
    return emulator


@pytest.mark.parametrize("line", [{}, {"echo": 1}], ids=["plain", "echoing"])
def test_addresses_take_turns_on_a_bus(site, client, line):
    emulator = bus(site, [1, 2], [1, 2], {"baud": 38400, **line}, baud=38400)
    client.publish("bay1/cmd", [{"op": "text", "text": n} for n in range(100)], wait=False)
    client.publish("bay2/cmd", [{"op": "text", "text": n} for n in range(3)], wait=False)
    assert all(result["ok"] for result in client.wait_objects("bay1/result", 100))
    order = [m.topic for m in client.messages if m.topic.endswith("/result")]
    assert order[-1] == "signbridge/bay1/result" and len(order) == 103
    assert (emulator["bay1"].texts(), emulator["bay2"].texts()) == (["99"], ["2"])
    assert json.loads(client.latest("bay1/status"))["counters"]["noise_bytes"] == 0


def test_the_guard_time_separates_a_reply_from_the_next_packet(site, client):
    display = bus(site, [1], [1], guard_ms=40)["bay1"]
    client.batch("bay1", [{"op": "cpower.query_time"}] * 3)
    wire = display.wire()[-6:]
    assert [entry["direction"] for entry in wire] == ["in", "out"] * 3
    assert min(wire[i + 1]["time"] - wire[i]["time"] for i in (1, 3)) >= 0.039


def test_a_dead_address_neither_holds_up_its_neighbour_nor_is_forgotten(site, client):
    emulator = bus(site, [1, 2], [1, 2, 3], heartbeat_ms=100, timeout_ms=300)
    client.wait_latest("bay3/availability", "offline")
    emulator["bay2"].mute()
    client.wait_latest("bay2/availability", "offline")
    client.set("bay2", text="later")
    results = client.batch("bay1", [{"op": "text", "text": n} for n in range(50)])
    assert all(result["ok"] for result in results)
    emulator["bay2"].mute(False)
    wait_texts(emulator["bay2"], ["later"])


def test_a_probe_of_a_dead_address_gives_way_to_work(site, client):
    bus(site, [2], [1, 2], timeout_ms=3600000)
    client.run("bay2", "text", text="through")
    client.wait_status("bay1", lambda status: status["counters"]["timeouts"] > 0)


def test_a_deadline_allows_for_the_line_speed(site, client):
    display = site.connect("cpower", "pty", model={"baud": 1200}, baud=1200, timeout_ms=400)
    client.run("sign", "cpower.create_windows", windows=[[0, 0, 128, 32]])
    client.run("sign", "cpower.pure_text", window=0, text="slow" * 40, effect="scroll_left")
    assert display.texts() == ["slow" * 40]
    status = client.wait_status("sign")
    assert status["counters"]["timeouts"] == 0


def test_a_port_that_vanishes_is_opened_again_through_its_link(site, client):
    spec = {"protocol": "cpower", "name": "sign", "pty": site.folder / "by-id"}
    first = site.emulate(spec)
    site.start({"sign": {"protocol": "cpower", "link": str(spec["pty"]),
                         "width": 64, "height": 16}})
    client.wait_online("sign")
    client.set("sign", text="back", brightness=100, power=False)
    first.stop()
    client.wait_latest("sign/availability", "offline")
    display = site.emulate(spec)["sign"]
    wait_for(lambda: not display.state()["power"])
    client.set("sign", power=True)
    wait_texts(display, ["back"])
    assert display.state()["brightness"] == 31


def test_debug_traces_the_wire(site, client):
    site.connect("cpower", config={"log_level": "debug"})
    client.run("sign", "cpower.query_brightness")
    assert "sign: sent ff ff ff ff 08 00 00 00 68 32 ff 46 01 01 e1 01" in site.daemon.log()
