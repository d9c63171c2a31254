"""C-Power signs, from MQTT through the daemon to the emulated card."""

import base64
import datetime
import io
import json
import random

import pytest
from PIL import Image

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import wait_for

MAC = {"framing": "mac", "mac": "00606e0a0b0c"}
WHOLE = {"op": "cpower.create_windows", "windows": [[0, 0, 128, 32]]}
BLACK, RED, GREEN, BLUE = (0, 0, 0), (255, 0, 0), (0, 255, 0), (0, 0, 255)


def received(display):
    return [entry["hex"] for entry in display.wire() if entry["direction"] == "in"]


def messages(display):
    """The display messages that came in TCP framing."""
    return [packet for packet in received(display) if packet[22:24] == "7b"]


def run_all(client, commands):
    results = client.batch("sign", commands)
    assert all(result["ok"] for result in results), results
    return [result.get("data") for result in results]


def wait_synced(client, *names):
    for name in names:
        client.wait_status(name, lambda status: status.get("synced"))


def speckles(width, height):
    """A picture in the card's eight colours that hardly compresses."""
    bits = random.Random(1).choices([0, 255], k=3 * width * height)
    return Image.frombytes("RGB", (width, height), bytes(bits))


def file_of(image, kind):
    file = io.BytesIO()
    image.save(file, kind)
    return file.getvalue()


def test_the_manuals_scoreboard_gives_the_manuals_bytes(site, client):
    display = site.connect("cpower", width=224, height=32)
    line = {"op": "cpower.pure_text", "size": 16, "valign": "center", "effect": "instant",
            "speed": 1, "stay": 0}
    run_all(client, [
        {"op": "cpower.create_windows",
         "windows": [[0, 0, 192, 16], [192, 0, 32, 16], [0, 16, 192, 16], [192, 16, 32, 16]]},
        {**line, "window": 0, "text": "Home", "color": "red", "align": "left"},
        {**line, "window": 1, "text": "0", "color": "#ffff00", "align": "right"},
        {**line, "window": 2, "text": "Away", "color": [0, 0, 255], "align": "left"},
        {**line, "window": 3, "text": 0, "color": "yellow", "align": "right"},
    ])
    assert messages(display) == [
        "ffffffff2d0000006832ff7b012200000001040000000000c0001000c0000000200010"
        "0000001000c0001000c0001000200010dc05",
        "ffffffff1b0000006832ff7b01100000001200000401000002ff0000486f6d6500c604",
        "ffffffff180000006832ff7b010d0000001201000601000002ffff0030006c04",
        "ffffffff1b0000006832ff7b011000000012020004010000020000ff4177617900d104",
        "ffffffff180000006832ff7b010d0000001203000601000002ffff0030006e04",
    ]
    assert display.texts() == ["Home", "0", "Away", "0"]


@pytest.mark.parametrize("over, keys, start", [
    ("tcp", {}, "ffffffff"),
    ("tcp", MAC, "a5" + MAC["mac"].encode().hex() + "006832ff"),
    ("pty", {}, "a5683201"),
    ("ser2net", {}, "a5683201"),
], ids=["tcp", "mac", "pty", "ser2net"])
def test_each_framing_carries_a_picture_in_pieces(site, client, over, keys, start):
    display = site.connect("cpower", over, model=keys, **keys)
    status = client.wait_status("sign", lambda status: status.get("firmware"))
    assert status["firmware"] == client.run("sign", "cpower.query_card_version")["app"]
    picture = speckles(128, 32)
    client.run("sign", "image", data=base64.b64encode(file_of(picture, "PNG")).decode())
    assert display.screenshot().tobytes() == picture.tobytes()

    assert all(packet.startswith(start) for packet in received(display))
    directions = [entry["direction"] for entry in display.wire()]
    assert len(directions) > 20
    assert ("in", "in") not in zip(directions, directions[1:])
    assert display.counters()["rejected"] == display.counters()["flash_writes"] == 0


