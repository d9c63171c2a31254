"""GTT's native ops, from MQTT to the emulated panel and back."""

import json
import os
import termios

import pytest

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import wait_for

AT = {"x": 10, "y": 20}
BOX = {**AT, "width": 100, "height": 40}
CORNERS = {"x1": 1, "y1": 2, "x2": 30, "y2": 4, "x3": 5, "y3": 60}
SUCCESS = {"result": "success"}
RED = {"color": "#ff0000"}
ONE = {"index": 1}

# Each is an op, its arguments, and members that its data must have.
TOUR = [
    ("set_customer_data", {"data": "00fefc"}),
    ("get_customer_data", {}, {"data": "00fefc"}),
    ("set_backlight_brightness", {"brightness": 201}),
    ("get_backlight_brightness", {}, {"brightness": 201}),
    ("write_scratchpad", {"index": 4, "data": [1, 2]}),
    ("read_scratchpad", {"index": 4, "length": 2}, {"data": "0102"}),
    ("set_communication_channel", {"channel": "serial"}),
    ("set_flow_control_mode", {"flow_control": "off"}),
    ("set_i2c_address", {"address": 82}),
    ("echo", {"message": "x" * 4095}, {"message": "x" * 4095}),
    ("get_protocol_revision", {}, {"major": 2, "minor": 2}),
    ("delay", {"time": 1}),
    ("get_display_metrics", {}, {"width": 480, "height": 272}),
    ("get_module_version", {}),
    ("get_module_type", {}, {"module": "GTT43A"}),
    ("get_module_string", {}, {"module_string": "GTT43A"}),
    ("set_background_drawing_colour", {"color": "#010203"}),
    ("get_background_drawing_colour", {}, {"color": "#010203"}),
    ("clear_screen", {}),
    ("scroll_screen", {**BOX, "move_x": -3}),
    ("enable_manual_update", {}),
    ("manual_update", {}),
    ("flush_region", BOX),
    ("set_drawing_colour", RED),
    ("get_drawing_colour", {}, RED),
    ("draw_line", {"x1": 1, "y1": 2, "x2": 3, "y2": 4}),
    ("continue_line", AT),
    ("draw_pixel", AT),
    ("draw_rectangle", BOX),
    ("draw_filled_rectangle", BOX),
    ("draw_circle", {**AT, "radius": 5}),
    ("draw_filled_circle", {**AT, "radius": 5}),
    ("draw_an_ellipse", {**AT, "x_radius": 5, "y_radius": 3}),
    ("draw_a_filled_ellipse", {**AT, "x_radius": 5, "y_radius": 3}),
    ("draw_rounded_rectangle", {**BOX, "radius": 5}),
    ("draw_filled_rounded_rectangle", {**BOX, "radius": 5}),
    ("draw_triangle", CORNERS),
    ("draw_filled_triangle", CORNERS),
    ("load_font", {**ONE, "file_name": "\\Fonts\\Sans.ttf"}, SUCCESS),
    ("load_bitmap", {**ONE, "file_name": "Images\\Up.bmp"}, SUCCESS),
    ("copy_screen_rectangle", {"index": 2, **BOX}),
    ("load_9_slice", {**ONE, "file_name": "Slices\\Frame.txt"}, SUCCESS),
    ("load_animation", {**ONE, "file_name": "Animations\\Spinner.txt"}),
    ("create_a_label", {**ONE, **BOX, "font": 1}),
    ("update_a_label", {**ONE, "text": "21°C"}),
    ("print_unicode_string", {"text": "þЖ"}),
    ("print_utf_8_string", {"text": "þЖ"}),
    ("set_control_character_mode", {"mode": "windows"}),
    ("get_control_character_mode", {}, {"mode": "windows"}),
    ("set_text_window", BOX),
    ("get_text_window", {}, BOX),
    ("reset_font", {}),
    ("set_font", ONE, SUCCESS),
    ("get_font", {}, ONE),
    ("set_text_colour", RED),
    ("get_text_colour", {}, RED),
    ("set_font_size", {"size": 12}),
    ("get_font_size", {}, {"size": 12}),
    ("get_string_extents", {"text": "Hi"}, {"height": 14}),
    ("go_home", {}),
    ("set_text_insertion_point", {"x": 15, "y": 25}),
    ("get_text_insertion_point", {}, {"x": 15, "y": 25}),
    ("set_font_rendering_style", {"render_type": "monochrome"}),
    ("set_font_anchor_style", {"anchor_type": "baseline"}),
    ("display_bitmap", ONE, SUCCESS),
    ("set_bitmap_transparency", {**ONE, **RED}, SUCCESS),
    ("display_9_slice", {**ONE, **BOX}),
    ("set_up_animation", {**ONE, "instance": 5, **AT}),
    ("start_stop_animation", {"instance": 5, "state": "paused"}),
    ("set_animation_frame", {"instance": 5, "frame": 2}),
    ("get_animation_frame", {"instance": 5}, {"frame": 2}),
    ("resume_all_animations", {}),
    ("stop_all_animations", {}),
    ("clear_animation", {"instance": 5}),
    ("clear_all_animations", {}),
    ("define_a_plain_bargraph", {**ONE, **BOX}),
    ("define_a_9_slice_bargraph", {"index": 2, **BOX, "foreground": 1, "background": 1}),
    ("update_a_bargraph_value", {**ONE, "value": 9}, SUCCESS),
    ("update_multiple_bargraph_values", {**ONE, "values": [30, 40]}, SUCCESS),
    ("list_all_bargraphs", {}, {"bargraphs": [{"index": 1, "type": "plain", "value": 30},
                                              {"index": 2, "type": "9_slice", "value": 40}]}),
    ("clear_all_bargraphs", {}),
    ("initialize_a_trace", {**ONE, **BOX}),
    ("reset_a_trace_value", ONE),
    ("reset_multiple_trace_values", {**ONE, "number": 1}),
    ("update_a_trace", {**ONE, "value": 9}),
    ("update_multiple_traces", {**ONE, "values": [12]}, SUCCESS),
    ("list_all_traces", {}, {"traces": [{"index": 1, "value": 12}]}),
    ("set_trace_min_max", {**ONE, "min": -5, "max": 50}),
    ("get_trace_min_max", ONE, {"min": -5, "max": 50}),
    ("clear_all_traces", {}),
    ("clear_key_buffer", {}),
    ("set_keypad_transmit_mode", {}),
    ("set_debounce_time", {}),
    ("set_typematic_interval", {}),
    ("set_typematic_delay", {}),
    ("set_auto_repeat_mode", {"mode": "typematic"}),
    ("assign_keypad_codes", {"key_codes": [49, 50]}),
    ("create_a_touch_region", {**ONE, **BOX}),
    ("set_region_activation_state", {**ONE, "state": False}),
    ("get_region_activation_state", ONE, {"state": False}),
    ("clear_a_touch_region", ONE),
    ("load_region_file", {"file_name": "Regions\\Row.txt"}, SUCCESS),
    ("clear_all_touch_regions", {}),
    ("change_touch_reporting_style", {"reporting_type": "coord_down"}),
    ("set_dragging_threshold", {}),
    ("calibrate_touch_screen", {}, SUCCESS),
    ("restore_touch_calibration", {}, SUCCESS),
    ("set_out_of_region_setting", {"setting": "on"}),
    ("get_out_of_region_setting", {}, {"setting": True}),
    ("set_gpo_state", {"number": 1, "setting": "on"}),
    ("activate_motor", {}),
    ("set_input_feedback", {"input_output_type": 9}),
    ("activate_buzzer_and_motor", {}),
    ("activate_buzzer", {}),
    ("set_default_buzzer_beep", {}),
    ("run_script_file", {"file_name": "Scripts\\Echo.bin"}),
    ("create_a_scripted_region", {**ONE, **BOX, "down_script": "Scripts\\Beep.bin"}),
    ("create_a_scripted_key", {**ONE, "row": 0, "column": 1, "up_script": "Scripts\\Beep.bin"}),
    ("clear_a_buffer", {"type": "bitmaps", **ONE}),
    ("clear_all_buffers", {}),
    ("enter_mass_storage_mode", {}),
]
LABEL = {"object": 5, "property": "label_text"}
SLIDER = {"index": 2, **BOX, "knob_width": 9, "knob_height": 40, "track": 1, "knob": 1}
FILE = {"file_name": "Logs\\a.txt"}
LATER_TOUR = [
    ("set_property", {**LABEL, "value": "21 °"}, SUCCESS),
    ("append_text", {**LABEL, "value": "C"}),
    ("get_property", LABEL, {"value": "21 °C"}),
    ("set_property", {"object": 5, "property": "label_color", "value": "#0180fe"}),
    ("get_property", {"object": 5, "property": "label_color"}, {"value": "#0180fe"}),
    ("set_property", {"object": 2, "property": "gauge_value", "value": -40}),
    ("get_property", {"object": 2, "property": 770}, {"value": -40}),
    ("set_property", {"object": 9, "property": 6914, "type": "float", "value": 21.3}),
    ("get_property", {"object": 9, "property": 6914, "type": "float"}, {"value": 21.3}),
    ("set_property", {"object": 3, "property": "button_state", "value": True}),
    ("get_property", {"object": 3, "property": "button_state"}, {"value": 1}),
    ("create_object", {"kind": "label", "object": 40}),
    ("get_object_kind", {"object": 40}, {"kind": "label"}),
    *[(op, {"object": 40}) for op in ("begin_update", "end_update", "redraw_object",
                                      "destroy_object")],
    ("destroy_all_objects", {}),
    ("get_start_cause", {}, {"cause": "normal"}),
    ("create_folder", {"file_name": "Logs"}),
    ("write_file", {**FILE, "data": b"123456789".hex()}),
    ("read_file", {**FILE, "offset": 1, "length": 2}, {"data": "3233"}),
    ("get_file_size", FILE, {"size": 9}),
    ("get_file_crc", FILE, {"crc": 0xcbf43926}),
    ("list_folder", {"file_name": "Logs"}, {"data": b"a.txt\0".hex()}),
    ("get_free_space", {}),
    ("move_file", {**FILE, "new_name": "b.txt"}),
    ("delete_file", {"file_name": "b.txt"}),
    ("load_font", {**ONE, "file_name": "Fonts\\Sans.ttf"}),
    ("create_a_label", {**ONE, **BOX, "font": 1}),
    ("set_label_colour", {**ONE, **RED}),
    ("get_label_colour", ONE, RED),
    ("set_label_background", {**ONE, **RED}),
    ("get_label_background", ONE, RED),
    ("set_label_size", {**ONE, "size": 9}),
    ("get_label_size", ONE, {"size": 9}),
    ("load_bitmap", {**ONE, "file_name": "Images\\Up.bmp"}),
    ("create_a_toggle", {**ONE, **BOX, "off_bitmap": 1, "on_bitmap": 1}),
    ("set_toggle_state", {**ONE, "state": True}),
    ("get_toggle_state", ONE, {"state": True}),
    ("load_9_slice", {**ONE, "file_name": "Slices\\Frame.txt"}),
    ("create_a_slider", SLIDER),
    ("create_a_filled_slider", {**SLIDER, "fill": 1}),
    ("set_slider_value", {"index": 2, "value": 70}),
    ("get_slider_value", {"index": 2}, {"value": 70}),
    ("set_orientation", {"orientation": "upside_down"}),
    ("clear_a_scripted_key", {"row": 0, "column": 0}),
    ("clear_all_scripted_keys", {}),
    ("get_ambient_light", {}),
    ("set_led", {"number": 1, "color": "red"}),
    ("set_keypad_brightness", {"brightness": 9}),
]
TESTED_ALONE = ["set_baud_rate", "reset_module"]


