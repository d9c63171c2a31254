"""A site with every protocol, a stream of work, and seeded faults. See docs/dev/chaos.md."""

import collections
import contextlib
import itertools
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from .chaos_accounts import Accountant
from .chaos_game import HALVES, RULES, SIZE, TOPICS, Game
from .chaos_modbus import FIELDS as PLC_FIELDS, ChaosPlc
from .chaos_quiz import QUIZZES, mark
from .chaos_sparkplug import ChaosHost
from .emulator import Emulator
from .faulty_line import REPLIES, REQUESTS, Fault, FaultyLine
from .support import OPTIMISED, PATIENCE, wait_for
from .units import Unit, random_unit

TIMEOUT = 0.4
NOISY = {"refresh_ms": 2000}

# What has no checksum comes twice: with damage and `refresh_ms`, and with neither.
LINKS = {
    "cpower": {}, "cpower-serial": {"framing": "serial", "address": 1},
    "gtt": {}, "gtt-noisy": NOISY,
    "slcd": {}, "slcd-noisy": NOISY, "slcd-crc": {"crc": True, **NOISY},
    "op7100": {}, "leopard": {},
}
# Of a unit: the first two belong to its link, and the quiz needs it to keep what it is given.
FIXED = ("framing", "require_crc", "scratchpad", "parameter_shift")
DAMAGE = [(kind, way) for kind in ("flip", "drop") for way in (REQUESTS, REPLIES)]
MISHAPS = [("cut", REQUESTS), ("cut", REPLIES), ("hold", REPLIES), ("lag", REPLIES),
           ("stall", REQUESTS), ("power cut", None)]


def unit_for(name, seed):
    protocol = name.split("-")[0]
    unit = random_unit(protocol, f"{seed} {name}", without=FIXED)
    if protocol == "cpower":
        unit = unit.plus(Unit(SIZE, SIZE))
    if name == "cpower-serial":
        unit.model["framing"] = "serial"
    if "keeps_buttons" in unit.model:  # it cannot tell of a restart
        unit.device["refresh_ms"] = NOISY["refresh_ms"]
    return unit


class Link:
    """One display, its line, and the faults that it is dealt."""

    def __init__(self, site, name, unit, display, seed):
        self.name, self.unit, self.display = name, unit, display
        self.protocol = name.split("-")[0]
        self.noisy = "refresh_ms" in LINKS[name]
        self.line = site.keep(FaultyLine(display.link, serial=name != "cpower"))
        self.random = random.Random(f"{seed} {name}")
        self.timeout_ms = int(TIMEOUT * 1000)
        self.batches = 0  # sent
        self.answered = 0
        self.reboots = []  # the batches that each may have met
        self._deck = []
        self._kinds = MISHAPS + (DAMAGE * 3 if name not in ("gtt", "slcd") else [])
        if self.protocol in ("gtt", "slcd", "op7100"):  # the others cannot tell
            self._kinds.append(("silent restart", None))

    def device(self, game):
        return {"protocol": self.protocol, "link": self.line.link, "baud": 115200,
                "timeout_ms": self.timeout_ms, "heartbeat_ms": 500, "refresh_ms": 0,
                "pages": {"race": game.page(self.protocol)}, **self.unit.device, **LINKS[self.name]}

    def reboot(self):
        first = self.answered
        self.display.reboot()
        self.reboots.append(range(first, self.batches + 1))

    def cut_power(self, seconds=0):
        self.line.power(False)
        self.reboot()
        time.sleep(seconds)
        self.line.power(True)

    def inject(self):
        """Returns the name of the fault, or None if there was no traffic for it to strike."""
        self._deck = self._deck or self.random.sample(self._kinds, len(self._kinds))
        kind, way = self._deck.pop()
        seconds = TIMEOUT * self.random.uniform(1.05, 2.6) * (kind in ("hold", "lag", "stall"))
        # A restart too waits for traffic, so that it meets a display at work.
        fault = Fault(kind if way else "hold", way or REQUESTS, self.random.randrange(48),
                      self.random.randrange(8), seconds)
        pause = self.random.uniform(0, TIMEOUT)
        self.line.arm(fault)
        fault.struck.wait(6)
        self.line.arm(None)
        if not fault.struck.is_set():
            if self.noisy:  # a damaged command may have silenced it for good
                self.cut_power()
            return None
        if kind == "power cut":
            self.cut_power(pause)
        elif kind == "silent restart":
            self.reboot()
        time.sleep(seconds + pause)
        return f"{kind} {way}" if way else kind

    def flaw(self, game, lap):
        """What is wrong with its screen, if anything."""
        if (texts := sorted(self.display.texts())) != game.texts(lap):
            return f"shows {texts}, not {game.texts(lap)}"
        if self.protocol == "leopard":
            return None
        halves = list(map(self.display.screenshot().getpixel, HALVES))
        if halves == game.halves(self.protocol) or self.unit.no_pictures and len(set(halves)) == 1:
            return None
        return f"has {halves} for a picture, not {game.halves(self.protocol)}"


