"""The emulated GTT, driven with the bytes of its manual."""

import random
import struct
import time

import pytest

from harness.emulator import EmulatorError
from harness.raw_host import RawHost, connected, until

BLACK, WHITE, RED, BLUE = (0, 0, 0), (255, 255, 255), (255, 0, 0), (0, 0, 255)
SUCCESS = b"\xfe"


def command(opcode, layout="", *values, then=b""):
    return bytes([254, opcode]) + struct.pack(">" + layout, *values) + then


def load(opcode, index, path):
    return command(opcode, "B", index, then=path.encode() + b"\0")


def message(ident, payload):
    return struct.pack(">BBH", 252, ident, len(payload)) + bytes(payload)


def label(index, box, vertical=0, horizontal=0, font=0, rotation=0):
    return command(16, "B5h6B", index, *box, rotation, vertical, horizontal, font, *RED)


def region(index, *box):
    return command(132, "B2h2H2B", index, *box, 1, 2)


class Host(RawHost):
    def run(self, *commands, replies=b""):
        """The echo proves that nothing but `replies` came back."""
        self.exchange(b"".join(commands) + b"\xfe\xffok\0", replies + message(255, b"ok\0"))

    def state(self):
        return self.display.state()["state"]

    def pixels(self, *points):
        screen = self.display.screenshot()
        return [screen.getpixel(point) for point in points]


def gtt(**options):
    return connected(Host, protocol="gtt", **{"small_font": 0, **options})


@pytest.fixture
def host():
    with gtt(calibrate_ms=1) as host:
        yield host


# Opcode, parameters and the reply's payload, in an order that gives each command what it needs.
EVERY_COMMAND = [
    (52, "02 fe fc", None), (53, "", "02 fe fc"), (153, "c9", None), (154, "", "c9"),
    (204, "01 fe 00 02 aa bb", None), (205, "01 fd 00 03", "00 03 00 aa bb"),
    (5, "ff", None), (57, "00 01 c2 00", None), (58, "00", None), (247, "52", None),
    (255, "41 00", "41 00"), (0, "", "02 02"), (2, "00 01", None),
    (3, "", "01 e0 01 10 05 06 05"), (54, "", "01 00"), (55, "", "93 01"), (56, "", b"GTT43A\0"),
    (86, "01 02 03", None), (87, "", "01 02 03"), (88, "", None),
    (89, "0000 0000 0020 0020 fffe 0002", None), (90, "01", None), (91, "", None),
    (92, "0000 0000 0010 0010", None), (99, "fe fc 00", None), (100, "", "fe fc 00"),
    (101, "0005 0005", None), (108, "ffff 0000 0009 0009", None), (112, "7fff fefd", None),
    (114, "0001 0001 0009 0009", None), (120, "0001 0001 0009 0009", None),
    (123, "0020 0020 0009", None), (124, "0020 0020 ffff", None),
    (125, "0020 0020 0009 0004", None), (126, "0020 0020 0009 0004", None),
    (127, "0001 0001 0010 0010 0008", None), (128, "0001 0001 0010 0010 0008", None),
    (129, "0001 0001 0010 0010 0001 0010", None), (130, "0001 0001 0010 0010 0001 0010", None),
    (40, b"\1\\Fonts\\Sans.ttf\0", "fe"), (95, b"\1images\\up.bmp\0", "fe"),
    (96, "02 0000 0000 0010 0010", None), (144, b"\1Slices\\Fill.txt\0", "fe"),
    (192, b"\1Animations\\Spinner.txt\0", None),
    (16, "01 0000 0000 0064 0020 0000 02 01 01 ff 00 00", None), (17, "01 00 41 00", None),
    (36, "0001 ac20", None), (37, "c2 b0 00", None), (38, "01", None), (39, "", "01"),
    (42, "00", "0000 001c"), (43, "ffe8 0010 0280 88bd", None), (44, "", "ffe8 0010 0280 88bd"),
    (45, "", None), (49, "01", "fe"), (48, "", "01"), (46, "ab cd ef", None), (47, "", "ab cd ef"),
    (51, "30", None), (61, "", "30"), (72, "", None), (121, "0005 0000", None),
    (122, "", "0005 0010"), (211, "01", None), (212, "01", None),
    (98, "01 ff ff ff", "fe"), (97, "01 0000 0000", "fe"), (145, "01 0000 0000 0020 0020", None),
    (193, "01 07 0000 0000", None), (194, "07 00", None), (195, "07 02", None), (196, "07", "02"),
    (201, "", None), (198, "", None), (199, "07", None), (200, "", None),
    (103, "00 0000 0064 0000 0000 0064 0010 ff0000 0000ff 01", None),
    (104, "01 0000 0064 0000 0000 0064 0010 01 01 02", None),
    (106, "00 02 0001 0002", "fe"), (105, "00 7fff", "fe"),
    (102, "", "01 0064 02 0002" + "00" * 762), (107, "", None),
    (116, "01 0000 0000 0064 0064 f800 07ff 06 81 e1 72 13", None), (117, "01 0005", None),
    (118, "01 01 ffff", "fe"), (115, "", "00 0000 01 ffff" + "00" * 762),
    (148, "01 fff0 0010", None), (149, "01", "fff0 0010"), (109, "01", None), (110, "01 01", None),
    (119, "", None), (69, "", None), (79, "01", None), (85, "10", None), (158, "015e", None),
    (159, "015e", None), (165, "02", None), (213, "02 31 fe", None),
    (132, "05 0000 0000 0010 0010 01 02", None), (146, "05 00", None), (147, "05", "00"),
    (133, "05", None), (134, "", None), (135, "0f", None), (137, "0008", None), (139, "", "01"),
    (140, b"Regions\\Row.txt\0", "fe"), (141, "", "01"), (142, "01", None), (143, "", "01"),
    (73, "02 01", None), (160, "0064 0064", None), (182, "0d 044c 02bc", None),
    (183, "0064 0064", None), (187, "0064 0064", None), (188, "082d 0140", None),
    (93, b"Scripts\\Beep.bin\0", None), (131, "06 0000 0000 0010 0010 01 02 00 00", None),
    (138, "09 02 04 00 00", None), (208, "01 01", None), (209, "", None),
]


