"""From the packages of the last release to today's. The tests depend on their order."""

import json
import re

import pytest

from harness.emulator import Emulator
from harness.support import wait_for
from machine import Machine
from service import (CONFIG, EMULATOR, SIZE, SOCKET, apt, configure, journal, retained, shown, unit,
                     wait_retained, wait_shown, wait_unit)

HOUR = 3600
FIELDS = {"home": {"type": "number"}, "team": {"type": "text"}, "bonus": {"type": "switch"},
          "half": {"type": "choice", "options": ["first", "second"]},
          "clock": {"type": "timer", "direction": "down", "default": HOUR},
          "pause": {"type": "timer"}}
VALUES = {"team": "Lions", "bonus": True, "half": "second", "pause": "1:30"}
LINES = ["{team} {home} {bonus} {half} {pause} {period}", "{clock}"]
DEVICES = {
    "desk": {"protocol": "gtt", "link": "/dev/ttyS1", "fields": FIELDS, "pages": {"match": [
        {"text": text, "box": [0, 40 * row, 480, 20]} for row, text in enumerate(LINES)]}},
    "board": {"protocol": "cpower", "link": "/dev/ttyS2", "address": 1, **SIZE,
              "refresh_ms": 10000},
}
GROUPS = {"court": {"devices": ["desk"], "fields": {"period": {"type": "number"}}}}
SCORE = "Lions 42 ON second 1:30 3"


@pytest.fixture(scope="module")
def displays():
    with Emulator(EMULATOR, {"protocol": "gtt", "name": "desk"},
                  {"protocol": "cpower", "name": "board", "framing": "serial", **SIZE}) as emulator:
        yield emulator


@pytest.fixture(scope="module")
def vm(displays):
    with Machine("upgrade", [displays["desk"], displays["board"]]) as machine:
        yield machine


def send(vm, topic, payload, options=""):
    vm.run(f"mosquitto_pub -q 1 -s -t signbridge/{topic} {options}", json.dumps(payload).encode())


def work_clock(vm, action, running):
    """Returns two times, by the guest's clock, between which it happened."""
    before = float(vm.run("cat /proc/uptime").split()[0])
    send(vm, "desk/set", {"clock": action})
    wait_retained(vm, "desk/state/clock/running", running)
    return before, float(vm.run("cat /proc/uptime").split()[0])


def version_in(vm, folder):
    return vm.run(f"dpkg-deb --field /root/{folder}/signbridge_*.deb Version")


def test_the_version_sorts_above_the_last_release(vm):
    old, new = (version_in(vm, folder) for folder in ("build-release", "build-package"))
    vm.run(f"dpkg --compare-versions {new} gt {old}")


def test_an_upgrade_in_mid_match_keeps_the_configuration_and_the_values(vm, displays):
    desk, board = displays["desk"], displays["board"]
    apt(vm, "install ./build-release/signbridge_*.deb")
    configure(vm, DEVICES, groups=GROUPS)
    vm.run("systemctl reload signbridge")
    wait_unit(vm, "StatusText", "2 of 2 displays online; broker connected")
    assert retained(vm, "bridge/vm/status")["version"] == version_in(vm, "build-release")
    send(vm, "desk/set/home", 40, "--retain")  # the broker will replay it to the new daemon
    send(vm, "desk/set", {**VALUES, "home": {"add": 2}})
    send(vm, "court/set/period", 3)
    send(vm, "board/cmd", {"op": "text", "text": "Welcome", "color": "green"})
    wait_shown(desk, SCORE, "60:00")
    wait_shown(board, "Welcome")
    message, state = board.screenshot(), retained(vm, "desk/state")
    describe_config = f"ls -A /etc/signbridge; stat -c '%U:%G %a %y' {CONFIG}; cat {CONFIG}"
    config = vm.run(describe_config)
    started = work_clock(vm, "start", "ON")

    apt(vm, "install ./build-package/signbridge_*.deb")
    version = version_in(vm, "build-package")
    assert vm.run(f"/proc/{unit(vm, 'MainPID')}/exe --version") == f"signbridge {version}"
    assert vm.run(describe_config) == config
    assert vm.attempt(f"systemctl is-enabled {SOCKET}")[1] == "disabled"
    wait_unit(vm, "StatusText", "2 of 2 displays online; broker connected")
    assert journal(vm, "-p warning") == []

    # What the old daemon left on the displays and the broker would prove nothing.
    desk.reboot()
    board.reboot()
    vm.run("systemctl stop mosquitto; rm /var/lib/mosquitto/*.db; systemctl start mosquitto")
    wait_retained(vm, "bridge/vm/availability", "online")
    wait_for(lambda: SCORE in shown(desk), desk.texts, timeout=120)
    wait_for(lambda: board.screenshot() == message, board.texts, timeout=120)
    assert {**retained(vm, "desk/state"), "clock": 0} == {**state, "clock": 0}
    wait_retained(vm, "court/state/period", "3")
    wait_retained(vm, "board/state/text", "Welcome")
    wait_retained(vm, "desk/state/clock/running", "ON")

    stopped = work_clock(vm, "stop", "OFF")
    clock = vm.run("mosquitto_sub -C 1 -t signbridge/desk/state/clock")
    wait_shown(desk, SCORE, clock)
    minutes, seconds = map(int, clock.split(":"))
    run = HOUR - 60 * minutes - seconds
    assert stopped[0] - started[1] - 1 <= run <= stopped[1] - started[0] + 1


def test_the_package_depends_on_each_library_that_it_loads(vm):
    """By name, since the guest has some of them for other packages."""
    depends = re.findall(r"[\w.+-]+", vm.run("dpkg-query -W -f '${Depends}' signbridge"))
    libraries = set(vm.run(r"grep -aoP '(?<=\x00)lib[\w-]+\.so\.\d+' /usr/bin/signbridge").split())
    assert {"libfreetype.so.6", "libprotobuf-c.so.1"} < libraries
    for library in libraries:
        assert vm.run(f"dpkg --search '*/{library}'").partition(":")[0] in depends, library
