"""The packages under a real systemd, with real serial drivers. Run by ./dev vm-test.

The tests are the steps of one installation's life, and depend on their order."""

import io
import json
import re
import shlex

import pytest
from PIL import Image

from harness.emulator import Emulator
from harness.support import ROOT, wait_for
from machine import USB_PORT, Machine
from service import (CONFIG, EMULATOR, SIZE, SOCKET, apt, configure, journal, retained, unit,
                     wait_retained, wait_shown, wait_unit)

DROP_INS = "/etc/systemd/system/signbridge.service.d"
MBPOLL = "mbpoll -1 -0 -o 10 -r 0 127.0.0.1"
DEVICES = {
    "desk": {"protocol": "gtt", "link": "/dev/ttyS1"},
    "door": {"protocol": "slcd", "link": "/dev/ttyS2", "baud": 57600},
    "board": {"protocol": "cpower", "link": USB_PORT, "address": 1, **SIZE},
}


@pytest.fixture(scope="module")
def displays():
    with Emulator(EMULATOR,
                  {"protocol": "gtt", "name": "desk"}, {"protocol": "slcd", "name": "door"},
                  {"protocol": "cpower", "name": "board", "framing": "serial", **SIZE}) as emulator:
        yield emulator


@pytest.fixture(scope="module")
def vm(displays):
    uarts = [displays["desk"], displays["door"]]
    with Machine("installed", uarts, displays["board"]) as machine:
        apt(machine, "install ./build-package/signbridge_*.deb "
            "./build-package/signbridge-emulator_*.deb")
        yield machine


def blocks(page, kind):
    return re.findall(rf"(?s)```({kind})\n(.*?)```", (ROOT / "docs" / page).read_text())


def show(vm, display, text):
    vm.run(f"mosquitto_pub -q 1 -t signbridge/{display.name}/set/text -m {shlex.quote(text)}")
    wait_shown(display, text)


def test_installing_starts_the_service(vm):
    assert vm.run("systemctl is-enabled signbridge") == "enabled"
    wait_unit(vm, "StatusText", "0 of 0 displays online; broker connected")
    assert vm.run("systemd-analyze verify --man=no signbridge.service") == ""
    vm.run("signbridge schema | cmp - /usr/share/signbridge/signbridge.schema.json")


def test_it_runs_locked_down(vm):
    lines = vm.run(f"cat /proc/{unit(vm, 'MainPID')}/status").splitlines()
    status = {line.partition(":")[0]: line.split()[1:] for line in lines}
    assert set(status["Uid"]) == {vm.run("id -u signbridge")} != {"0"}
    assert vm.run("getent group dialout").split(":")[2] in status["Groups"]
    assert status["CapBnd"] == status["CapEff"] == ["0" * 16]
    assert (status["NoNewPrivs"], status["Seccomp"]) == (["1"], ["2"])
    vm.run("systemd-analyze security --threshold=20 signbridge")


def test_only_its_group_reads_the_configuration(vm):
    assert vm.run(f"stat -c '%U:%G %a' {CONFIG}") == "root:signbridge 640"
    status, output = vm.attempt("runuser -u nobody signbridge status")
    assert status == 1 and CONFIG in output and "sudo" in output
    vm.run("runuser -u nobody -g signbridge signbridge check")


def test_the_page_on_the_first_sign_holds(vm):
    vm.run("systemd-run -u sign signbridge-emulator protocol=cpower,tcp=5201,width=128,height=32")
    vm.wait("journalctl -u sign | grep -c displays", "1")
    for kind, block in blocks("first-sign.md", "jsonc|console"):
        block = block.replace("192.168.1.222", "127.0.0.1:5201")
        if kind == "jsonc":
            vm.run(f"cat >{CONFIG}", block.encode())
        for command, output in re.findall(r"(?m)^\$ (?:sudo )?(.*)\n((?:[^$].*\n)*)", block):
            vm.wait(f"cd /root; {command} 2>/dev/null", output.strip())
            if "reload" in command:
                wait_unit(vm, "StatusText", "1 of 1 displays online; broker connected")
    configure(vm, {})
    vm.run("systemctl reload signbridge")
    wait_unit(vm, "StatusText", "0 of 0 displays online; broker connected")
    vm.run("systemctl stop sign")


