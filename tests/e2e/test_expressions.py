"""Expressions against Python's own evaluation, through computed fields."""

import json
import math
import random
from decimal import ROUND_HALF_UP, Decimal

from harness.support import wait_for

SEED, COUNT, ROUNDS = 10, 600, 6
INPUTS = {"a": "number", "b": "number", "max": "number", "s": "switch", "t": "text"}
NUMBERS = [0, 1, -1, 2, 3, -7, 10, 0.5, -2.5, 0.1, 7.25]
WORDS = ["", "a", "ab", "B", "é"]


class Writer:
    """Joins parts without brackets of its own, so that precedence is Python's to decide."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def chain(self, part, *signs):
        text = part()
        for _ in range(self.random.choice([0, 0, 0, 1, 1, 2])):
            text += f" {self.random.choice(signs)} {part()}"
        return text

    def several(self, part, least):
        return ", ".join(part() for _ in range(self.random.randint(least, 3)))

    def word(self, depth):
        if depth <= 0:
            return self.random.choice(["t", *map(repr, WORDS)])
        return self.one_of(
            lambda: self.chain(lambda: self.word(0), "+"),
            lambda: f"({self.chain(lambda: self.word(depth - 1), 'or', 'and')})",
            lambda: f"({self.word(0)} if {self.logic(depth - 1)} else {self.word(depth - 1)})",
            lambda: f"min({self.several(lambda: self.word(0), 2)})")

    def atom(self, depth):
        sign = self.random.choice(["", "", "", "", "-", "+", "- -"])
        if depth <= 0 or self.random.random() < 0.6:
            return sign + self.random.choice(["a", "b", "max", "s", "true", "false",
                                              *map(str, self.random.sample(NUMBERS, 5))])
        return sign + self.one_of(
            lambda: f"({self.any(depth - 1)})",
            lambda: f"{self.random.choice(['abs', 'floor', 'ceil', 'round'])}({self.sum(0)})",
            lambda: f"round({self.sum(0)}, {self.random.randint(-1, 2)})",
            lambda: f"{self.random.choice(['min', 'max'])}({self.several(lambda: self.sum(0), 2)})",
            lambda: f"len({self.word(depth - 1)})")

    def sum(self, depth):
        return self.chain(lambda: self.chain(lambda: self.atom(depth), "*", "/", "//", "%"),
                          "+", "-")

    def comparison(self, depth):
        relations = ["<", "<=", "==", "!=", ">", ">="]
        within = self.random.choice(["in", "not in"])
        return self.random.choice(["", "", "", "not ", "not not "]) + self.one_of(
            lambda: self.sum(depth), lambda: self.sum(depth), lambda: self.sum(depth),
            lambda: self.chain(lambda: self.sum(depth), *relations),
            lambda: f"{self.atom(0)} < {self.chain(lambda: self.atom(depth), *relations)}",
            lambda: f"{self.sum(0)} {within} [{self.several(lambda: self.atom(0), 0)}]",
            lambda: f"{self.word(depth)} {self.random.choice([*relations, within])} {self.word(0)}")

    def logic(self, depth):
        return self.chain(lambda: self.comparison(depth), "and", "or")

    def any(self, depth):
        if self.random.random() < 0.85:
            return self.logic(depth)
        return f"{self.logic(0)} if {self.logic(depth)} else {self.any(depth)}"


def round_half_up(number, places=0):
    written = Decimal(f"{float(number):.15g}")
    return float(written.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP))


def python_gives(text, values):
    """None stands for a division by zero. A field called "max" does not hide the function."""
    names = {"true": True, "false": False, "floor": math.floor, "ceil": math.ceil,
             "round": round_half_up, "largest": max, **values}
    try:
        return eval(text.replace("max(", "largest("), names)
    except ZeroDivisionError:
        return None


def test_expressions_give_what_python_gives(site, client):
    writer = Writer(SEED)
    texts = {f"n{i}": writer.any(2) for i in range(COUNT)}
    texts.update({f"w{i}": writer.word(2) for i in range(COUNT // 6)})
    texts = {name: text for name, text in texts.items() if len(text) < 300}
    fields = {name: {"type": kind} for name, kind in {**INPUTS, "turn": "number"}.items()}
    fields.update({name: {"type": "number" if name[0] == "n" else "text", "value": text}
                   for name, text in texts.items()})
    site.connect("leopard", fields=fields)

    compared = 0
    for turn in range(1, ROUNDS + 1):
        pick = writer.random.choice
        values = {"a": pick(NUMBERS), "b": pick(NUMBERS), "max": pick(NUMBERS),
                  "s": pick([True, False]), "t": pick(WORDS)}
        client.set("sign", turn=turn, **values)
        wait_for(lambda: json.loads(client.latest("sign/state") or "{}").get("turn") == turn)
        state = json.loads(client.latest("sign/state"))
        for name, text in texts.items():
            wanted, got = python_gives(text, values), state[name]
            where = f"{text} with {values} gives {got}, not {wanted}"
            if wanted is None:  # Python stops there; `and` and `or` may not need that side
                assert got is None or " or " in text or " and " in text, where
            elif isinstance(wanted, str):
                assert got == wanted, where
            elif abs(wanted) <= 1e15:
                assert got is not None and math.isclose(got, wanted, rel_tol=1e-13), where
            compared += wanted is not None
    assert compared > COUNT * ROUNDS * 0.7
