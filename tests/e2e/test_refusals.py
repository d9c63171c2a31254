"""What the daemon does when a display refuses a part, and who has the last word on a display."""

import pytest
from PIL import Image

from harness.site import wait_texts
from harness.support import wait_for

QUICK = {"timeout_ms": 250}
SCORE = {"home": {"type": "number", "min": 0, "max": 100, "default": 11}}
PAGE = {"fields": SCORE, "pages": {"main": [{"text": "Home {home}", "box": [0, 0, 128, 32]}]}}


def wait_synced(client, name="sign"):
    return client.wait_status(name, lambda status: status.get("synced"))


def wait_left_out(client, *boxes):
    return client.wait_status("sign", lambda status: list(boxes) == [
        one["box"] for one in status.get("learned", {}).get("left_out", [])])


def wait_packets(display, count):
    since = display.wire()[-1]["seq"] + 1
    wait_for(lambda: len(display.wire(since)) >= 2 * count)


@pytest.mark.parametrize("ignored", ["46.01", "46"])
def test_a_display_that_ignores_brightness_gets_its_page(site, client, ignored):
    fields = {**SCORE, "brightness": {"default": 50}}
    display = site.connect("cpower", model={"ignore": ignored}, **QUICK,
                           **{**PAGE, "fields": fields})
    wait_texts(display, ["Home 11"])
    status = client.wait_status("sign", lambda status: status["last_error"])
    assert "brightness" in status["last_error"]["message"]
    client.set("sign", home=12)
    wait_texts(display, ["Home 12"])
    if ignored == "46.01":
        assert wait_synced(client)["learned"]["brightness"] == "written unread"
        assert display.state()["brightness"] == 16
    else:
        assert not client.wait_status("sign")["synced"]


@pytest.mark.parametrize("protocol, model", [
    ("op7100", {"new_board": 1}), ("op7100", {"bitmap_room": 0}),
    ("cpower", {"refuse": "7b.03"}), ("cpower", {"ignore": "7b.03"})], ids=str)
def test_a_refused_picture_leaves_the_rest_of_the_page(site, client, tmp_path, protocol, model):
    Image.new("RGB", (32, 32), "black").save(tmp_path / "logo.png")
    page = [{"image": "logo.png", "box": [0, 0, 32, 32]},
            {"text": "{home}", "box": [32, 0, 96, 32]}]
    display = site.connect(protocol, model=model, **QUICK, fields=SCORE, pages={"main": page},
                           config={"pictures_dir": str(tmp_path)})
    status = wait_left_out(client, [0, 0, 32, 32])
    assert not status["synced"]
    client.wait_status("sign", lambda status: "picture" in str(status["last_error"]))
    wait_texts(display, ["11"])
    assert [one["text"] for one in client.run("sign", "get_screen")["widgets"]] == ["11"]
    before = display.counters()
    client.set("sign", home=12)
    wait_texts(display, ["12"])
    client.run("sign", "notify", text="Hi", duration=0.05)
    wait_texts(display, ["12"])
    after = display.counters()
    assert after["layouts"] == before["layouts"] + 2
    assert all(after[name] == before[name] for name in ("rejected", "flash_writes"))


def test_a_refused_change_leaves_no_old_value_and_is_tried_again(site, client):
    page = [{"bar": "home", "box": [0, 0, 100, 16]}, {"text": "{home}", "box": [0, 16, 128, 16]}]
    display = site.connect("cpower", fields=SCORE, pages={"main": page})

    def lit():
        return 100 - list(display.screenshot().getdata())[:100].count((0, 0, 0))

    wait_for(lambda: lit() == 11)
    display.change(refuse="7b.03")
    client.set("sign", home=50)
    wait_left_out(client, [0, 0, 100, 16])
    wait_texts(display, ["50"])
    assert lit() == 0
    before = display.counters()
    client.set("sign", home=60)
    wait_for(lambda: display.counters()["rejected"] > before["rejected"])
    display.change(refuse="")
    client.set("sign", home=70)
    wait_for(lambda: lit() == 70)
    wait_left_out(client)
    wait_synced(client)
    assert display.texts() == ["70"] and display.counters()["layouts"] == before["layouts"]


def test_a_reload_may_move_a_display_that_has_a_widget_left_out(site, client):
    display = site.connect("cpower", model={"refuse": "7b.03"}, fields=SCORE,
                           pages={"main": [{"bar": "home"}]})
    wait_left_out(client, [0, 0, 128, 32])
    display.change(refuse="")
    newcomer = {"protocol": "gtt", "link": str(site.folder / "unplugged")}
    site.daemon.config["devices"] = {"new": newcomer, **site.daemon.config["devices"]}
    site.daemon.reload()
    wait_left_out(client)
    wait_synced(client)


def test_a_wobbling_brightness_is_rationed_and_ends_right(site, client):
    display = site.connect("cpower")
    for level in [49, 50] * 20 + [100]:
        client.set("sign", brightness=level)
        client.run("sign", "cpower.query_time")
    wait_for(lambda: display.state()["brightness"] == 31)
    wait_synced(client)
    assert display.counters()["flash_writes"] <= 10


