"""Hundreds of C-Power cards that acknowledge everything, on one thread."""

import collections
import resource
import selectors
import socket
import struct
import threading

from .scripted_card import SHOW, usual_answer


class Fleet:
    """`devices` is their configuration, and `shown[name]` the last thing that each was to show."""

    def __init__(self, count, reconnecting=True, **keys):
        """Without `reconnecting` a card takes one connection only, and half the descriptors."""
        self._reconnecting = reconnecting
        resource.setrlimit(resource.RLIMIT_NOFILE,
                           [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
        self.devices, self.shown = {}, collections.defaultdict(bytes)
        self._selector = selectors.DefaultSelector()
        for name in (f"s{n}" for n in range(count)):
            listener = socket.create_server(("127.0.0.1", 0))
            self._selector.register(listener, selectors.EVENT_READ, (name, None))
            self.devices[name] = {"protocol": "cpower", "width": 64, "height": 16,
                                  "link": f"tcp://127.0.0.1:{listener.getsockname()[1]}",
                                  "timeout_ms": 20000, "heartbeat_ms": 600000, **keys}
        self._running = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self):
        while self._running:
            for key, _ in self._selector.select(0.1):
                name, pending = key.data
                if pending is None:
                    self._selector.register(key.fileobj.accept()[0], selectors.EVENT_READ,
                                            (name, bytearray()))
                    if not self._reconnecting:
                        self._selector.unregister(key.fileobj).fileobj.close()
                elif not self._answer(key.fileobj, name, pending):
                    self._selector.unregister(key.fileobj).fileobj.close()

    def _answer(self, connection, name, pending):
        try:
            pending += (received := connection.recv(65536))
            while len(pending) >= 8 and len(pending) >= (
                    size := 8 + struct.unpack_from("<H", pending, 4)[0]):
                command, data = pending[11], bytes(pending[13:size - 2])
                del pending[:size]
                if command == SHOW:
                    self.shown[name] = data
                connection.sendall(usual_answer(command, data))
        except OSError:
            return False
        return bool(received)

    def stop(self):
        self._running = False
        self._thread.join()
        for key in self._selector.get_map().values():
            key.fileobj.close()
        self._selector.close()
