"""The emulated C-Power card, driven with the bytes of its manual."""

import io
import struct

import pytest
from PIL import Image

from harness.raw_host import RawHost, connected, until

SCOREBOARD = [
    "ffffffff2d0000006832ff7b012200000001040000000000c0001000c00000002000100000001000c00010"
    "00c0001000200010dc05",
    "ffffffff1b0000006832ff7b01100000001200000401000002ff0000486f6d6500c604",
    "ffffffff180000006832ff7b010d0000001201000601000002ffff0030006c04",
    "ffffffff1b0000006832ff7b011000000012020004010000020000ff4177617900d104",
    "ffffffff180000006832ff7b010d0000001203000601000002ffff0030006e04",
]
ONE_WINDOW = "01 01 0000 0000 0060 0020"
RED, BLACK = (255, 0, 0), (0, 0, 0)


def pure_text(text, effect=0, encoding="latin-1"):
    return f"12 00 {effect:02x} 00 01 0000 02 ff0000 {text.encode(encoding).hex()} 00"


class Host(RawHost):
    def reply(self):
        """From the command byte to the last data byte, with the rest checked."""
        header = self.read(8)
        body = self.read(header[4] | header[5] << 8)
        assert header[:4] + body[:2] == bytes.fromhex("ffffffff e832")
        assert body[-2:] == struct.pack("<H", sum(body[:-2]) & 0xFFFF)
        return body[3:-2]

    def command(self, code, data):
        body = bytes([0x68, 0x32, 1, code, 1]) + bytes.fromhex(data)
        header = struct.pack("<IHH", 0xFFFFFFFF, len(body) + 2, 0)
        self.send(header + body + struct.pack("<H", sum(body) & 0xFFFF))
        return self.reply()[1:]

    def piece(self, data, number=0, last=0):
        """Returns the status."""
        header = struct.pack("<HBB", len(bytes.fromhex(data)), number, last)
        return self.command(0x7B, header.hex() + data)[0]

    def show(self, *messages):
        assert [self.piece(message) for message in messages] == [0] * len(messages)


@pytest.fixture
def host():
    with connected(Host, protocol="cpower", width=224, height=32) as host:
        yield host


def gif():
    file = io.BytesIO()
    Image.new("RGB", (4, 2), RED).save(file, "GIF")
    return file.getvalue()


def test_the_manuals_scoreboard(host):
    for packet in SCOREBOARD:
        host.send(packet)
        assert host.reply()[:2] == b"\x7b\x00"
    assert [tuple(text.values()) for text in host.display.state()["texts"]] == [
        ("Home", 0, 0, 32, 16, "#ff0000"), ("0", 216, 0, 8, 16, "#ffff00"),
        ("Away", 0, 16, 32, 16, "#0000ff"), ("0", 216, 16, 8, 16, "#ffff00"),
    ]
    assert {color for _, color in host.display.screenshot().getcolors()} == {
        BLACK, RED, (255, 255, 0), (0, 0, 255)}


def test_a_packet_may_arrive_a_byte_at_a_time_after_noise(host):
    host.send("00 ff 17")
    for byte in bytes.fromhex("ffffffff150000006832017b010a000000010100000000004000086b01"):
        host.deliver(bytes([byte]))
    host.expect("ffffffff0c000000e832017b0001000000019801")


def test_a_new_connection_forgets_half_a_packet(host):
    host.deliver(SCOREBOARD[0][:30])
    with Host(host.display) as second:
        second.show(ONE_WINDOW)


def test_serial_framing_escapes_both_ways(tmp_path):
    with connected(protocol="cpower", pty=tmp_path / "sign") as host:
        host.send("a5 68 32 01 01 01 aa 07 44 01 ae")
        host.exchange("a5 68 32 01 01 01 aa05 aa0a aa0e 9a 02 ae",
                      "a5 e8 32 01 01 01 aa05 aa0a aa0e 1a 03 ae")
        assert host.display.counters()["rejected"] == 1


