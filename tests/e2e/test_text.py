"""Text that fits, scrolls, and can be seen from afar."""

import json
import time

import pytest

from harness.daemon import signbridge
from harness.site import PROTOCOLS, wait_texts
from harness.support import faketime, wait_for

WORDS = "Do not enter while the red lamp is lit unless escorted"
SMALL = {"width": 64, "height": 16}


def shown(client, name="sign"):
    return [widget["text"] for widget in client.run(name, "get_screen")["widgets"]]


def sent_texts(display):
    """When a C-Power was sent each text message, and its bytes."""
    packets = ((entry["time"], bytes.fromhex(entry["hex"])) for entry in display.wire()
               if entry["direction"] == "in")
    return [(when, packet[28:-3]) for when, packet in packets
            if packet[11] == 0x7b and packet[17] == 0x12]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_what_does_not_fit_is_never_another_value_and_is_reported(site, client, protocol):
    fields = {"n": {"type": "number", "default": 7}, "words": {"type": "text"}}
    display = site.connect(protocol, fields=fields, pages={"p": [
        {"text": "{n}", "box": [0, 0, 16, 14], "color": "red"},
        {"text": "{words}", "box": [0, 16, 96, 14]}]})
    wait_texts(display, ["7"])
    client.set("sign", n=1041, words=WORDS)
    status = client.wait_status("sign", lambda status: "warnings" in status)
    number, words = client.run("sign", "get_screen")["widgets"]
    assert number == {"box": [0, 0, 16, 14], "text": "##", "color": "#ff0000", "cut": True}
    if protocol == "cpower":
        assert (words["text"], words["cut"]) == (WORDS, False)
    else:
        assert words["cut"] and words["text"].endswith("...")
        assert WORDS.startswith(words["text"][:-3])
    wait_texts(display, ["##", words["text"]])
    assert status["warnings"][0] == "pages.p[0]: text is cut, as it does not fit"
    client.set("sign", n=41, words="Go")
    wait_texts(display, ["41", "Go"])
    client.wait_status("sign", lambda status: "warnings" not in status)


def test_characters_are_composed_and_transliterated(site, client):
    display = site.connect("leopard")
    client.run("sign", "text", text="\u2068Москва\u2069 👩🏽‍🚒 Cafe\u0301")
    assert display.texts() == shown(client) == ["Moskva ? Cafe"]
    status = client.wait_status("sign", lambda status: "warnings" in status)
    assert status["warnings"] == ["the message: characters that the display lacks are replaced"]
    listed = signbridge("status", "--config", site.daemon.path)
    assert listed.returncode == 0 and "are replaced" in listed.stdout


@pytest.mark.parametrize("protocol, keys", [("cpower", {"encoding": "ISO-8859-8"}), ("gtt", {})])
def test_hebrew_goes_in_visual_order(site, client, protocol, keys):
    display = site.connect(protocol, model=keys, **keys)
    client.run("sign", "text", text="שער 12")
    assert (shown(client), display.texts()) == (["שער 12"], ["12 " + "שער"[::-1]])


def test_a_pass_is_finished_before_an_update_or_a_refresh(site, client):
    """At speed 10, 13 characters take (13 * 6 + 24) * 20 ms."""
    display = site.connect("cpower", width=24, height=8, refresh_ms=300,
                           pages={"p": [{"text": "Time {time:%H:%M:%S}", "speed": 10}]})
    wait_for(lambda: len(sent_texts(display)) >= 2)
    (first, old), (second, new) = sent_texts(display)[:2]
    assert second - first >= 2 and old != new


def test_a_scrolling_field_waits_but_an_op_or_still_text_does_not(site, client):
    display = site.connect("cpower", **SMALL, fields={"a": {"type": "text", "default": WORDS}},
                           pages={"p": [{"text": "{a}", "speed": 1}]})
    wait_texts(display, [WORDS])
    client.set("sign", a=WORDS.upper())
    assert shown(client) == display.texts() == [WORDS]
    client.wait_status("sign", lambda status: not status["synced"])
    client.set("sign", a="Go")
    wait_texts(display, ["Go"])
    for text in WORDS, WORDS.upper(), WORDS.upper():
        client.run("sign", "text", text=text, speed=1)
        assert display.texts() == [text]
    assert [text for _, text in sent_texts(display)].count(WORDS.upper().encode()) == 1


