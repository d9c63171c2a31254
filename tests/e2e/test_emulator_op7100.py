"""The emulated OP7100, driven with the bytes of its manual."""

import binascii
import struct

import pytest
from PIL import ImageOps

from harness.raw_host import RawHost, connected, until

ACK, NAK = 0x06, 0x15


def ints(*values):
    return struct.pack(f"<{len(values)}h", *values)


def put_text(text, x=0, y=0):
    return (63, 0, 0, ints(x, y) + text + b"\0")


def keyboard(flags, low=0, high=0):
    return (89, 1, flags, struct.pack("<Bii", 0, low, high) + b"Score?\0")


class Host(RawHost):
    def packet(self):
        """CMD, FXN, SEQ and the data."""
        head = self.read(2)
        packet = head + self.read(head[1])
        assert packet[0] == 1 and binascii.crc_hqx(packet, 0) == 0
        return packet[2], packet[3], packet[4], packet[5:-2]

    def ask(self, command, fxn=0, seq=0, data=b""):
        packet = bytes([1, 5 + len(data), command, fxn, seq]) + data
        self.send(packet + struct.pack(">H", binascii.crc_hqx(packet, 0)))
        return self.packet()

    def run(self, *commands):
        for command in commands:
            assert self.ask(*command)[:2] == (command[0], ACK)

    def error(self, *command):
        code, verdict, status, data = self.ask(*command)
        assert (code, verdict, status) == (command[0], NAK, 0x80)
        return data[0]

    def ink(self):
        """The box around the black pixels, and their number."""
        ink = ImageOps.invert(self.display.screenshot().convert("L"))
        return ink.getbbox(), ink.histogram()[255]


@pytest.fixture
def host():
    with connected(Host, protocol="op7100") as host:
        yield host


@pytest.mark.parametrize("start, request_crc, ack_crc, nak_crc", [
    ("0", "3973", "93d5", "643d"), ("0xffff", "287f", "82d9", "6a2d")])
def test_both_crc_start_values(tmp_path, start, request_crc, ack_crc, nak_crc):
    with connected(protocol="op7100", crc_start=start, pty=tmp_path / "panel") as host:
        assert host.display.texts()[0] == "Graphics Engine"
        host.exchange("01 05 28 00 00" + request_crc, "01 05 28 06 00" + ack_crc)
        host.exchange("01 05 0c 00 00 0000", "01 06 0c 15 80 01" + nak_crc)
        assert host.display.texts() == []


def test_each_fault_has_its_number(host):
    host.send("01 03 0c 00 00")
    assert host.packet() == (12, NAK, 0x80, b"\x02")
    for error, command in [
        (3, (11,)), (5, (41, 3)), (5, (45, 1, 0, ints(0, 0, 1, 1))), (10, (31, 1)),
        (11, (76, 0, 0, ints(9))), (11, (102, 1)), (12, (21, 1, 1, ints(9999, 9999))),
        (13, (71, 0, 0, b"\x40")), (13, (60, 0, 4)), (13, (43, 0, 0, ints(1, 2))),
        (13, (63, 0, 0, ints(0, 0) + b"no end")), (13, (52, 1, 0, ints(1, 4, 0, 20, 8))),
        (13, (22, 1, 3, b"\x08\x08AZ")), (13, (21, 2, 1, b"\xff")),
        (13, (75, 0, 0, ints(1) + b"\x08\x09")), (13, (88, 0, 0, bytes(7))),
    ]:
        assert host.error(*command) == error, command
    assert [host.ask(12)[2:] for _ in range(2)] == [(0, b"\x0d"), (0, b"\0")]


