"""How much the signs that have died on a bus delay those that live."""

import time

from harness.bus import Bus
from harness.site import wait_texts
from lines import fresh_site

SECONDS = 40  # long enough for the probes of a dead address to have spread out


def clock_lateness(folder, name, slow_ms):
    with fresh_site(folder, name) as site:
        bus = Bus(site, 3, 115200, {"type": "timer"}, models={2: {"reply_ms": slow_ms}})
        site.client.set("all", value="start")
        time.sleep(3)
        watched = bus.signs[3]
        since = watched.wire()[-1]["seq"] + 1
        time.sleep(2.5)
        bus.signs[1].mute()
        ticks = []
        for _ in range(SECONDS):
            time.sleep(1)
            entries = watched.wire(since)
            since = entries[-1]["seq"] + 1 if entries else since
            ticks += bus.drawn_at(entries, 3)
        # A skipped second would shift all the rest, and so count as a second late.
        offsets = [tick - second for second, tick in enumerate(ticks)]
        return max(offsets) - min(offsets), bus.collisions()


def count_delay(folder):
    with fresh_site(folder, "five-dead") as site:
        bus = Bus(site, 15, 9600, {"type": "number"})
        dead = (1, 2, 3, 4, 5)
        for address in dead:
            bus.signs[address].mute()
        delays = []
        for count in range(1, 11):
            living = {address: sign for address, sign in bus.signs.items() if address not in dead}
            began = time.monotonic()
            site.client.set("all", value=count)
            time.sleep(2.3)
            for sign in living.values():
                wait_texts(sign, [str(count)])
            delays.append(max(bus.drawn_at(sign.wire(), address)[-1]
                              for address, sign in living.items()) - began)
        return delays


def outages(folder, options):
    for name, slow_ms in (("one-dead", 0), ("one-dead-one-slow", 400)):
        late, collisions = clock_lateness(folder, name, slow_ms)
        print(f"115200 baud, one of three dies, another answers after {slow_ms} ms: the clock is "
              f"at most {late:.2f} s later than before, {collisions} collisions", flush=True)
    delays = count_delay(folder)
    print(f"9600 baud, five of fifteen die: the first count takes {delays[0]:.2f} s, the slowest "
          f"of the next {len(delays) - 1} {max(delays[1:]):.2f} s", flush=True)
