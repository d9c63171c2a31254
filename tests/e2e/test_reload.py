"""SIGHUP."""

import os
import signal

from harness.scripted_card import ScriptedCard
from harness.servers import Mosquitto
from harness.site import wait_texts
from harness.support import wait_for

SCORE = {"fields": {"n": {"type": "number"}, "t": {"type": "timer"}},
         "pages": {"p": [{"text": "{n}"}]}, "heartbeat_ms": 3600000}


def test_an_unchanged_device_is_not_disturbed(site, client):
    display = site.connect("cpower", **SCORE)
    client.set("sign", n=7, t="start")
    wait_texts(display, ["7"])
    packets = display.counters()["packets"]
    added, site.daemon.config["devices"]["added"] = site.display("gtt", name="added")
    site.daemon.reload()
    client.wait_online("added")
    client.run("added", "text", text="new")
    client.run("sign", "cpower.query_time")
    assert (added.texts(), display.counters()["packets"]) == (["new"], packets + 1)
    assert set(client.payloads("sign/availability")) == {"online"}
    assert (client.latest("sign/state/n"), client.latest("sign/state/t/running")) == ("7", "ON")


def test_a_changed_page_is_drawn_with_the_old_values_on_the_old_connection(site, client):
    display = site.connect("cpower", **SCORE)
    client.set("sign", n=7)
    site.daemon.config["devices"]["sign"]["pages"] = {"p": [{"text": "n={n}"}]}
    site.daemon.reload()
    wait_texts(display, ["n=7"])
    assert client.wait_status("sign", lambda s: s["synced"])["counters"]["connects"] == 1


def test_a_device_that_moves_answers_what_was_pending_and_takes_its_screen_along(site, client):
    card = site.keep(ScriptedCard())
    daemon = site.start({"sign": {**card.device, **SCORE, "timeout_ms": 60000}})
    client.wait_online("sign")
    client.set("sign", n=3)
    client.run("sign", "cpower.query_power_status")
    card.answer = lambda command, data: None
    client.publish("sign/cmd", [{"op": "cpower.query_time"}] * 2)
    wait_for(lambda: card.sent(0x47))
    display, daemon.config["devices"]["sign"] = site.display("slcd", **SCORE)
    daemon.reload()
    results = client.wait_objects("sign/result", 4)[2:]
    assert [result["error"]["code"] for result in results] == ["timeout", "offline"]
    wait_texts(display, ["3"])


def test_a_neighbour_comes_and_goes_on_a_bus(site, client):
    size = {"protocol": "cpower", "width": 64, "height": 16}
    emulator = site.emulate(*({**size, "name": f"bay{n}", "address": n, "pty": site.folder / "bus"}
                              for n in (1, 2, 3)))
    bays = {f"bay{n}": {**size, "link": str(site.folder / "bus"), "address": n} for n in (1, 2, 3)}
    daemon = site.start({name: bays[name] for name in ("bay1", "bay2")})
    client.wait_online("bay1", "bay2")
    daemon.config["devices"] = {name: bays[name] for name in ("bay3", "bay1")}
    daemon.reload()
    client.wait_online("bay3")
    client.run("bay3", "text", text="3")
    client.run("bay1", "text", text="1")
    assert [emulator[f"bay{n}"].texts() for n in (1, 2, 3)] == [["1"], [], ["3"]]
    assert client.wait_status("bay1")["counters"]["connects"] == 1


def test_a_faulty_configuration_is_refused_and_the_old_one_runs_on(site, client):
    display = site.connect("cpower")
    site.daemon.config["devices"]["sign"]["widht"] = 5
    site.daemon.write_config()
    site.daemon.process.send_signal(signal.SIGHUP)
    site.daemon.wait_log("reload refused")
    assert 'devices.sign.widht: unknown key "widht"; did you mean "width"?' in site.daemon.log()
    client.run("sign", "text", text="alive")
    assert display.texts() == ["alive"]


def test_a_new_broker_is_taken_up_while_the_displays_stay(site, client):
    site.connect("cpower")
    other = site.keep(Mosquitto(site.folder))
    there = site.new_client(other)
    site.daemon.config["mqtt"]["url"] = other.url
    site.daemon.reload()
    client.wait_latest("bridge/test/availability", "offline")
    there.wait_online("sign", "bridge/test")
    there.run("sign", "clear")
    assert there.wait_status("sign")["counters"]["connects"] == 1


def test_a_stop_on_the_heels_of_a_new_connection_answers_what_is_pending(site, client):
    card = site.keep(ScriptedCard())
    daemon = site.start({"sign": {**card.device, "timeout_ms": 60000}})
    client.wait_online("sign")
    card.answer = lambda command, data: None
    client.publish("sign/cmd", [{"op": "cpower.query_time"}] * 30)
    wait_for(lambda: card.sent(0x47))
    daemon.config["mqtt"]["keepalive_s"] = 45
    daemon.write_config()
    daemon.pause()
    daemon.process.send_signal(signal.SIGHUP)
    daemon.process.terminate()
    daemon.resume()
    assert daemon.process.wait(30) == 0
    assert "reloaded" in daemon.log()
    assert len(client.wait_objects("sign/result", 30)) == 30
    assert [site.retained()[f"signbridge/{name}/availability"]
            for name in ("sign", "bridge/test")] == ["offline"] * 2


def test_a_reload_during_the_first_load_follows_it(site, client):
    site.connect("cpower")
    daemon = site.daemon
    daemon.stop()
    text = daemon.path.read_text()
    daemon.path.unlink()
    os.mkfifo(daemon.path)
    daemon.write_config = lambda: None
    daemon.start()
    with open(daemon.path, "w") as slow_disk:
        daemon.process.send_signal(signal.SIGHUP)
        daemon.path.unlink()
        daemon.path.write_text(text.replace('"sign"', '"renamed"'))
        slow_disk.write(text)
    client.wait_online("renamed")
