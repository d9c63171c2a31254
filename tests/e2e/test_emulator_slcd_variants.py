"""Emulated SLCDs that differ from the manual, and the screen that stands in for a user's."""

import time

from harness.raw_host import until
from test_emulator_slcd import GREEN, RED, lines, slcd


def test_a_unit_that_lacks_commands_and_leaves_out_a_prompt():
    with slcd(ignore="temp", refuse="bbmp+*IS16", out_prompt=0, vers="???") as host:
        host.send(lines("temp", "bbmp 0 0 0 1 1", "*IS16", 'out "`V`\\r"', "vers"))
        host.hear("!", "!", "200", "???")


def test_another_control_port_is_claimed_after_each_start():
    with slcd(control_port=1) as host:
        for _ in range(2):
            host.exchange(lines("temp") + b"~D462\r" * 4 + b"\r" * 3 + lines("temp"),
                          lines(">", "23.5"))
            host.display.reboot()


def test_old_firmware_lacks_what_came_later():
    probes = ["set i19 1", 't "`%3 i0`"', "~26E9z", "set i9 1"]
    for version, prompts in ("2.9.37", "!>>>"), ("2.7.0", "!!>>"), ("2.6.12", "!!!!"):
        with slcd(firmware=version) as host:
            host.exchange(lines(*probes, "vers"), lines(*prompts) + version.encode())


def test_the_project_shows_variables():
    with slcd(project=1) as host:
        assert host.display.texts() == ["Tank", "0", "Fill"]
        host.run("z", 'set s0 "Full"', "set i0 42", "m home")
        assert host.display.texts() == ["Tank", "Full", "42", "Fill"]
        assert host.display.counters()["layouts"] == 1
        host.exchange(lines("set i0 7", "m live"), lines(">"))
        until(lambda: "7" in host.display.texts())
        host.exchange(b"\x1b\r", lines(">"))


def test_slow_macros_hold_up_the_prompt():
    began = time.monotonic()
    with slcd(project=1, power_on_macro="pause 200") as host:
        host.hear()
        assert time.monotonic() - began >= 0.2
        host.display.input(macro="pause 60000")
        host.exchange(lines("temp", "*abt"), lines(":aborting on *abt", ">"))


def test_slow_commands_wait_in_the_buffer():
    with slcd(command_ms=2) as host:
        host.exchange(lines(*["set i0 1"] * 40), lines(*">" * 40))
        assert host.state()["most_buffered"] > 300


def test_other_readings_of_text():
    with slcd(comments=1, late_backticks=1, large_symbols=0) as host:
        host.send(lines("z", 't "a//b"', 't "\\x60"', "f24x48", 't "1:2"'))
        host.hear(*">!!>>")
        assert host.display.texts() == ["1 2"]


def test_other_readings_of_pixels():
    with slcd(swapped_pixels=1, bottom_up=1) as host:
        host.exchange(lines("bbmp 0 0 0 0 1") + bytes.fromhex("f800 07e0"), lines(">", ">"))
        assert host.pixels((0, 0), (0, 1)) == [GREEN, RED]


def test_buttons_need_no_bitmaps():
    with slcd() as host:
        host.run("z", 'bdc 1 0 0 1 "a"', 'bd 2 0 50 2 "OFF" "ON" 9 9 9 9', 'bd 3 0 99 1 "c" 9 9')
        assert host.display.texts() == ["a", "OFF", "c"]
