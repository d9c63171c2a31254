"""What a message costs when every display wants it, and the longest turn of the loop."""

import base64
import contextlib
import io
import json
import mmap
import random
import struct
import tempfile
import time
from pathlib import Path

from PIL import Image

from harness.fleet import Fleet
from harness.site import Site
from harness.support import BUILD, wait_for
from relays import cpu_seconds


def picture():
    file = io.BytesIO()
    Image.frombytes("RGB", (256, 256), random.Random(1).randbytes(256 * 256 * 3)).save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()


def fed(number):
    path = f"$.values[?@.id == 't{number}'].v"
    return {"fields": {"v": {"type": "number", "source": {"topic": "plant", "path": path}}},
            "pages": {"p": [{"text": "{v} {score}"}]}}


class Crowd:
    def __init__(self, cleanup, folder, signs, keys=fed):
        """`keys` gives the rest of each sign's configuration."""
        folder = Path(tempfile.mkdtemp(dir=folder))
        site = Site(folder)
        cleanup.callback(site.close)
        site.client.close()
        self.client = site.new_client(filters=["signbridge/bridge/#"])
        fleet = site.keep(Fleet(signs, reconnecting=False))
        (folder / "turn").write_bytes(bytes(8))
        self.turn = mmap.mmap(cleanup.enter_context(open(folder / "turn", "r+b")).fileno(), 8)
        devices = {name: {**device, **keys(number)}
                   for number, (name, device) in enumerate(fleet.devices.items())}
        self.daemon = site.start(
            devices, log_level="info",
            groups={"all": {"devices": list(devices), "fields": {"score": {"type": "number"}}}},
            env={"LD_PRELOAD": str(BUILD / "tests/bench/turns.so"),
                 "LONGEST_TURN": str(folder / "turn")})
        cleanup.callback(site.daemons.clear)  # its log is of no interest
        cleanup.callback(self.daemon.kill)
        self.client.wait_status("bridge/test", lambda status: status["online"] == signs)
        self.wait_idle()

    def cpu_ms(self):
        return cpu_seconds(self.daemon.process.pid) * 1000

    def wait_idle(self):
        def idle():
            before = self.cpu_ms()
            time.sleep(1.5)
            return self.cpu_ms() - before < 2
        wait_for(idle, timeout=600)

    def measure(self, action):
        self.turn[:] = bytes(8)
        before = self.cpu_ms()
        action()
        self.wait_idle()
        return struct.unpack("q", self.turn)[0] / 1e6, self.cpu_ms() - before


def cases(crowd, signs):
    def publishing(topic, payload):
        return lambda: crowd.client.publish(topic, json.dumps(payload), 0)
    text = {"op": "text", "text": "Hello"}
    return {
        "a source message with a value for each": publishing(
            "/plant", {"values": [{"id": f"t{n}", "v": n} for n in range(signs)]}),
        "a set on the group": publishing("all/set/score", 1),
        "a text command": publishing("all/cmd", text),
        "an array of 5 commands": publishing("all/cmd", [text] * 5),
        "a 264 KB picture": publishing("all/cmd", {"op": "image", "data": picture()}),
    }


def stalls(folder, options):
    print("| | signs | longest turn | CPU in all |\n|---|---|---|---|")
    for signs in (1000, 10000):
        with contextlib.ExitStack() as cleanup:
            crowd = Crowd(cleanup, folder, signs)
            for name, action in cases(crowd, signs).items():
                print("| {} | {} | {:.1f} ms | {:.0f} ms |".format(
                    name, signs, *crowd.measure(action)), flush=True)