def as_bytes(data):
    return bytes.fromhex(data) if isinstance(data, str) else data


@pytest.mark.parametrize("baud", [None, 115200], ids=["whole", "in pieces"])
def test_every_command_is_known_and_answered(baud):
    with gtt(calibrate_ms=1, **({"baud": baud} if baud else {})) as host:
        for opcode, parameters, reply in EVERY_COMMAND:
            host.run(command(opcode, then=as_bytes(parameters)),
                     replies=b"" if reply is None else message(opcode, as_bytes(reply)))
        host.deliver(command(1))
        until(lambda: host.display.counters()["reboots"])
        host.deliver(command(4))
        until(lambda: host.state()["mass_storage"])
        assert host.display.state()["last_rejection"] is None
        assert len(host.state()["commands"]) == 123


def test_bad_input_is_rejected_and_the_stream_goes_on(host):
    cases = [
        (command(250), b"", "unknown command 250"),
        (command(90, "B", 2), b"", "enumeration"),
        (command(247, "B", 81), b"", "odd"),
        (command(204, "HH", 511, 2, then=b"ab"), b"", "scratchpad"),
        (command(127, "4hH", 0, 0, 20, 9, 5), b"", "radius"),
        (command(17, "BB", 9, 0, then=b"x\0"), b"", "no such label"),
        (label(0, (0, 0, 9, 9), font=3), b"", "no such font"),
        (region(255, 0, 0, 9, 9), b"", "reserved"),
        (command(213, "B", 26, then=bytes(26)), b"", "25"),
        (command(255, then=b"\1" * 4097), b"", "4096"),
        (load(95, 0, "Missing.bmp"), message(95, [0]), "status 0"),
        (load(95, 0, "Fonts\\Sans.ttf"), message(95, [1]), "status 1"),
        (command(97, "Bhh", 9, 0, 0), message(97, [4]), "status 4"),
        (command(105, "Bh", 9, 0), message(105, [5]), "status 5"),
        (command(49, "B", 9), message(49, [8]), "status 8"),
        (command(118, "BBh", 9, 1, 0), message(118, [15]), "no such trace"),
        (command(147, "B", 9), message(147, [16]), "status 16"),
        (command(93, then=b"Scripts\\Nested.bin\0"), b"", "10 deep"),
    ]
    for count, (request, reply, reason) in enumerate(cases, 1):
        host.run(request, replies=reply)
        state = host.display.state()
        assert reason in state["last_rejection"] and state["counters"]["rejected"] == count
    assert (state["counters"]["beeps"], state["texts"]) == (10, [])


def test_text_in_three_encodings_with_control_characters(host):
    host.run(b"Caf\xe9\n", command(37, then="21°C€\r\0".encode()),
             command(36, "H", 3, then="ZüЖ".encode("utf-16-le")), b"\a")
    assert [(text["text"], text["x"], text["y"]) for text in host.display.state()["texts"]] == [
        ("Café", 0, 0), ("21°C€", 0, 28), ("ZüЖ", 0, 56)]
    host.run(command(88))
    counters = host.display.counters()
    assert (host.display.texts(), counters["beeps"], counters["clears"]) == ([], 1, 1)


