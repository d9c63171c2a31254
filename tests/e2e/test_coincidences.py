"""What a timer's end or a value's age does to a reload or a restart that it meets."""

from harness.held_log import HeldLog
from harness.site import wait_texts
from test_logic import wait_state

RUN_S = 1.5
CLOCK = {"clock": {"type": "timer", "direction": "down", "default": RUN_S}}
AT_ZERO = {"event": "timer", "field": "clock"}


def test_a_rule_may_command_a_large_group_while_a_reload_removes_members(site, client):
    board, sign = site.display("cpower", name="board")
    bays = {"protocol": "cpower", "link": str(site.folder / "no-port"), "address": "1-20",
            "width": 64, "height": 16}
    log = site.keep(HeldLog(site.folder))
    daemon = site.start({"bay{address}": bays, "board": sign}, popen=log.popen, groups={"all": {
        "devices": ["b*"], "fields": CLOCK,
        "rules": [{"on": AT_ZERO, "do": {"op": "text", "text": "Time"}}]}})
    client.wait_online("board")
    client.set("all", clock="start")
    bays["address"] = "1-2"
    log.reload(daemon, held_s=RUN_S)
    wait_texts(board, ["Time"])
    daemon.stop()


def test_a_default_keeps_its_age_across_a_restart(site, client):
    def field(stale_after, topic="gate/free"):
        return {"type": "number", "default": 7,
                "source": {"topic": topic, "stale_after": stale_after}}
    site.connect("cpower", fields={"old": field(2), "young": field(600), "moved": field(2)})
    wait_state(client, "sign", old=None, young=7, moved=None)
    site.daemon.stop()
    client.wait_latest("bridge/test/availability", "offline")
    seen = len(client.objects("sign/state"))
    site.daemon.config["devices"]["sign"]["fields"]["moved"] = field(2, "gate/other")
    site.daemon.start()
    first = client.wait_objects("sign/state", seen + 1)[seen]
    assert (first["old"], first["young"], first["moved"]) == (None, 7, 7)
    client.publish("/gate/free", "3")
    wait_state(client, "sign", young=3)