class Chaos:
    def __init__(self, site, seed):
        self.site, self.random = site, random.Random(seed)
        self.faults, self.notes = collections.Counter(), collections.Counter()
        self._lock = threading.Lock()
        self._laps = itertools.count(1)
        self.lap = 0
        self._restarting = None
        site.client.close()
        self.client = site.new_client(filters=["signbridge/all/result", "signbridge/+/availability",
                                               "signbridge/bridge/+/availability", *TOPICS])
        self.game = Game(site.folder, self.client)
        units = {name: unit_for(name, seed) for name in LINKS}
        specs = [{"protocol": name.split("-")[0], "name": name, "tcp": 0, **unit.model}
                 for name, unit in units.items()]
        # The optimised emulator, since a sanitized one would draw too slowly for these deadlines.
        emulator = site.keep(Emulator(OPTIMISED / "signbridge-emulator", *specs))
        self.links = [Link(site, name, units[name], emulator[name], seed) for name in LINKS]
        self.accounts = site.keep(Accountant(site.broker.port))
        self.host = ChaosHost(site)
        self.plc = ChaosPlc(seed)
        self.daemon = site.start(
            **self._edition(), mqtt={"url": self.accounts.url}, pictures_dir=str(site.folder),
            sparkplug={"group": "plant"}, modbus=self.plc.config)
        self.client.wait_online(*LINKS)
        self.host.expect(0, LINKS)

    def _edition(self):
        """The part of the configuration that a reload changes."""
        return {"devices": {link.name: link.device(self.game) for link in self.links},
                "groups": {"all": {"devices": list(LINKS), "rules": RULES,
                                   "fields": {**self.game.fields(), **PLC_FIELDS}}}}

    def _reload(self):
        """Every page changes, a source moves to another topic, and three displays connect anew."""
        self.game.edition += 1
        self.game.raise_flag()
        for link in self.random.sample(self.links, 3):
            link.timeout_ms ^= 1
        self.daemon.config.update(self._edition())
        self.daemon.reload()

    def _count(self, fault):
        with self._lock:
            self.faults[fault] += 1

    def _send_batch(self, link):
        link.batches += 1
        commands = QUIZZES[link.protocol].commands(link.batches)
        self.client.publish(f"{link.name}/cmd", [
            {"id": [link.name, link.batches, place], **command}
            for place, command in enumerate(commands)], wait=False)

    def _work(self, done, updates):
        """Ten times a second, though seldom to a display that is behind."""
        for tick in itertools.count():
            if done.wait(0.1):
                return
            if updates:
                self.client.publish("all/set/lap", str(next(self._laps)), qos=0, wait=False)
            for link in self.links:
                link.answered = self.accounts.lives[-1].carried_out.get(link.name, link.answered)
                if link.batches - link.answered < 2 or tick % 3 == 0:
                    self._send_batch(link)

    @contextlib.contextmanager
    def _working(self, updates):
        done = threading.Event()
        with ThreadPoolExecutor(len(self.links) + 3) as pool:
            work = pool.submit(self._work, done, updates)
            plc = pool.submit(self.plc.work, done)
            try:
                yield pool
            finally:
                done.set()
            work.result()
            plc.result()

    def _set_lap(self, playing=True):
        """Returns once the daemon has a new value, however long the broker takes to come back."""
        self.lap = lap = next(self._laps)
        for _ in range(PATIENCE):
            self.client.publish("all/set", {"id": lap, "lap": lap, "playing": playing}, qos=0,
                                wait=False)
            with contextlib.suppress(AssertionError):
                return wait_for(lambda: any(result.get("id") == lap for result
                                            in self.client.objects("all/result")), timeout=1)
        raise AssertionError("the daemon does not answer")

    def _upset_processes(self, kinds):
        self._set_lap()
        for kind in kinds:
            self.game.score(self.daemon)
            time.sleep(self.random.uniform(0, 0.3))
            if kind == "broker killed":
                self.site.broker.restart()
            elif kind == "reload":
                self._reload()
            else:
                self.daemon.kill() if kind == "daemon killed" else self.daemon.stop()
                self.accounts.new_life(killed=kind == "daemon killed")
                self.game.raise_flag()
                self.daemon.start()
            self._count(kind)
            self._set_lap()
            self.client.wait_latest("all/state/flag", str(self.game.flag))

    def _upset_link(self, link, goal):
        while True:
            if fault := link.inject():
                self._count(fault)
            with self._lock:
                if self.faults.total() >= goal:
                    return
            assert self.daemon.process.poll() is None or not self._restarting.done(), "it crashed"

    def round(self, faults, process_faults):
        """Faults under updates, one more on each link as the last value arrives, then calm."""
        goal = self.faults.total() + faults - len(self.links)
        with self._working(updates=True) as pool:
            self._restarting = pool.submit(self._upset_processes, process_faults)
            list(pool.map(lambda link: self._upset_link(link, goal), self.links))
            self._restarting.result()
        with self._working(updates=False) as pool:
            last = pool.map(lambda link: self._upset_link(link, 0), self.links)
            self._set_lap(playing=False)
            list(last)
        for link in self.links:
            self._expect_last_value(link)
        self.game.expect(self.lap)
        life = self.accounts.lives[-1]
        wait_for(lambda: not life.unanswered(), lambda: f"no result for {life.unanswered()}")
        self.client.wait_online(*LINKS)
        self.host.expect(self.lap, LINKS)

    def _expect_last_value(self, link):
        def wait(timeout):
            wait_for(lambda: not link.flaw(self.game, self.lap) or time.sleep(0.1), timeout=timeout,
                     what=lambda: f"{link.name} {link.flaw(self.game, self.lap)}: "
                                  f"{self.site.retained().get(f'signbridge/{link.name}/status')}")
        if link.noisy:
            with contextlib.suppress(AssertionError):
                return wait(12)
            # Damage can turn a command into any other, such as one that silences the panel.
            self.notes[f"{link.name} needed its power cycled"] += 1
            link.cut_power()
        wait(PATIENCE)

    def verdicts(self):
        """Of every read: lists of results, by verdict and then by device."""
        found = collections.defaultdict(lambda: collections.defaultdict(list))
        for life, link in itertools.product(self.accounts.lives, self.links):
            results = [pair for pair in life.results_so_far() if pair[0][0] == link.name]
            for verdict, result in mark(QUIZZES[link.protocol], results, link.noisy,
                                        lambda batch: any(batch in met for met in link.reboots)):
                found[verdict][link.name].append(result)
        return found
