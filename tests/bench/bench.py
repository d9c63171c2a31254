"""./dev bench: the measurements of docs/figures.md."""

import argparse
import resource
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))

from digit import digit  # noqa: E402
from lines import bus, lines, press, touch  # noqa: E402
from logic import logic  # noqa: E402
from outages import outages  # noqa: E402
from relays import relays, scale  # noqa: E402
from reloads import reloads  # noqa: E402
from stalls import stalls  # noqa: E402

PARTS = {part.__name__: part for part in (
    relays, scale, stalls, reloads, logic, touch, press, lines, digit, bus, outages)}


def main():
    parser = argparse.ArgumentParser(prog="./dev bench")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--node-red", action="store_true", help="also Node-RED 4, from npm")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts or PARTS:
            print(f"\n## {name}\n", flush=True)
            PARTS[name](Path(folder), options)


if __name__ == "__main__":
    main()
