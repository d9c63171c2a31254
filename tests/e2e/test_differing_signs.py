"""C-Power cards, OP7100s and Leopards that differ from the ideal unit."""

import time

import pytest
from PIL import Image, ImageDraw

from harness.site import wait_texts
from harness.support import wait_for

QUICK = {"timeout_ms": 250}
SCORE = {"home": {"type": "number", "min": 0, "max": 100, "default": 11}}
BOARD = {"fields": SCORE, "pages": {"main": [{"text": "Home", "box": [0, 0, 64, 32], "size": 16},
                                             {"text": "{home}", "box": [64, 0, 64, 32]}]}}
PANEL = {"fields": SCORE, "pages": {"main": [{"text": "Home {home}", "box": [0, 0, 200, 40]}]}}
BUTTON = {"button": "goal", "label": "Goal", "box": [0, 120, 160, 120]}


def wait_learned(client, **expected):
    client.wait_status("sign", lambda status: status.get("synced")
                       and expected.items() <= status.get("learned", {}).items())


def mark(display):
    return display.wire()[-1]["seq"] + 1


def sent_since(display, since):
    return [entry["hex"] for entry in display.wire(since) if entry["direction"] != "out"]


def wait_packets(display, count):
    since = mark(display)
    wait_for(lambda: len(sent_since(display, since)) >= count)


@pytest.mark.parametrize("model, learned", [
    ({"ignore": "76"}, {"probe": "echo"}),
    ({"short_reply": "76", "refuse": "7b.12"}, {"text": "send_text_to_window"}),
    ({"only": "7b", "ignore": "7b.12"}, {"probe": "message", "text": "send_text_to_window"}),
    ({"broadcast_reply": "none"}, {"address": 1}),
    ({"font_sizes": "8+16", "brief_stay": 1}, {"font_sizes": [8, 16]}),
    ({"font_sizes": "16+24"}, {"font_sizes": [16, 24]}),  # a mask that reads as 12 pixels
    ({"font_sizes": "8+16", "font_masks": 0}, {"font_sizes": [8, 16]}),
], ids=str)
def test_a_card_is_driven_in_the_way_that_it_knows(site, client, model, learned):
    display = site.connect("cpower", model=model, **QUICK, **BOARD)
    wait_texts(display, ["Home", "11"])
    wait_learned(client, **learned)
    layouts = display.counters()["layouts"]
    client.set("sign", home=12)
    wait_texts(display, ["Home", "12"])
    assert display.counters()["layouts"] == layouts
    assert "offline" not in client.payloads("sign/availability")


def test_what_was_learned_goes_with_the_card(site, client):
    display = site.connect("cpower", model={"ignore": "76", "refuse": "7b.12"}, heartbeat_ms=100,
                           **QUICK)
    client.run("sign", "text", text="Old", color="#400000")
    assert (255, 0, 0) in set(display.screenshot().getdata())
    wait_learned(client, probe="echo", text="send_text_to_window")
    display.mute()
    client.wait_latest("sign/availability", "offline")
    display.change(ignore="", refuse="")
    display.mute(False)
    client.wait_status("sign", lambda status: status["synced"]
                       and list(status.get("learned", {})) == ["font_sizes"])


def test_a_card_that_cannot_be_asked_gets_safe_sizes_and_forms(site, client):
    model = {"ignore": "70", "font_sizes": "8+16+24+32", "line_break": "crlf", "gif89": 1,
             "sensor_text": 1, "decidegrees": -30, "humidity": 80}
    display = site.connect("cpower", model=model, width=128, height=16, **QUICK, fields=SCORE,
                           pages={"main": [{"bar": "home"}]})
    wait_learned(client)
    client.run("sign", "text", text="Nineteen characters")
    assert display.texts() == ["Nineteen characters"]
    client.run("sign", "text", text="One\nTwo")
    assert display.texts() == ["One", "Two"]
    assert client.run("sign", "cpower.query_temperature") == {"celsius": -3, "humidity": 80}


