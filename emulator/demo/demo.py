"""The basketball example in a small stadium on loopback: a broker, displays and the daemon."""

import contextlib
import json
import math
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from string import Template
from typing import Any

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("SIGNBRIDGE_BUILD", HERE.parents[1] / "build"))
EXAMPLE = HERE.parents[1] / "config/examples/basketball.json"

INVITATION = Template("""
The stadium is open: $url

Click Start on the desk and keep the score, or try these in another terminal:

  $pub -t signbridge/board/set/text -m 'Hello, world'
  $pub -t signbridge/board/set/text -n
  $pub -t signbridge/game/set/home -m 3
  $pub -t signbridge/board/cmd -m '{"op": "notify", "text": "SLAM DUNK!", "color": "yellow"}'
  $signbridge status --config $config

Ctrl-C stops everything.""")


def free_port(preferred: int) -> int:
    with socket.socket() as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            trial.bind(("127.0.0.1", preferred))
        except OSError:
            trial.bind(("127.0.0.1", 0))
        return int(trial.getsockname()[1])


def read_json(path: Path) -> Any:
    """Drops the lines of comment and the trailing commas that a configuration may have."""
    return json.loads(re.sub(r",(\s*[]}])", r"\1", re.sub(r"(?m)^\s*//.*", "", path.read_text())))


def read_config() -> Any:
    config = read_json(EXAMPLE)
    added = read_json(HERE / "stadium.json")["devices"]
    config["devices"].update(added)
    config["groups"]["game"]["devices"] += added
    return config


def describe(name: str, device: dict[str, Any]) -> str:
    """A device as the emulator takes it."""
    keys = [key for key in ("protocol", "width", "height") if key in device]
    return ",".join([f"name={name}", *(f"{key}={device[key]}" for key in keys)])


class Stadium:
    def __init__(self, cleanup: contextlib.ExitStack) -> None:
        self.cleanup = cleanup
        self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="signbridge-")))
        self.config = read_config()
        self.port = free_port(1884)
        self.address = ["-h", "127.0.0.1", "-p", str(self.port)]
        self.processes: list[subprocess.Popen[bytes]] = []

    def start(self, *command: str | Path, **options: Any) -> "subprocess.Popen[bytes]":
        # In a session of its own, so that Ctrl-C reaches only us and they stop in order.
        process = subprocess.Popen(command, start_new_session=True, **options)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.terminate)
        self.processes.append(process)
        return process

    def check_alive(self) -> None:
        for process in self.processes:
            if process.poll() is not None:
                sys.exit(f"{process.args!r} ended with status {process.returncode}")

    def publish(self, topic: str, payload: object) -> bool:
        command = ["mosquitto_pub", *self.address, "-q", "1", "-t", topic, "-m", str(payload)]
        return subprocess.run(command, stderr=subprocess.DEVNULL).returncode == 0

    def start_broker(self) -> None:
        config = self.folder / "mosquitto.conf"
        config.write_text(f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
                          "set_tcp_nodelay true\nlog_type error\n")
        self.start("mosquitto", "-c", config)
        while not self.publish("stadium/hello", ""):
            self.check_alive()
            time.sleep(0.05)

    def start_emulator(self) -> tuple[str, dict[str, str]]:
        """Returns the page's address, and each display's link."""
        displays = [describe(*each) for each in self.config["devices"].items()]
        emulator = self.start(BUILD / "signbridge-emulator", "--http", str(free_port(8080)),
                              "--mqtt", f"127.0.0.1:{self.port}", *displays, stdout=subprocess.PIPE)
        line = emulator.stdout.readline() if emulator.stdout else b""
        if not line:
            sys.exit("the emulator did not start")
        ready = json.loads(line)
        links = {name: about["link"] for name, about in ready["displays"].items()}
        return f"http://127.0.0.1:{ready['http']}/", links

    def start_daemon(self, links: dict[str, str]) -> Path:
        self.config.update(mqtt={"url": f"mqtt://127.0.0.1:{self.port}"}, state_dir="state",
                           pictures_dir=str(HERE / "pictures"))
        for name, link in links.items():
            # Brisk, so that the page's Mute and Reboot are soon noticed.
            self.config["devices"][name].update(link=link, heartbeat_ms=1000)
        config = self.folder / "stadium.json"
        config.write_text(json.dumps(self.config, indent=2))
        self.start(BUILD / "signbridge", "run", "--config", config)
        for name in links:
            wait = ["mosquitto_sub", *self.address, "-C", "1", "-W", "1",
                    "-t", f"signbridge/{name}/availability"]
            while subprocess.run(wait, capture_output=True).returncode != 0:
                self.check_alive()
        return config

    def play_sensors(self) -> None:
        """Stands in for the turnstiles and the car park's counter."""
        began = time.monotonic()
        while True:
            filled = 1 - 0.4 * math.exp((began - time.monotonic()) / 240)
            self.publish("stadium/turnstiles", json.dumps({"inside": round(11500 * filled)}))
            self.publish("stadium/carpark/free", round(400 - 380 * filled))
            self.check_alive()
            time.sleep(2)


def main() -> None:
    os.environ["PATH"] += ":/usr/sbin"
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(0))
    with contextlib.ExitStack() as cleanup:
        stadium = Stadium(cleanup)
        stadium.start_broker()
        url, links = stadium.start_emulator()
        config = stadium.start_daemon(links)
        stadium.publish("signbridge/game/set", '{"home_name": "Rovers", "away_name": "United"}')
        print(INVITATION.substitute(url=url, pub=f"mosquitto_pub -p {stadium.port}", config=config,
                                    signbridge=BUILD / "signbridge"), flush=True)
        stadium.play_sensors()


if __name__ == "__main__":
    main()
