"""The chaos test's logic: retained messages, rules, linked timers, and the page that shows them."""

import json

from PIL import Image

from .support import wait_for

NUMBERS = ("lap", "copy", "score", "goals", "flag")
TOPICS = [f"signbridge/all/state/{name}" for name in (*NUMBERS[1:], "clock", "in_step")]
RULES = [
    {"when": "lap != copy", "do": {"set": {"copy": "{lap}"}}},
    {"when": "score % 2 == 1", "do": {"set": {"goals": {"add": 1}}}},
    {"when": "playing and lap % 8 < 6", "do": {"set": {"clock": "start"}}},
    {"when": "not playing or lap % 8 >= 6", "do": {"set": {"clock": "stop"}}},
]
SIZE = {"width": 256, "height": 64}
PICTURE_BOX = [136, 0, 20, 16]
HALVES = [(140, 8), (151, 8)]  # picture N is black in half N, and white in the other
BLACK, WHITE = (0, 0, 0), (255, 255, 255)


class Game:
    """Makes the group "all", and knows what it must hold."""

    def __init__(self, folder, client):
        self._client = client
        self.goals = self.flag = self.edition = self.seconds = 0
        for half in 0, 1:
            picture = Image.new("RGB", PICTURE_BOX[2:], WHITE)
            picture.paste(BLACK, (10 * half, 0, 10 * half + 10, 16))
            picture.save(folder / f"{half}.png")

    def fields(self):
        timer = {"type": "timer", "format": "seconds"}
        return {**{name: {"type": "number"} for name in NUMBERS},
                "flag": {"type": "number", "default": 0, "source": {"topic": self._flag_topic()}},
                "playing": {"type": "switch"},
                "clock": timer, "shadow": {**timer, "runs_when": "running(clock)"},
                "in_step": {"type": "switch", "value": "clock == shadow"}}

    def page(self, protocol):
        """An OP7100's picture stays, since its flash is rationed. A Leopard shows none."""
        picture = {"image": "0.png" if protocol == "op7100" else "{goals % 2}.png",
                   "box": PICTURE_BOX}
        return [picture] * (protocol != "leopard") + [
            {"text": f"Lap{self.edition}", "box": [0, 0, 128, 32]},
            {"text": "{lap}", "box": [0, 32, 128, 32]},
            {"text": "T{shadow}", "box": [128, 32, 128, 32]}]

    def _clock(self):
        return int(self._client.latest("all/state/clock"))

    def texts(self, lap):
        return sorted([f"Lap{self.edition}", str(lap), f"T{self._clock()}"])

    def halves(self, protocol):
        return [WHITE, BLACK] if protocol != "op7100" and self.goals % 2 else [BLACK, WHITE]

    def _flag_topic(self):
        return f"track/flag{self.edition % 2}"

    def raise_flag(self):
        """For when the daemon is not listening, so that it can only learn this from a replay."""
        self.flag += 1
        self._client.publish(f"/{self._flag_topic()}", str(self.flag), qos=0, retain=True)

    def score(self, daemon):
        """Leaves an outdated score retained, and a rule's condition true. Returns once that is
        saved. Taking the replay for news, or firing again, would then spoil `score` or `goals`."""
        def saved():
            names = json.loads(daemon.state_file.read_text())["names"]
            return names.get("all", {}).get("fields", {}).get("goals") == self.goals

        self.goals += 1
        self._client.publish("all/set/score", str(2 * self.goals), retain=True)
        self._client.publish("all/set", {"score": 2 * self.goals + 1})
        wait_for(lambda: daemon.state_file.exists() and saved(), f"goal {self.goals} is not saved")

    def expect(self, lap):
        """With the clock stopped."""
        for name, value in {"copy": lap, "score": 2 * self.goals + 1, "goals": self.goals,
                            "flag": self.flag, "in_step": "ON"}.items():
            self._client.wait_latest(f"all/state/{name}", str(value))
        before, self.seconds = self.seconds, self._clock()
        assert self.seconds >= before, "the clock went back"
