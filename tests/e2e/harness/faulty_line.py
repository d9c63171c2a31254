"""A loopback TCP proxy between the daemon and an emulated display, which misbehaves on demand."""

import collections
import contextlib
import select
import socket
import threading
import time
from dataclasses import dataclass, field

from .support import free_port

REQUESTS, REPLIES = "requests", "replies"


@dataclass
class Fault:
    """Strikes when `offset` more bytes have gone its way, or `at` certain bytes.

    flip, drop: that byte (bit `bit` of it). cut: the connection, with the rest of what was read.
    hold: what follows waits `seconds`. lag: for twice `seconds`, each reply takes `seconds`.
    stall: nothing is read for `seconds`."""

    kind: str
    way: str
    offset: int = 0
    bit: int = 0
    seconds: float = 0
    at: bytes = b""
    struck: threading.Event = field(default_factory=threading.Event)


class FaultyLine:
    """With `serial` it is a device server: the display's side outlives the daemon's connections,
    and so do half a request and a late reply. Bytes never overtake each other."""

    def __init__(self, link, serial=True):
        self._display_port = int(link.rsplit(":", 1)[1])
        self._serial = serial
        self._daemon = self._display = self._fault = None
        self._queues = {REQUESTS: collections.deque(), REPLIES: collections.deque()}
        self._stalled_until = self._lag_until = self._lag = 0
        self._powered = self._running = True
        self._lock = threading.Lock()
        self._server = socket.create_server(("127.0.0.1", free_port()))
        self.link = f"tcp://127.0.0.1:{self._server.getsockname()[1]}"
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def arm(self, fault):
        """Replaces a fault that has not struck; None only withdraws it."""
        with self._lock:
            self._fault = fault

    def power(self, on):
        """While it is off, all in transit is lost and connections are closed at once."""
        with self._lock:
            self._powered = on
            if not on:
                self._hang_up(both=True)

    def stop(self):
        self._running = False
        self._thread.join()
        self._hang_up(both=True)
        self._server.close()

    def _hang_up(self, both=False):
        if self._daemon:
            self._daemon.close()
        self._daemon = None
        if self._display and (both or not self._serial):
            self._display.close()
            self._display = None
            for queue in self._queues.values():
                queue.clear()

    def _accept(self):
        self._hang_up()
        self._daemon, _ = self._server.accept()
        if not self._powered:
            return self._hang_up()
        self._display = self._display or socket.create_connection(("127.0.0.1", self._display_port))
        for side in (self._daemon, self._display):
            side.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _queue(self, way, data, wait=0):
        now = time.monotonic()
        lag = self._lag if way == REPLIES and now < self._lag_until else 0
        self._queues[way].append((now + wait + lag, data))

    def _strike(self, fault, data):
        before, rest = data[:fault.offset], data[fault.offset:]
        if fault.kind == "flip":
            rest = bytes([rest[0] ^ 1 << fault.bit]) + rest[1:]
        elif fault.kind == "drop":
            rest = rest[1:]
        elif fault.kind == "lag":
            self._lag, self._lag_until = fault.seconds, time.monotonic() + fault.seconds * 2
        elif fault.kind == "stall":
            self._stalled_until = time.monotonic() + fault.seconds
        if fault.kind == "cut":
            self._queue(fault.way, before)
            self._deliver()
            self._hang_up()
        elif fault.kind in ("hold", "stall"):
            self._queue(fault.way, before)
            self._queue(fault.way, rest, fault.seconds)
        else:
            self._queue(fault.way, before + rest)
        self._fault = None
        fault.struck.set()

    def _read(self, side, way):
        try:
            data = side.recv(65536, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        fault = self._fault if self._fault and self._fault.way == way else None
        if fault and fault.at:
            fault.offset = data.index(fault.at) if fault.at in data else len(data)
        if not data:
            self._hang_up(both=way == REPLIES)
        elif fault and fault.offset < len(data):
            self._strike(fault, data)
        else:
            self._queue(way, data)
            if fault:
                fault.offset -= len(data)

    def _deliver(self):
        for way, side in ((REQUESTS, self._display), (REPLIES, self._daemon)):
            queue = self._queues[way]
            while queue and queue[0][0] <= time.monotonic():
                data = queue.popleft()[1]
                with contextlib.suppress(OSError):
                    if side:
                        side.sendall(data)

    def _run(self):
        while self._running:
            reading = time.monotonic() >= self._stalled_until
            sides = [self._server, self._display, self._daemon if reading else None]
            try:
                ready = select.select(list(filter(None, sides)), [], [], 0.02)[0]
            except (OSError, ValueError):  # power() has closed one
                continue
            with self._lock:
                if self._daemon in ready:
                    self._read(self._daemon, REQUESTS)
                if self._display in ready:
                    self._read(self._display, REPLIES)
                if self._server in ready:
                    self._accept()
                self._deliver()