def test_a_reload_brings_up_the_uarts(vm, displays):
    process = unit(vm, "MainPID")
    configure(vm, DEVICES)
    vm.run("systemctl reload signbridge")
    wait_unit(vm, "StatusText", "2 of 3 displays online; broker connected")
    assert unit(vm, "MainPID") == process
    show(vm, displays["desk"], "Desk")
    command = json.dumps({"op": "text", "text": "Door"})
    vm.run(f"signbridge send door '{command}'")
    wait_shown(displays["door"], "Door")


def test_the_uarts_have_their_speed_and_flow_control(vm):
    def modes(port):
        return set(vm.run(f"stty -a -F {port}").split())
    assert {"115200", "cs8", "-parenb", "crtscts", "-ixon"} <= modes("/dev/ttyS1")
    assert {"57600", "-crtscts", "ixon", "ixoff"} <= modes("/dev/ttyS2")
    # The driver lists the signals that are asserted.
    assert "RTS" in vm.run("grep '^1:' /proc/tty/driver/serial")


def test_another_program_is_kept_off_an_open_port(vm):
    status, output = vm.attempt("runuser -u nobody -g dialout -- stty -F /dev/ttyS1")
    assert status != 0 and "busy" in output


def test_a_touch_comes_back_over_the_uart(vm, displays):
    subscribe = "mosquitto_sub -c -i touches -q 1 -t signbridge/desk/event/touch"
    vm.run(f"{subscribe} -E")
    style = json.dumps({"op": "gtt.change_touch_reporting_style", "reporting_type": "coord_down"})
    vm.run(f"signbridge send desk '{style}'")
    displays["desk"].touch(30, 40)
    event = json.loads(vm.run(f"{subscribe} -C 1 -W 60"))
    assert (event["action"], event["x"], event["y"]) == ("press", 30, 40)


def test_an_adapter_first_plugged_in_after_the_start_is_usable(vm, displays):
    vm.plug()
    wait_retained(vm, "board/availability", "online")
    show(vm, displays["board"], "Plugged")
    vm.run("signbridge status")


def test_unplug_and_replug(vm, displays):
    # Holding the old name makes the adapter come back under another, as it often does.
    vm.run("systemd-run -p Type=exec -p StandardInput=file:/dev/ttyUSB0 sleep infinity")
    vm.unplug()
    wait_retained(vm, "board/availability", "offline")
    assert vm.attempt("signbridge status")[0] == 1
    displays["board"].reboot()
    assert displays["board"].texts() == []
    vm.plug()
    wait_shown(displays["board"], "Plugged")
    assert vm.run(f"readlink -f {USB_PORT}") == "/dev/ttyUSB1"
    wait_retained(vm, "board/availability", "online")


def test_the_journal_has_the_device_as_a_field(vm):
    assert journal(vm, "DEVICE=desk") == ["desk: online"]
    assert journal(vm, "DEVICE=board")[-1] == "board: online"
    assert "is it plugged in?" in journal(vm, "-p warning DEVICE=board")[0]


def test_a_faulty_reload_fails_and_the_old_configuration_runs_on(vm, displays):
    process = unit(vm, "MainPID")
    configure(vm, DEVICES, log_levle="debug")
    assert vm.attempt("systemctl reload signbridge")[0] != 0
    assert any(re.search(f"{CONFIG}:1: .*log_levle", line) for line in journal(vm))
    show(vm, displays["desk"], "Still here")
    assert (unit(vm, "ActiveState"), unit(vm, "MainPID")) == ("active", process)


def test_a_reload_leaves_unchanged_devices_alone(vm, displays):
    vm.run("systemd-run -u emulator -p User=signbridge -p RuntimeDirectory=emulator "
           "signbridge-emulator protocol=cpower,tcp=5200 protocol=leopard,pty=/run/emulator/pty")
    clears = displays["desk"].counters()["clears"]
    configure(vm, {**DEVICES, "named": {"protocol": "cpower", "link": "tcp://localhost", **SIZE},
                   "pty": {"protocol": "leopard", "link": "/run/emulator/pty"}})
    vm.run("systemctl reload signbridge")
    wait_unit(vm, "StatusText", "5 of 5 displays online; broker connected")
    assert journal(vm, "DEVICE=desk") == ["desk: online"]
    assert displays["desk"].counters()["clears"] == clears


