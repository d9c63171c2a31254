"""Runs signbridge-emulator, and looks at and touches its displays."""

import http.client
import io
import json
import subprocess
from pathlib import Path

from PIL import Image

from .support import BUILD, free_port

BINARY = BUILD / "signbridge-emulator"


class EmulatorError(Exception):
    """The emulator refused a request, did not start or did not stop cleanly."""


class Display:
    """One emulated display."""

    def __init__(self, emulator: "Emulator", name: str, link: str) -> None:
        self.name = name
        self.link = link
        self._emulator = emulator
        self._path = f"/displays/{name}"

    def _post(self, action: str, body: dict) -> None:
        self._emulator.request(f"{self._path}/{action}", body)

    def state(self) -> dict:
        """The whole report; what is particular to the model is under "state"."""
        return json.loads(self._emulator.request(self._path))

    def texts(self) -> list[str]:
        return [entry["text"] for entry in self.state()["texts"]]

    def counters(self) -> dict[str, int]:
        return self.state()["counters"]

    def screenshot(self) -> Image.Image:
        png = self._emulator.request(f"{self._path}/screen.png")
        return Image.open(io.BytesIO(png)).convert("RGB")

    def wire(self, since: int = 0) -> list[dict]:
        """Entries with "seq", "time", "direction" (in, out or rejected) and "hex"."""
        return json.loads(self._emulator.request(f"{self._path}/wire?since={since}"))["entries"]

    def touch(self, x: int, y: int, action: str | None = None) -> None:
        self._post("touch", {"x": x, "y": y, "action": action})

    def mute(self, on: bool = True) -> None:
        self._post("mute", {"mute": on})

    def reboot(self) -> None:
        self._post("reboot", {})

    def stall(self, milliseconds: int) -> None:
        """Keeps it busy. What it is sent meanwhile waits."""
        self._post("stall", {"ms": milliseconds})

    def change(self, **options: object) -> None:
        """Alters `ignore`, `refuse`, `only`, `reply_ms` or `boot_ms`."""
        self._post("change", options)

    def input(self, **request: object) -> None:
        self._post("input", request)


class Emulator:
    """A running emulator. Each spec is a dict of one display's command-line keys.

    A new client replaces a line's old one. So no line gets an ephemeral port, which another test's
    daemon or web page may still be calling after its own emulator has ended."""

    def __init__(self, binary: Path | str | None, *specs: dict, mqtt: str | None = None) -> None:
        command = [str(binary or BINARY), *(["--mqtt", mqtt] if mqtt else [])]
        for spec in specs:
            if "pty" not in spec:
                spec = {**spec, "tcp": spec.get("tcp") or free_port()}
            pairs = ((key, int(v) if isinstance(v, bool) else v) for key, v in spec.items())
            command.append(",".join(f"{key}={value}" for key, value in pairs))
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        with self.process.stdout:
            line = self.process.stdout.readline()
        if not line:
            raise EmulatorError(f"{command} ended with status {self.process.wait()}")
        ready = json.loads(line)
        self.port: int = ready["http"]
        self.url = f"http://127.0.0.1:{self.port}"
        self.displays = {
            name: Display(self, name, about["link"]) for name, about in ready["displays"].items()
        }

    def __getitem__(self, name: str) -> Display:
        return self.displays[name]

    def __enter__(self) -> "Emulator":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def request(self, path: str, body: dict | None = None) -> bytes:
        """GETs `path`, or POSTs `body` to it."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            if body is None:
                connection.request("GET", path)
            else:
                connection.request("POST", path, json.dumps(body).encode())
            response = connection.getresponse()
            content = response.read()
        finally:
            connection.close()
        if response.status != 200:
            raise EmulatorError(f"{response.status} {json.loads(content)['error']}")
        return content

    def stop(self) -> None:
        """Ends it, and fails if it crashed or leaked. Stopping twice is harmless."""
        if self.process.returncode is not None:
            return
        self.process.terminate()
        try:
            status = self.process.wait(30)
        finally:
            self.process.kill()
        if status != 0:
            raise EmulatorError(f"the emulator ended with status {status}")
