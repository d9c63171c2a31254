"""What one changed digit costs on the wire."""

from harness.site import wait_texts
from harness.support import wait_for

from lines import fresh_site

PAGE = [{"text": "Home {home}", "box": [0, 0, 200, 40]}]
QUIET = {"op7100": {"poll_ms": 3600000}, "slcd": {}}


def measure_digit(folder, protocol):
    with fresh_site(folder, f"digit-{protocol}") as site:
        display = site.connect(protocol, "pty", heartbeat_ms=3600000, pages={"main": PAGE},
                               fields={"home": {"type": "number", "default": 11}},
                               **QUIET[protocol])
        wait_texts(display, ["Home 11"])
        site.client.wait_status("sign", lambda status: status["synced"])
        since = display.wire()[-1]["seq"] + 1
        site.client.set("sign", home=12)
        wait_texts(display, ["Home 12"])
        wait_for(lambda: display.wire()[-1]["direction"] == "out")
        wire = display.wire(since)
        sizes = [len(bytes.fromhex(entry["hex"])) for entry in wire]
        sent = sum(size for size, entry in zip(sizes, wire) if entry["direction"] != "out")
        return sent, sum(sizes) - sent, sum(entry["direction"] == "out" for entry in wire)


def digit(folder, options):
    print('| "Home 11" to "Home 12" | Bytes sent | Bytes back | Replies |\n|---|---|---|---|')
    for protocol in QUIET:
        print(f"| {protocol} | " + " | ".join(map(str, measure_digit(folder, protocol))) + " |")
