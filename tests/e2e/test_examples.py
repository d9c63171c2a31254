"""The shipped example configurations, with only their addresses changed."""

import json
import re

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import ROOT, wait_for


def read_example(name):
    path = ROOT / "config" / "examples" / f"{name}.json"
    checked = signbridge("check", "--config", path)
    assert (checked.returncode, checked.stderr) == (0, "")
    text = re.sub(r",(\s*[]}])", r"\1", re.sub(r"(?m)^\s*//.*", "", path.read_text()))
    return {**json.loads(text), "mqtt": {}}


def run_example(site, name, links):
    config = read_example(name)
    for device, link in links.items():
        config["devices"][device]["link"] = link
    site.start(**config)
    site.client.wait_online(*links)


def test_scoreboard(site, client):
    board, _ = site.display("cpower", name="board", width=224, height=32)
    desk, _ = site.display("gtt", "pty", name="desk")
    run_example(site, "scoreboard", {"board": board.link, "desk": desk.link})
    client.publish("court/set/home", "3")
    wait_texts(board, ["Home", "3", "Away", "0", "10:00"])
    client.wait_status("desk", lambda status: status["synced"])
    desk.touch(400, 130)
    wait_texts(board, ["Home", "3", "Away", "1", "10:00"])


def test_production_line(site, client):
    board, _ = site.display("cpower", width=192, height=48)
    run_example(site, "production-line", {"line1": board.link})
    client.set("line1", page="output")
    wait_texts(board, ["Made -- of 1,200", "OEE --%"])
    client.publish("/plant/line1/counts", {"good": 412, "oee": 0.87})
    wait_texts(board, ["Made 412 of 1,200", "OEE 87%"])
    wait_for(lambda: board.screenshot().getpixel((160, 40)) == (0, 255, 0))


def test_car_park(site, client):
    signs = site.emulate(*({"protocol": "cpower", "name": f"level{n}", "address": n, "width": 64,
                            "height": 16, "pty": site.folder / "bus"} for n in (1, 2, 3))).displays
    run_example(site, "car-park", {name: sign.link for name, sign in signs.items()})
    client.publish("level2/set/free", "42")
    for sign, shown in zip(signs.values(), ["0", "42", "0"]):
        wait_texts(sign, [shown])
    client.publish("carpark/set/text", "CLOSED")
    for sign in signs.values():
        wait_texts(sign, ["CLOSED"])
