"""What a service manager and an installer see. tests/vm has what needs a real systemd."""

import os
import re
import signal
import socket
import subprocess
import time

import pytest

from harness.daemon import signbridge
from harness.support import BUILD, PATIENCE, ROOT

UNIT = ROOT / "systemd/signbridge.service"
DEFAULT_CONFIG = ROOT / "config/signbridge.json"
COMPLETIONS = {"signbridge": "daemon/cli", "signbridge-emulator": "emulator"}


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **options)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout


class Manager:
    """systemd's end of NOTIFY_SOCKET."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(path))
        self.socket.settimeout(PATIENCE)
        self.env = {"NOTIFY_SOCKET": str(path)}
        self.heard = []

    def stop(self):
        self.socket.close()

    def expect(self, line):
        """Reads on to the next notification that has this line, and returns its variables."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            lines = self.socket.recv(4096).decode().splitlines()
            self.heard += lines
            if line in lines:
                return dict(item.split("=", 1) for item in lines)
        raise AssertionError(f"no {line} in {self.heard}")


@pytest.fixture
def manager(site):
    return site.keep(Manager(site.folder / "notify"))


def test_it_is_ready_with_no_broker_and_the_status_follows(site, manager):
    _, device = site.display("cpower")
    site.broker.stop()
    daemon = site.start({"sign": device}, env=manager.env)
    manager.expect("READY=1")
    manager.expect("STATUS=1 of 1 displays online; broker not connected")
    site.broker.start()
    manager.expect("STATUS=1 of 1 displays online; broker connected")
    daemon.stop()
    manager.expect("STOPPING=1")
    assert "WATCHDOG=1" not in manager.heard


def test_the_watchdog_is_fed_again_and_again(site, manager):
    site.start({}, env={**manager.env, "WATCHDOG_USEC": "90000"})
    manager.expect("READY=1")
    for _ in range(20):
        manager.expect("WATCHDOG=1")


def test_a_reload_is_announced_and_a_refused_one_shows_in_the_status(site, manager):
    daemon = site.start({}, env={**manager.env, "WATCHDOG_USEC": "90000"})
    manager.expect("STATUS=0 of 0 displays online; broker connected")
    daemon.path.write_text("{")
    before = time.monotonic()
    daemon.process.send_signal(signal.SIGHUP)
    stamp = int(manager.expect("RELOADING=1")["MONOTONIC_USEC"]) / 1e6
    assert before - 0.001 <= stamp <= time.monotonic()
    manager.expect("READY=1")
    manager.expect("STATUS=0 of 0 displays online; broker connected; the last reload was refused")

    daemon.write_config()
    daemon.process.send_signal(signal.SIGHUP)
    for line in ("RELOADING=1", "READY=1", "STATUS=0 of 0 displays online; broker connected"):
        manager.expect(line)


def test_a_faulty_start_has_the_status_that_the_unit_does_not_restart(site, manager):
    daemon = site.start({"sign": {}}, env=manager.env)
    assert f"\nRestartPreventExitStatus={daemon.process.wait(PATIENCE)}\n" in UNIT.read_text()
    with pytest.raises(BlockingIOError):
        manager.socket.setblocking(False)
        manager.socket.recv(4096)


def test_the_units_exposure_is_at_most_2():
    report = output("systemd-analyze", "security", "--offline=true", UNIT)
    assert float(re.search(r"exposure level for signbridge.service: ([\d.]+)", report)[1]) <= 2.0


def test_the_default_configuration_is_valid_with_and_without_its_suggestions(tmp_path):
    assert "ok, with 0 device(s)" in signbridge("check", "--config", DEFAULT_CONFIG).stdout
    text = re.sub(r'(?m)^( *)// "', r'\1"', DEFAULT_CONFIG.read_text())
    (tmp_path / "mqtt-password").write_text("secret")
    (tmp_path / "all.json").write_text(text.replace("/etc/signbridge", str(tmp_path)))
    assert "ok, with 2 device(s)" in signbridge("check", "--config", tmp_path / "all.json").stdout


