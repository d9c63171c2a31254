"""Dead and slow signs on a half-duplex bus. How late the others are is in the benchmark."""

from harness.bus import Bus
from harness.support import wait_for

NUMBER = {"type": "number"}
NEVER = {"timeout_ms": 3600000, "heartbeat_ms": 3600000}


def test_a_sign_that_dies_does_not_get_its_whole_timeout(site, client):
    bus = Bus(site, 4, 115200, NUMBER, **NEVER)
    bus.signs[1].mute()
    bus.signs[3].mute()
    for count in (1, 2):
        client.set("all", value=count)
        bus.wait_shown(str(count), [2, 4])
    assert not client.wait_status("bay1", lambda status: status["counters"]["timeouts"])["synced"]


def test_a_slow_sign_is_never_spoken_over(site, client):
    bus = Bus(site, 3, 115200, NUMBER, models={1: {"reply_ms": 300}})
    bus.signs[2].mute()
    for count in (1, 2, 3):
        client.set("all", value=count)
        bus.wait_shown(str(count), [1, 3])
    assert bus.collisions() == 0
    assert client.wait_status("bay1", lambda status: status["synced"])["counters"]["timeouts"] == 0


def test_a_sign_that_turns_slow_is_measured_anew_and_never_miscredited(site, client):
    bus = Bus(site, 2, 115200, NUMBER, allow_dangerous=True)
    bus.signs[1].change(reply_ms=450)
    # The two replies differ only in their status. The neighbour's work cuts the first wait short.
    client.publish("bay1/cmd", [{"op": "cpower.pure_text", "window": 7, "text": "refused"},
                                {"op": "cpower.pure_text", "window": 0, "text": "taken"}])
    client.run("bay2", "cpower.query_time")
    assert [result["ok"] for result in client.wait_objects("bay1/result", 2)] == [False, True]
    client.wait_status("bay1", lambda status: status["counters"]["timeouts"])
    before = bus.collisions()
    for count in (1, 2):
        client.publish("bay1/cmd", {"op": "cpower.pure_text", "window": 0, "text": count})
        client.run("bay2", "cpower.query_time")
        wait_for(lambda: len(client.objects("bay1/result")) == 2 + count)
    assert bus.collisions() == before
    assert client.payloads("bay1/availability") == ["online"]


def test_silence_is_explained_with_what_came_back_and_how_it_was_asked(site, client):
    card = {"protocol": "cpower", "width": 64, "height": 16}
    lines = {"address": {"address": 2}, "echo": {"address": 2, "echo": 1},
             "speed": {"baud": 9600, "wrong_speed": "noise"}}
    emulator = site.emulate({**card, "name": "framing", "tcp": 0},
                            *({**card, "name": name, "pty": site.folder / name, **line}
                              for name, line in lines.items()))
    site.start({name: {**card, "link": display.link, "timeout_ms": 300, "framing": "serial"}
                for name, display in emulator.displays.items()})
    asked = "; asked at 115200 baud, 8N1, flow none, framing serial, address 1"

    def why(name):
        status = client.wait_status(name, lambda status: status["last_error"])
        return status["last_error"]["message"].removeprefix("the display does not answer: ")
    assert why("address") == "nothing came back" + asked
    assert why("echo") == "nothing came back but the adapter's echo" + asked
    assert why("framing") == "nothing came back; asked over raw TCP, framing serial, address 1"
    assert " bytes came back, but no reply (" in why("speed") and why("speed").endswith(asked)
