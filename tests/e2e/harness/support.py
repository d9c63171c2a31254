"""Waiting, ports and paths."""

import itertools
import os
import random
import socket
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("SIGNBRIDGE_BUILD", ROOT / "build")).resolve()
SIGNBRIDGE = BUILD / "signbridge"
OPTIMISED = ROOT / "build"  # for measuring memory, which ASan holds on to
SANITIZED = SIGNBRIDGE.exists() and b"__asan_init" in SIGNBRIDGE.read_bytes()
PATIENCE = 30

_claims = []


def wait_for(condition, what=None, timeout=PATIENCE):
    """Returns the first true result of `condition`. `what` may be a function, called on failure."""
    began = time.monotonic()
    while not (result := condition()):
        if (waited := time.monotonic() - began) > timeout:
            raise AssertionError(f"timed out: {what() if callable(what) else what or condition}")
        time.sleep(min(0.01 + waited / 20, 0.04))
    return result


def free_port():
    """A port below the ephemeral range that no other test process will be given."""
    while True:
        port = random.SystemRandom().randrange(10000, 32000)
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0signbridge-test-port-{port}")
            with socket.socket() as trial:
                trial.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        del _claims[:-200]
        return port


def is_listening(port):
    """Looks without connecting, since a connection would take a serial server's only place."""
    with open("/proc/net/tcp") as table:  # listeners come first, and the rest is slow to read
        listeners = itertools.takewhile(lambda row: " 0A " in row, itertools.islice(table, 1, None))
        return any(f":{port:04X} 00000000:0000" in row for row in listeners)


def faketime(offset_file):
    """An environment whose wall clock is off by what the file says, such as "+2h"."""
    library, = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
    return {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(offset_file),
            "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "ASAN_OPTIONS": "verify_asan_link_order=0"}
