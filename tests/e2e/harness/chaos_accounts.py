"""Keeps the accounts of commands and results at the daemon's own MQTT socket.

No client of the broker could: a broker that is killed loses messages in both directions. Here the
daemon has taken a command when its PUBACK passes, and has given a result when its PUBLISH does. A
result that comes again under the same packet id is MQTT's retransmission, and is not counted."""

import collections
import contextlib
import json
import socket
import threading

from .mqtt_proxy import PUBACK, PUBLISH, hang_up, read_packet


def parse_publish(packet):
    """Topic, packet id and payload, of MQTT 5 with less than 128 bytes of properties."""
    end = 2 + int.from_bytes(packet.body[:2], "big")
    start = end + (2 if packet.header[0] & 6 else 0)
    payload = packet.body[start + 1 + packet.body[start]:]
    return packet.body[2:end].decode(), packet.body[end:start], payload


class Life:
    """One run of the daemon. An id is (device, batch, place in the batch)."""

    def __init__(self):
        self.killed = False
        self.offered = collections.Counter()
        self.taken = []
        self.results = {}  # by (id, packet id), in order
        self.carried_out = {}  # each device's last batch with a success

    def results_so_far(self):
        return [(key[0], result) for key, result in list(self.results.items())]

    def unanswered(self):
        """A killed daemon is excused only those behind the last that its device carried out."""
        taken, results = list(self.taken), self.results_so_far()
        missing = collections.Counter(taken) - collections.Counter(key for key, _ in results)
        reached = {key[0]: key for key, result in results if result["ok"]}
        once = [key for key in missing if self.offered[key] == 1]
        return [key for key in once if key < reached.get(key[0], ())] if self.killed else [*missing]

    def answered_too_often(self):
        return list(collections.Counter(key for key, _ in self.results_so_far()) - self.offered)


class Accountant:
    """The daemon connects to `url`. Call new_life() between one daemon and the next."""

    def __init__(self, broker_port):
        self.lives = [Life()]
        self._broker_port = broker_port
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def new_life(self, killed):
        self.lives[-1].killed = killed
        self.lives.append(Life())

    def stop(self):
        hang_up(self._server)
        self._server.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                daemon, _ = self._server.accept()
                threading.Thread(target=self._serve, args=(daemon, self.lives[-1]),
                                 daemon=True).start()

    def _serve(self, daemon, life):
        with contextlib.suppress(OSError), daemon, \
                socket.create_connection(("127.0.0.1", self._broker_port)) as broker:
            offers = {}
            back = threading.Thread(target=self._relay, args=(broker, daemon, False, life, offers),
                                    daemon=True)
            back.start()
            self._relay(daemon, broker, True, life, offers)
            back.join()

    def _relay(self, source, target, to_broker, life, offers):
        with contextlib.suppress(OSError), source.makefile("rb") as stream:
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while packet := read_packet(stream, to_broker):
                with contextlib.suppress(ValueError, IndexError):  # cut short by a kill
                    self._note(packet, life, offers)
                with contextlib.suppress(OSError):
                    target.sendall(packet.header + packet.body)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_WR)

    @staticmethod
    def _note(packet, life, offers):
        if packet.kind == PUBACK and packet.to_broker:
            life.taken += offers.pop(packet.body[:2], [])
        if packet.kind != PUBLISH:
            return
        topic, packet_id, payload = parse_publish(packet)
        if topic.endswith("/cmd"):
            offers[packet_id] = [tuple(command["id"]) for command in json.loads(payload)]
            life.offered.update(offers[packet_id])
        elif topic.endswith("/result") and (result := json.loads(payload))["op"] != "set":
            life.results.setdefault((tuple(result["id"]), packet_id), result)
            if result["ok"]:
                life.carried_out[result["id"][0]] = result["id"][1]
