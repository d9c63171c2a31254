"""What any emulated display can be made to do wrong, and what its line can."""

import select
import subprocess
import termios
import time

import pytest

from harness.emulator import BINARY, Emulator, EmulatorError
from harness.raw_host import RawHost, connected, until

# A C-Power's echo test in serial framing, for cards 1 and 2.
ECHO, ECHOED = "a5 68 32 01 01 01 41 de 00 ae", "a5 e8 32 01 01 01 41 5e 01 ae"
ECHO_2, ECHOED_2 = "a5 68 32 02 01 01 41 df 00 ae", "a5 e8 32 02 01 01 41 5f 01 ae"
CARD = {"protocol": "cpower", "framing": "serial"}


def set_speed(host, speed, flags=0):
    settings = termios.tcgetattr(host.fd)
    settings[2] |= flags
    settings[4] = settings[5] = speed
    termios.tcsetattr(host.fd, termios.TCSANOW, settings)


@pytest.mark.parametrize("keys, complaint", [
    ("wrong_speed=noise,baud=9600", "needs pty and baud"),
    ("wrong_speed=1", "one of ignored|silence|noise"),
    ("half_duplex=1", "needs baud"),
    ("reply_ms=-1", "reply_ms must be a number"),
])
def test_a_bad_option_is_explained(keys, complaint):
    result = subprocess.run([BINARY, f"protocol=gtt,{keys}"], capture_output=True, timeout=30)
    assert complaint in result.stderr.decode()


def test_conduct_changes_while_it_runs_but_only_as_a_whole():
    with connected(**CARD, ignore="01") as host:
        host.deliver(ECHO)
        assert host.display.state()["last_rejection"] == "this unit ignores 01.41"
        host.display.change(ignore="", refuse="76+01")
        for bad in {"width": 5}, {"refuse": "", "reply_ms": -1}, {"refuse": None}:
            with pytest.raises(EmulatorError, match="400"):
                host.display.change(**bad)
        host.exchange(ECHO, "a5 e8 32 01 01 01 00 1d 01 ae")


def test_a_display_that_is_starting_hears_nothing():
    with connected(**CARD) as host:
        host.display.change(boot_ms=60000)
        host.exchange(ECHO, ECHOED)
        host.display.reboot()
        host.deliver(ECHO)
        assert host.display.counters()["packets"] == 1


def test_a_stalled_display_loses_nothing():
    with connected(**CARD) as host:
        began = time.monotonic()
        host.display.stall(200)
        host.exchange(ECHO + ECHO, ECHOED + ECHOED)
        assert time.monotonic() - began >= 0.2


def test_a_slow_card_is_overtaken_by_its_neighbour(tmp_path):
    bus = {**CARD, "pty": tmp_path / "bus"}
    with Emulator(None, {**bus, "name": "slow", "reply_ms": 60000},
                  {**bus, "name": "quick", "address": 2, "reply_ms": 100}) as emulator:
        with RawHost(emulator["slow"]) as host:
            host.deliver(ECHO)
            began = time.monotonic()
            host.exchange(ECHO_2, ECHOED_2)
            assert time.monotonic() - began >= 0.1
        assert [emulator[name].counters()["overtaken"] for name in ("slow", "quick")] == [1, 0]


def test_two_that_talk_at_once_on_a_half_duplex_line_are_both_lost(tmp_path):
    with connected(**CARD, pty=tmp_path / "bus", baud=9600, half_duplex=1) as host:
        host.exchange(ECHO, ECHOED)
        assert host.display.counters()["collisions"] == 0
        host.send(ECHO + "00" * 2000)
        until(lambda: host.display.counters()["collisions"] == 1)
        assert not select.select([host.fd], [], [], 0)[0]
        host.exchange(ECHO, ECHOED)


def test_a_wrong_speed_gives_noise(tmp_path):
    with connected(**CARD, pty=tmp_path / "tty", baud=19200, wrong_speed="noise") as host:
        host.deliver(ECHO)
        assert not {0xA5, 0xAE} & set(host.read(10))
        assert host.display.counters()["packets"] == 0
        set_speed(host, termios.B19200)
        host.exchange(ECHO, ECHOED)


@pytest.mark.parametrize("speed, flags", [(termios.B9600, 0), (termios.B19200, termios.PARODD)])
def test_a_wrong_speed_or_parity_gives_silence_but_for_the_adapters_echo(tmp_path, speed, flags):
    with connected(**CARD, pty=tmp_path / "tty", baud=19200, wrong_speed="silence", echo=1) as host:
        set_speed(host, speed, flags)
        host.exchange(ECHO, ECHO)
        assert host.display.counters()["bytes"] == 0


def test_the_right_speed_follows_the_displays_own_command(tmp_path):
    with connected(protocol="gtt", pty=tmp_path / "tty", baud=9600, wrong_speed="silence") as host:
        host.deliver("fe 39 00 00 e1 00")
        set_speed(host, termios.B57600)
        host.exchange("fe 00", "fc 00 00 02 02 02")