def test_text_must_be_erased_before_it_is_replaced(host):
    host.send("01 0c 3f 00 00 0a 00 14 00 48 69 00 70 3a")
    assert host.packet()[:2] == (63, ACK)
    host.run((60, 0, 3), put_text(b"1", 100, 100), put_text(b"2", 100, 100))
    assert [tuple(entry.values())[:5] for entry in host.display.state()["texts"]] == [
        ("Hi", 10, 20, 12, 8), ("1", 100, 100, 17, 35), ("2", 100, 100, 17, 35)]
    host.run((47, 0, 0, ints(100, 100, 116, 134)), (64, 1), put_text(b"1234", 200, 100))
    assert host.display.texts() == ["Hi", "4321"]


def test_shapes_have_inclusive_limits_and_xor_undoes_them(host):
    host.run((41, 2))
    for command, ink in [
        ((42, 0, 0, ints(5, 6)), ((5, 6, 6, 7), 1)),
        ((43, 0, 0, ints(40, 0, 80, 0)), ((40, 0, 81, 1), 41)),
        ((44, 0xFF, 0, ints(50, 50, 1)), ((49, 49, 52, 52), 9)),
        ((45, 0, 0, ints(0, 0, 9, 9)), ((0, 0, 10, 10), 36)),
        ((46, 0xFF, 4, ints(0, 0, 9, 0, 9, 9, 0, 9)), ((0, 0, 10, 10), 100)),
        ((48, 0, 0, ints(1, 1, 2, 2)), ((1, 1, 3, 3), 4)),
        (put_text(b"|"), None),
    ]:
        host.run(command)
        assert host.ink() == ink if ink else host.display.texts() == ["|"]
        host.run(command)
        assert (host.ink(), host.display.texts()) == ((None, 0), [])


def test_regions_move_with_their_text(host):
    host.run(put_text(b"Go"), (49, 0, 1, ints(0, 0, 15, 7)), (40,), (50, 0, 1, ints(16, 16)),
             (52, 3, 0, ints(8, 0, 0, 80, 80)))
    [entry] = host.display.state()["texts"]
    assert (entry["text"], entry["x"], entry["y"]) == ("Go", 24, 16)
    assert host.error(50, 0, 1, ints(-1, -1)) == 13


def test_a_locked_display_shows_changes_when_unlocked(host):
    host.run((108, 0), (108, 0), put_text(b"later"), (108, 1))
    assert host.display.texts() == []
    host.run((108, 1))
    assert host.display.texts() == ["later"]


def test_bitmaps_and_fonts_live_in_flash():
    with connected(Host, protocol="op7100", new_board=1) as host:
        assert host.error(21, 1, 7, ints(3, 3)) == 12
        host.run((26,), (21, 1, 7, ints(3, 3)), (21, 2, 7, b"\x88"), (21, 2, 7, b"\x80"),
                 (22, 1, 4, b"\x02\x02AB"), (22, 2, 4, b"\x80\x00\xc0\xc0"))
        host.display.reboot()
        host.run((51, 0, 7, ints(10, 10)))
        assert host.ink() == ((10, 10, 13, 13), 3)
        host.run((40,), (60, 0, 4), put_text(b"AB"))
        assert (host.ink(), host.display.texts()) == (((0, 0, 4, 2), 5), ["AB"])
        assert host.display.counters()["flash_writes"] == 3
        host.run((21, 0, 7))
        assert host.error(51, 0, 7, ints(0, 0)) == 13


def test_a_delay_holds_drawing_back_until_the_queue_is_full(host):
    host.run((105, 0, 0, struct.pack("<i", 20)), put_text(b"soon"))
    until(lambda: host.display.texts() == ["soon"])
    host.run((105, 0, 0, struct.pack("<i", 600000)), *[(40,)] * 100)
    assert host.error(40) == 7
    host.run((12,))
    assert host.display.texts() == ["soon"]


def test_macros_record_nest_shift_and_loop(host):
    host.run((30, 1), put_text(b"M"))
    assert host.error(26) == 8
    host.run((31, 1), (30, 2), (100, 1), (106,), (31, 2))
    assert host.display.texts() == []
    host.run((101, 2, 0, ints(30, 40)))
    assert host.error(12) == 14
    host.run((82,), (12,))
    [entry] = host.display.state()["texts"]
    assert (entry["text"], entry["x"], entry["y"]) == ("M", 30, 40)


