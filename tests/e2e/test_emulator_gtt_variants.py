"""The emulated GTT's later firmware and its project, and units that differ from the manual."""

import io
import struct
import time
import zlib

import pytest
from PIL import Image

from harness.raw_host import until
from test_emulator_gtt import BLUE, SUCCESS, command, gtt, label, load, message

SCRIPT = "Project\\Screen1.bin"


def text(string):
    return struct.pack(">BH", 2, len(string.encode())) + string.encode()


def later(host, request, reply="fe", then=b""):
    """`request` starts with the command's id."""
    request = bytes.fromhex(request)
    reply = bytes.fromhex(reply) if isinstance(reply, str) else reply
    host.run(b"\xfe\xfa", request, then, replies=message(250, request[:2] + reply))


@pytest.fixture
def project():
    with gtt(project=1) as host:
        yield host


def test_properties_are_set_shown_and_read_back(project):
    assert sorted(project.display.texts()) == ["Pump", "Quiet", "Ready", "Start"]
    for request, reply in [
        ("010a 0005 0906 02 0003 c2b043", "fe"), ("0111 0005 0906 00 0002 2100", "fe"),
        ("010b 0005 0906", "fe 00 0006 b000 4300 2100"),
        ("0104 012c 0904 20", "fe"), ("0105 012c 0904", "fe 20"),
        ("0106 0007 090a 0024", "fe"), ("0107 0007 090a", "fe 0024"),
        ("0108 0002 0302 ffd8", "fe"), ("0109 0002 0302", "fe ffd8"),
        ("011b 0004 0a08 04 02ee", "fe"), ("011c 0004 0a08", "fe 04 02ee"),
        ("0119 0009 1b02 41480000", "fe"), ("011a 0009 1b02", "fe 41480000"),
        ("010e 0004", "fe 0a"), ("0105 0063 150c", "80"), ("0105 0005 150c", "81"),
        ("0105 0005 0906", "82"), ("011b 0004 0a08 01 07", "82"), ("0100 0077 0040", "83"),
    ]:
        later(project, request, reply)
    objects = project.state()["objects"]
    assert (objects["300"]["label_color"], objects["9"]["number"]) == ("#ff20ff", 12.5)
    assert "°C!" in project.display.texts()


def test_a_new_object_shows_at_the_end_of_its_update(project):
    for request in ("0100 0009 0040", "0102 0040", "0108 0040 0202 00c8", "0106 0040 0203 0064",
                    "0106 0040 0204 0014", "010a 0040 0906 01 0002 4869"):
        later(project, request)
    assert "Hi" not in project.display.texts()
    later(project, "0103 0040")
    assert "Hi" in project.display.texts()
    later(project, "0101 0040")
    later(project, "0200 0040", "80")


def test_wired_objects_report_touches_until_they_are_destroyed(project):
    project.run(command(88))
    for x, y in (240, 20), (20, 20), (130, 20), (130, 20), (160, 140):
        project.display.touch(x, y)
    project.display.input(key=1, action="press")
    project.expect("fceb 0005 1500 0001 01  fceb 0005 1500 0001 00  fceb 0005 1500 0003 01"
                   "fceb 0005 1500 0003 00  fceb 0006 0101 0004 0a08"
                   "fceb 0008 0200 0014 00 01 42 01  fca5 0002 00 42")
    later(project, "0109 0004 0a08", "fe 02ee")
    later(project, "010d")
    project.display.touch(20, 20)
    project.run()


def test_the_projects_script_and_key_bring_its_screen_back():
    with gtt(project=1, screen_ms=150, channel=0) as host:
        host.run(command(88))
        began = time.monotonic()
        host.run(command(93, then=SCRIPT.encode() + b"\0"))
        assert time.monotonic() - began >= 0.15 and "Ready" in host.display.texts()
        for forget, count in (b"", 4), (command(70, "BB", 0, 0), 0), (command(71), 0):
            host.display.input(script=SCRIPT)
            host.run(forget, command(88))
            host.display.input(key=0)
            assert len(host.display.texts()) == count
        assert host.display.counters()["layouts"] == 4


def test_old_firmware_prints_what_follows_a_later_command():
    with gtt(revision=6) as host:
        host.run(b"\xfe\xfa\x01\x0dHi")
        assert host.display.texts() == ["Hi"]


