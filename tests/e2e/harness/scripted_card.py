"""A C-Power card on TCP whose every answer a test decides, for behaviour that no sane card has."""

import socket
import struct
import threading

from .support import free_port

SHOW, POWER = 0x7B, 0x76


def frame(command, status, data):
    body = bytes([0xE8, 0x32, 0xFF, command, status]) + data
    body += struct.pack("<H", sum(body))
    return b"\xff\xff\xff\xff" + struct.pack("<HH", len(body), 0) + body


def usual_answer(command, data):
    if command == SHOW:
        return frame(SHOW, 0, b"\x01\x00\x00\x00" + data[4:5])
    if command == POWER and data[0] == 1:
        return frame(POWER, 1, b"\x01\x01" + bytes(8))
    return frame(command, 1, b"\x01" + bytes(8))


class ScriptedCard:
    """`answer(command, data)` returns the bytes to send back. `requests` has all that came."""

    def __init__(self, listening=True):
        self.answer = usual_answer
        self.requests, self.connections = [], []
        self.port = free_port()
        self.device = {"protocol": "cpower", "link": f"tcp://127.0.0.1:{self.port}",
                       "width": 64, "height": 16}
        self._listener = socket.socket()
        if listening:
            self.listen()

    def listen(self):
        self._listener.bind(("127.0.0.1", self.port))
        self._listener.listen()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        while True:
            try:
                self.connections.append(self._listener.accept()[0])
            except OSError:
                return
            threading.Thread(target=self._serve, args=self.connections[-1:], daemon=True).start()

    def _serve(self, connection):
        try:
            with connection.makefile("rb") as stream:
                while len(header := stream.read(8)) == 8:
                    body = stream.read(struct.unpack("<H", header[4:6])[0])
                    self.requests.append((body[3], body[5:-2]))
                    connection.sendall(self.answer(*self.requests[-1]) or b"")
        except OSError:
            pass

    def sent(self, command):
        return [data for code, data in list(self.requests) if code == command]

    def hang_up(self):
        self.connections[-1].shutdown(socket.SHUT_RDWR)

    def stop(self):
        for open_socket in [self._listener, *self.connections]:
            try:
                open_socket.shutdown(socket.SHUT_RDWR)
            except OSError:
                pass
            open_socket.close()
