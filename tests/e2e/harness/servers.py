"""Brokers and ser2net, on loopback."""

import getpass
import shutil
import subprocess

from .support import PATIENCE, free_port, is_listening, wait_for


def program(name):
    return shutil.which(name) or f"/usr/sbin/{name}"


class Server:
    """A process that listens on `self.port`."""

    def __init__(self, command, port, log):
        self.command, self.port, self.log = command, port, log
        self.start()

    def start(self):
        with open(self.log, "ab") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log)
        wait_for(lambda: is_listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()

    def stop(self):
        self.process.kill()
        self.process.wait(PATIENCE)

    def restart(self):
        self.stop()
        self.start()


class Mosquitto(Server):
    """Keeps nothing across a restart. `settings` are more lines for mosquitto.conf."""

    def __init__(self, folder, settings="allow_anonymous true"):
        port = free_port()
        config = folder / f"mosquitto-{port}.conf"
        config.write_text(f"user {getpass.getuser()}\nset_tcp_nodelay true\n"
                          f"listener {port} 127.0.0.1\n{settings}\n")
        self.url = f"mqtt://127.0.0.1:{port}"
        super().__init__([program("mosquitto"), "-c", config], port, config.with_suffix(".log"))


class Ser2net(Server):
    """A serial device server in front of a pty. `mode` is "raw", "telnet" or "rfc2217"."""

    def __init__(self, folder, path, baud=115200, options="", mode="raw"):
        layer = {"raw": "", "telnet": "telnet,", "rfc2217": "telnet(rfc2217),"}[mode]
        port = free_port()
        config = folder / f"ser2net-{port}.yaml"
        config.write_text(f"connection: &panel\n  accepter: {layer}tcp(nodelay),"
                          f"127.0.0.1,{port}\n"
                          f"  connector: serialdev(nouucplock),{path},{baud}n81,local{options}\n"
                          "  options:\n    kickolduser: true\n    chardelay: false\n")
        self.link = f"{'rfc2217' if mode == 'rfc2217' else 'tcp'}://127.0.0.1:{port}"
        super().__init__([program("ser2net"), "-n", "-c", config], port, config.with_suffix(".log"))


class Nats(Server):
    """A broker that speaks MQTT 3.1.1 only, and no QoS 2."""

    def __init__(self, folder):
        port = free_port()
        config = folder / f"nats-{port}.conf"
        config.write_text(f'server_name: test\nlisten: "127.0.0.1:{free_port()}"\n'
                          f'jetstream {{store_dir: "{folder}/nats"}}\n'
                          f'mqtt {{listen: "127.0.0.1:{port}"}}\n')
        self.url = f"mqtt://127.0.0.1:{port}"
        super().__init__([program("nats-server"), "-c", config], port, config.with_suffix(".log"))
