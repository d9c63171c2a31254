"""The chaos test's PLC. It writes two values and reads them back, with half a write between."""

import collections
import contextlib
import random

from .plc import ask, dial, frame
from .support import free_port

FIELDS = {"plc_a": {"type": "number"}, "plc_b": {"type": "number"}}
READ = "03 0000 0004"


class ChaosPlc:
    """`config` is the daemon's "modbus" section, for FIELDS in the group "all"."""

    def __init__(self, seed):
        self._port, self._random = free_port(), random.Random(f"{seed} plc")
        self.config = {"listen": f"127.0.0.1:{self._port}", "map": [
            {"register": 2 * place, "field": f"all/{name}", "as": "uint32"}
            for place, name in enumerate(FIELDS)]}
        self.outcomes, self.wrong = collections.Counter(), []

    def work(self, done):
        while not done.wait(0.1):
            with contextlib.suppress(OSError), dial(self._port) as line:
                self._visit(line)

    def _visit(self, line):
        """One connection is with one life of the daemon, so what was written must be there."""
        pair = self._random.randrange(1, 1 << 31).to_bytes(4, "big") * 2
        if written := ask(line, f"10 0000 0004 08 {pair.hex()}"):
            self._expect(written, "10 00 00 00 04")
            with dial(self._port) as other:
                broken = frame(f"10 0000 0004 08 {self._random.randbytes(8).hex()}")
                other.sendall(broken[:self._random.randrange(len(broken))])
            self._expect(ask(line, READ), f"03 08 {pair.hex(' ')}")

    def _expect(self, answer, expected):
        self.outcomes["right" if answer == expected else "wrong" if answer else "cut off"] += 1
        if answer and answer != expected:
            self.wrong.append((answer, expected))
