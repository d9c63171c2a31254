"""The built daemon."""

import json
import os
import signal
import subprocess

from .support import PATIENCE, SIGNBRIDGE, wait_for


def signbridge(*arguments, **options):
    """Runs a subcommand to its end."""
    return subprocess.run([SIGNBRIDGE, *map(str, arguments)], capture_output=True, text=True,
                          timeout=PATIENCE, **options)


class Daemon:
    """`config` may be changed before start() or reload(). Other options go to Popen."""

    def __init__(self, folder, config, env=None, binary=SIGNBRIDGE, **options):
        folder.mkdir(exist_ok=True)
        self.config = {"state_dir": str(folder / "state"), **config}
        self.path = folder / "signbridge.json"
        self.state_file = folder / self.config["state_dir"] / "state.json"
        self._binary = binary
        self._log = folder / "signbridge.log"
        self._options = {"env": {**os.environ, **(env or {})}, **options}
        self.start()

    def write_config(self):
        self.path.write_text(json.dumps(self.config, indent=1))

    def start(self):
        self.write_config()
        with open(self._log, "ab") as log:
            self.process = subprocess.Popen([self._binary, "run", "--config", self.path],
                                            **{"stderr": log, **self._options})

    def log(self):
        return self._log.read_text(errors="replace")

    def wait_log(self, text, count=1):
        wait_for(lambda: self.log().count(text) >= count, lambda: f"{text!r} in {self.log()}")

    def reload(self):
        done = self.log().count("reloaded ")
        self.write_config()
        self.process.send_signal(signal.SIGHUP)
        self.wait_log("reloaded ", done + 1)

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def memory_kib(self, key):
        """A line of /proc/PID/status, such as VmHWM."""
        with open(f"/proc/{self.process.pid}/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith(f"{key}:"))

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        self.process.kill()
        self.process.wait(PATIENCE)

    def stop(self):
        """Fails if it crashed or leaked. Harmless after kill(), stop() or a wait for its end."""
        if self.process.returncode is not None:
            return
        self.process.terminate()
        try:
            assert self.process.wait(PATIENCE) == 0, self.log()
        finally:
            self.process.kill()
