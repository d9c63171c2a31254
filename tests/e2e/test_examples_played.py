"""The examples with logic, played through on their consoles and read off their signs."""

import os
import time

from harness.fingers import labels, press
from harness.site import wait_texts
from harness.support import faketime, wait_for
from test_examples import read_example
from test_logic import wait_state

HOME, AWAY = 0, -1  # which of two buttons with one label
RED, GREEN = (255, 0, 0), (0, 255, 0)


def play(site, name, **options):
    """Emulates each device of an example, and returns the displays in the order of the file."""
    config = read_example(name)
    specs = []
    for device, keys in config["devices"].items():
        if keys["link"].startswith("/"):
            line = {"pty": site.folder / os.path.basename(keys["link"])}
        else:
            line = {"tcp": 0}
        model = {key: keys[key] for key in keys.keys() & {"protocol", "width", "height", "address"}}
        specs.append({"name": device, **model, **line})
    displays = site.emulate(*specs).displays
    for device, display in displays.items():
        config["devices"][device]["link"] = display.link
    site.daemon = site.start(**config, **options)
    site.client.wait_online(*displays)
    return [displays[device] for device in config["devices"]]


def wait_shown(display, *present, without=()):
    def holds():
        shown = set(labels(display))
        return shown.issuperset(present) and shown.isdisjoint(without)
    wait_for(holds, lambda: f"{labels(display)} should have {present}, and not {without}")


def wait_color(display, box, color):
    wait_for(lambda: color in display.screenshot().crop(box).getdata(), f"{color} in {box}")


def wait_published(client, topic, payloads):
    wait_for(lambda: client.payloads(topic) == payloads, lambda: client.payloads(topic))


def assert_no_complaints(client, *displays):
    for display in displays:
        status = client.wait_status(display.name)
        assert (status["last_error"], status.get("warnings")) == (None, None)


def test_basketball_scores_fouls_and_periods(site, client):
    board, _, _, desk = displays = play(site, "basketball")
    tip_off = ["10:00", "Q1", "FOULS 0 T/O 2", "FOULS 0 T/O 2"]
    wait_texts(board, ["Home", "0", "Guests", "0", *tip_off])
    press(client, desk, "Edit", "Guests", "U", "S", "A", "OK", "Back", "Arrow")
    press(client, desk, "+2", "+3", "+1", "Undo", which=HOME)
    press(client, desk, "+3", "Foul 0", "Foul 1", "Foul 2", which=AWAY)
    wait_shown(board, "5", "USA", "3", "< Q1", "FOULS 3 T/O 2", without=["BONUS"])
    press(client, desk, "Foul 3", "< Arrow")
    wait_shown(board, "FOULS 4 T/O 2", "BONUS", "Q1 >")
    wait_color(board, (0, 56, 80, 64), RED)

    press(client, desk, "Period", "Yes")
    wait_shown(board, "Q2 >", without=["BONUS", "FOULS 4 T/O 2"])
    press(client, desk, "Period", "Yes", "Period", "Yes", "Foul 0")
    wait_shown(board, "Q4 >", "FOULS 0 T/O 3", "FOULS 1 T/O 3")
    press(client, desk, "Edit", "Clock 10:00", "2", ":", "0", "0", "OK", "Back")
    wait_shown(board, "2:00", "FOULS 0 T/O 2", "FOULS 1 T/O 2")
    press(client, desk, "Period", "Yes")
    wait_shown(board, "OT >", "5:00", "FOULS 0 T/O 1", "FOULS 1 T/O 1")
    press(client, desk, "T-out 1", which=HOME)
    wait_for(lambda: [label for label in labels(desk) if "T-out" in label] == ["T-out 1"])

    press(client, desk, "Edit", "New game", "No", "New game")
    wait_shown(board, "5", "3")
    press(client, desk, "Yes")
    wait_texts(board, ["Home", "0", "USA", "0", *tip_off])
    press(client, desk, "Undo")
    wait_shown(board, "5", "3", "OT >", "5:00")
    assert_no_complaints(client, *displays)


def test_basketball_clocks_and_horns(site, client):
    board, *baskets, desk = displays = play(site, "basketball")
    press(client, desk, "14", "Start")
    wait_shown(baskets[0], "9:59", "13")
    press(client, desk, "T-out 2")
    wait_shown(board, "TIME-OUT 59", "FOULS 0 T/O 1")
    clock, shot = (client.latest(f"game/state/{name}") for name in ("clock", "shot"))
    assert int(clock[2:]) - int(shot) == 60 - 14
    for basket in baskets:
        wait_texts(basket, [clock, shot])
    client.set("game", timeout=10.1)
    wait_published(client, "/gym/horn", ["ON"])
    client.set("game", timeout=0.1)
    wait_published(client, "/gym/horn", ["ON"] * 2)
    wait_for(lambda: not any("TIME-OUT" in label for label in labels(board)))

    client.set("game", shot=0.3)
    press(client, desk, "Start")
    wait_published(client, "/gym/horn/shot", ["ON"])
    wait_shown(baskets[1], "0.0")
    press(client, desk, "Stop", "Edit")
    client.set("game", clock=60)
    press(client, desk, "Clock 1:00", "1", "5", ".", "5", "OK", "Back", "14")
    wait_texts(baskets[0], ["15.5", "14"])
    press(client, desk, "24")
    for basket in baskets:
        wait_texts(basket, ["15.5"])
    client.set("game", clock=0.4)
    press(client, desk, "Start")
    wait_shown(board, "0.0")
    press(client, desk, "Horn")
    wait_published(client, "/gym/horn", ["ON"] * 4)
    assert client.payloads("/gym/horn/shot") == ["ON"]
    assert_no_complaints(client, *displays)


