"""The C-Power codec against packets from outside the project: examples and captures."""

import json
import os
import socket
import threading
from pathlib import Path

import pytest

from harness.daemon import signbridge
from harness.site import Site
from harness.support import PATIENCE, ROOT

FOLDER = Path(os.environ.get("SIGNBRIDGE_VECTORS", ROOT.parent / "shared" / "vectors"))
if not (FOLDER / "cpower.json").exists():
    pytest.skip(f"no cpower.json in {FOLDER}", allow_module_level=True)
VECTORS = {v["name"]: v["hex"] for v in json.loads((FOLDER / "cpower.json").read_text())}

CARD_1 = {"address": 1}
SERIAL = {"framing": "serial", "address": 1}
BIG5 = {"encoding": "BIG5"}
MAC = {"framing": "mac", "mac": "00606edfd2c5"}


def op(name, device=None, /, **arguments):
    return {"op": f"cpower.{name}", **arguments}, device or {}


def scoreboard(width):
    return op("create_windows", windows=[[0, 0, width, 16], [width, 0, 32, 16],
                                         [0, 16, width, 16], [width, 16, 32, 16]])


def score(window, text, color, align):
    return op("pure_text", window=window, text=text, color=color, align=align, valign="center")


def hola(window, color):
    return op("send_text_to_window", CARD_1, window=window, text="hola", color=color, size=8,
              speed=3, stay=3)


CENTRED = {"align": "center", "valign": "center", "stay": 3}
REQUESTS = {
    "doc-restart": op("restart_hardware"),
    "doc-brightness-query": op("query_brightness"),
    "doc-brightness-set-16": op("set_brightness", level=16),
    "doc-time-query": op("query_time"),
    "doc-time-set-corrected":
        op("set_time", year=2024, month=1, day=26, hour=15, minute=46, second=41),
    "doc-version-query": op("query_version_info"),
    "doc-power-query": op("query_power_status"),
    "doc-power-on-corrected": op("set_power_status", on=True),
    "doc-windows-2": op("create_windows", windows=[[0, 0, 48, 32], [48, 0, 48, 32]]),
    "doc-text-hello-corrected": op("send_text_to_window", align="center", stay=3, spans=[
        ["H", "red", 8], ["e", "green", 12], ["l", "cyan", 16], ["l", "blue", 24],
        ["o", "magenta", 32]]),
    "doc-area-text-123": op("send_text_to_window_area", text="123", color="yellow", size=8,
                            align="center", x=35, y=4, width=26, height=8),
    "doc-clock-corrected": op("display_time_in_window", color="red", stay=3),
    "doc-exit-show": op("return_to_play_default_playlist"),
    "doc-play-1-2": op("play_stored_program", programs=[1, 2], set_as_default=True),
    "doc-pure-text-ab20cde-corrected": op("pure_text", text="AB20CDE", color="red", **CENTRED),
    "doc-score-windows-corrected": scoreboard(96),
    "doc-score-windows-224-corrected": scoreboard(192),
    "doc-score-home": score(0, "Home", "red", "left"),
    "doc-score-home-0": score(1, "0", "yellow", "right"),
    "doc-score-away": score(2, "Away", "blue", "left"),
    "doc-score-away-0-corrected": score(3, "0", "yellow", "right"),
    "vendor-power-query": op("query_power_status", SERIAL),
    "vendor-power-off": op("set_power_status", SERIAL, on=False),
    "vendor-power-on": op("set_power_status", SERIAL, on=True),
    "vendor-pure-text-abc": op("pure_text", SERIAL, text="abc", color="red", speed=0, stay=3),
    "vendor-pure-text-two-lines":
        op("pure_text", SERIAL, text="abc\ncba", color="red", align="center", speed=0, stay=3),
    "tw-big5-flash":
        op("pure_text", BIG5, text="辨識中", color="green", effect="flicker", speed=3, **CENTRED),
    "tw-big5-scroll": op("pure_text", BIG5, window=1, text="歡迎入場，請勿跟車。", color="red",
                         effect="scroll_left", speed=2, **CENTRED),
    "reseller-window-1": op("create_windows", CARD_1, windows=[[0, 0, 64, 8]]),
    "reseller-window-2": op("create_windows", CARD_1, windows=[[0, 0, 32, 8], [0, 8, 32, 8]]),
    "reseller-hola-red": hola(0, "red"),
    "reseller-hola-green": hola(0, "green"),
    "reseller-hola-green-w1": hola(1, "green"),
    "reseller-gif-by-name":
        op("send_image_to_window", CARD_1, format="gif_file", name="test.gif", stay=3),
    "reseller-play-1": op("play_stored_program", CARD_1, programs=[1]),
    "reseller-area-text": op("send_text_to_window_area", CARD_1, text="hola", color="yellow",
                             size=8, x=32, width=32, height=8),
    "capture-time-set":
        op("set_time", SERIAL, year=2012, month=9, day=15, hour=20, minute=16, second=12),
    "gen2-text-10": op("send_text_to_window", MAC, text="10", color="red", **CENTRED),
    "java-restart": op("restart_hardware", SERIAL),
    "java-save": op("save_windows", SERIAL),
}

