"""The host's end of an emulated display's line, for tests that speak in bytes."""

import os
import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .emulator import Display, Emulator

PATIENCE = 20


def until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)


class RawHost:
    """Bytes are given as bytes or as hex, and come back as bytes."""

    def __init__(self, display: Display) -> None:
        self.display = display
        if display.link.startswith("tcp://"):
            address = ("127.0.0.1", int(display.link.rpartition(":")[2]))
            connection = socket.create_connection(address)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.fd = connection.detach()
        else:
            self.fd = os.open(display.link, os.O_RDWR | os.O_NOCTTY)

    def __enter__(self) -> "RawHost":
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.fd)

    def send(self, data: bytes | str) -> None:
        data = bytes.fromhex(data) if isinstance(data, str) else data
        while data:
            data = data[os.write(self.fd, data):]

    def deliver(self, data: bytes | str) -> None:
        """Sends, and waits until the display has had it all."""
        data = bytes.fromhex(data) if isinstance(data, str) else data
        total = self.display.counters()["bytes"] + len(data)
        self.send(data)
        until(lambda: self.display.counters()["bytes"] == total)

    def read(self, size: int) -> bytes:
        """Gives fewer bytes only if the line closes."""
        data = b""
        while len(data) < size:
            assert select.select([self.fd], [], [], PATIENCE)[0], f"silence after {data.hex()}"
            if not (more := os.read(self.fd, size - len(data))):
                break
            data += more
        return data

    def expect(self, data: bytes | str) -> None:
        data = bytes.fromhex(data) if isinstance(data, str) else data
        assert self.read(len(data)).hex(" ") == data.hex(" ")

    def exchange(self, request: bytes | str, reply: bytes | str) -> None:
        self.send(request)
        self.expect(reply)


@contextmanager
def connected(kind: type[RawHost] = RawHost, **spec: object) -> Iterator[RawHost]:
    """Starts one display, and connects a host of class `kind` to it."""
    with Emulator(None, {"name": "it", **spec}) as emulator, kind(emulator["it"]) as host:
        yield host
