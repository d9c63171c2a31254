"""`follow` and `on_blank`, starting from the recipes of docs/own-screens.md."""

import json
import re

import pytest

from harness.daemon import signbridge
from harness.support import ROOT, wait_for

PAGE = (ROOT / "docs/own-screens.md").read_text()
BLOCKS = [json.loads("{" + block + "}") for block in re.findall(r"```json\n(.*?)```", PAGE, re.S)]
RECIPES = {block["tank"]["protocol"]: block["tank"] for block in BLOCKS}
LABEL = {"op": "gtt.set_property", "object": 5, "property": "label_text"}
GAUGE = {"op": "gtt.set_property", "object": 2, "property": "gauge_value"}
NUMBER = {"fields": {"n": {"type": "number", "default": 1}}}


def connect(site, protocol, **keys):
    recipe = {key: value for key, value in RECIPES[protocol].items()
              if key not in ("protocol", "link")}
    return site.connect(protocol, model={"project": 1}, **{**recipe, **keys})


def wait_showing(panel, *texts):
    wait_for(lambda: set(texts) <= set(panel.texts()), lambda: f"it shows {panel.texts()}")


def wait_property(panel, number, name, value):
    def objects():
        return panel.state()["state"]["objects"]
    wait_for(lambda: objects().get(str(number), {}).get(name) == value, lambda: str(objects()))


def wait_synced(client, synced=True):
    return client.wait_status("sign", lambda status: status["synced"] == synced)


@pytest.mark.parametrize("protocol, keys, texts, unknown", [
    ("gtt", {"heartbeat_ms": 100}, ["Start", "Level {}"], ["Level --"]),
    ("slcd", {"heartbeat_ms": 100}, ["Tank", "Level {}", "{}"], ["Level --", "-2147483648"]),
    ("leopard", {"refresh_ms": 300}, ["Screen 1", "Value {}"], ["Value 65535"])])
def test_recipe(site, client, protocol, keys, texts, unknown):
    def wait_level(level):
        wait_showing(panel, *(text.format(level) for text in texts))
    panel = connect(site, protocol, **keys)
    client.publish("/plant/tank", "42")
    wait_level(42)
    assert panel.counters()["layouts"] == 0

    client.run("sign", "notify", text="Alarm", duration=0)
    client.publish("/plant/tank", "43")
    client.wait_latest("sign/state/level", "43")
    client.run("sign", "beep")
    assert panel.texts() == ["Alarm"]
    client.run("sign", "dismiss")
    wait_level(43)

    panel.reboot()
    wait_level(43)
    client.publish("/plant/tank", "unavailable")
    wait_showing(panel, *unknown)
    assert wait_synced(client)["last_error"] is None


def test_a_value_that_cannot_be_sent_leaves_no_old_one(site, client):
    panel = connect(site, "gtt", **NUMBER, follow=[
        {**GAUGE, "value": "{n}"},
        {**GAUGE, "object": 6, "value": "{n}", "otherwise": {**LABEL, "value": "No gauge"}},
        {**GAUGE, "object": 4, "property": "slider_value", "value": "{n}",
         "otherwise": {"value": 0}}])
    wait_property(panel, 4, "slider_value", 1)
    wait_showing(panel, "No gauge")
    client.wait_status("sign", lambda status: not status["synced"] and "no such object" in (
        status["last_error"] or {}).get("message", ""))
    client.set("sign", n=70000)
    wait_property(panel, 2, "gauge_value", -32768)
    wait_property(panel, 4, "slider_value", 0)

    client.run("sign", "gtt.create_object", kind="gauge", object=6)
    client.run("sign", "gtt.destroy_object", object=2)
    client.set("sign", n=5)
    wait_property(panel, 6, "gauge_value", 5)
    client.run("sign", "gtt.create_object", kind="gauge", object=2)
    wait_property(panel, 2, "gauge_value", 5)
    wait_synced(client)


def test_the_message_is_followed_with_a_warning_that_it_covers_the_screen(site, client):
    panel = site.connect("slcd",
                         follow={"op": "slcd.set_variable", "name": "s0", "value": "<{text}>"})
    site.daemon.wait_log("follow[0]: {text} is the message")

    def variable():
        return panel.state()["state"]["variables"].get("s0")
    client.set("sign", text="Set")
    wait_for(lambda: variable() == "<Set>", variable)
    client.run("sign", "text", text="Sent")
    wait_for(lambda: variable() == "<Sent>", variable)


