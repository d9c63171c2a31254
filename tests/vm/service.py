"""What an administrator does with the packages and the service in a guest."""

import json

from harness.support import ROOT, wait_for

PACKAGES = ROOT / "build-package"
EMULATOR = PACKAGES / "source/debian/signbridge-emulator/usr/bin/signbridge-emulator"
CONFIG = "/etc/signbridge/signbridge.json"
SOCKET = "signbridge-modbus.socket"
SIZE = {"width": 128, "height": 32}


def apt(vm, arguments):
    """Nobody answers, so a question about the configuration would fail it."""
    return vm.run(f"cd /root; apt-get -y {arguments} </dev/null")


def configure(vm, devices, **keys):
    patient = {name: {"timeout_ms": 10000, **device} for name, device in devices.items()}
    vm.run(f"cat >{CONFIG}", json.dumps({"devices": patient, **keys}).encode())


def unit(vm, name):
    return vm.run(f"systemctl show --value -p {name} signbridge")


def wait_unit(vm, name, expected):
    vm.wait(f"systemctl show --value -p {name} signbridge", expected)


def wait_retained(vm, topic, expected):
    vm.wait(f"mosquitto_sub -C 1 -W 5 -t signbridge/{topic}", expected)


def retained(vm, topic):
    return json.loads(vm.run(f"mosquitto_sub -C 1 -W 120 -t signbridge/{topic}"))


def journal(vm, match=""):
    return vm.run(f"journalctl -o cat -u signbridge {match}").splitlines()


def shown(display):
    return [text.strip() for text in display.texts()]


def wait_shown(display, *texts):
    wait_for(lambda: sorted(shown(display)) == sorted(texts), display.texts, timeout=120)
