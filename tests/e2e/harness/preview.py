"""A running `signbridge preview`."""

import json
import re
import subprocess
from pathlib import Path

from .emulator import Display, Emulator
from .support import PATIENCE, SIGNBRIDGE


class Preview:
    request = Emulator.request

    def __init__(self, path, *arguments, **options):
        self.process = subprocess.Popen([SIGNBRIDGE, "preview", "--config", path, *arguments],
                                        stdout=subprocess.PIPE, text=True, **options)
        with self.process.stdout:
            self.url, port = re.search(r"(http://127.0.0.1:(\d+)/)",
                                       self.process.stdout.readline()).groups()
        self.port = int(port)
        pid = self.process.pid
        self.emulator_pid = int(Path(f"/proc/{pid}/task/{pid}/children").read_text())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        """Fails if it crashed or leaked."""
        if self.process.returncode is None:
            self.process.terminate()
            assert self.process.wait(PATIENCE) == 0

    def __getitem__(self, name):
        return Display(self, name, "")

    def view(self):
        return json.loads(self.request("/preview"))

    def set(self, name, field, value):
        self.request("/preview", {"name": name, "field": field, "value": value})
