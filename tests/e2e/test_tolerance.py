"""Random units show their page, or `status` says why not. TOLERANCE_SEED and TOLERANCE_UNITS draw
others, and more of them."""

import json
import os
import re
import time

import pytest
from PIL import Image

from harness.site import PROTOCOLS
from harness.support import PATIENCE
from harness.units import random_unit

SEED = int(os.environ.get("TOLERANCE_SEED", 1))
UNITS = int(os.environ.get("TOLERANCE_UNITS", 4))

# The picture's width is no multiple of 8, and its one dark corner tells every way round.
PICTURE = {"image": "corner.png", "box": [100, 0, 20, 16]}
CORNERS = [(104, 3), (115, 3), (104, 12), (115, 12)]
TEXTS = [{"text": "A//`", "box": [0, 0, 96, 32]}, {"text": "{lap}", "box": [0, 32, 96, 32]}]
WHITE = (255, 255, 255)

# For setting the unit up, the picture and one change of brightness.
FLASH_WRITES = 6


class Trial:
    def __init__(self, protocol, number):
        self.protocol, self.name = protocol, f"unit{number}"
        self.unit = random_unit(protocol, f"{SEED} {number}")
        self.size = {"width": 128, "height": 64} if protocol == "cpower" else {}
        self.has_picture = protocol != "leopard"
        self.display = None

    def spec(self):
        return {"protocol": self.protocol, "name": self.name, **self.size, **self.unit.model}

    def device(self):
        return {"protocol": self.protocol, "link": self.display.link, "baud": 115200, **self.size,
                "timeout_ms": 500, "heartbeat_ms": 300, **self.unit.device,
                "pages": {"race": [PICTURE] * self.has_picture + TEXTS}}

    def complaint(self, client, lap):
        """What is wrong with the display or with what is said of it, if anything."""
        status = json.loads(client.latest(f"{self.name}/status") or "{}")
        if client.latest(f"{self.name}/availability") != "online":
            return f"is not online: {status}"
        if (texts := self.display.texts()) != [TEXTS[0]["text"], str(lap)]:
            return f"shows {texts}: {status}"
        if not self.has_picture:
            return None
        screen = self.display.screenshot()
        corners = [screen.getpixel(point) for point in CORNERS]
        if corners == [ink(self.protocol), WHITE, WHITE, WHITE]:
            return None
        left_out = [widget["box"] for widget in (status.get("learned") or {}).get("left_out", [])]
        explained = PICTURE["box"] in left_out or "picture" in str(status.get("last_error"))
        if self.unit.no_pictures and explained and len(set(corners)) == 1:
            return None
        return f"has {corners} for a picture: {status}"


class WrongSpeed(Trial):
    """Its line runs at 57600 baud."""

    def __init__(self, protocol, number, folder):
        super().__init__(protocol, number)
        self.effect = "noise" if (SEED + PROTOCOLS.index(protocol)) % 2 else "silence"
        self.unit.model.update(pty=folder / "tty", baud=57600, wrong_speed=self.effect)
        self.unit.device.pop("framing", None)
        self.unit.device.pop("mac", None)
        if protocol == "slcd":  # until then, it might be running a macro
            self.unit.device["macro_timeout_ms"] = 500

    def complaint(self, client, lap):
        status = json.loads(client.latest(f"{self.name}/status") or "{}")
        heard = "bytes came back" if self.effect == "noise" else "nothing came back"
        explained = re.search(f"{heard}.*115200", str(status.get("last_error")))
        return None if explained and not status["synced"] else f"is not explained: {status}"


def ink(protocol):
    return (0, 0, 0) if protocol == "op7100" else (255, 0, 0)


def wait_shown(client, trials, lap):
    client.set("all", lap=lap)
    deadline = time.monotonic() + PATIENCE
    while wrong := {trial: why for trial in trials if (why := trial.complaint(client, lap))}:
        assert time.monotonic() < deadline, "\n".join(
            f"{trial.name} {trial.unit.model} {why}" for trial, why in wrong.items())
        trials = list(wrong)
        time.sleep(0.1)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_random_units_show_their_page_and_spare_their_flash(site, client, protocol):
    picture = Image.new("RGB", PICTURE["box"][2:], WHITE)
    picture.paste(ink(protocol), (0, 0, 10, 8))
    picture.save(site.folder / PICTURE["image"])
    trials = [Trial(protocol, number) for number in range(UNITS)]
    trials.append(WrongSpeed(protocol, UNITS, site.folder))
    emulator = site.emulate(*(trial.spec() for trial in trials))
    for trial in trials:
        trial.display = emulator[trial.name]
    devices = {trial.name: trial.device() for trial in trials}
    site.start(devices, pictures_dir=str(site.folder),
               groups={"all": {"devices": list(devices), "fields": {"lap": {"type": "number"}}}})
    client.wait_online("bridge/test")
    if protocol in ("cpower", "gtt", "slcd"):
        client.set("all", brightness=50)
    wait_shown(client, trials, 199)

    layouts = [trial.display.counters()["layouts"] for trial in trials]
    for lap in 109, 7, 18:
        wait_shown(client, trials, lap)
    for trial, before in zip(trials, layouts):
        counters = trial.display.counters()
        assert counters["flash_writes"] <= FLASH_WRITES, trial.unit.model
        if "transparent_text" not in trial.unit.model:  # where only a clear erases
            assert counters["layouts"] <= before + 1, trial.unit.model