def test_mac_framing_wants_the_cards_own_address():
    def frame(mac, body):
        return b"\xa5" + mac + b"\0" + bytes.fromhex(body) + b"\xae"

    with connected(protocol="cpower", framing="mac", mac="00:60:6E:DF:D2:C5") as host:
        host.send(frame(b"00606edfd2c6", "6832ff7b0101000000061c02"))
        host.exchange(frame(b"00606edfd2c5", "6832ff7b0101000000061c02"),
                      frame(b"00606edfd2c5", "e832ff7b0001000000069b02"))
        assert host.display.counters()["rejected"] == 1


def test_the_manuals_misprinted_checksum_is_refused(host):
    host.send("ffffffff1e0000006832ff7b01130000001200000501000302ff00004142323043444500f704")
    assert host.reply()[:2] == b"\x7b\x01"


def test_a_bad_message_changes_nothing(host):
    host.show(ONE_WINDOW, pure_text("kept"))
    bad = [
        "01 00", "01 09" + "00" * 72, ONE_WINDOW + "00", "06 00", "08 00 02 01", "63",
        "12 01 00 00 01 0000 02 ff0000 41 00",  # no such window
        "12 00 37 00 01 0000 02 ff0000 41 00",  # reserved effect
        "12 00 00 03 01 0000 02 ff0000 41 00",  # alignment
        "12 00 00 00 65 0000 02 ff0000 41 00",  # speed
        "12 00 00 00 01 0000 0a ff0000 41 00",  # font bit 3
        "12 00 00 00 01 0000 02 ff0000 41",  # no terminator
        "02 00 00 00 01 0000 120041",  # no terminator
        "03 00 00 01 0000 01 0000 0000 474946383961 0100 0100",  # a GIF cut short
        "03 00 00 01 0000 02 0000 0000 41 00",  # no such file
        "03 00 00 01 0000 04 0000 0000 4931 6100 0100 01 00" + "ff" * 13,  # wider than the window
        pure_text("x" * 501),
    ]
    assert [message for message in bad if host.piece(message) != 3] == []
    assert host.display.texts() == ["kept"]
    assert host.display.counters()["rejected"] == len(bad)


def test_pieces_are_joined_and_must_come_in_order(host):
    host.show(ONE_WINDOW)
    first, second = pure_text("pie")[:-2], b"ces\0".hex()
    assert [host.piece(first, 0, 2), host.piece(second, 2, 2)] == [0, 2]
    assert [host.piece(first, 0, 1), host.piece(second, 1, 1)] == [0, 0]
    assert host.display.texts() == ["pieces"]


def test_formatted_text_and_an_area_laid_over_it(host):
    host.show(ONE_WINDOW, "02 00 00 00 01 0003 120048 220069 000000")
    assert host.display.texts() == ["Hi"]
    assert (0, 255, 0) in host.display.screenshot().getdata()
    host.show("04 00 01 00 0008 0000 0020 0010 02 ffff00 3132 00")
    assert host.display.texts() == ["H", "12"]


def test_long_text_wraps_at_spaces(host):
    host.show(ONE_WINDOW, pure_text("Gate 4 is now open"))
    assert host.display.texts() == ["Gate 4 is", "now open"]


def test_scrolling_text_moves_and_reads_whole():
    with connected(Host, protocol="cpower", encoding="big5") as host:
        host.show(ONE_WINDOW, pure_text("歡迎 to a very long message", 0x0E, "big5"))
        assert host.display.texts() == ["歡迎 to a very long message"]
        first = host.display.screenshot()
        until(lambda: host.display.screenshot() != first)


def test_every_entrance_ends_with_the_text_in_place(host):
    host.show(ONE_WINDOW, pure_text("In"))
    at_rest = host.display.screenshot()
    for effect in (0x03, 0x06, 0x11, 0x1A, 0x24):
        host.show(pure_text("In", effect))
        until(lambda: host.display.screenshot() == at_rest)


