"""Events while the broker is away."""

from datetime import datetime, timezone

from harness.site import wait_texts
from harness.support import wait_for

PAGE = {"fields": {"n": {"type": "number"}}, "pages": {"p": [
    {"text": "{n}", "box": [0, 0, 100, 40]},
    {"button": "more", "box": [0, 100, 100, 60], "set": {"n": {"add": 1}}}]}}


def away_and_back(site, meanwhile):
    """Returns a client that was subscribed before the daemon came back."""
    site.broker.stop()
    site.daemon.wait_log("broker")
    meanwhile()
    site.daemon.pause()
    site.broker.start()
    client = site.new_client()
    site.daemon.resume()
    return client


def test_a_touch_waits_for_the_broker_with_its_own_time(site):
    display = site.connect("gtt", **PAGE)
    wait_texts(display, ["0", "more"])
    seen = []

    def touch():
        display.touch(10, 110)
        wait_texts(display, ["1", "more"])
        seen.append(datetime.now(timezone.utc))
    press, release = away_and_back(site, touch).wait_events("sign", "touch", 2)
    assert [(e["action"], e["button"], e["seq"]) for e in (press, release)] == [
        ("press", "more", 1), ("release", "more", 2)]
    assert datetime.fromisoformat(press["time"]) <= seen[0]
    assert not any("/event/" in topic for topic in site.retained())


def test_old_events_expire_and_are_counted(site):
    timer = {"type": "timer", "direction": "down", "default": 2}
    display = site.connect("gtt", config={"event_expiry_s": 1}, fields={"t": timer}, pages={"p": [
        {"text": "{t}", "box": [0, 0, 200, 40]},
        {"button": "go", "box": [0, 100, 100, 60], "set": {"t": "start"}}]})
    wait_texts(display, ["0:02", "go"])

    def touch():
        display.touch(10, 110)
        wait_texts(display, ["0:00", "go"])
    client = away_and_back(site, touch)
    client.wait_status("sign", lambda status: status["counters"]["events_dropped"] >= 2)
    assert client.payloads("sign/event/touch") == []


def test_the_event_queue_is_bounded(site):
    display = site.connect("gtt", config={"event_expiry_s": 600})

    def type_keys():
        for _ in range(55):
            display.input(keys=[{"code": 65, "action": "press"}] * 20)
        site.daemon.wait_log("dropping events")
    client = away_and_back(site, type_keys)
    wait_for(lambda: [event["seq"] for event in client.objects("sign/event/key")][-1:] == [1100])
    status = client.wait_status("sign", lambda status: status["counters"]["events_dropped"])
    assert status["counters"]["events_dropped"] == 1100 - len(client.payloads("sign/event/key"))
