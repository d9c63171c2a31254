"""signbridge against the emulator: how full it keeps a paced line, and how fast a touch returns."""

import contextlib
import time
from collections import Counter
from statistics import median

from harness.site import Site
from harness.support import wait_for

SECONDS = 6
BAUDS = (9600, 115200)

# A short drawing command of each protocol, and whether the next must wait for its acknowledgement.
WORK = {
    "cpower": ({"op": "text", "text": "Gate 4 open"}, True),
    "gtt": ({"op": "gtt.draw_line", "x1": 0, "y1": 0, "x2": 99, "y2": 99}, False),
    "slcd": ({"op": "slcd.text_display", "text": "Gate 4 open", "x": 10, "y": 10}, True),
    "op7100": ({"op": "op7100.put_text", "x": 10, "y": 10, "text": "Gate 4 open"}, True),
    "leopard": ({"op": "leopard.write_text", "x": 8, "y": 8, "text": "Gate 4 open"}, True),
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


def usual_size(wire, direction):
    return Counter(e["size"] for e in wire if e["direction"] == direction).most_common(1)[0][0]


def lines(folder, options):
    print("| | " + " | ".join(f"{baud} baud" for baud in BAUDS) + " |\n|---|---|---|")
    for protocol, (command, waits) in WORK.items():
        cells = []
        for baud in BAUDS:
            with fresh_site(folder, f"{protocol}-{baud}") as site:
                display = site.connect(protocol, "pty", model={"baud": baud}, baud=baud)
                site.client.batch("sign", [command])
                rate = commands_per_second(site.client, ["sign"], command, SECONDS)
                wire = display.wire()
                size = usual_size(wire, "in") + waits * usual_size(wire, "out")
                cells.append(f"{rate:.1f}/s, {rate * size * 10 / baud:.1%}")
                site.daemon.kill()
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
                rates.append(commands_per_second(site.client, names, WORK["cpower"][0], 15, 150))
                daemon.kill()
        print(f"{baud} baud: {rates[0]:.1f} commands/s with eight cards, {rates[1]:.1f} with "
              f"one of them dead ({rates[1] / rates[0]:.1%})", flush=True)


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