def test_written_files_outlive_a_restart_and_load_as_bitmaps(project):
    picture = io.BytesIO()
    Image.new("RGB", (2, 2), BLUE).save(picture, "BMP")
    content = picture.getvalue()
    later(project, "0f05", then=text("\\Up"))
    for start, piece in (0, content[:9]), (9, content[9:]):
        later(project, "0f07", then=text("a") + struct.pack(">IH", start, len(piece)) + piece)
    later(project, "0f02", then=text("a") + text("Up\\a.bmp"))
    later(project, "1802", "fe 00")
    project.send(command(1))
    until(lambda: project.display.counters()["reboots"])
    later(project, "1802", "fe 03")
    path = text("up\\A.bmp")
    later(project, "0f00", SUCCESS + struct.pack(">I", len(content)), path)
    later(project, "0f03", SUCCESS + struct.pack(">I", zlib.crc32(content)), path)
    later(project, "0f01", SUCCESS + struct.pack(">I", 2**24 - len(content)))
    later(project, "0f08", SUCCESS + b"\0\1M", path + struct.pack(">IH", 1, 1))
    later(project, "0f04", SUCCESS + b"\0\6a.bmp\0", text("Up"))
    project.run(load(95, 1, "Up\\a.bmp"), command(97, "Bhh", 1, 0, 0),
                replies=message(95, SUCCESS) + message(97, SUCCESS))
    assert project.pixels((1, 1)) == [BLUE]
    later(project, "0f09", then=path)
    later(project, "0f00", "00", path)
    assert project.display.counters()["flash_writes"] == 5


def test_the_later_plain_commands():
    with gtt(revision=7) as host:
        host.run(load(40, 1, "Fonts\\Sans.ttf"), label(1, (0, 0, 99, 40), font=1),
                 command(135, "B", 3), replies=message(40, SUCCESS))
        for request, reply in [
            ("15 01 00ff00", "fe"), ("16 01", "fe 00ff00"), ("17 01 0c", "fe"), ("18 01", "fe 0c"),
            ("19 01 0000ff", "fe"), ("1a 01", "fe 0000ff"), ("16 02", "11"), ("09", "fe 01f4"),
            ("96 01 0000 0064 0020 0020 01 02", "fe"), ("aa 01 01", "fe"), ("ab 01", "fe 01"),
            ("a1 02 0064 0064 fff6 005a 0065 0010 0008 0010 00 01 01", "fe"),
            ("a3 03 0000 00c8 0000 000a 0010 0040 0010 0008 00 01 02 00", "fe"),
            ("a6 03 0063", "fe"), ("a7 03", "fe 000a"), ("a7 01", "10"),
        ]:
            host.run(bytes.fromhex("fe" + request),
                     replies=message(int(request[:2], 16), bytes.fromhex(reply)))
        assert host.pixels((98, 39)) == [BLUE]
        host.display.touch(5, 105)
        host.display.touch(105, 105)
        host.expect("fc87 0002 01 01  fc87 0004 00 02 fffb  fc87 0004 01 02 fffb")
        host.run(command(74, "BB", 1, 3), command(155, "B", 9), command(50, "B", 1), command(3),
                 replies=message(3, [1, 16, 1, 224, 5, 6, 5]))
        assert (host.state()["led_color"], host.state()["keypad_light"]) == (3, 9)
        host.display.reboot()
        assert host.display.screenshot().size == (480, 272)


def test_three_wires_carry_nothing_until_flow_control_is_off():
    with gtt(three_wire=1, brightness=40, ignore="00", refuse="31") as host:
        host.deliver(command(0) + command(154) + command(49, "B", 0))
        assert "out" not in [entry["direction"] for entry in host.display.wire()]
        host.run(command(58, "B", 0), replies=message(154, [40]) + message(49, [255]))
        host.display.input(echo="!")
        host.expect("fc ff 00 02 21 00")


@pytest.mark.parametrize("kind, before, after", [("kept", 7, 7), ("none", 0, 0)])
def test_the_scratchpad(kind, before, after):
    with gtt(scratchpad=kind) as host:
        read = command(205, "HH", 0, 1)
        host.run(command(204, "HHB", 0, 1, 7), read, replies=message(205, [0, 1, before]))
        host.display.reboot()
        host.run(read, replies=message(205, [0, 1, after]))


def test_other_readings_of_text_and_calibration():
    with gtt(small_font=1, utf16_high_first=1, print_zeros=1, tall_labels="blank", calibrated=13,
             calibrate_ms=1) as host:
        host.run(command(42, then=b"Hi\0"), command(36, "H", 1, then=b"\0A"), b"\0",
                 label(1, (0, 50, 99, 12)), command(17, "BB", 1, 0, then=b"tall\0"), command(139),
                 replies=message(42, [0, 14, 0, 13]) + message(139, [13]))
        assert host.display.texts() == ["A□"]
    with gtt(tall_labels="spill") as host:
        host.run(label(1, (0, 0, 99, 2)), command(17, "BB", 1, 0, then=b"tall\0"))
        assert host.display.screenshot().getbbox()[3] > 2
