"""Everything goes wrong at once. `./dev chaos` runs this for longer; see docs/dev/chaos.md."""

import collections
import os

from harness.chaos import LINKS, Chaos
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
