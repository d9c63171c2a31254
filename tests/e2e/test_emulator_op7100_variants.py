"""Emulated OP7100s under other readings of the manual."""

import binascii
import struct
import time

from harness.raw_host import connected
from test_emulator_op7100 import ACK, Host, ints

BUTTON = (75, 0, 0, ints(7) + bytes([1, 1]))
LAST_BUTTON = (13, 2)


def panel(**options):
    return connected(Host, protocol="op7100", **options)


def test_a_nak_loses_the_status_bits():
    with panel(refuse="21.1", ignore="72") as host:
        host.run(BUTTON, (77, 0, 0, ints(7)))
        host.display.touch(5, 5)
        host.send("01 07 48 00 00 64 00 a4 8b")
        assert host.error(21, 1, 1, ints(8, 1)) == 3
        assert host.ask(*LAST_BUTTON) == (13, ACK, 0, ints(7))


def test_a_nak_may_carry_the_status_bits():
    with panel(nak_clears=0) as host:
        host.run(BUTTON, (77, 0, 0, ints(7)))
        host.display.touch(5, 5)
        assert host.ask(200)[2] == 0x84


def test_an_error_may_come_after_the_acknowledgement():
    with panel(late_errors=1) as host:
        assert host.ask(77, 0, 0, ints(7)) == (77, ACK, 0, b"")
        assert host.ask(12) == (12, ACK, 0x80, b"\x0d")


def test_padded_rows_and_a_flash_that_fills():
    with panel(padded_rows=1, bitmap_room=3) as host:
        for _ in range(2):
            host.run((21, 1, 1, ints(3, 2)), (21, 2, 1, b"\xe0\xe0"))
        host.run((51, 0, 1, ints(0, 0)))
        assert host.ink() == ((0, 0, 3, 2), 6)
        assert host.error(21, 1, 2, ints(3, 2)) == 12


def test_exclusive_regions():
    with panel(exclusive_regions=1) as host:
        host.run((40,), (47, 1, 0, ints(0, 0, 4, 2)))
        assert (host.ink(), host.display.counters()["layouts"]) == (((0, 0, 4, 2), 8), 1)


def test_an_unfinished_packet_may_wait_for_ever():
    with panel(receive_timeout=0) as host:
        host.deliver("01 05 0c")
        time.sleep(0.6)
        host.exchange("00 00 63 75", "01 06 0c 06 00 00 75 b7")


def test_a_button_may_outlive_a_restart_and_sense_unseen():
    with panel(keeps_buttons=1, hidden_buttons=1, bare_events=1) as host:
        host.run((75, 1, *BUTTON[2:]))
        host.display.reboot()
        host.display.touch(5, 5)
        host.run((79, 3, 0, bytes([1, 64])))
        host.display.touch(5, 5)
        host.expect(ints(7))


def test_a_crc_without_the_first_byte():
    def packet(body):
        return b"\1" + body + struct.pack(">H", binascii.crc_hqx(body, 0))
    with panel(crc_skips_soh=1) as host:
        host.exchange(packet(bytes([5, 40, 0, 0])), packet(bytes([5, 40, ACK, 0])))