# These have one zero of padding fewer, or more, than the manual, which we follow.
PADDING = {"vendor-power-off": -1, "vendor-power-on": -1, "capture-time-set": +1}

# A captured reply, and a command that it acknowledges.
REPLIES = {
    "reply-7b-02": hola(0, "red"),
    "reply-7b-01-card1": REQUESTS["reseller-window-1"],
    "reply-7b-01-card2": op("create_windows", {"address": 2}, windows=[[0, 0, 64, 8]]),
    "gen2-reply": REQUESTS["gen2-text-10"],
}

# Commands that are not in the manual, and that we do not offer.
EXCUSED = {
    "vendor-net-set", "vendor-net-set-reply",  # 0x3c
    "capture-echo", "capture-echo-reply",  # 0x01
    "java-restart-app",  # 0xfe
    "java-enter-template",  # 0x7b, subcommand 0x82
}


def test_every_vector_is_checked_or_excused():
    assert sorted(VECTORS) == sorted([*REQUESTS, *REPLIES, *EXCUSED])


@pytest.mark.parametrize("name", REQUESTS)
def test_request(name):
    command, device = REQUESTS[name]
    encoded = signbridge("encode", "cpower", json.dumps(command), "--device", json.dumps(device))
    assert encoded.returncode == 0, encoded.stderr
    expected = VECTORS[name]
    if name in PADDING:
        data, end = expected[:-6], expected[-6:]
        assert data.endswith("00")
        expected = (data + "00" if PADDING[name] < 0 else data[:-2]) + end
    assert encoded.stdout.split() == [expected]


def play_card(listener, device, captured):
    """Answers display messages with the capture, and the greeting just well enough."""
    connection, _ = listener.accept()
    with connection:
        while request := connection.recv(4096):
            prefix = 14 if "mac" in device else 8
            address, command = request[prefix + 2:prefix + 4]
            body = bytes([0xe8, 0x32, address, command, 1, 1, 1, 0, 0, 0, 0, 0, 0])
            body += sum(body).to_bytes(2, "little")
            if command == 0x7b:
                connection.sendall(captured)
            elif "mac" in device:
                connection.sendall(request[:prefix] + body + b"\xae")
            else:
                connection.sendall(request[:4] + len(body).to_bytes(4, "little") + body)


@pytest.mark.parametrize("name", REPLIES)
def test_reply(name, tmp_path):
    command, device = REPLIES[name]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        threading.Thread(target=play_card, args=(listener, device, bytes.fromhex(VECTORS[name])),
                         daemon=True).start()
        site = Site(tmp_path)
        try:
            link = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
            site.start({"sign": {"protocol": "cpower", "link": link, "width": 64, "height": 8,
                                 **device}})
            site.client.wait_online("sign")
            assert site.client.batch("sign", [command])[0]["ok"]
        finally:
            site.close()
