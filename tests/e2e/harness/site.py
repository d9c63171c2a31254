"""Starts the parts of one test, and stops them afterwards."""

import contextlib

from .client import Client
from .daemon import Daemon
from .emulator import Emulator
from .faulty_line import FaultyLine
from .servers import Mosquitto, Ser2net
from .support import wait_for

PROTOCOLS = ["cpower", "gtt", "slcd", "op7100", "leopard"]
PANELS = PROTOCOLS[1:]


def wait_texts(display, expected):
    """Waits until an emulated display shows exactly these texts, in any order.

    Brackets are ignored, since they are how a Leopard draws a button."""
    def shown():
        return sorted(filter(None, (text.strip("[ ]") for text in display.texts())))
    wait_for(lambda: shown() == sorted(expected), lambda: f"it shows {shown()}, not {expected}")


class Site:
    """`broker` is a Mosquitto, and `client` listens to all of it."""

    def __init__(self, folder):
        self.folder = folder
        self.daemons = []
        self._cleanup = contextlib.ExitStack()
        self.broker = self.keep(Mosquitto(folder))
        self.client = self.new_client(qos=0)  # a burst at QoS 1 would overflow the broker's queue

    def close(self):
        try:
            with contextlib.ExitStack() as first:
                for daemon in self.daemons:
                    first.callback(lambda daemon=daemon: print(daemon.log()[-6000:]))
                    first.callback(daemon.stop)
        finally:
            self._cleanup.close()

    def keep(self, part):
        """Calls part.stop() at the end."""
        self._cleanup.callback(part.stop)
        return part

    def new_client(self, broker=None, **options):
        client = Client((broker or self.broker).port, **options)
        self._cleanup.callback(client.close)
        return client

    def retained(self):
        """What the broker would give a newcomer, by full topic."""
        client = Client(self.broker.port, qos=0)
        try:
            client.publish("/tests/end", "end")
            client.wait_latest("/tests/end", "end")
            return {m.topic: m.payload.decode() for m in client.messages if m.retain}
        finally:
            client.close()

    def emulate(self, *specs):
        return self.keep(Emulator(None, *specs))

    def ser2net(self, path, baud=115200, options="", mode="raw"):
        return self.keep(Ser2net(self.folder, path, baud, options, mode))

    def start(self, devices, name="test", env=None, popen=None, **config):
        """Starts a daemon, and does not wait for it."""
        config = {"name": name, "devices": devices, **config,
                  "mqtt": {"url": self.broker.url, **config.get("mqtt", {})}}
        self.daemons.append(Daemon(self.folder / name, config, env, **(popen or {})))
        return self.daemons[-1]

    def display(self, protocol, over="tcp", name="sign", model=None, **keys):
        """Emulates one display, over "tcp", "pty" or "ser2net". `model` adds to the emulator's
        options and `keys` to the device's. Returns the display and its configuration."""
        size = {"width": 128, "height": 32} if protocol == "cpower" else {}
        size.update({key: keys[key] for key in ("width", "height") if key in keys})
        line = {"tcp": 0} if over == "tcp" else {"pty": self.folder / f"tty-{name}"}
        if protocol == "cpower" and over == "ser2net":
            keys = {"framing": "serial", "address": 1, **keys}
        spec = {"protocol": protocol, "name": name, **line, **size, **(model or {})}
        display = self.emulate(spec)[name]
        link = self.ser2net(display.link).link if over == "ser2net" else display.link
        return display, {"protocol": protocol, "link": link, **size, **keys}

    def connect(self, protocol, over="tcp", model=None, config=None, **keys):
        """One emulated display, "sign", online under a daemon that is then `self.daemon`."""
        display, device = self.display(protocol, over, model=model, **keys)
        self.daemon = self.start({"sign": device}, **(config or {}))
        self.client.wait_online("sign")
        return display

    def connect_faulty(self, protocol, **keys):
        """As connect(), over a line that does faults to order. Returns the display and the line."""
        display, device = self.display(protocol, **keys)
        line = self.keep(FaultyLine(display.link))
        self.daemon = self.start({"sign": {**device, "link": line.link}})
        self.client.wait_online("sign")
        return display, line