def test_a_refused_widget_stays_out_of_the_window_that_it_shares(site, client):
    bars = [{"bar": name, "box": [0, 4 * row, 100, 4]} for row, name in enumerate(["home", "away"])]
    clocks = [{"text": "{time:%Y}", "box": [32 * (i % 4), 16 + 8 * (i // 4), 32, 8]}
              for i in range(7)]
    display = site.connect("cpower", fields={**SCORE, "away": SCORE["home"]},
                           pages={"main": bars + clocks})

    def lit():
        pixels = list(display.screenshot().getdata())
        return [100 - pixels[128 * y:128 * y + 100].count((0, 0, 0)) for y in (0, 4)]

    wait_for(lambda: lit() == [11, 11])
    display.change(refuse="7b.03")
    client.set("sign", home=50)
    wait_left_out(client, [0, 0, 100, 4], [0, 4, 100, 4])
    display.change(refuse="")
    client.set("sign", away=60)
    wait_left_out(client, [0, 0, 100, 4])
    assert lit() == [0, 60]  # or it would keep this value, whatever came next
    client.set("sign", home=70)
    wait_for(lambda: lit() == [70, 60])
    wait_synced(client)


def test_on_connect_cannot_wear_flash_out_but_a_client_is_obeyed(site, client):
    loads = [{"op": "op7100.load_bit_map", "index": index, "width": 8, "height": 1, "data": "ff"}
             for index in range(1, 9)]
    display = site.connect("op7100", heartbeat_ms=20, on_connect=loads)
    assert not wait_synced(client)["last_error"]
    once = display.counters()["flash_writes"]
    assert once >= len(loads)
    for _ in range(10):
        display.reboot()
        wait_packets(display, 40)
    status = client.wait_status("sign", lambda status: status["last_error"])
    assert "flash" in status["last_error"]["message"]
    assert display.counters()["flash_writes"] < 10 * once
    assert all(result["ok"] for result in client.batch("sign", loads))


def test_the_later_command_wins_over_brightness_and_power(site, client):
    display = site.connect("cpower", refresh_ms=50, heartbeat_ms=50, **PAGE)

    def levels():
        wait_packets(display, 8)
        return (client.run("sign", "cpower.query_brightness")["levels"][0],
                display.state()["power"])

    client.publish("sign/set", {"brightness": 50, "power": True}, retain=True)
    wait_for(lambda: levels() == (16, True))
    client.run("sign", "cpower.set_brightness", level=255)
    client.run("sign", "cpower.set_power_status", on=False)
    assert levels() == (255, False)
    site.daemon.stop()
    client.wait_latest("bridge/test/availability", "offline")
    site.daemon.start()
    client.wait_latest("bridge/test/availability", "online")
    assert levels() == (255, False)
    client.set("sign", brightness=50, power=True)
    assert levels() == (16, True)


def test_a_computed_brightness_gives_way_until_it_changes(site, client):
    # After a native op the page is not refreshed, so it takes a power to see refreshes go by.
    fields = {**SCORE, "brightness": {"value": "100 if home > 50 else 50"},
              "power": {"default": True}}
    display = site.connect("cpower", refresh_ms=50, **{**PAGE, "fields": fields})
    wait_for(lambda: display.state()["brightness"] == 16)
    client.run("sign", "cpower.set_brightness", level=3)
    wait_packets(display, 6)
    assert display.state()["brightness"] == 3
    client.set("sign", home=60)
    wait_for(lambda: display.state()["brightness"] == 31)


def test_a_cards_own_schedule_is_left_alone_until_power_is_set_again(site, client):
    display = site.connect("cpower", refresh_ms=50, allow_dangerous=True, **PAGE)
    client.run("sign", "cpower.set_power_schedule", on_hour=0, off_hour=23, off_minute=59)
    client.set("sign", power=True)
    wait_packets(display, 4)
    switch_off = "ffffffff 1100 0000 6832ff 7601 00 00 0000000000000000 1002"
    client.run("sign", "raw", hex=switch_off.replace(" ", ""))
    wait_packets(display, 8)
    assert not display.state()["power"]
    client.set("sign", power=True)
    wait_for(lambda: display.state()["power"])


def test_a_broadcast_holds_the_cards_of_its_bus_and_then_each_is_redrawn(site, client):
    size = {"protocol": "cpower", "width": 64, "height": 16}
    bus = site.emulate(*({**size, "name": f"bay{address}", "address": address,
                          "pty": site.folder / "bus"} for address in (1, 2)))
    one, two = bus["bay1"], bus["bay2"]
    line = {**size, "link": one.link, "refresh_ms": 300, "heartbeat_ms": 100}
    site.start({"all": {**line, "address": 255, "refresh_ms": 0}, "bay2": {**line, "address": 2},
                "bay1": {**line, "address": 1, "fields": SCORE,
                         "pages": {"main": [{"text": "{home}"}]}}})
    client.wait_online("all", "bay1", "bay2")
    client.run("bay2", "text", text="Two")
    wait_texts(one, ["11"])
    client.run("all", "text", text="FULL")
    client.set("bay1", home=12)
    wait_packets(one, 12)
    assert one.texts() == two.texts() == ["FULL"]
    assert client.run("bay1", "get_screen")["widgets"][0]["text"] == "FULL"
    client.wait_status("bay1", lambda status: not status["synced"])
    client.run("all", "clear")
    wait_texts(one, ["12"])
    wait_texts(two, ["Two"])
    wait_synced(client, "bay1")
