"""signbridge and the baselines at the same work: a text command to one of many signs."""

import contextlib
import ctypes
import ipaddress
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from harness.servers import Mosquitto
from harness.support import BUILD, SIGNBRIDGE, free_port, wait_for

HERE = Path(__file__).resolve().parent
COMMANDS, IN_FLIGHT, IDLE_SECONDS = 20000, 32, 30


def cpu_seconds(pid):
    """Of all its threads, also those that have ended."""
    clock = ctypes.c_int()
    assert ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)) == 0
    return time.clock_gettime(clock.value)


def resident_mib(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) / 1024


class Rig:
    """A broker, the signs and one contender, warmed up."""

    def __init__(self, cleanup, folder, contender, signs):
        self.cleanup, self.signs, self.port = cleanup, signs, free_port()
        self.folder = folder / str(self.port)
        self.folder.mkdir()
        self.broker = Mosquitto(self.folder, "allow_anonymous true\nmax_queued_messages 100000")
        cleanup.callback(self.broker.stop)
        self.arguments = [str(self.broker.port), str(self.port), str(signs)]
        self.load = self.spawn(BUILD / "tests/bench/load", *self.arguments, text=True,
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.order(0, 0)
        self.pid = getattr(self, f"start_{contender}")().pid
        self.order(2 * signs, 1)

    def spawn(self, *command, **options):
        process = subprocess.Popen(command, **options)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        return process

    def order(self, commands, in_flight):
        print(commands, in_flight, file=self.load.stdin, flush=True)
        return json.loads(self.load.stdout.readline())

    def start_signbridge(self):
        first = ipaddress.ip_address("127.1.0.1")
        devices = {f"s{n}": {"protocol": "cpower", "link": f"tcp://{first + n}:{self.port}",
                             "width": 128, "height": 16} for n in range(self.signs)}
        config = self.folder / "signbridge.json"
        config.write_text(json.dumps({"mqtt": {"url": self.broker.url}, "state_dir": "state",
                                      "log_level": "warning", "devices": devices}))
        watcher = self.spawn("mosquitto_sub", "-h", "127.0.0.1", "-p", str(self.broker.port), "-t",
                             "signbridge/+/availability", "-C", str(self.signs), "-W", "60",
                             stdout=subprocess.PIPE)
        began = time.monotonic()
        process = self.spawn(SIGNBRIDGE, "run", "--config", config)
        assert watcher.stdout.read().split() == [b"online"] * self.signs
        self.online_seconds = time.monotonic() - began
        return process

    def start_simple(self, *command):
        process = self.spawn(*command, *self.arguments)
        wait_for(lambda: self.order(0, 0)["connected"] == self.signs)
        return process

    def start_c(self):
        return self.start_simple(BUILD / "tests/bench/relay")

    def start_python(self):
        return self.start_simple(sys.executable, HERE / "relay.py")

    def start_node_red(self):
        shutil.copy(HERE / "node-red.json", self.folder / "flows.json")
        settings = self.folder / "settings.js"
        settings.write_text("module.exports = {httpAdminRoot: false, httpNodeRoot: false, "
                            "uiHost: '127.0.0.1', telemetry: {enabled: false}};")
        log = self.folder / "node-red.log"
        with open(log, "w") as output:
            process = self.spawn(
                "node", BUILD / "node-red/node_modules/node-red/red.js", "-u", self.folder, "-s",
                settings, "flows.json", stdout=output,
                env={**os.environ, "BROKER_PORT": self.arguments[0], "SIGN_PORT": str(self.port)})
        wait_for(lambda: "Connected to broker" in log.read_text(), log.read_text)
        time.sleep(1)  # it does not tell when its subscription is in place
        return process

    def run(self, in_flight):
        before = cpu_seconds(self.pid)
        result = self.order(COMMANDS, in_flight)
        return {**result, "cpu_us": (cpu_seconds(self.pid) - before) / COMMANDS * 1e6}

    def idle_percent(self):
        time.sleep(15)  # for the state of the last commands to be published and saved
        before = cpu_seconds(self.pid)
        time.sleep(IDLE_SECONDS)
        return (cpu_seconds(self.pid) - before) / IDLE_SECONDS * 100


def compare(folder, contenders, rounds):
    """The contenders take turns, so that a noisy moment does not fall on one alone."""
    with contextlib.ExitStack() as cleanup:
        rigs = {key: Rig(cleanup, folder, *key) for key in contenders}
        runs = {key: [] for key in rigs}
        for _ in range(rounds):
            for key, rig in rigs.items():
                runs[key].append((rig.run(1), rig.run(IN_FLIGHT)))
        print("| | signs | publish to sign, median | 99th percentile | CPU per command "
              f"| CPU, {IN_FLIGHT} in flight | resident |\n|---|---|---|---|---|---|---|")
        for key, rig in rigs.items():
            single, many = zip(*runs[key])
            figures = [median(run[name] for run in single)
                       for name in ("median_us", "p99_us", "cpu_us")]
            figures.append(median(run["cpu_us"] for run in many))
            print(f"| {key[0]} | {rig.signs} | " + "".join(f"{x:.1f} µs | " for x in figures)
                  + f"{resident_mib(rig.pid):.1f} MiB |", flush=True)
    for name in ("cpu_us", "median_us"):
        ratios = [ours[0][name] / bare[0][name]
                  for ours, bare in zip(runs["signbridge", 1000], runs["c", 1000])]
        print(f"signbridge / c, {name}: median {median(ratios):.2f} of the rounds' ratios, "
              f"{min(ratios):.2f} to {max(ratios):.2f}")


def relays(folder, options):
    names = ["signbridge", "c", "python"] + ["node_red"] * options.node_red
    compare(folder, [(name, 1000) for name in names], options.rounds)


def scale(folder, options):
    for signs in (1000, 10000):
        with contextlib.ExitStack() as cleanup:
            rig = Rig(cleanup, folder, "signbridge", signs)
            cpu = median(rig.run(1)["cpu_us"] for _ in range(options.rounds))
            print(f"{signs} signs: online in {rig.online_seconds:.2f} s, {cpu:.1f} µs of CPU per "
                  f"command, {resident_mib(rig.pid):.1f} MiB, idle at {rig.idle_percent():.2f}% of "
                  "a core", flush=True)
