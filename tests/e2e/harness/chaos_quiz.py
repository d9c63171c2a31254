"""Batches that store values on a display and read them back, so that each read has a right answer
which no command near it shares."""

import zlib
from dataclasses import dataclass
from typing import Callable


@dataclass
class Quiz:
    """Slots differ in two bits or more, so that one flipped bit cannot make one of another."""

    slots: tuple
    limit: int
    write: Callable
    read: Callable
    value: Callable

    def token(self, batch, slot):
        return zlib.crc32(f"{batch} {slot}".encode()) % (self.limit - 1) + 1

    def commands(self, batch):
        return ([self.write(slot, self.token(batch, slot)) for slot in self.slots]
                + [self.read(slot) for slot in self.slots])


def write_schedule(_, token):
    """Serial framing has a sum and no length, so it misses a lost zero. Hence no byte here is zero,
    nor the hour 1, which would make a query of the command if the zero before it were lost."""
    hour, minute = token // 59 + 2, token % 59 + 1
    return {"op": "cpower.set_power_schedule", "on_hour": hour, "on_minute": minute,
            "off_hour": hour, "off_minute": minute}


QUIZZES = {
    "cpower": Quiz(
        (0,), 22 * 59, write_schedule,
        lambda _: {"op": "cpower.query_power_schedule"},
        lambda data: (data["on_hour"] - 2) * 59 + data["on_minute"] - 1),
    "gtt": Quiz(
        (48, 80), 1 << 32,
        lambda slot, n: {"op": "gtt.write_scratchpad", "index": slot, "data": f"{n:08x}"},
        lambda slot: {"op": "gtt.read_scratchpad", "index": slot, "length": 4},
        lambda data: int(data["data"] or "0", 16)),
    "slcd": Quiz(
        ("i1", "i2"), 1 << 30,
        lambda slot, n: {"op": "slcd.set_variable", "name": slot, "value": n},
        lambda slot: {"op": "slcd.get_variable", "name": slot},
        lambda data: data.get("value")),
    "op7100": Quiz(
        (0,), 1 << 30,
        lambda _, n: {"op": "op7100.set_long_integer", "value": n},
        lambda _: {"op": "op7100.send_long_integer"},
        lambda data: data["value"]),
    "leopard": Quiz(
        (100,), 1 << 16,
        lambda slot, n: {"op": "leopard.write_parameter", "parameter": slot, "value": n},
        lambda _: {"op": "leopard.read_parameters"},
        lambda data: data["parameters"][100]),
}


def mark(quiz, results, noisy, rebooted):
    """Yields a verdict and the evidence for each read that succeeded after its write did.

    `results` are one device's, in order. `rebooted(batch)` tells if it lost its memory meanwhile.
    On a `noisy` line a wrong answer is put down to damage, unless it is another slot's."""
    count, written = len(quiz.slots), {}
    for (_, batch, place), result in results:
        slot = quiz.slots[place % count]
        if place < count:
            written[slot] = batch if result["ok"] else None
        if place < count or not result["ok"] or written.get(slot) != batch:
            continue
        value = quiz.value(result["data"]) if "data" in result else None
        others = {quiz.token(near, other) for near in range(batch - 20, batch + 1)
                  for other in quiz.slots if other != slot}
        if value == quiz.token(batch, slot):
            yield "right", result
        elif value == 0 and rebooted(batch):
            yield "forgotten in a restart", result
        elif noisy and value not in others:
            yield "damaged", result
        else:
            yield "miscredited", {**result, "expected": quiz.token(batch, slot)}
