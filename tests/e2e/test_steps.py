"""What happens at one moment is one step, though no message brings it."""

from harness.support import wait_for
from test_logic import wait_state


def pair(**keys):
    return {name: {"type": "number", **keys} for name in "ab"}


def test_all_that_read_the_clock_move_on_together(site, client):
    site.connect("leopard", fields=pair(value="seconds_until('2090-01-01')"),
                 rules=[{"when": "a != b", "do": {"publish": "torn"}}])
    wait_for(lambda: len(set(client.payloads("sign/state/b"))) >= 3)
    assert not client.payloads("/torn")


def test_values_of_one_message_go_stale_together(site, client):
    site.connect("leopard", fields=pair(stale_after=0.4),
                 rules=[{"when": "known(a) != known(b)", "do": {"publish": "torn"}}])
    client.set("sign", a=1, b=1)
    wait_for(lambda: "1" in client.payloads("sign/state/b"))
    wait_state(client, "sign", a=None, b=None)
    client.run("sign", "beep")
    assert not client.payloads("/torn")


def test_displays_that_share_a_link_leave_together(site, client):
    size = {"protocol": "cpower", "width": 64, "height": 16}
    site.emulate(*({**size, "name": f"bay{n}", "address": n, "pty": site.folder / "bus"}
                   for n in (1, 2)))
    server = site.ser2net(site.folder / "bus")
    site.start({"bay{address}": {**size, "link": server.link, "framing": "serial",
                                 "address": "1-2"}},
               groups={"bays": {"devices": ["bay1", "bay2"], "fields": {
                   "a": {"type": "switch", "value": "online('bay1')"},
                   "b": {"type": "switch", "value": "online('bay2')"},
               }, "rules": [{"when": "a != b", "do": {"publish": "torn"}},
                            {"when": "not (a or b)", "do": {"publish": "gone"}}]}})
    wait_state(client, "bays", a=True, b=True)
    server.stop()
    wait_for(lambda: client.payloads("/gone"))
    assert not client.payloads("/torn")
