"""Emulated C-Power cards that differ from the manual, and the commands that it lacks."""

import socket

from harness.raw_host import connected, until
from test_emulator_cpower import ONE_WINDOW, RED, Host, gif, pure_text

WIDE_BAR = "04 0000 0000 4931 c800 0100 01 00" + "ff" * 25


def card(**options):
    return connected(Host, protocol="cpower", **options)


def state(host):
    return host.display.state()["state"]


def test_a_card_that_lacks_commands():
    with card(ignore="46.01", refuse="7b.12+2e", short_reply="76") as host:
        host.send("ffffffff 0800 0000 68 32 01 46 01 01 e300")
        assert host.command(0x76, "01").hex() == "0101"
        assert host.command(0x2E, "00").hex() == "0100"
        assert host.command(0x46, "00" + "10" * 24).hex() == "0101"
        host.show(ONE_WINDOW, "02 00 00 00 01 0003 120048 000000")
        assert (host.piece(pure_text("no")), host.display.texts()) == (3, ["H"])
        host.display.change(only="7b")
        host.send("ffffffff 0800 0000 68 32 01 76 01 01 1301")
        host.show(ONE_WINDOW, "83 00")
        assert host.display.counters()["layouts"] == 2


def test_a_missing_font_size_shows_nothing_and_can_be_asked_for():
    with card(font_sizes="8+24+32") as host:
        assert host.command(0x70, "02").hex(" ") == "01 01 00 00 00 19 00 19"
        host.show(ONE_WINDOW, pure_text("16"))
        assert host.display.texts() == []
    with card(font_sizes="8+16", font_masks=0, letter_width=75) as host:
        assert host.command(0x70, "02").hex(" ") == "01 01 00 00 00 10 00 10"
        host.show(ONE_WINDOW, pure_text("16"))
        assert host.display.state()["texts"][0]["width"] == 24


def test_a_default_window_hides_a_restart():
    with card(default_window=1) as host:
        host.show(pure_text("here"), pure_text("lost").replace("12 00", "12 01"))
        assert host.display.texts() == ["here"]


def test_a_stay_of_zero_may_mean_no_time():
    with card(brief_stay=1) as host:
        for message, shown in [(pure_text("a"), []), (pure_text("b", 0x0B), []),
                               (pure_text("c", 0x0E), ["c"]),
                               (pure_text("d").replace("0000 02", "0003 02"), ["d"])]:
            host.show(ONE_WINDOW, message)
            assert host.display.texts() == shown


def test_line_breaks():
    for kind, lines in ("any", [2, 2, 2]), ("cr", [2, 1, 2]), ("crlf", [1, 1, 2]):
        with card(line_break=kind) as host:
            for text, count in zip(["a\rb", "a\nb", "a\r\nb"], lines):
                host.show(ONE_WINDOW, pure_text(text))
                assert host.display.texts() == (["a", "b"] if count == 2 else ["ab"])


def test_a_long_picture_scrolls_and_its_passes_are_counted():
    with card(step_ms=1) as host:
        host.show(ONE_WINDOW, "03 00 0b 00 0003" + WIDE_BAR)
        window = state(host)["windows"][0]
        assert (window["picture_size"], window["pass_ms"]) == ([200, 1], 200 + 96)
        until(lambda: host.display.screenshot().getpixel((0, 0)) == RED)
        until(lambda: host.display.screenshot().getpixel((0, 0)) != RED)
        until(lambda: state(host)["windows"][0]["passes"] > 0)


def test_pictures_that_some_cards_refuse():
    with card(wide_pictures=0, gif89=1) as host:
        host.show(ONE_WINDOW)
        assert host.piece("03 00 0b 00 0003" + WIDE_BAR) == 3
        assert [host.piece("03 00 00 01 0000 01 0000 0000" + (kind + gif()[6:]).hex())
                for kind in (b"GIF87a", b"GIF89a")] == [3, 0]


def test_a_request_to_every_card():
    to_all = "ffffffff 0800 0000 68 32 ff 01 01 41 dc01"
    with card(broadcast_reply="own") as host:
        host.exchange(to_all, "ffffffff 0800 0000 e8 32 01 01 01 41 5e01")
    with card(broadcast_reply="none") as host:
        host.send(to_all)
        assert host.command(0x01, "42") == b"\x01B"


def test_the_sensors_in_both_forms():
    with card(decidegrees=-35, humidity=80) as host:
        assert host.command(0x75, "03").hex(" ") == "01 03 80 38 01 9b 00 50 00"
    with card(sensor_text=1, decidegrees=-30) as host:
        assert host.command(0x75, "03") == b"\x01\x03-3\0\x0027\0\0\x0040\0\0"


def test_variables_outlive_a_restart_only_when_saved():
    with card() as host:
        host.show("0a 01 02 02 21 01 3132 64" + "41" * 33, "0a 00 81 21 05" + "42" * 33)
        assert state(host)["variables"] == {"1": "12", "100": "A" * 32, "5": "B" * 33}
        assert [host.piece(bad) for bad in ("0a 02 01 01 65 41", "0a 02 01 02 01 41")] == [3, 3]
        host.display.reboot()
        assert state(host)["variables"] == {"1": "12", "100": "A" * 32}
        host.show("0a 02 00")
        assert (state(host)["variables"], host.display.counters()["flash_writes"]) == ({}, 1)


def test_it_tells_its_mac_over_udp():
    with card(framing="mac", mac="00:60:6E:00:00:07", udp=0) as host:
        with socket.socket(type=socket.SOCK_DGRAM) as asker:
            asker.settimeout(20)
            asker.connect(("127.0.0.1", state(host)["udp_port"]))
            asker.send(b"CPower~?\0")
            assert asker.recv(200) == b"CP~:127.0.0.1\t00606e000007\tCPB0000001\t8003\t0002"
