"""An I²C bus that umockdev makes up, with emulated panels on it.

Run as a program under umockdev's preload, it is the bus: ADDRESS=PORT for each panel."""

import errno
import json
import os
import socket
import subprocess
import sys

# No machine has this many buses, so nothing real is reached should the mock fail.
PATH = "/dev/i2c-917"
PRELOAD = "libumockdev-preload.so.0"
I2C_SLAVE = 0x0703


class I2cBus:
    """`panels` maps addresses to displays emulated on TCP. `env` lets a program see the bus."""

    def __init__(self, folder, panels):
        self._log = folder / "i2c.log"
        places = [f"{address}={panel.link.rsplit(':', 1)[1]}" for address, panel in panels.items()]
        self.process = subprocess.Popen(
            [sys.executable, __file__, self._log, *places], stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, env={**os.environ, "LD_PRELOAD": PRELOAD, "TMPDIR": folder})
        root = self.process.stdout.readline().decode().strip()
        assert root, "umockdev did not start"
        self.env = {"LD_PRELOAD": PRELOAD, "UMOCKDEV_DIR": root,
                    "ASAN_OPTIONS": "verify_asan_link_order=0"}

    def writes(self):
        """Each transfer to a panel so far."""
        return [bytes.fromhex(json.loads(line)) for line in self._log.read_text().splitlines()]

    def stop(self):
        self.process.kill()
        self.process.communicate()


def serve(log, panels):
    import gi
    gi.require_version("UMockdev", "1.0")
    from gi.repository import UMockdev
    chosen = {}

    def ioctl(_, client):
        address = int.from_bytes(client.get_arg().retrieve(), sys.byteorder)
        chosen[client] = panels.get(address)
        client.complete(*((0, 0) if client.get_request() == I2C_SLAVE else (-1, errno.ENOTTY)))
        return True

    def write(panel, buffer):
        data = bytes(buffer.retrieve())
        print(json.dumps(data.hex()), file=log, flush=True)
        panel.sendall(data)

    def read(panel, buffer):
        size = len(buffer.retrieve())
        try:
            data = panel.recv(size, socket.MSG_DONTWAIT)
        except BlockingIOError:
            data = b""
        buffer.update(0, data.ljust(size, b"\0"))

    def transfer(_, client, action):
        if chosen[client]:
            action(chosen[client], client.get_arg())
            client.complete(len(client.get_arg().retrieve()), 0)
        else:
            client.complete(-1, errno.ENXIO)
        return True

    testbed, handler = UMockdev.Testbed.new(), UMockdev.IoctlBase()
    name = os.path.basename(PATH)
    testbed.add_from_string(f"P: /devices/{name}\nN: {name}\nE: SUBSYSTEM=i2c-dev\n"
                            f"E: DEVNAME={PATH}\nA: dev=89:917\n")
    handler.connect("handle-ioctl", ioctl)
    handler.connect("handle-write", transfer, write)
    handler.connect("handle-read", transfer, read)
    testbed.attach_ioctl(PATH, handler)
    print(testbed.get_root_dir(), flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    with open(sys.argv[1], "w") as transfers:
        serve(transfers, {int(address): socket.create_connection(("127.0.0.1", int(port)))
                          for address, port in (place.split("=") for place in sys.argv[2:])})
