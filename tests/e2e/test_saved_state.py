"""What outlives the daemon."""

import base64
import io
import json
import resource
import time

import pytest
from PIL import Image

from harness.site import wait_texts
from harness.support import wait_for

DEVICE = {
    "width": 256,
    "fields": {"n": {"type": "number", "max": 99}, "name": {"type": "text"},
               "t": {"type": "timer", "direction": "down", "default": "10:00"}},
    "pages": {"p": [{"text": "{n} {name}", "box": [0, 0, 128, 16]},
                    {"text": "{t}", "box": [128, 0, 128, 16]}]},
}

# As format 1 was released. Every later version must read it.
FORMAT_1 = """{"format":1,"stopped_at":0,"names":{
"sign":{"fields":{"text":"Hi","brightness":100,"n":7,"name":"Zürich","t":61.5},
"taken":{"set/n":"af63a84c86019430"},
"screen":{"style":{"color":"#ff0000","size":16,"align":"left","valign":"top","scroll":false}}}
}}"""


def restart_with(site, content):
    site.daemon.stop()
    site.daemon.state_file.write_text(content)
    site.daemon.start()


def saved(site):
    file = site.daemon.state_file
    return json.loads(file.read_text())["names"]["sign"].get("fields", {}) if file.exists() else {}


def remaining(display):
    minutes, seconds = wait_for(lambda: display.texts()[1:])[0].split(":")
    return int(minutes) * 60 + int(seconds)


def test_format_1_opens_whole(site, client):
    display = site.connect("cpower", **DEVICE)
    site.daemon.stop()
    client.publish("sign/set/n", "5", retain=True, qos=0)
    restart_with(site, FORMAT_1)
    wait_for(lambda: [(t["text"], t["color"], t["x"]) for t in display.state()["texts"]]
             == [("Hi", "#ff0000", 0)])
    assert display.state()["brightness"] == 31
    client.wait_online("sign")
    client.run("sign", "clear")
    wait_texts(display, ["7 Zürich", "1:02"])


def test_a_change_is_saved_at_a_stop(site, client):
    display = site.connect("cpower", **DEVICE)
    client.set("sign", n=4)
    site.daemon.stop()
    assert saved(site) == {"n": 4}
    display.reboot()
    site.daemon.start()
    wait_texts(display, ["4", "10:00"])


def test_a_message_keeps_its_looks(site, client):
    display = site.connect("cpower")
    client.run("sign", "text", text="Hi", color="red", size=8, align="right", valign="bottom")
    before = display.state()["texts"]
    site.daemon.stop()
    display.reboot()
    site.daemon.start()
    wait_for(lambda: display.state()["texts"] == before)


def test_a_running_timer_costs_no_writes_and_resumes_at_the_right_time(site, client):
    display = site.connect("cpower", **DEVICE)
    asked = time.monotonic()
    client.set("sign", t="start")
    started = time.monotonic()
    wait_for(lambda: "t" in saved(site))
    written, then = site.daemon.state_file.stat(), remaining(display)
    client.run("sign", "cpower.query_time")
    wait_for(lambda: remaining(display) <= then - 2)
    now = site.daemon.state_file.stat()
    assert (now.st_ino, now.st_mtime_ns) == (written.st_ino, written.st_mtime_ns)

    site.daemon.kill()
    display.reboot()
    restarted = time.monotonic()
    site.daemon.start()
    left = remaining(display)
    assert 600 - (time.monotonic() - asked) <= left <= 601 - (restarted - started)


@pytest.mark.parametrize("ago, low, high", [(100, 470, 500), (700, 0, 0), (-9000, 570, 600)],
                         ids=["running", "ended", "clock-behind"])
def test_after_a_reboot_a_timer_goes_by_the_wall_clock(site, client, ago, low, high):
    display = site.connect("cpower", **DEVICE)
    timer = {"seconds": 600, "wall_ms": int((time.time() - ago) * 1000), "monotonic_ms": 1,
             "boot": "another"}
    names = {"sign": {"fields": {"t": timer, "n": 1}}}
    restart_with(site, json.dumps({"format": 1, "names": names}))
    wait_for(lambda: display.texts()[:1] == ["1"])
    assert low <= remaining(display) <= high
    assert client.payloads("sign/event/timer") == []


@pytest.mark.parametrize("content", ["", FORMAT_1[:50], '{"format": 99, "names": {}}', "[]"],
                         ids=["empty", "cut", "newer", "other"])