def test_a_label_restores_what_was_under_it(host):
    host.run(load(40, 1, "Fonts\\Mono.ttf"), label(3, (100, 50, 200, 48), 2, 1, font=1),
             command(17, "BB", 3, 0, then=b"888\0"),
             command(17, "BBH", 3, 1, 1, then="Ω".encode("utf-16-le")),
             replies=message(40, SUCCESS))
    assert host.display.state()["texts"] == [
        {"text": "Ω", "x": 286, "y": 60, "width": 14, "height": 28, "color": "#ff0000"}]
    host.run(command(17, "BB", 3, 2, then=b"\0"))
    assert host.display.screenshot().getbbox() is None


@pytest.mark.parametrize("rotation", [90, 180, -90])
def test_a_rotated_label_stays_in_its_box(host, rotation):
    host.run(label(0, (50, 50, 90, 90), 1, 1, rotation=rotation), command(17, then=b"\0\0Hi\0"))
    text, = host.display.state()["texts"]
    assert (text["text"], text["x"] + text["width"], text["y"] + text["height"]) == ("Hi", 140, 140)


def test_the_built_in_font_has_one_size(host):
    host.run(command(51, "B", 48), command(61), replies=message(61, [24]))


def test_shapes_have_the_documented_extents(host):
    for shape, extent in [
        (command(120, "2h2H", 5, 6, 10, 20), (5, 6, 15, 26)),
        (command(123, "2hH", 50, 50, 10), (40, 40, 61, 61)),
        (command(126, "2h2H", 50, 50, 20, 5), (30, 45, 71, 56)),
        (command(112, "2h", 3, 4) + command(101, "2h", 30, 4), (3, 4, 31, 5)),
        (command(112, "2h", 3, 4) + command(89, "6h", 0, 0, 99, 99, 7, -2), (10, 2, 11, 3)),
    ]:
        host.run(command(88), shape)
        assert host.display.screenshot().getbbox() == extent
    host.run(command(123, "2hH", 50, 50, 10), command(124, "2hH", 150, 50, 10))
    assert host.pixels((50, 50), (150, 50), (141, 41)) == [BLACK, WHITE, BLACK]


def test_manual_update_holds_drawing_back(host):
    host.run(command(90, "B", 1), command(120, "2h2H", 0, 0, 20, 20))
    assert host.display.screenshot().getbbox() is None
    host.run(command(92, "4h", 0, 0, 5, 5))
    assert host.display.screenshot().getbbox() == (0, 0, 5, 5)
    host.run(command(91))
    assert host.display.screenshot().getbbox() == (0, 0, 20, 20)


def test_bars_traces_and_animations_are_drawn(host):
    host.run(command(103, "B6h7B", 0, 100, 0, 0, 0, 200, 10, *RED, *BLUE, 1),
             command(105, "Bh", 0, 25),
             command(116, "B6h5B", 0, 0, 100, 100, 101, 0, 100, 10, 0, *RED),
             command(117, "Bh", 0, 100), command(117, "Bh", 0, 50), replies=message(105, SUCCESS))
    assert host.pixels((49, 5), (50, 5)) == [RED, BLUE]
    assert host.pixels((85, 100), (95, 149), (95, 150), (75, 200)) == [RED, BLACK, RED, BLACK]
    host.run(load(192, 0, "Animations\\Spinner.txt"), command(193, "2B2h", 0, 0, 300, 0),
             command(194, "2B", 0, 1))
    until(lambda: host.pixels((325, 25)) != [BLACK])


def test_touch_in_region_style(host):
    host.run(load(95, 2, "Images\\Down.bmp"), region(5, 10, 10, 100, 40),
             replies=message(95, SUCCESS))
    host.display.touch(20, 20)
    host.display.touch(300, 200)
    host.run(command(135, "B", 7), command(142, "B", 1), replies=bytes([252, 135, 0, 2, 0, 5]))
    assert host.pixels((20, 20)) == [(255, 153, 0)]
    for x, action in (20, "press"), (21, "move"), (300, "move"), (300, "release"):
        host.display.touch(x, 20, action)
    host.run(command(146, "BB", 5, 0), command(135, "B", 2),
             replies=message(135, [0, 5]) + message(135, [2, 255]) + message(135, [1, 5]))
    host.display.touch(20, 20)
    host.run(replies=message(135, [1, 255]))