def test_a_user_who_cannot_read_the_configuration_is_told_what_to_do(tmp_path):
    path = tmp_path / "signbridge.json"
    path.touch(mode=0)
    ordinary = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
    done = subprocess.run([*ordinary, BUILD / "signbridge", "status", "--config", path],
                          capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 1
    assert done.stderr == (f"{path}: cannot read it: Permission denied; "
                           "it takes root (sudo) or a member of its group\n")


def test_installing_keeps_a_configuration_that_is_there(tmp_path):
    def install():
        output(ROOT / "config/install-default", DEFAULT_CONFIG, "/etc/signbridge/signbridge.json",
               env={**os.environ, "DESTDIR": str(tmp_path)})
    installed = tmp_path / "etc/signbridge/signbridge.json"
    install()
    assert installed.read_text() == DEFAULT_CONFIG.read_text()
    assert installed.stat().st_mode & 0o777 == 0o640
    installed.write_text("{}")
    install()
    assert installed.read_text() == "{}"


def manual(page):
    """Fails on any of groff's warnings."""
    return output("man", "--warnings=w", "-l", ROOT / "docs/man" / page,
                  env={"PATH": os.defpath, "MANWIDTH": "200", "LC_ALL": "C"})


def usages():
    """Each subcommand's line of --help."""
    return dict(re.findall(r"(?m)^  signbridge ([a-z]+) ?(.*)", signbridge("--help").stdout))


def long_options(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def protocols():
    return re.search(r"Protocols: (.*)", signbridge("--help").stdout)[1].split()


@pytest.mark.parametrize("program", COMPLETIONS)
def test_the_man_page_has_the_options_and_protocols_of_help(program):
    page = manual(f"{program}.1")
    options = page.partition("\nOPTIONS\n")[2]
    assert long_options(options) == long_options(output(BUILD / program, "--help"))
    assert set(protocols()) <= set(re.findall(r"\w+", page))


def test_the_man_page_has_each_subcommand_as_help_gives_it():
    section = re.search(r"(?s)\nCOMMANDS\n(.*?)\n[A-Z]", manual("signbridge.1"))[1]
    assert dict(re.findall(r"(?m)^ {7}([a-z]+) ?(.*)", section)) == usages()


def test_the_configurations_man_page_has_a_valid_example(tmp_path):
    example = re.search(r"(?s)\nEXAMPLES\n(.*?)\n[A-Z]", manual("signbridge.json.5"))[1]
    (tmp_path / "example.json").write_text(example)
    assert signbridge("check", "--config", tmp_path / "example.json").returncode == 0


def complete(line):
    """What Tab offers at the end of a line, which is split into words as bash would."""
    words = re.split(r" |(?<==)|(?==)", line)
    script = """source "$1"; COMP_LINE=$2 COMP_POINT=${#2}; shift 2
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        read -r _ _ function _ < <(complete -p "$1")
        $function "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    source = ROOT / COMPLETIONS[words[0]] / "completion.bash"
    return set(output("bash", "-c", script, "bash", source, line, *words, cwd=ROOT,
                      env={**os.environ, "PATH": f"{BUILD}:{os.defpath}"}).split())


def test_completion_offers_what_help_lists():
    assert complete("signbridge ") == {*usages(), "--help", "--version"}
    for name, usage in usages().items():
        assert complete(f"signbridge {name} --") == long_options(usage)
    assert complete("signbridge --config run ch") == {"check"}
    assert complete("signbridge check --config config/signb") == {"config/signbridge.json"}
    assert complete("signbridge encode ") == set(protocols())
    assert complete("signbridge encode gtt ") == set()
    assert complete("signbridge commands --json ") == {*protocols(), "portable"}


def test_the_emulators_completion_offers_what_help_lists():
    listed = long_options(output(BUILD / "signbridge-emulator", "--help"))
    assert complete("signbridge-emulator --") == listed
    assert complete("signbridge-emulator protocol=") == set(protocols())