def test_only_changes_are_sent_and_only_the_newest(site, client):
    def sent():
        wire = "".join(entry["hex"] for entry in panel.wire() if entry["direction"] == "in")
        return [chr(int(code, 16)) for code in re.findall("fefa010a00050906010001(..)", wire)]
    panel = connect(site, "gtt", **NUMBER, follow=[{**LABEL, "value": "{n // 10}"}])
    wait_showing(panel, "0")
    client.set("sign", n=2)
    client.publish("sign/cmd", {"op": "gtt.delay", "time": 700})
    for n in 10, 20, 30:
        client.set("sign", n=n)
    wait_showing(panel, "3")
    site.daemon.reload()
    client.run("sign", "beep")
    assert sent() == ["0", "3"]

    site.daemon.config["devices"]["sign"]["follow"] = [{**LABEL, "value": "n is {n}"}]
    site.daemon.reload()
    wait_showing(panel, "n is 30")
    assert client.wait_status("sign")["counters"]["connects"] == 1


def test_a_screen_that_is_made_anew_is_filled_in_again(site, client):
    panel = connect(site, "gtt", **NUMBER, follow=[{**LABEL, "value": "n is {n}"}])
    wait_showing(panel, "n is 1")
    panel.input(script="Project\\Screen1.bin")
    wait_showing(panel, "Ready")
    panel.input(echo="screen 1")
    wait_showing(panel, "n is 1")
    for op, given in [("gtt.run_script_file", {"file_name": "Project\\Screen1.bin"}),
                      ("clear", {}), ("redraw", {})]:
        client.run("sign", "gtt.set_property", object=5, property="label_text", value="Other")
        client.run("sign", op, **given)
        wait_showing(panel, "n is 1", "Start")


def test_a_followed_script_that_echoes_runs_once(site, client):
    panel = connect(site, "gtt", **NUMBER, follow=[
        {"op": "gtt.run_script_file", "file_name": "Scripts\\Echo.bin"}, {**LABEL, "value": "{n}"}])
    wait_showing(panel, "1")
    client.set("sign", n=2)
    wait_showing(panel, "2")
    assert len(client.wait_events("sign", "echo")) == 1


def test_the_screen_returns_after_a_page_and_after_the_daemon_was_killed(site, client):
    alarm = {"when": "n > 9", "widgets": [{"text": "Too high"}]}
    panel = connect(site, "gtt", **NUMBER, follow=[{**LABEL, "value": "n is {n}"}],
                    pages={"alarm": alarm}, refresh_ms=100)
    for n, text in (10, "Too high"), (2, "n is 2"), (11, "Too high"):
        client.set("sign", n=n)
        wait_showing(panel, text)
    site.daemon.kill()
    site.daemon.config["devices"]["sign"]["pages"]["alarm"]["when"] = "n > 99"
    site.daemon.start()
    wait_showing(panel, "Start")
    layouts, packets = panel.counters()["layouts"], panel.counters()["packets"]
    wait_for(lambda: panel.counters()["packets"] > packets + 5)
    assert panel.counters()["layouts"] == layouts


@pytest.mark.parametrize("keys, words", [
    ({"follow": [{"op": "text", "text": "{n}"}]}, "follow[0]: expected one of the display's own"),
    ({"on_blank": {"op": "clear"}}, "on_blank[0]: expected one of the display's own"),
    ({"follow": [{**LABEL, "value": "{m}"}]}, "follow[0].value"),
    ({"follow": [{**LABEL, "property": "label_txt", "value": "{n}"}]}, '"label_text"?'),
    ({"follow": [{**GAUGE, "value": "{n}", "otherwise": {"value": "x"}}]}, "otherwise.value")])
def test_check_names_the_fault(tmp_path, keys, words):
    file = tmp_path / "c.json"
    file.write_text(json.dumps(
        {"devices": {"a": {"protocol": "gtt", "link": "/dev/none", **NUMBER, **keys}}}))
    assert words in signbridge("check", "--config", str(file)).stderr