def test_no_op_is_left_out():
    ops = [row["op"] for row in json.loads(signbridge("commands", "gtt", "--json").stdout)]
    tested = {step[0] for step in TOUR + LATER_TOUR} | set(TESTED_ALONE)
    assert sorted(ops) == sorted(f"gtt.{op}" for op in tested)


def take_tour(client, panel, tour):
    results = client.batch("sign", [{"op": f"gtt.{op}", **given} for op, given, *_ in tour])
    for (_, _, *expected), result in zip(tour, results):
        assert result["ok"], result
        assert not expected or expected[0].items() <= result["data"].items(), result
    assert panel.state()["last_rejection"] is None


def test_every_later_op_is_accepted_and_answered(site, client):
    take_tour(client, site.connect("gtt", model={"project": 1}, allow_dangerous=True), LATER_TOUR)


@pytest.mark.parametrize("over, optional_replies", [("pty", 0), ("ser2net", 1)])
def test_every_op_is_accepted_and_answered(site, client, over, optional_replies):
    model = {"optional_replies": optional_replies, "calibrate_ms": 1}
    panel = site.connect("gtt", over, model, allow_dangerous=True)
    take_tour(client, panel, TOUR)
    wait_for(lambda: len(panel.state()["state"]["commands"]) == len(TOUR))