def test_the_watchdog_restarts_a_hung_daemon(vm, displays):
    assert unit(vm, "NRestarts") == "0"
    vm.wait("grep -c 'Still here' /var/lib/signbridge/state.json", "1")
    vm.run(f"kill -STOP {unit(vm, 'MainPID')}")
    displays["desk"].reboot()
    wait_unit(vm, "NRestarts", "1")
    assert any("Watchdog timeout" in line for line in journal(vm))
    wait_shown(displays["desk"], "Still here")
    wait_unit(vm, "StatusText", "5 of 5 displays online; broker connected")


def test_what_is_loaded_on_demand_works_in_the_sandbox(vm, displays):
    """Fonts, pictures and Sparkplug's protobuf."""
    def colors(box):
        return {color for _, color in displays["board"].screenshot().crop(box).getcolors(4096)}
    for name, color in ("a.png", "red"), ("b.jpeg", "lime"), ("c.gif", "blue"):
        picture = io.BytesIO()
        Image.new("RGB", (32, 32), color).save(picture, name[2:])
        vm.run(f"mkdir -p /srv/pictures; cat >/srv/pictures/{name}", picture.getvalue())
    page = [{"image": "a.png"}, {"image": "b.jpeg"}, {"image": "c.gif"}, {"text": "门"},
            {"text": "42", "font_file": "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"}]
    boxes = [[24 * index, 0, 24, 24] for index in range(len(page))]
    board = {**DEVICES["board"], "pages": {"p": [{**w, "box": b} for w, b in zip(page, boxes)]}}
    deaths = "mosquitto_sub -c -i deaths -q 1 -t spBv1.0/plant/NDEATH/vm -F %t"
    vm.run(f"{deaths} -E; mosquitto_pub -t signbridge/board/set/text -n")
    configure(vm, {**DEVICES, "board": board}, pictures_dir="/srv/pictures",
              sparkplug={"group": "plant"})
    vm.run("systemctl reload signbridge")
    drawn = {(0, 0, 0), (255, 255, 255)}
    expected = [{(255, 0, 0)}, {(0, 255, 0)}, {(0, 0, 255)}, drawn, drawn]

    def seen():
        return [colors((x, 0, x + 24, 24)) for x, *_ in boxes]
    wait_for(lambda: seen() == expected, seen, timeout=120)
    assert displays["board"].texts() == []
    assert "warnings" not in retained(vm, "board/status")
    vm.run("systemctl restart signbridge")
    assert vm.run(f"{deaths} -C 1 -W 60") == "spBv1.0/plant/NDEATH/vm"


def test_the_manual_opens_the_sandbox_for_one_i2c_bus(vm):
    """The kernel's stub bus speaks only SMBus, so it refuses the first write."""
    def wait_error(name, words):
        vm.wait(f"signbridge status {name} | grep -o '{words}'", words)
    vm.run("modprobe -a i2c-dev i2c-piix4; modprobe i2c-stub chip_addr=0x28; udevadm settle")
    configure(vm, {f"bus{n}": {"protocol": "gtt", "link": f"/dev/i2c-{n}"} for n in (0, 1)})
    vm.run("systemctl reload signbridge")
    wait_error("bus1", "cannot use /dev/i2c-1")
    [drop_in] = [block for _, block in blocks("service.md", "ini") if "i2c" in block]
    vm.run(f"mkdir {DROP_INS}; cat >{DROP_INS}/i2c.conf", drop_in.encode())
    vm.run("systemctl daemon-reload; systemctl restart signbridge")
    wait_error("bus1", "does not answer at I²C address 0x28")
    wait_error("bus0", "not permitted")


