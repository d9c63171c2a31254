"""The emulated Leopard, driven with the bytes of its manual."""

import binascii
import struct

import pytest

from harness.raw_host import RawHost, connected

ACK = "06 00 06"
BACKLIGHT, LARGE, CLEAR, BEEP = 1, 2, 4, 8


def summed(data, size):
    data = data.ljust(size - 1, b"\0")
    return data + bytes([sum(data) & 0xFF])


def short(*fields):
    return summed(bytes([200, *fields]), 8)


def text(string, x=0, y=0, attributes=BACKLIGHT, count=None):
    count = len(string) if count is None else count
    return summed(struct.pack("<4B2H", 241, 109, attributes, count, x, y) + string, 50)


class Host(RawHost):
    def run(self, *requests):
        self.exchange(b"".join(requests), ACK * len(requests))

    def block(self, request):
        self.send(request)
        reply = self.read(264)
        assert reply[:6] == bytes.fromhex(request)[:6] and binascii.crc_hqx(reply, 0xFFFF) == 0
        return struct.unpack("<128H", reply[6:-2])


@pytest.fixture
def host(tmp_path):
    with connected(Host, protocol="leopard", pty=tmp_path / "leopard") as host:
        yield host


def test_text_keeps_to_its_fonts_cells(host):
    host.run(text(b"Small", 8, 3), text(b"Large", 264, 100, LARGE | BEEP))
    state = host.display.state()
    assert [tuple(entry.values())[:5] for entry in state["texts"]] == [
        ("Small", 8, 3, 40, 12), ("Large", 264, 100, 60, 16)]
    assert (state["power"], state["counters"]["beeps"]) == (False, 1)


def test_only_what_is_written_over_disappears(host):
    host.run(text(b"100"), text(b"99"))
    assert host.display.texts() == ["99", "0"]
    host.run(text(b"98 "))
    assert host.display.texts() == ["98"]
    host.run(text(b"new", 80, 80, BACKLIGHT | CLEAR))
    assert host.display.texts() == ["new"]
    host.run(short(41, 63, 2, 0))
    assert (host.display.texts(), host.display.state()["state"]["screen"]) == ([], 2)


def test_bad_requests_get_no_answer(host):
    bad = [
        text(b"x" * 40), text(b""), text(b"x", x=4), text(b"x", x=320), text(b"x", y=240),
        text(b"\xe9"), text(b"xy", count=1), text(b"x", attributes=0x10),
        short(41, 63, 25, 0), short(40, 6, 0, 3), short(41, 1, 0, 0, 1), short(99),
        short(0x37, 16, 0, 1), bytes.fromhex("c828060001000000"), bytes.fromhex("2a000001b0009428"),
        b"\x55\x55",
    ]
    host.send(b"".join(bad))
    assert host.block("2a 00 00 01 b0 00 94 27")[0] == 0xFEFE
    assert host.display.counters()["rejected"] == len(bad)
    assert host.display.texts() == []


def test_parameters_outlive_a_reboot_and_variables_do_not(host):
    host.run(short(40, 7, 0x12, 0x34), short(41, 5, 0x12, 0x34))
    assert host.block("2a 00 00 8f b7 00 2d eb")[6] == 0xA98F
    assert host.block("2a 00 00 8f a9 00 0d 97")[5] == 0x3412
    host.display.reboot()
    assert host.block("2a 00 00 8f a9 00 0d 97")[5] == 0
    parameters = host.block("2a 00 00 00 7f 00 a5 7d")
    assert (parameters[7], parameters[19]) == (0x1234, 1)
    assert host.display.counters()["flash_writes"] == 1


def test_touches_are_reported_in_the_chosen_mode(host):
    host.display.touch(0, 0)
    host.run(short(40, 6, 0, 2))
    host.display.touch(319, 239)
    host.expect("f3 00 3b 00")
    host.exchange("c8 28 06 00 01 00 00 f7", ACK)
    host.display.input(button=7)
    host.expect("f2 00 07 00")


def test_x10_ir_and_io(host):
    host.run(short(40, 15, 0, 1), short(40, 16, 0, 1), short(40, 17, 0, 1))
    host.exchange("c8 37 00 12 01 00 00 12", ACK + "fb 00 12")
    host.exchange(short(0x5A, 9, 0), ACK + "fc 09")
    host.display.input(house=12, key=7)
    host.display.input(ir=33)
    host.display.input(module=1, point=3, state=1)
    host.expect("fe 0c 07  fd 21  ff")
    host.exchange(short(0x38) * 2, ACK + "0c 07 00" + ACK + "63 63 00")
    host.run(short(40, 16, 0, 2))
    host.exchange(short(0x33, 2, 0, 1), ACK + "f0 02 00 01")
    assert host.block("2a 00 00 8d b5 00 25 e9")[:2] == (8, 1)


def test_the_longer_message_forms():
    with connected(Host, protocol="leopard", touch_length=5, ir_length=3) as host:
        host.run(short(40, 6, 0, 2), short(40, 17, 0, 1))
        host.display.touch(32, 0)
        host.display.input(ir=0x123)
        host.expect("f3 00 01 00 00  fd 23 01")


def test_a_unit_whose_memory_is_laid_out_otherwise():
    with connected(Host, protocol="leopard", model_parameter=0, touch_mode=1, parameter_shift=1,
                   variables_at="0xaa91", high_points=1, volatile_parameters=1,
                   ignore="2a.b001+c8.37") as host:
        host.run(short(40, 6, 0, 2))
        host.display.reboot()
        host.send(bytes.fromhex("2a 00 00 01 b0 00 94 27") + short(0x37, 0, 0, 1))
        host.run(short(41, 0, 9), short(0x33, 1, 0, 1))
        parameters = host.block("2a 00 00 00 7f 00 a5 7d")
        assert (parameters[7], parameters[20]) == (1, 0)
        assert host.block("2a 00 00 8f b7 00 2d eb")[6] == 0xAA91
        assert host.block("2a 00 00 91 aa 00 00 a6")[0] == 9
        assert host.block("2a 00 00 8f a9 00 0d 97")[0] == 0
        assert host.block("2a 00 00 8d b5 00 25 e9")[0] == 0x100
        assert host.display.state()["state"]["points"] == {"1": 1}


def test_a_designed_screen_shows_a_variable_until_it_is_cleared():
    with connected(Host, protocol="leopard", project=1, transparent_text=1) as host:
        host.run(short(41, 0, 42))
        assert host.display.texts() == ["Screen 1", "Value 42"]
        host.run(text(b"kept", attributes=CLEAR), text(b"    "), short(41, 0, 7))
        assert host.display.texts() == ["kept"]
        host.run(short(41, 63, 3))
        assert host.display.texts() == ["Screen 3", "Value 7"]
        assert host.display.counters()["layouts"] == 1