def test_a_result_has_the_documented_shape(site, client):
    site.connect("gtt")
    client.run("sign", "gtt.set_backlight_brightness", brightness=201)
    assert client.command("sign", "gtt.get_backlight_brightness", id=8) == {
        "id": 8, "op": "gtt.get_backlight_brightness", "ok": True, "data": {"brightness": 201}}


def test_refusals_come_in_words(site, client):
    site.connect("gtt", model={"optional_replies": 1})
    for op in ("gtt.load_bitmap", "gtt.load_animation"):
        error = client.command("sign", op, index=1, file_name="missing")["error"]
        assert error["code"] == "rejected" and "file not found" in error["message"]
    assert client.command("sign", "gtt.enter_mass_storage_mode")["error"]["code"] == "forbidden"


def test_drawing_is_streamed_with_few_echoes(site, client):
    panel = site.connect("gtt", heartbeat_ms=60000)
    echoes = panel.state()["state"]["commands"]["255"]
    pixels = [{"op": "gtt.draw_pixel", "x": x, "y": 5} for x in range(400)]
    assert all(result["ok"] for result in client.batch("sign", pixels))
    assert panel.screenshot().crop((0, 5, 400, 6)).getcolors() == [(400, (255, 255, 255))]
    assert 1 <= panel.state()["state"]["commands"]["255"] - echoes <= 10