def test_the_socket_unit_gives_port_502(vm, displays):
    desk = {**DEVICES["desk"], "fields": {"n": {"type": "number"}},
            "pages": {"p": [{"text": "{n}"}]}}
    configure(vm, {"desk": desk},
              modbus={"listen": "127.0.0.1:502", "map": [{"register": 0, "field": "desk/n"}]})
    vm.run("systemctl reload signbridge")
    vm.wait(f"systemctl show -p StatusText signbridge | grep -o {SOCKET}", SOCKET)
    [commands] = [block for _, block in blocks("modbus.md", "sh") if SOCKET in block]
    vm.run("\n".join(re.findall("(?m)^sudo (.*)", commands)))
    vm.run(f"mosquitto_pub -t signbridge/desk/set/text -n; {MBPOLL} 7")
    wait_shown(displays["desk"], "7")
    wait_unit(vm, "StatusText", "1 of 1 displays online; broker connected")
    vm.run(f"systemctl stop signbridge; {MBPOLL} 8")  # a call starts it
    wait_shown(displays["desk"], "8")


def test_the_port_outlasts_a_new_package_and_returns_after_a_removal(vm):
    def assert_served():
        assert vm.run(f"{MBPOLL} | grep '^\\['").split() == ["[0]:", "8"]
    process = unit(vm, "MainPID")
    vm.run("dpkg --install /root/build-package/signbridge_*.deb")
    assert unit(vm, "MainPID") not in (process, "0")
    assert_served()
    vm.run("dpkg --remove signbridge")
    assert "Connection refused" in vm.attempt(MBPOLL)[1]
    assert vm.attempt("pgrep -x signbridge")[0] == 1
    vm.run("dpkg --install /root/build-package/signbridge_*.deb")
    assert_served()


def test_a_stop_is_clean_and_a_faulty_start_is_not_repeated(vm):
    vm.run("systemctl stop signbridge")
    assert unit(vm, "Result") == "success"
    wait_retained(vm, "desk/availability", "offline")
    configure(vm, {"desk": {"protocol": "gtt"}})
    assert vm.attempt("systemctl start signbridge")[0] != 0
    assert unit(vm, "SubState") == "failed"


def test_passwords_come_from_credentials(vm):
    vm.run("""cd /etc/mosquitto
        mosquitto_passwd -b -c passwords bridge open-sesame
        chown mosquitto passwords
        printf 'listener 1883 127.0.0.1\\npassword_file %s/passwords\\n' $PWD >conf.d/login.conf
        systemctl restart mosquitto
        umask 077; mkdir -p /etc/credstore
        echo open-sesame >/etc/credstore/signbridge.mqtt-password""")
    assert vm.attempt("mosquitto_pub -t anonymous -n")[0] != 0
    configure(vm, {}, mqtt={"username": "bridge"})
    vm.run("systemctl start signbridge")
    wait_unit(vm, "StatusText", "0 of 0 displays online; broker connected")
    vm.wait("systemd-run -Pq --wait -p LoadCredential=mqtt-password:signbridge.mqtt-password "
            "signbridge status >/dev/null; echo well", "well")

    # A file beside the configuration that only root can read, handed over under its own name.
    vm.run(f"""mv /etc/credstore/signbridge.mqtt-password /etc/signbridge/secret
        mkdir -p {DROP_INS}; cat >{DROP_INS}/secret.conf
        systemctl daemon-reload""", b"[Service]\nLoadCredential=secret:/etc/signbridge/secret\n")
    mqtt = {"username": "bridge", "password_file": "secret"}
    configure(vm, {}, mqtt=mqtt)
    vm.run("systemctl restart signbridge")
    configure(vm, DEVICES, mqtt=mqtt)
    vm.run("systemctl reload signbridge")
    wait_unit(vm, "StatusText", "3 of 3 displays online; broker connected")
    vm.run("signbridge status")
    assert "open-sesame" not in "".join(journal(vm))


def test_purging_removes_the_service_and_its_files(vm):
    vm.run("dpkg --purge signbridge")
    assert vm.attempt("pgrep -x signbridge")[0] == 1
    vm.run(f"test ! -e {CONFIG}; test ! -e /var/lib/signbridge")
    assert vm.run("find /etc/systemd -type l -name 'signbridge*'") == ""
