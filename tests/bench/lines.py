"""signbridge against the emulator: how full it keeps a paced line, and how fast a touch returns."""

import contextlib
import json
import os
import time
import tty
from collections import Counter
from statistics import median

from harness.daemon import signbridge
from harness.site import Site
from harness.support import wait_for

SECONDS = 6
BAUDS = (9600, 115200)

TEXT = "Gate 4 open"

# A short drawing command of each protocol, and the size of the acknowledgement that it waits for.
WORK = {
    "cpower": ({"op": "cpower.pure_text", "window": 0, "text": TEXT}, 14),
    "gtt": ({"op": "gtt.draw_line", "x1": 0, "y1": 0, "x2": 99, "y2": 99}, 0),
    "slcd": ({"op": "slcd.text_display", "text": TEXT, "x": 10, "y": 10}, 2),
    "op7100": ({"op": "op7100.put_text", "x": 10, "y": 10, "text": TEXT}, 7),
    "leopard": ({"op": "leopard.write_text", "x": 8, "y": 8, "text": TEXT}, 3),
}


@contextlib.contextmanager
def fresh_site(folder, name):
    (folder / name).mkdir()
    site = Site(folder / name)
    try:
        yield site
    finally:
        with contextlib.redirect_stdout(None):
            site.close()


def commands_per_second(client, names, command, seconds, backlog=600):
    """Keeps every named queue from running dry, and counts the successes."""
    sent, answered = Counter(), Counter()
    seen = len(client.messages)
    times = []
    while not times or times[-1] - times[0] < seconds:
        for name in names:
            if sent[name] - answered[name] < backlog:
                client.publish(f"{name}/cmd", [command] * (backlog // 3), qos=0, wait=False)
                sent[name] += backlog // 3
        time.sleep(0.02)
        fresh = client.messages[seen:]
        seen += len(fresh)
        for message in fresh:
            if message.topic.endswith("/result"):
                assert b'"ok":true' in message.payload, message.payload
                answered[message.topic.split("/")[1]] += 1
                times.append(message.timestamp)
    # Streamed commands are confirmed in bunches, so count between the ends of bunches.
    ends = [i for i in range(len(times) - 1) if times[i + 1] - times[i] > 0.001]
    return (ends[-1] - ends[0]) / (times[ends[-1]] - times[ends[0]])


def bare_per_second(display, packet, reply_size):
    """A host that does nothing but write and read shows what the emulated line itself can give."""
    wait_for(lambda: time.monotonic() > display.wire()[-1]["time"] + 0.2)
    with open(os.open(display.link, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as port:
        tty.setraw(port)
        began, count = time.monotonic(), 0
        while time.monotonic() < began + SECONDS:
            port.write(packet)
            missing = reply_size
            while missing:
                missing -= len(port.read(missing))
            count += 1
        return count / (time.monotonic() - began)


def measure_line(folder, protocol, baud):
    command, reply_size = WORK[protocol]
    options = '{"framing": "serial"}' if protocol == "cpower" else "{}"
    packet = bytes.fromhex(
        signbridge("encode", protocol, json.dumps(command), "--device", options).stdout)
    allowed = baud / 10 / (len(packet) + reply_size)
    with fresh_site(folder, f"{protocol}-{baud}") as site:
        display = site.connect(protocol, "pty", model={"baud": baud}, baud=baud)
        site.client.run("sign", "clear")
        rate = commands_per_second(site.client, ["sign"], command, SECONDS)
        site.daemon.kill()
        cell = f"{rate:.0f}/s, {rate / allowed:.1%}"
        if reply_size:
            cell += f" (bare host {bare_per_second(display, packet, reply_size) / allowed:.1%})"
        return cell


def lines(folder, options):
    print("| | " + " | ".join(f"{baud} baud" for baud in BAUDS) + " |\n|---|---|---|")
    for protocol in WORK:
        cells = [measure_line(folder, protocol, baud) for baud in BAUDS]
        print(f"| {protocol} | " + " | ".join(cells) + " |", flush=True)


def bus(folder, options):
    size = {"protocol": "cpower", "width": 128, "height": 16}
    for baud in BAUDS:
        rates = []
        for alive in (8, 7):
            with fresh_site(folder, f"bus-{baud}-{alive}") as site:
                path = site.folder / "bus"
                site.emulate(*({**size, "name": f"s{n}", "address": n, "pty": path, "baud": baud}
                               for n in range(1, alive + 1)))
                line = {**size, "link": str(path), "baud": baud}
                daemon = site.start({f"s{n}": {**line, "address": n} for n in range(1, 9)})
                names = [f"s{n}" for n in range(1, alive + 1)]
                site.client.wait_online(*names)
                site.client.wait_latest("s8/availability", "online" if alive == 8 else "offline")
                command = {"op": "text", "text": TEXT}
                rates.append(commands_per_second(site.client, names, command, 15, 150))
                daemon.kill()
        print(f"{baud} baud: {rates[0]:.1f} commands/s with eight cards, {rates[1]:.1f} with "
              f"one of them dead ({rates[1] / rates[0]:.1%})", flush=True)


def press(folder, options):
    """From a console handing a press to its link, until the board has the new score's packet."""
    with fresh_site(folder, "press") as site:
        quiet = {"heartbeat_ms": 3600000}
        console, desk = site.display("gtt", name="desk", **quiet, pages={"p": [
            {"button": "score", "set": {"home": {"add": 1}}}]})
        board, sign = site.display("cpower", **quiet, pages={"p": [{"text": "{home}"}]})
        site.start({"desk": desk, "sign": sign}, groups={"court": {
            "devices": ["desk", "sign"], "fields": {"home": {"type": "number"}}}})
        for name in ("desk", "sign"):
            site.client.wait_status(name, lambda status: status["synced"])
        delays = []
        for score in range(1, 201):
            since = [each.wire()[-1]["seq"] + 1 for each in (console, board)]
            console.touch(9, 9)
            wait_for(lambda: board.texts() == [str(score)])
            delays.append(board.wire(since[1])[0]["time"] - console.wire(since[0])[0]["time"])
        print(f"press to new score, median of {len(delays)}: {median(delays) * 1e6:.0f} µs")


def touch(folder, options):
    """From the panel handing a report to its link, until a paho subscriber has the event."""
    with fresh_site(folder, "touch") as site:
        display = site.connect("gtt", pages={"p": [{"button": "b"}]}, heartbeat_ms=3600000)
        site.client.wait_status("sign", lambda status: status["synced"])
        display.touch(9, 9)
        site.client.wait_events("sign", "touch", 2)
        first = len(site.client.messages)
        since = display.wire()[-1]["seq"] + 1
        for count in range(1, 401):
            display.touch(9, 9, "press" if count % 2 else "release")
            wait_for(lambda: len(site.client.payloads("sign/event/touch")) == count + 2)
        events = [m for m in site.client.messages[first:] if m.topic.endswith("/touch")]
        delays = [event.timestamp - entry["time"]
                  for event, entry in zip(events, display.wire(since), strict=True)]
        print(f"touch to subscriber, median of {len(delays)}: {median(delays) * 1e6:.0f} µs")
