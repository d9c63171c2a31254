"""Holds a daemon's loop between reading its configuration and applying it."""

import contextlib
import os
import signal
import time

from .support import wait_for


class HeldLog:
    """A pipe for the log, to be given to the daemon as `popen`. The loop logs a configuration's
    warnings just before it applies it, and so waits there for as long as the pipe is full."""

    def __init__(self, folder):
        os.mkfifo(folder / "log")
        self._end = os.open(folder / "log", os.O_RDWR | os.O_NONBLOCK)
        self.popen = {"stderr": os.open(folder / "log", os.O_WRONLY)}
        self._text = ""

    def _read(self):
        with contextlib.suppress(BlockingIOError):
            self._text += os.read(self._end, 1 << 20).decode().replace("\0", "")
        return self._text

    def reload(self, daemon, held_s):
        """What falls due in that time is left for the step that applies the reload."""
        daemon.config["fallback_fonts"] = "missing.ttf"
        daemon.write_config()
        with contextlib.suppress(BlockingIOError):
            while True:
                os.write(self._end, bytes(os.sysconf("SC_PAGESIZE")))
        daemon.process.send_signal(signal.SIGHUP)
        time.sleep(held_s)
        wait_for(lambda: "reloaded " in self._read(), self._read)
        assert "missing.ttf" in self._text.partition("reloaded ")[0]

    def stop(self):
        print(self._read())
        os.close(self._end)
        os.close(self.popen["stderr"])