def test_a_notification_stays_for_a_whole_pass_unless_it_has_a_duration(site, client):
    display = site.connect("cpower", **SMALL, pages={"p": [{"text": "page"}]})
    client.run("sign", "notify", text=WORDS, duration=0.1, speed=1)
    wait_texts(display, ["page"])
    began = time.monotonic()
    client.run("sign", "notify", text=WORDS[:31], speed=10)  # (31 * 8 + 64) * 20 ms
    wait_texts(display, ["page"])
    assert time.monotonic() - began >= 6.2


def test_a_rotating_page_stays_until_its_text_has_passed(site, client):
    """The pass takes (13 * 6 + 24) * 20 ms."""
    display = site.connect("cpower", width=24, height=8, rotate=1, pages={
        "long": [{"text": "Time {time:%H:%M:%S}", "speed": 10}],
        "b": [{"text": "B"}], "c": [{"text": "C"}]})

    def one_round():
        sent = sent_texts(display)
        start = next((i for i, (_, text) in enumerate(sent) if text.startswith(b"Time")), len(sent))
        return sent[start:start + 3] if len(sent) >= start + 3 else None
    (began, _), (ended, second), (_, third) = wait_for(one_round)
    assert ended - began >= 2 and (second, third) == (b"B", b"C")


def test_a_clock_keeps_its_size(site, client):
    fields = {name: {"type": "timer", "direction": "down", "default": default}
              for name, default in [("a", "10:00"), ("b", "5:00")]}
    display = site.connect("cpower", fields=fields, pages={"p": [
        {"text": "{a}", "box": [0, 0, 64, 32]}, {"text": "{b}", "box": [64, 0, 64, 32]}]})
    for value in "10:00", "9:59":
        client.set("sign", a=value, b=value)
        wait_texts(display, [value] * 2)
        assert [entry["height"] for entry in display.state()["texts"]] == [24, 24]


def test_a_c_power_page_has_more_widgets_than_windows(site, client):
    boxes = [[x, y, 32, 16] for y in (0, 16, 32) for x in (0, 32, 64, 96)]
    fields = {"clock": {"type": "timer", "default": 5}, "n": {"type": "number", "max": 32}}
    page = [{"text": "{clock}", "box": boxes[0]},
            *({"text": f"{i}={{n}}", "box": boxes[i], "valign": "bottom"} for i in range(1, 4)),
            *({"bar": "n", "box": box, "color": "amber"} for box in boxes[4:])]
    page[6] = {"text": "Home", "box": boxes[6]}
    display = site.connect("cpower", height=48, fields=fields, pages={"p": page})
    for n in 30, 8:
        client.set("sign", n=n)
        wait_texts(display, ["0:05", "Home", *(f"{i}={n}" for i in range(1, 4))])
        wait_for(lambda: list(display.screenshot().crop((0, 16, 128, 48)).getdata()).count(
            (255, 191, 0)) == 7 * 16 * n)
    shown(client)
    before = len(display.wire())
    client.set("sign", clock=4)
    wait_for(lambda: "0:04" in display.texts())
    assert sent_texts(display)[-1][1] == b"0:04" and len(display.wire()) - before <= 4
    assert (display.counters()["layouts"], display.counters()["rejected"]) == (1, 0)


def test_an_alarm_on_a_c_power_is_red(site, client):
    display = site.connect("cpower")
    for color, colors in ("white", {(0, 0, 0)}), ("yellow", {(255, 255, 0)}):
        client.run("sign", "text", text="FIRE", color=color, background="red")
        assert set(display.screenshot().getdata()) == {(255, 0, 0), *colors}