def test_a_macro_holds_1000_bytes_with_its_start_and_end(host):
    host.run((30, 1), *[(40,)] * 140)
    assert host.error(40) == 9
    host.run((31, 1))


def test_endless_recursion_ends_in_an_error(host):
    host.run((30, 1), (100, 1), (31, 1), (100, 1))
    assert host.ask(12)[2:] == (0x80, b"\x0c")


def test_pushes_are_flagged_once_and_read_once(host):
    host.display.touch(0, 0)
    assert host.ask(25)[2] == 0
    host.run((75, 0x44, 0, ints(300) + b"\x01\x0aGoal\0"), (77, 0, 0, ints(300)))
    assert host.display.texts() == ["Goal"]
    host.display.touch(79, 59)
    host.display.touch(319, 239)
    assert [host.ask(13, fxn)[2:] for fxn in (2, 2, 1)] == [
        (6, ints(300)), (0, ints(0)), (0, b"\x40")]
    host.run((79, 2, 0, b"\x02\x02"))
    host.display.touch(0, 0)
    assert host.ask(78, 0, 0, ints(300))[2] == 0
    assert host.display.texts() == []


def test_a_button_can_invert_report_and_play_a_macro(host):
    host.run((30, 1), put_text(b"hit", 200, 200), (31, 1), (75, 0x13, 0, ints(5) + b"\x01\x01"),
             (77, 0, 0, ints(5)), (81, 1, 0, ints(5, 1)))
    host.display.touch(0, 0, "press")
    assert host.packet() == (13, ACK, 4, ints(5))
    assert host.display.screenshot().getpixel((5, 5)) == (0, 0, 0)
    host.display.touch(0, 0, "release")
    assert host.display.screenshot().getpixel((5, 5)) == (255, 255, 255)
    assert (host.display.texts(), host.display.counters()["beeps"]) == (["hit"], 1)


def test_the_keyboard_checks_limits_and_gives_the_screen_back(host):
    host.run(put_text(b"under"), keyboard(0xCB, 1, 99))
    host.display.input(text="100")
    assert {"Score?", "Out of range"} <= set(host.display.texts())
    host.display.input(text="42")
    assert host.packet() == (14, ACK, 1, b"42\r\0")
    assert host.ask(15)[3] == struct.pack("<i", 42)
    assert host.display.texts() == ["under"]


def test_a_password_is_typed_by_touch_and_shown_as_stars(host):
    host.run(keyboard(0x04))
    for x, y in (0, 90), (200, 60), (40, 90):  # A, CAP, b
        host.display.touch(x, y)
    assert "**" in host.display.texts()
    host.display.touch(280, 60)
    assert host.ask(14)[2:] == (1, b"Ab\0")


def test_values_and_the_clock_read_back(host):
    host.run((86, 0, 0, struct.pack("<f", 1.5)), (87, 0, 0, b"x"),
             (88, 0, 0, bytes([0, 46, 15, 26, 1, 124, 5])), (70, 0))
    assert [host.ask(code)[3] for code in (14, 16, 17, 17)] == [
        b"1.5x\0", struct.pack("<f", 1.5), b"x", b"\0"]
    assert host.ask(18)[3][1:] == bytes([46, 15, 26, 1, 124, 5])
    assert not host.display.state()["power"]


def test_a_line_that_is_amended_reads_as_one(host):
    def blank(cell):
        return (47, 0, 0, ints(60 + 6 * cell, 0, 65 + 6 * cell, 7))
    host.run(put_text(b"Home 9", 60), blank(5), put_text(b"10", 90), put_text(b"1", 90))
    host.run(put_text(b"At ", 42), put_text(b"apart", 108))
    assert host.display.texts() == ["At Home 10", "apart"]
    host.run(put_text(b"7", 96))
    assert host.display.texts() == ["At Home 10", "7", "apart"]