@pytest.mark.parametrize("over", ["tcp", "pty"])
def test_the_card_accepts_every_command(site, client, over):
    display = site.connect("cpower", over, allow_dangerous=True)
    card, used = {}, set()

    def run(op, **arguments):
        used.add(f"cpower.{op}")
        data = client.run("sign", f"cpower.{op}", **arguments)
        card.update(display.state()["state"], texts=display.texts())
        return data

    run("create_windows", windows=[[0, 0, 128, 32]])
    run("send_text_to_window", spans=[["a", "red"], ["b", "green", 24]])
    assert {RED, GREEN} <= set(display.screenshot().getdata())
    run("pure_text", text="one\ntwo")
    assert card["texts"] == ["one", "two"]
    run("send_text_to_window_area", x=64, width=64, height=16, text="area")
    assert card["texts"] == ["one", "area", "two"]
    run("set_time", year=2031, month=3, day=2, hour=4, minute=5)
    assert run("query_time").items() >= {"year": 2031, "day": 2, "weekday": "sunday"}.items()
    run("display_time_in_window", second=False)
    assert card["texts"] == ["04:05"]

    picture = speckles(64, 32)
    gif = file_of(picture.quantize(8), "GIF")
    free = run("query_free_disk_space")["free"]
    run("upload_file", name="a.gif", data=gif.hex())
    run("open_file_to_write", name="b.gif", size=len(gif))
    run("write_data_to_file", data=gif[:600].hex())
    run("write_data_to_file", data=gif[600:].hex())
    run("close_written_file")
    assert card["files"] == {"a.gif": len(gif), "b.gif": len(gif)}
    assert run("query_free_disk_space")["free"] < free
    run("remove_file", name="a.gif")
    assert list(card["files"]) == ["b.gif"]
    for x, source in enumerate([{"format": "gif_file", "name": "b.gif"}, {"data": gif.hex()}]):
        run("send_image_to_window", x=x, **source)
        assert display.screenshot().crop((x, 0, x + 64, 32)).tobytes() == picture.tobytes()
    run("send_image_to_window", format="simple", data="4931 0200 0100 07 00  80 00 40")
    assert list(display.screenshot().getdata())[:3] == [RED, BLUE, BLACK]

    run("save_windows")
    assert card["saved"]
    run("save_windows", erase=True)
    assert not card["saved"]
    run("play_stored_program", programs=[3, 4])
    assert card["programs"] == [3, 4]
    run("return_to_play_default_playlist")
    run("set_brightness", levels=list(range(24)))
    assert run("query_brightness") == {"levels": list(range(24))}
    schedule = {"on_hour": 6, "on_minute": 30, "off_hour": 6, "off_minute": 30}
    run("set_power_schedule", **schedule)
    assert run("query_power_schedule") == schedule
    assert run("set_power_status", on=False) == {"on": False}
    assert run("query_power_status") == {"on": False, **schedule}
    assert set(run("query_version_info")) == {"boot", "nxp", "bios", "app", "net", "logic"}
    assert set(run("query_card_version")) == {"card_type", "logic", "bios", "app"}
    assert run("query_fonts")["ascii_sizes"] == 0xff
    assert run("query_temperature") == {"celsius": 21.5, "humidity": 40}
    run("set_variable", variable=7, text="12 free")
    assert card["variables"] == {"7": "12 free"}
    run("restart_hardware")

    assert (display.counters()["reboots"], display.counters()["rejected"]) == (1, 0)
    offered = json.loads(signbridge("commands", "cpower", "--json").stdout)
    assert used == {row["op"] for row in offered}


def test_the_card_accepts_every_effect(site, client):
    display = site.connect("cpower")
    effects = [*range(0x25), 53, 54, 255]
    run_all(client, [WHOLE, *({"op": "cpower.pure_text", "text": "a", "effect": effect}
                              for effect in effects)])
    assert [int(packet[38:40], 16) for packet in messages(display)[1:]] == effects


def test_a_refusal_is_a_result_and_the_sign_carries_on(site, client):
    display = site.connect("cpower")
    result = client.command("sign", "cpower.pure_text", window=5, text="nowhere")
    assert result["error"]["code"] == "rejected"
    assert client.command("sign", "cpower.remove_file", name="a")["error"]["code"] == "forbidden"
    client.run("sign", "text", text="next")
    assert display.texts() == ["next"]


@pytest.mark.parametrize("encoding, typed, shown", [
    ("ISO-8859-1", 'þ¥ª®"`\0€', 'þ¥ª®"`EUR'),
    ("ASCII", "Zoë 中", "Zoe ?"),
    ("CP1251", "Привет", "Привет"),
    ("GBK", "欢迎 1", "欢迎 1"),
    ("BIG5", "歡迎 1", "歡迎 1"),
])
def test_text_arrives_in_the_signs_encoding(site, client, encoding, typed, shown):
    display = site.connect("cpower", "pty", model={"encoding": encoding}, encoding=encoding,
                           config={"fallback_fonts": []})
    for op in "text", "cpower.pure_text", "cpower.send_text_to_window":
        run_all(client, [WHOLE, {"op": op, "text": typed}])
        assert display.texts() == [shown], op
    assert display.counters()["rejected"] == 0