@pytest.mark.parametrize("picture", [
    "01 0002 0001" + gif().hex(),
    "04 0002 0001 4931 0400 0200 01 00 f0 f0",
    "04 0002 0001 4931 0400 0200 73 00" + "ff" * 8 + "00" * 8,
])
def test_pictures(host, picture):
    host.show(ONE_WINDOW, "03 00 00 01 0000" + picture)
    screen = host.display.screenshot()
    assert screen.getbbox() == (2, 1, 6, 3) and screen.getpixel((2, 1)) == RED


def test_a_stored_file_survives_a_reboot_and_can_be_shown(host):
    size, name = struct.pack("<I", len(gif())).hex(), b"\xe9.gif\0".hex()
    free = int.from_bytes(host.command(0x29, "01")[2:], "little")
    for checksum, verdict in (sum(gif()) + 1, b"\x01\xff"), (sum(gif()), b"\x01\x01"):
        assert host.command(0x30, "7762 000000180101 00" + size + name) == b"\x01\x01"
        assert host.command(0x32, size[:4] + gif().hex()) == b"\x01\x01"
        assert host.command(0x33, struct.pack("<H", checksum).hex()) == verdict
    assert int.from_bytes(host.command(0x29, "01")[2:], "little") == free - len(gif())
    host.display.reboot()
    assert host.display.state()["state"]["files"] == {"é.gif": len(gif())}
    host.show(ONE_WINDOW, "03 00 00 01 0000 02 0000 0000" + name)
    assert host.display.screenshot().getbbox() == (0, 0, 4, 2)
    assert [host.command(0x2C, name)[1] for _ in range(2)] == [1, 0]


def test_windows_outlive_a_restart_only_when_saved(host):
    host.show(ONE_WINDOW, pure_text("saved"), "07 00 0000", pure_text("not saved"))
    assert host.command(0x2D, "00") == b"\x01\x01"
    assert host.display.texts() == ["saved"]
    host.show("07 01 0000")
    host.display.reboot()
    assert host.display.texts() == []
    counters = host.display.counters()
    assert (counters["reboots"], counters["flash_writes"]) == (2, 2)


def test_programs_replace_the_windows(host):
    host.show(ONE_WINDOW, pure_text("gone"), "08 01 02 01 02", "08 00 01 07")
    assert (host.display.texts(), host.display.state()["state"]["programs"]) == ([], [7])
    host.show("06")
    assert host.display.state()["state"]["programs"] == [1, 2]


def test_brightness_and_power(host):
    host.show(ONE_WINDOW, pure_text("lit"))
    assert host.command(0x46, "00" + "10" * 24) == b"\x01\x01"
    assert host.command(0x46, "00" + "05" * 23) == b"\x01\x00"
    assert host.command(0x46, "01") == b"\x01\x01" + b"\x10" * 24
    assert host.command(0x76, "00 00" + "00" * 8) == b"\x01\x00\x00"
    state = host.display.state()
    assert (state["brightness"], state["power"], state["texts"]) == (16, False, [])
    assert host.display.screenshot().getbbox() is None


def test_the_clock_drives_its_window_and_the_schedule(host):
    assert host.command(0x47, "00 00 2e 0f 07 1a 01 18") == b"\x01\x00"
    assert host.command(0x47, "00 00 2e 0f 05 1a 01 18") == b"\x01\x01"
    assert host.command(0x47, "01")[3:].hex() == "2e0f051a0118"
    host.show(ONE_WINDOW, "05 00 0003 00 05 1f 02 ff0000 00")
    assert host.display.texts() == ["2024-01-26", "15:46"]
    assert host.command(0x45, "00 1000 0600 0000") == b"\x01\x01"
    assert host.command(0x45, "01").hex() == "0101100006000000"
    assert not host.display.state()["power"]


def test_versions_have_the_documented_lengths(host):
    assert (len(host.command(0x4B, "00")), len(host.command(0x2E, "00"))) == (32, 9)