def test_touch_in_coordinate_style_needs_the_channel(host):
    host.run(command(135, "B", 9))
    host.display.touch(50, 10, "press")
    host.run(command(5, "B", 3), replies=bytes([252, 135, 0, 5, 0, 0, 50, 0, 10]))
    host.display.touch(300, 10)
    host.run(command(5, "B", 255))
    host.display.touch(300, 10)
    host.run(replies=message(135, [0, 1, 44, 0, 10]))


def test_scripts_run_whatever_the_style(host):
    host.run(command(135, "B", 0),
             command(131, "B2h2H2B", 1, 0, 0, 9, 9, 0, 0, then=b"\0Scripts\\Hello.bin\0"),
             command(138, "3B", 0, 1, 2, then=b"Scripts\\Echo.bin\0\0"), command(79, "B", 0))
    host.display.touch(1, 1, "press")
    host.display.input(key=7, action="release")
    host.run(replies=message(255, b"script\0"))
    assert host.display.texts() == ["Hello"]


def test_keys_follow_the_repeat_mode_and_share_a_message(host):
    host.display.input(key=0)
    host.run(command(165, "B", 1), replies=bytes([252, 165, 0, 2, 0, 65]))
    host.display.input(keys=[{"key": 1}, {"code": 254, "action": "press"}])
    host.run(command(165, "B", 0), command(79, "B", 0),
             replies=message(165, [0, 66, 1, 66, 0, 254]))
    host.display.input(keys=[{"key": 2}] * 20)
    host.display.input(key=3)
    host.run(command(79, "B", 1), command(165, "B", 2), command(159, "H", 1),
             replies=message(165, [0, 67] * 20))
    host.display.input(key=0, action="press")
    host.expect(message(165, [0, 65]) + message(165, [2, 65]))
    with pytest.raises(EmulatorError, match="0 to 24"):
        host.display.input(key=25)


def test_a_reboot_keeps_only_the_card(host):
    host.run(command(52, then=b"\1k"), command(204, "HH", 0, 1, then=b"v"), region(1, 0, 0, 9, 9),
             command(153, "B", 9), b"text")
    host.display.reboot()
    host.display.touch(1, 1)
    host.run(command(53), command(205, "HH", 0, 1), command(154),
             replies=message(53, b"\1k") + message(205, [0, 1, 0]) + message(154, [255]))
    assert (host.display.texts(), host.display.counters()["flash_writes"]) == ([], 1)


def test_slow_commands_hold_back_what_follows():
    with gtt(calibrate_ms=150) as host:
        start = time.monotonic()
        host.run(command(2, "H", 150), command(139), replies=message(139, [1]))
        assert time.monotonic() - start >= 0.29


def test_start_up_chatter_and_a_truncated_frame():
    chatter = b"".join(message(ident, SUCCESS) for ident in (95, 97, 40, 49))
    chatter += message(250, [1, 252, 254]) + message(251, SUCCESS) + b"\0" + b"\xfc\x5f\x01\xfe"
    with gtt(chatter=1, truncated_frame=1) as host:
        host.run(replies=chatter)
        host.exchange(command(1), chatter)


def test_options_choose_the_module_and_its_firmware():
    with gtt(model="GTT70A", optional_replies=1, length_in_bytes=1, revision=13) as host:
        host.run(command(55), command(3), command(0), command(146, "BB", 1, 1),
                 load(192, 0, "Animations\\Spinner.txt"), command(106, "BBh", 0, 2, 7),
                 replies=message(55, (37636).to_bytes(2, "big"))
                 + message(3, [3, 32, 1, 224, 5, 6, 5]) + message(0, [2, 13]) + message(146, [16])
                 + message(192, SUCCESS) + message(106, [5]))
        assert host.display.screenshot().size == (800, 480)
    with gtt(revision=0) as host:
        host.run(command(61))
        assert host.display.state()["last_rejection"] == "unknown command 61"


def test_damaged_commands_do_not_crash_it():
    dice = random.Random(1)
    stream = bytearray()
    for opcode, parameters, _ in EVERY_COMMAND * 8:
        damaged = bytes(dice.choice([0, 127, 128, 255]) if dice.random() < 0.2 else byte
                        for byte in as_bytes(parameters))
        if opcode not in (2, 36, 204):  # a long wait, or a count that swallows the rest
            stream += command(opcode, then=damaged)
    with gtt(calibrate_ms=1, width=64, height=48) as host:
        host.send(bytes(stream) + bytes(600) + command(52, then=b"\3end"))
        until(lambda: host.state()["customer_data"] == b"end".hex())
        assert host.display.counters()["rejected"] > 0
