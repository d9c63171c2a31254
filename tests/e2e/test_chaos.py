"""Everything goes wrong at once. `./dev chaos` runs this for longer; see docs/dev/chaos.md."""

import collections
import os

import pytest

from harness.chaos import LINKS, Chaos
from harness.faulty_line import REQUESTS, Fault, FaultyLine
from harness.site import wait_texts
from harness.support import SANITIZED, wait_for

FAULTS = int(os.environ.get("CHAOS_FAULTS", 70))
SEED = int(os.environ.get("CHAOS_SEED", 1))
ROUND_SIZE = 400
GROWTH_KIB = 512  # the table of packet ids and the allocator's caches are touched only gradually


def report(chaos, verdicts, memory):
    outcomes = collections.Counter(
        result["error"]["code"] if "error" in result else "ok"
        for life in chaos.accounts.lives for result in life.results.values())
    print(f"\nseed {SEED}: {chaos.faults.total()} faults", dict(sorted(chaos.faults.items())))
    print("units:", {link.name: link.unit.model for link in chaos.links})
    print(f"{outcomes.total()} results", dict(outcomes))
    for verdict, by_device in verdicts.items():
        print(f"reads {verdict}:", {name: len(reads) for name, reads in by_device.items()})
    print("Modbus answers:", dict(chaos.plc.outcomes))
    print("resident KiB after each round of the last daemon:", memory, dict(chaos.notes))


def test_chaos(site):
    chaos = Chaos(site, SEED)
    daemon, descriptors, memory = chaos.daemon, chaos.daemon.descriptors(), []
    rounds = max(FAULTS // ROUND_SIZE, 2)
    try:
        for left in range(rounds, 0, -1):
            # The last daemon lives for two thirds of the run, so that a leak has time to show.
            mortal = rounds - left < max(rounds // 3, 1)
            kinds = ["daemon stopped", "daemon killed"] * mortal + ["broker killed", "reload"]
            kinds *= 1 + FAULTS // rounds // 100
            chaos.round(-((chaos.faults.total() - FAULTS) // left),
                        chaos.random.sample(kinds, len(kinds)))
            wait_for(lambda: daemon.descriptors() <= descriptors,
                     lambda: f"{daemon.descriptors()} descriptors, from {descriptors}")
            if not mortal:
                memory.append(daemon.memory_kib("RssAnon"))
        daemon.stop()
    finally:
        verdicts = chaos.verdicts()
        report(chaos, verdicts, memory)

    assert not dict(verdicts["miscredited"])
    assert len(verdicts["right"]) > len(LINKS) // 2
    assert chaos.game.seconds > 0
    assert chaos.plc.outcomes["right"] and not chaos.plc.wrong
    for life in chaos.accounts.lives:
        assert life.unanswered() == life.answered_too_often() == []
    assert SANITIZED or memory[-1] <= memory[0] + GROWTH_KIB


def test_a_refresh_heals_damage_that_nothing_can_detect(site, client):
    display, device = site.display("gtt", heartbeat_ms=60000, refresh_ms=2000)
    line = site.keep(FaultyLine(display.link))
    site.start({"sign": {**device, "link": line.link}})
    client.wait_online("sign")
    client.run("sign", "text", text="Gate 4")
    line.arm(Fault("flip", REQUESTS, at=b"Gate 6"))
    client.run("sign", "text", text="Gate 6")
    assert any(b"Fate 6".hex() in entry["hex"] for entry in display.wire())
    wait_texts(display, ["Gate 6"])


def test_a_write_that_noise_has_made_a_read_does_not_shift_the_replies(site, client):
    display, device = site.display("gtt", heartbeat_ms=60000)
    line = site.keep(FaultyLine(display.link))
    site.start({"sign": {**device, "link": line.link}})
    client.wait_online("sign")
    client.run("sign", "gtt.write_scratchpad", index=0, data="3132")
    damage = Fault("flip", REQUESTS, at=bytes.fromhex("cc 0008"))
    line.arm(damage)
    results = client.batch("sign", [
        {"op": "gtt.write_scratchpad", "index": 8, "data": "33"},
        *({"op": "gtt.read_scratchpad", "index": index, "length": 1} for index in (0, 1))])
    assert damage.struck.is_set()
    assert [result["data"]["data"] for result in results[1:]] == ["31", "32"]


def test_an_slcd_whose_width_is_lost_is_known_by_its_height(site, client):
    display, device = site.display("slcd", model={"vers": "?"})
    line = site.keep(FaultyLine(display.link))
    line.arm(damage := Fault("flip", REQUESTS, at=b"Xm", bit=1))
    site.start({"sign": {**device, "link": line.link}})
    status = client.wait_status("sign", lambda status: status.get("width"))
    assert damage.struck.is_set() and (status["width"], status["height"]) == (480, 272)


@pytest.mark.parametrize("crc", [False, True])
def test_a_line_that_noise_has_split_does_not_shift_the_prompts(site, client, crc):
    display, device = site.display("slcd", model={"baud": 4800}, baud=4800, crc=crc,
                                   heartbeat_ms=60000)
    line = site.keep(FaultyLine(display.link))
    site.start({"sign": {**device, "link": line.link}})
    client.wait_online("sign")
    line.arm(Fault("flip", REQUESTS, at=b"-", bit=5))  # to a carriage return
    results = client.batch("sign", [
        {"op": "slcd.text_display", "text": "a-" + "b" * 60, "x": 0, "y": 0},
        {"op": "slcd.set_variable", "name": "i1", "value": 1},
        {"op": "slcd.set_font", "name": "none"},
        {"op": "slcd.set_variable", "name": "i1", "value": 2}])
    assert [result["ok"] for result in results] == [crc, True, False, True]