def test_slow_ops_outlast_the_usual_deadline(site, client):
    site.connect("gtt", model={"calibrate_ms": 900}, timeout_ms=500, heartbeat_ms=100)
    client.run("sign", "gtt.delay", time=900)
    client.run("sign", "gtt.calibrate_touch_screen")
    assert "offline" not in client.payloads("sign/availability")


def test_the_port_follows_a_new_speed_and_a_reset_takes_it_back(site, client):
    panel = site.connect("gtt", "pty", allow_dangerous=True)
    client.run("sign", "text", text="Open")
    client.run("sign", "gtt.set_baud_rate", baud_rate=57600)
    assert speed(panel) == termios.B57600
    client.run("sign", "gtt.reset_module")
    wait_for(lambda: panel.counters()["reboots"] == 1)
    wait_texts(panel, ["Open"])
    assert speed(panel) == termios.B115200
    assert panel.counters()["rejected"] == 0


def speed(panel):
    port = os.open(panel.link, os.O_RDONLY | os.O_NOCTTY)
    try:
        return termios.tcgetattr(port)[5]
    finally:
        os.close(port)


def test_hostile_text_is_only_text(site, client):
    panel = site.connect("gtt")
    hostile, shown = "þX\0\a\"`\\Ж", "þX\"`\\Ж"
    client.run("sign", "text", text=hostile)
    client.run("sign", "gtt.print_utf_8_string", text=hostile + "\r")
    client.run("sign", "gtt.print_unicode_string", text=hostile)
    client.run("sign", "gtt.create_a_label", index=1, x=0, y=220, width=300, height=40)
    client.run("sign", "gtt.update_a_label", index=1, format="ascii", text=hostile)
    wait_texts(panel, [shown] * 3 + ["thX\"`\\ZH"])
    counters = panel.counters()
    assert (counters["clears"], counters["beeps"], counters["rejected"]) == (1, 0, 0)