def test_ice_hockey(site, client):
    board, desk = play(site, "ice-hockey")
    press(client, desk, "Home goal", "Penalties", "Away #0", "1", "7", "OK", "+5")
    press(client, desk, "Home #0", "9", "OK", "+2", which=HOME)
    wait_shown(board, "1", "20:00", "1st", "#9  2:00", "#17 5:00", "4 on 4")
    press(client, desk, "2:00", "0", ".", "5", "OK", "Back")
    client.set("game", clock=1)
    press(client, desk, "Start")
    wait_texts(board, ["Home", "1", "Guests", "0", "0.0", "1st", "#17 4:59", "5 on 4"])
    wait_published(client, "/rink/horn", ["ON"])
    press(client, desk, "Period", "Yes")
    wait_shown(board, "20:00", "2nd", "#17 4:59")
    press(client, desk, "Penalties", "End", "Back")
    wait_texts(board, ["Home", "1", "Guests", "0", "20:00", "2nd"])
    press(client, desk, "Undo")
    wait_shown(board, "#17 4:59")
    press(client, desk, "New game", "Yes")
    wait_texts(board, ["Home", "0", "Guests", "0", "20:00", "1st"])
    assert_no_complaints(client, board, desk)


def test_volleyball(site, client):
    board, desk = play(site, "volleyball")
    press(client, desk, "< Serve", "Home +1")
    wait_texts(board, ["Home", "1", "Guests", "0", "SET 1", "0:0", "< SERVE"])
    client.set("match", home=24, away=24)
    press(client, desk, "Away +1")
    wait_shown(board, "25", "0:0", "SERVE >")
    press(client, desk, "Home +1", "Home +1", "Home +1")
    wait_shown(board, "27", "1:0", "Set to Home")
    press(client, desk, "Undo")
    wait_shown(board, "26", "0:0", "< SERVE")
    press(client, desk, "Home +1", "Next set")
    wait_texts(board, ["Home", "0", "Guests", "0", "SET 2", "1:0", "< SERVE"])

    client.set("match", set=5, home_sets=2, away_sets=2, home=13, away=14)
    press(client, desk, "Away +1")
    wait_shown(board, "2:3", "Guests win the match")
    wait_shown(desk, "2:3", without=["Away +1", "Next set"])
    press(client, desk, "New", "Yes")
    wait_texts(board, ["Home", "0", "Guests", "0", "SET 1", "0:0", "< SERVE"])
    assert_no_complaints(client, board, desk)


def test_car_park(site, client, tmp_path):
    def begin_at(hour):
        (tmp_path / "offset").write_text(f"{hour * 3600 - int(time.time()) % 86400:+}")
    begin_at(12)
    *levels, entrance, booth = play(site, "car-park", timezone="UTC",
                                    env=faketime(tmp_path / "offset"))
    wait_texts(entrance, ["CAR PARK", "OPEN"])
    client.publish("/carpark/barrier/inside", "345")
    wait_texts(entrance, ["CAR PARK", "5"])
    press(client, booth, "Show FULL")
    wait_texts(entrance, ["CAR PARK", "FULL"])
    press(client, booth, "Show count")
    wait_texts(entrance, ["CAR PARK", "5"])
    press(client, booth, "Reserved 0", "8", "OK")
    wait_texts(entrance, ["CAR PARK", "FULL"])
    wait_color(entrance, (0, 16, 96, 48), RED)
    client.set("level2", free=42)
    wait_texts(levels[1], ["42"])
    wait_state(client, "carpark", brightness=100)
    assert_no_complaints(client, *levels, entrance, booth)

    site.daemon.stop()
    for sign in (*levels, entrance):
        assert labels(sign) == ["OPEN"]
    begin_at(22)
    site.daemon.start()
    wait_state(client, "carpark", brightness=15)
    wait_texts(entrance, ["CAR PARK", "OPEN"])
    wait_state(client, "level2", free=None)
    wait_texts(levels[1], ["OPEN"])


def test_andon(site, client):
    board, desk = play(site, "andon")

    def report(state, good=300):
        client.publish("/plant/line2/status", {"state": state, "good": good, "stopped": state > 2})
    wait_texts(board, ["NO DATA", "--/1,200", "--%", "Down 0:00:00"])
    report(1)
    wait_texts(board, ["RUNNING", "300/1,200", "25%", "Down 0:00:00"])
    wait_color(board, (0, 0, 192, 24), GREEN)
    press(client, desk, "Target 1200", "4", "0", "0", "OK")
    wait_shown(board, "75%")

    report(4)
    wait_shown(board, "JAM", without=["75%"])
    wait_shown(board, "Down 0:00:01", without=["75%"])
    wait_color(board, (0, 0, 192, 36), RED)
    press(client, desk, "Acknowledge")
    wait_shown(board, "JAM", "75%")
    report(1, good=400)
    wait_shown(board, "RUNNING", "100%")
    client.wait_latest("line2/state/down/running", "OFF")
    press(client, desk, "New shift", "Yes")
    wait_shown(board, "Down 0:00:00")
    report(5)
    wait_shown(board, "E-STOP", without=["75%"])
    wait_for(lambda: [call["fault"] for call in client.objects("/plant/line2/call")] == [
        "Line 2: JAM", "Line 2: E-STOP"])
    assert_no_complaints(client, board, desk)