def test_a_refresh_over_the_cards_own_connection_disturbs_nothing(site, client):
    page = [{"text": "Still", "box": [0, 0, 128, 16]},
            {"text": "Moving along", "box": [0, 16, 128, 16], "scroll": True}]
    display = site.connect("cpower", refresh_ms=50, heartbeat_ms=50, pages={"main": page})
    wait_learned(client)
    since = mark(display)
    wait_for(lambda: "".join(sent_since(display, since)).count(b"Still".hex()) >= 3)
    assert b"Moving".hex() not in "".join(sent_since(display, since))
    client.run("sign", "cpower.display_time_in_window", window=0)
    wait_packets(display, 4)
    assert "Still" not in display.texts()
    assert display.counters()["layouts"] == 1


def test_a_serial_card_is_laid_out_after_a_restart_and_not_for_a_change(site, client):
    display = site.connect("cpower", "pty", model={"default_window": 1}, **QUICK, **BOARD)
    wait_learned(client)
    layouts = display.counters()["layouts"]
    time.sleep(3.1)  # as long as a restart takes
    client.set("sign", home=12)
    wait_texts(display, ["Home", "12"])
    assert display.counters()["layouts"] == layouts
    display.change(boot_ms=2500)
    display.reboot()
    wait_texts(display, ["Home", "12"])


def test_a_card_that_missed_an_update_is_laid_out_anew(site, client):
    display = site.connect("cpower", "pty", model={"default_window": 1}, heartbeat_ms=60000,
                           timeout_ms=800, **BOARD)
    wait_learned(client)
    display.change(boot_ms=600)
    display.reboot()
    client.set("sign", home=12)
    wait_texts(display, ["Home", "12"])


def test_one_digit_on_an_op7100_takes_at_most_45_bytes(site, client):
    display = site.connect("op7100", model={"exclusive_regions": 1}, poll_ms=0, heartbeat_ms=60000,
                           **PANEL)
    for home in 12, 22:
        wait_learned(client)
        client.run("sign", "op7100.send_status")
        since = mark(display)
        client.set("sign", home=home)
        wait_texts(display, [f"Home {home}"])
        wait_for(lambda: display.wire()[-1]["direction"] == "out")
        assert sum(len(bytes.fromhex(entry["hex"])) for entry in display.wire(since)) <= 45
    client.run("sign", "op7100.set_font", index=1)
    client.set("sign", home=23)
    wait_texts(display, ["Home 23"])
    patched = display.screenshot().tobytes()
    client.run("sign", "redraw")
    assert display.screenshot().tobytes() == patched


@pytest.mark.parametrize("model", [{}, {"padded_rows": 1, "exclusive_regions": 1}], ids=str)
def test_op7100_pictures_and_bars_are_exact_under_either_reading(site, client, tmp_path, model):
    logo = Image.new("RGB", (106, 58), "white")
    ImageDraw.Draw(logo).line((0, 0, 105, 57), "black")
    logo.save(tmp_path / "logo.png")
    page = [{"image": "logo.png", "box": [214, 0, 106, 58]},
            {"bar": "home", "box": [0, 100, 100, 10]}]
    display = site.connect("op7100", model=model, fields=SCORE, pages={"main": page},
                           config={"pictures_dir": str(tmp_path)})
    for home in 20, 40, 30:
        client.set("sign", home=home)
        expected = Image.new("RGB", (320, 240), "white")
        expected.paste(logo, (214, 0))
        expected.paste("black", (0, 100, home, 110))
        wait_for(lambda: display.screenshot().tobytes() == expected.tobytes())