def test_locale_and_timezone_reach_the_sign_but_no_topic(site, client, tmp_path):
    (tmp_path / "now").write_text("@2027-03-01 23:30:00")
    page = {"p": [{"text": "{date:%A %B} {time:%H} {kw:,.1f} {now.hour} {lap} {team:.<5}"}]}
    keys = {"width": 320, "height": 8, "pages": page,
            "fields": {"kw": {"type": "number", "default": 1234567.5},
                       "lap": {"type": "timer", "tenths": True, "default": 4.2},
                       "team": {"type": "text", "default": "Zoe\u0308\u200e"}}}
    berlin, one = site.display("cpower", name="one", **keys)
    delhi, two = site.display("cpower", name="two", locale="en_IN", timezone="Asia/Kolkata", **keys)
    daemon = site.start({"one": one, "two": two}, locale="de_DE", timezone="Europe/Berlin",
                        env={**faketime(tmp_path / "now"), "TZ": "UTC"})
    wait_texts(berlin, ["Dienstag März 00 1.234.567,5 0 0:04,2 Zoë.."])
    wait_texts(delhi, ["Tuesday March 05 12,34,567.5 5 0:04.2 Zoë.."])
    client.wait_latest("one/state/kw", "1234567.5")
    del daemon.config["locale"], daemon.config["timezone"]
    daemon.reload()
    wait_texts(berlin, ["Monday March 23 1,234,567.5 23 0:04.2 Zoë.."])


def test_the_screen_is_published_only_on_request(site, client):
    site.connect("cpower", pages={"p": [{"text": "Home"}]})
    printed = signbridge("show", "sign", "--config", site.daemon.path)
    assert printed.stdout.split() == "page p [0, 0, 128, 32] Home".split()
    assert not client.payloads("sign/screen")
    site.daemon.config["devices"]["sign"]["publish_screen"] = True
    site.daemon.config["homeassistant"] = True
    site.daemon.reload()
    for layer, op in [("message", "text"), ("notification", "notify")]:
        client.run("sign", op, text=op, overflow="cut")
        expected = {"layer": layer, "page": None, "widgets": [
            {"box": [0, 0, 128, 32], "text": op, "color": None, "cut": False}]}
        wait_for(lambda: client.objects("sign/screen")[-1:] == [expected])
    retained = site.retained()
    assert json.loads(retained["signbridge/sign/screen"]) == expected
    assert any('"signbridge/sign/screen"' in payload for topic, payload in retained.items()
               if topic.startswith("homeassistant/"))
    site.daemon.config["devices"]["sign"]["publish_screen"] = False
    site.daemon.reload()
    client.wait_latest("sign/screen", "")


def check(tmp_path, widgets, protocol="cpower", top=None, **keys):
    device = {"protocol": protocol, "link": "tcp://127.0.0.1:1", "width": 64, "height": 16,
              "fields": {"n": {"type": "number", "max": 1250}}, "pages": {"p": widgets}, **keys}
    path = tmp_path / "check.json"
    path.write_text(json.dumps({"pictures_dir": ".", "devices": {"a": device}, **(top or {})}))
    result = signbridge("check", "--config", path)
    return result.returncode, result.stderr


def test_check_warns_of_what_it_can_foresee(tmp_path):
    for widget, keys, warning in [
            ({"text": "fifteen letters", "box": [0, 0, 20, 5]}, {}, "does not fit"),
            ({"text": "{n}", "box": [0, 0, 18, 8]}, {}, '"1250" does not fit'),
            ({"text": "Ж {n}"}, {"protocol": "leopard"}, "lacks"),
            ({"text": "欢迎"}, {"top": {"fallback_fonts": []}}, "lacks"),
            ({"image": "nope.png"}, {}, "nope.png"),
            ({"text": "a", "font_file": "nope.ttf"}, {}, "nope.ttf: No such file"),
            ({"text": "a"}, {"font_file": ["check.json"]}, "check.json is damaged")]:
        status, printed = check(tmp_path, [widget], **keys)
        assert status == 0 and "warning" in printed and warning in printed, printed
    for text in "欢迎", WORDS, "{n}":
        assert check(tmp_path, [{"text": text}]) == (0, "")
    for key, value in [("locale", "xx_XX"), ("timezone", "Europe/Atlantis"), ("font_file", [1])]:
        status, printed = check(tmp_path, [], **{key: value})
        assert status == 1 and f"devices.a.{key}" in printed
