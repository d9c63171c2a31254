"""What becomes of a value when its field is changed, by a reload or between two runs."""

import json

import pytest

from harness.fleet import Fleet
from harness.support import wait_for


def number(**keys):
    return {"type": "number", **keys}


def choice(*options):
    return {"type": "choice", "options": options}


def expect(client, **values):
    wait_for(lambda: values.items() <= json.loads(client.latest("s0/state") or "{}").items(),
             lambda: f"{client.latest('s0/state')} lacks some of {values}")


@pytest.mark.parametrize("restart", [False, True])
def test_a_value_outlives_a_change_of_its_field_unless_that_makes_it_wrong(site, client, restart):
    fields = {"serve": choice("home", "away"), "score": number(), "was_reset": number(),
              "never_set": number(), "ticket": {"type": "text"}, "pause": number(),
              "held": number(max=100, source={"topic": "high"}),
              "within": number(max=100, source={"topic": "low"})}
    daemon = site.start(site.keep(Fleet(1, fields=fields)).devices)
    client.wait_online("s0")
    client.publish("/high", "215")
    client.publish("/low", "50")
    client.set("s0", serve="home", score=0, was_reset=0, ticket="12", pause=90)
    expect(client, held=100, within=50)
    client.set("s0", was_reset="reset")

    fields.update(serve=choice("none", "home", "away"), score=number(default=5),
                  was_reset=number(default=5), never_set=number(default=5), ticket=number(),
                  pause={"type": "timer"})
    fields["held"]["max"] = fields["within"]["max"] = 1000
    if restart:
        daemon.stop()
        daemon.start()
    else:
        daemon.reload()
    expect(client, serve="home", score=0, was_reset=5, never_set=5, ticket=12, pause="1:30",
           held=None, within=50)


def test_a_source_s_value_at_a_limit_is_kept_from_a_state_that_does_not_mark_it(site, client):
    fields = {"free": number(min=0, source={"topic": "free"})}
    daemon = site.start(site.keep(Fleet(1, fields=fields)).devices)
    client.wait_online("s0")
    client.publish("/free", "1")
    expect(client, free=1)
    daemon.stop()
    state = json.loads(daemon.state_file.read_text())
    state["names"]["s0"]["fields"]["free"] = 0
    daemon.state_file.write_text(json.dumps(state))
    daemon.start()
    expect(client, free=0)