def test_a_push_outlives_the_refusals_of_its_macro(site, client):
    display = site.connect("op7100", model={"nak_clears": 1}, poll_ms=20)
    results = client.batch("sign", [{**step, "op": f"op7100.{step['op']}"} for step in [
        {"op": "start_macro", "macro": 1}, {"op": "delay_play", "delay": 150},
        {"op": "end_macro", "macro": 1},
        {"op": "define_button", "button": 5, "upper_left": 1, "lower_right": 1},
        {"op": "display_button", "button": 5},
        {"op": "link_button_to_macro", "button": 5, "macro": 1}]])
    assert all(result["ok"] for result in results)
    for count in 1, 2, 3:
        display.touch(5, 5)
        client.wait_events("sign", "touch", count)
    wait_packets(display, 4)
    assert [event["index"] for event in client.objects("sign/event/touch")] == [5, 5, 5]


def test_an_op7100_that_reports_errors_late_is_seen_to_restart(site, client):
    display = site.connect("op7100", model={"late_errors": 1, "crc_skips_soh": 1},
                           heartbeat_ms=100, poll_ms=20, **PANEL)
    wait_texts(display, ["Home 11"])
    display.reboot()
    wait_texts(display, ["Home 11"])
    client.run("sign", "op7100.put_bit_map", index=9, x=0, y=0)
    status = client.wait_status("sign", lambda status: "late_error" in status["readings"])
    assert status["counters"]["restarts"] == 1


def test_an_op7100_that_waits_for_the_rest_of_a_packet_is_flushed(site, client):
    display = site.connect("op7100", model={"receive_timeout": 0}, allow_dangerous=True, **QUICK)
    client.command("sign", "raw", hex="01fd")
    client.run("sign", "text", text="Back")
    wait_texts(display, ["Back"])
    assert "offline" not in client.payloads("sign/availability")


def test_enabling_an_area_revives_none_of_the_daemons_buttons(site, client):
    display = site.connect("op7100", model={"hidden_buttons": 1}, poll_ms=20,
                           pages={"main": [BUTTON]})
    wait_texts(display, ["Goal"])
    client.run("sign", "text", text="Message")
    client.run("sign", "op7100.enable_cells")
    client.run("sign", "op7100.enable_buttons_area", upper_left=1, lower_right=64)
    for count, point in enumerate([(5, 200), (315, 235)], 1):
        display.touch(*point)
        assert client.wait_events("sign", "touch", count)[-1]["source"] == "cell"


def touch_mode(display):
    return display.state()["state"]["parameters"][6]


@pytest.mark.parametrize("model", [{"model_parameter": 0}, {"parameter_shift": 3},
                                   {"ignore": "2a"}, {"volatile_parameters": 1}], ids=str)
def test_a_leopards_touch_mode_is_set_whatever_it_reads(site, client, model):
    display = site.connect("leopard", model=model, touch_mode="button", heartbeat_ms=50, **QUICK)
    wait_for(lambda: touch_mode(display) == 1)
    client.run("sign", "text", text="Hello")
    wait_texts(display, ["Hello"])
    writes = display.counters()["flash_writes"]
    wait_packets(display, 6)
    assert display.counters()["flash_writes"] == writes
    display.reboot()
    wait_for(lambda: touch_mode(display) == 1)


def test_a_c_max_screen_gets_its_touch_mode_back_from_a_page(site, client):
    display = site.connect("leopard", model={"touch_mode": 1, "variables_at": "0xaa91"},
                           pages={"main": [BUTTON]})
    wait_texts(display, ["Goal"])
    assert touch_mode(display) == 2
    writes = display.counters()["flash_writes"]
    site.daemon.stop()
    display.reboot()
    site.daemon.start()
    wait_texts(display, ["Goal"])
    assert display.counters()["flash_writes"] == writes
    client.run("sign", "leopard.select_screen", screen=2)
    assert touch_mode(display) == 1
    assert client.run("sign", "leopard.read_variables")["variables"][63] == 2


def test_a_leopard_whose_text_does_not_erase_is_cleared_for_each_change(site, client):
    display = site.connect("leopard", model={"transparent_text": 1}, transparent_text=True, **PANEL)
    wait_texts(display, ["Home 11"])
    client.set("sign", home=2)
    wait_texts(display, ["Home 2"])