def test_a_broadcast_reaches_every_card_and_none_answers(site, client):
    size = {"protocol": "cpower", "width": 64, "height": 16}
    bus = site.emulate(*({**size, "name": f"bay{address}", "address": address,
                          "pty": site.folder / "bus"} for address in (1, 2)))
    bays = bus["bay1"], bus["bay2"]
    daemon = site.start({"all": {**size, "link": bays[0].link, "address": 255}})
    client.wait_online("all")
    client.set("all", brightness=100)
    client.run("all", "text", text="FULL")
    assert client.command("all", "cpower.query_time")["error"]["code"] == "unsupported"
    for bay in bays:
        wait_texts(bay, ["FULL"])
        wait_for(lambda: bay.state()["brightness"] == 31)
    wait_synced(client, "all")

    daemon.stop()
    bays[0].reboot()
    daemon.start()
    wait_texts(bays[0], ["FULL"])
    for bay in bays:
        assert bay.counters()["flash_writes"] == 1
        assert {entry["direction"] for entry in bay.wire()} == {"in"}


@pytest.mark.parametrize("keep", [True, False])
def test_the_clock_is_kept_at_local_time_only_on_request(site, client, keep):
    site.connect("cpower", keep_clock=keep, config={"env": {"TZ": "TEST-13:17"}})
    card = client.run("sign", "cpower.query_time")
    del card["weekday"]
    zone = datetime.timezone(datetime.timedelta(hours=13, minutes=17))
    error = datetime.datetime(**card, tzinfo=zone) - datetime.datetime.now(zone)
    assert (abs(error.total_seconds()) < 120) == keep


def test_brightness_is_written_to_flash_once(site, client):
    display = site.connect("cpower")
    client.set("sign", brightness=50, power=True)
    wait_for(lambda: display.state()["brightness"] == 16)
    client.set("sign", power=False)
    wait_for(lambda: not display.state()["power"])

    site.daemon.stop()
    display.reboot()
    site.daemon.start()
    wait_for(lambda: not display.state()["power"])
    client.set("sign", brightness=51, power=True)  # the same one of the card's 32 levels
    wait_for(lambda: display.state()["power"])
    client.run("sign", "redraw")
    assert display.counters()["flash_writes"] == 1


def test_a_reboot_that_nothing_reports_is_healed_by_the_refresh(site, client):
    display = site.connect("cpower", refresh_ms=1000)
    client.run("sign", "text", text="Gate 4")
    display.reboot()
    wait_texts(display, ["Gate 4"])
    assert display.counters()["reboots"] == 1


def test_a_message_wraps_or_scrolls_and_is_never_cut(site, client):
    display = site.connect("cpower", width=64, height=32)
    client.run("sign", "text", text="Gate 4 is open")
    assert display.texts() == ["Gate 4", "is open"]
    long = "The car park closes at ten tonight, so please be back at your car by then"
    client.run("sign", "text", text=long)
    assert display.texts() == [long]


def test_a_page_updates_one_window_at_a_time(site, client, tmp_path):
    logo = speckles(32, 32)
    logo.save(tmp_path / "logo.png")
    display = site.connect(
        "cpower", config={"pictures_dir": str(tmp_path)},
        fields={"score": {"type": "number", "default": 88},
                "level": {"type": "number", "min": 0, "max": 100, "default": 75}},
        pages={"match": [{"text": "Home", "box": [0, 0, 64, 16], "color": "red"},
                         {"text": "{score}", "box": [64, 0, 32, 16], "align": "right"},
                         {"bar": "level", "box": [0, 20, 96, 8], "color": "green"},
                         {"image": "logo.png", "box": [96, 0, 32, 32]}]})

    def bar():
        return list(display.screenshot().crop((0, 24, 96, 25)).getdata())

    wait_texts(display, ["Home", "88"])
    wait_for(lambda: display.screenshot().crop((96, 0, 128, 32)).tobytes() == logo.tobytes())
    assert bar() == [GREEN] * 72 + [BLACK] * 24
    before, clears = len(messages(display)), display.counters()["clears"]
    client.set("sign", score=9, level=25)
    wait_texts(display, ["Home", "9"])
    wait_for(lambda: bar() == [GREEN] * 24 + [BLACK] * 72)
    assert len(messages(display)) == before + 2
    assert display.counters()["clears"] == clears
    assert client.command("sign", "beep")["error"]["code"] == "unsupported"