def test_a_damaged_file_is_set_aside_and_reported(site, client, content):
    display = site.connect("cpower", **DEVICE)
    restart_with(site, content)
    client.wait_status("bridge/test", lambda status: "cannot be used" in str(status["state_error"]))
    aside, = site.daemon.state_file.parent.glob("state.json.damaged-*")
    assert aside.read_text() == content
    client.set("sign", n=2)
    wait_texts(display, ["2", "10:00"])


def test_a_value_that_no_longer_fits_falls_back_alone(site):
    display = site.connect("cpower", **DEVICE)
    restart_with(site, '{"format": 1, "names": {"sign": {"fields": {"n": 500, "name": "kept"}}}}')
    wait_texts(display, ["0 kept", "10:00"])
    assert "ignoring a saved value" in site.daemon.log()


def test_a_full_disk_is_reported_and_the_displays_go_on(site, client):
    display = site.connect("cpower", **DEVICE)
    client.set("sign", n=1)
    wait_for(lambda: saved(site) == {"n": 1})
    pid = site.daemon.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_FSIZE, (10, resource.RLIM_INFINITY))
    client.set("sign", n=2)
    client.wait_status("bridge/test", lambda status: "cannot save" in str(status["state_error"]))
    wait_texts(display, ["2", "10:00"])
    assert saved(site) == {"n": 1}
    resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
    client.set("sign", n=3)
    wait_for(lambda: saved(site) == {"n": 3})
    client.wait_status("bridge/test", lambda status: status["state_error"] is None)


def test_a_message_cleared_while_the_sign_was_away_goes_even_after_a_restart(site, client):
    display = site.connect("cpower", heartbeat_ms=50, timeout_ms=200)
    client.run("sign", "text", text="old")
    display.mute()
    client.wait_latest("sign/availability", "offline")
    client.set("sign", text="")
    site.daemon.stop()
    display.mute(False)
    site.daemon.start()
    wait_texts(display, [])


def test_a_second_daemon_on_the_same_folder_is_refused(site, client):
    site.connect("cpower", **DEVICE)
    client.set("sign", n=3)
    second = site.start({}, "second", state_dir=site.daemon.config["state_dir"])
    assert second.process.wait(30) == 1
    assert 'each needs a "state_dir" of its own' in second.log()
    wait_for(lambda: saved(site) == {"n": 3})


def test_a_file_that_cannot_be_read_is_kept_and_taken_when_it_can(site, client):
    display = site.connect("cpower", **DEVICE)
    client.set("sign", n=3, name="old")
    site.daemon.stop()
    file = site.daemon.state_file
    good = file.rename(file.with_name("good"))
    file.symlink_to(file.name)  # fails with ELOOP, also for root
    site.daemon.start()
    client.wait_status("bridge/test", lambda status: "cannot read" in str(status["state_error"]))
    client.set("sign", name="new")
    assert file.is_symlink() and not list(file.parent.glob("*damaged*"))
    good.rename(file)
    wait_texts(display, ["3 new", "10:00"])
    wait_for(lambda: saved(site) == {"n": 3, "name": "new"})
    client.wait_status("bridge/test", lambda status: status["state_error"] is None)


def test_a_picture_within_format_1_is_shown_and_then_saved_apart(site, client):
    display = site.connect("cpower")
    picture = io.BytesIO()
    Image.new("RGB", (128, 32), "red").save(picture, "PNG")
    data = base64.b64encode(picture.getvalue()).decode()
    restart_with(site, json.dumps({"format": 1, "names": {"sign": {
        "screen": {"image": {"data": data}}}}}))
    for _ in range(2):
        wait_for(lambda: display.screenshot().getpixel((9, 9)) == (255, 0, 0))
        site.daemon.stop()
        assert data not in site.daemon.state_file.read_text()
        display.reboot()
        site.daemon.start()
    client.wait_online("sign")


def test_a_busy_source_is_saved_when_it_rests_and_not_before(site, client):
    site.connect("cpower", fields={"n": {"type": "number", "source": {"topic": "busy"}}})
    client.set("sign", text="flushed")
    wait_for(lambda: saved(site) == {"text": "flushed"})
    moments, writes = [time.monotonic()], set()
    while len(moments) < 60 or moments[-1] < moments[0] + 1.5:
        client.publish("/busy", str(len(moments)))
        client.wait_latest("sign/state/n", str(len(moments)))
        writes.add(site.daemon.state_file.stat().st_mtime_ns)
        moments.append(time.monotonic())
    rests = sum(after - before > 0.25 for before, after in zip(moments, moments[1:]))
    assert len(writes) <= 1 + rests
    wait_for(lambda: saved(site).get("n") == len(moments) - 1, lambda: saved(site))
