"""Brokers besides those of servers.py, on loopback."""

import contextlib
import fcntl
import os
import signal
import subprocess
from pathlib import Path

from .mqtt_proxy import CONNACK, PUBLISH, SUBSCRIBE
from .servers import Server
from .support import PATIENCE, free_port, is_listening, wait_for

AEDES = Path(__file__).parent / "aedes"
RABBITMQ = Path("/usr/lib/rabbitmq/bin")
SUBACK, UNSUBSCRIBE = 9, 10


def npm_install(folder):
    """Installs what the folder's lock file lists, unless that has been done."""
    with open(folder / "package.json") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "node_modules/.package-lock.json").exists():
            subprocess.run(["npm", "ci", "--silent", "--ignore-scripts", "--no-audit"],
                           cwd=folder, check=True)


class Aedes(Server):
    """The broker inside Node-RED and others: MQTT 3.1.1 only. Installed on first use."""

    def __init__(self, folder):
        npm_install(AEDES)
        port = free_port()
        script = (f"require('net').createServer(require('{AEDES}/node_modules/aedes')().handle)"
                  f".listen({port}, '127.0.0.1')")
        self.url = f"mqtt://127.0.0.1:{port}"
        super().__init__(["node", "-e", script], port, folder / f"aedes-{port}.log")


class Epmd(Server):
    """Through which Erlang nodes find each other."""

    def __init__(self, folder):
        port = free_port()
        super().__init__(["epmd", "-address", "127.0.0.1", "-port", str(port)], port,
                         folder / "epmd.log")


class RabbitMq:
    """One node with the MQTT plug-in at its defaults. It forms a cluster with the `peers`."""

    def __init__(self, folder, epmd, name, peers=()):
        self.folder, self.port = folder / name, free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.folder.mkdir()
        settings = ["listeners.tcp = none", f"mqtt.listeners.tcp.1 = 127.0.0.1:{self.port}",
                    "distribution.listener.interface = 127.0.0.1",
                    "cluster_formation.peer_discovery_backend = classic_config"]
        settings += [f"cluster_formation.classic_config.nodes.{i + 1} = {peer}@localhost"
                     for i, peer in enumerate(peers)]
        (self.folder / "rabbitmq.conf").write_text("\n".join(settings) + "\n")
        (self.folder / "plugins").write_text("[rabbitmq_mqtt].\n")
        self.env = {
            **os.environ, "HOME": str(folder),  # where the nodes share their cookie
            "ERL_EPMD_ADDRESS": "127.0.0.1", "ERL_EPMD_PORT": str(epmd.port),
            "ERL_FLAGS": "-kernel inet_dist_use_interface {127,0,0,1} +sbwt none",
            "RABBITMQ_NODENAME": f"{name}@localhost", "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_CONFIG_FILE": str(self.folder / "rabbitmq.conf"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(self.folder / "plugins"),
            "RABBITMQ_MNESIA_BASE": str(self.folder), "RABBITMQ_LOG_BASE": str(self.folder)}
        self.start()

    def start(self):
        with open(self.folder / "output", "ab") as log:
            self.process = subprocess.Popen([RABBITMQ / "rabbitmq-server"], env=self.env,
                                            stdout=log, stderr=log, start_new_session=True)
        wait_for(lambda: is_listening(self.port) or self.process.poll() is not None,
                 timeout=6 * PATIENCE)
        assert self.process.poll() is None, (self.folder / "output").read_text()

    def control(self, *arguments):
        subprocess.run([RABBITMQ / "rabbitmqctl", *arguments], env=self.env, check=True)

    def stop(self):
        if self.process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait(PATIENCE)


def topic_of(publish):
    return publish.body[2:2 + int.from_bytes(publish.body[:2], "big")].decode()


def filters_of(request, v5):
    """Of a SUBSCRIBE, each with its QoS; or of an UNSUBSCRIBE, with None."""
    rest, filters = request.body[3 if v5 else 2:], {}
    while rest:
        end = 2 + int.from_bytes(rest[:2], "big")
        filters[rest[2:end].decode()] = rest[end] if request.kind == SUBSCRIBE else None
        rest = rest[end + (request.kind == SUBSCRIBE):]
    return filters


def hang_up_on(proxy, condition):
    """Makes the proxy end each connection at the first packet that meets the condition."""
    def lose(packet):
        if condition(packet):
            raise ConnectionAbortedError
        return False
    proxy.lose = lose


def is_publish(packet, ending=""):
    return packet.to_broker and packet.kind == PUBLISH and topic_of(packet).endswith(ending)


def play_aws(proxy, v5):
    """Applies the documented rules of AWS IoT Core: no answer to QoS 2, at most 8 filters to a
    packet, and 50 subscriptions."""
    held = set()

    def lose(packet):
        if packet.kind == CONNACK:
            held.clear()
        if packet.kind not in (SUBSCRIBE, UNSUBSCRIBE):
            return False
        filters = filters_of(packet, v5)
        if len(filters) > 8:
            raise ConnectionAbortedError
        if packet.kind == UNSUBSCRIBE:
            held.difference_update(filters)
        elif 2 in filters.values():
            return True
        elif len(held | filters.keys()) > 50:
            body = packet.body[:2] + b"\0" * v5 + b"\x80" * len(filters)
            proxy.inject(bytes([SUBACK << 4, len(body)]) + body)
            return True
        else:
            held.update(filters)
        return False
    proxy.lose = lose
