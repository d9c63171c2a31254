"""Stands between the daemon and a real broker, to record MQTT packets and to lose chosen ones."""

import contextlib
import socket
import threading
from dataclasses import dataclass
from typing import BinaryIO, Callable

CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP, SUBSCRIBE = range(1, 9)
DISCONNECT = 14


@dataclass
class Packet:
    to_broker: bool
    header: bytes
    body: bytes

    @property
    def kind(self) -> int:
        return self.header[0] >> 4

    @property
    def version(self) -> int:
        """Of a CONNECT: 4 is MQTT 3.1.1."""
        return self.body[6]


def read_packet(stream: BinaryIO, to_broker: bool) -> Packet | None:
    header, size = stream.read(1), 0
    while len(header) < 2 or header[-1] & 0x80:
        byte = stream.read(1)
        if not byte:
            return None
        size |= (byte[0] & 0x7F) << 7 * (len(header) - 1)
        header += byte
    return Packet(to_broker, header, stream.read(size))


def hang_up(*sockets: socket.socket) -> None:
    for each in sockets:
        with contextlib.suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)


class MqttProxy:
    """`on_v5` makes the broker seem an old one: "refuse" answers MQTT 5, "close" does not."""

    def __init__(self, broker_port: int, on_v5: str = "pass") -> None:
        self.on_v5 = on_v5
        self.lose: Callable[[Packet], bool] = lambda packet: False
        self.packets: list[Packet] = []
        self.lost: list[Packet] = []
        self.reading = threading.Event()  # cleared: nothing more is read from the daemon
        self.reading.set()
        self.turn_away: Callable[[Packet], bool] = lambda connect: False
        self._broker_port = broker_port
        self._sockets: list[socket.socket] = []
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._server.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        threading.Thread(target=self._accept, daemon=True).start()

    def seen(self, kind: int) -> list[Packet]:
        return [packet for packet in self.packets if packet.kind == kind]

    def subscriptions(self, topic: bytes) -> int:
        return sum(topic in packet.body for packet in self.seen(SUBSCRIBE))

    def inject(self, packets: bytes) -> None:
        """Sends these to the daemon as if from the broker."""
        self._sockets[-2].sendall(packets)

    def cut(self) -> None:
        """Breaks the connection and closes every new one, until mend()."""
        self.turn_away = lambda connect: True
        hang_up(*self._sockets)

    def mend(self) -> None:
        self.lose = lambda packet: False
        self.turn_away = lambda connect: False

    def stop(self) -> None:
        hang_up(self._server, *self._sockets)
        self.reading.set()
        self._server.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                daemon, _ = self._server.accept()
                threading.Thread(target=self._serve, args=(daemon,), daemon=True).start()

    def _serve(self, daemon: socket.socket) -> None:
        with contextlib.suppress(OSError), daemon, daemon.makefile("rb") as stream:
            connect = read_packet(stream, True)
            if not connect:
                return
            self.packets.append(connect)
            if self.turn_away(connect) or (connect.version == 5 and self.on_v5 == "close"):
                return
            if connect.version == 5 and self.on_v5 == "refuse":
                daemon.sendall(b"\x20\x02\x00\x01")
                return
            with socket.create_connection(("127.0.0.1", self._broker_port)) as broker:
                self._sockets += [daemon, broker]
                broker.sendall(connect.header + connect.body)
                back = threading.Thread(target=self._answer, args=(broker, daemon), daemon=True)
                back.start()
                self._relay(stream, broker, True)
                back.join()

    def _answer(self, broker: socket.socket, daemon: socket.socket) -> None:
        with broker.makefile("rb") as stream:
            self._relay(stream, daemon, False)

    def _relay(self, stream: BinaryIO, target: socket.socket, to_broker: bool) -> None:
        with contextlib.suppress(OSError):
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while packet := read_packet(stream, to_broker):
                if to_broker:
                    self.reading.wait()
                if self.lose(packet):
                    self.lost.append(packet)
                    continue
                target.sendall(packet.header + packet.body)
                self.packets.append(packet)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_WR)
