"""signbridge status by name and for monitoring systems, forget, and watch's reasons."""

import json
import re
from types import SimpleNamespace

from harness.daemon import signbridge
from harness.servers import Mosquitto
from harness.support import free_port, wait_for
from test_clients import Background, unplugged


def status(daemon, *arguments):
    return signbridge("status", *arguments, "--config", daemon.path)


def nagios(daemon, *names):
    done = status(daemon, *names, "--format", "nagios")
    line, = done.stdout.splitlines()
    return done.returncode, line


def forget(daemon, bridge):
    return signbridge("forget", bridge, "--config", daemon.path)


def retire(site, devices, **config):
    daemon = site.start(devices, "annex", **config)
    site.client.wait_online("bridge/annex")
    wait_for(lambda: site.client.latest(f"{list(devices)[-1]}/availability"))
    daemon.kill()
    site.client.wait_latest("bridge/annex/availability", "offline")
    return daemon


def two_bridges(site):
    """"test" has "sign" up and "dead" down; "annex", with "lobby", has stopped."""
    here = site.start({"sign": site.display("cpower")[1], "dead": unplugged()},
                      groups={"good": {"devices": ["sign"]}})
    retire(site, {"lobby": site.display("gtt", name="lobby")[1]})
    site.client.wait_online("sign", "bridge/test")
    site.client.wait_latest("dead/availability", "offline")
    return here


def test_names_narrow_the_status(site):
    here = two_bridges(site)
    for names, code, listed in [(["good", "sign"], 0, ["sign"]), (["test"], 1, ["dead", "sign"]),
                                (["bridge/annex", "sign"], 1, ["lobby", "sign"]),
                                (["sign", "loby"], 1, ["sign"])]:
        done = status(here, *names, "--format", "json")
        assert (done.returncode, [d["name"] for d in json.loads(done.stdout)]) == (code, listed)
    assert 'no display, group or bridge "loby"; did you mean "lobby"?' in done.stderr
    assert status(here, "--format", "nagois").returncode == 2
    assert status(here, "--format", "table", "--json").returncode == 2


def test_prometheus_gets_nothing_that_a_dead_bridge_left(site, client):
    here = two_bridges(site)
    client.command("sign", "nonsense")
    client.wait_status("sign", lambda status: status["counters"]["errors"] == 1)
    client.publish('a"b\\/status', {"bridge": "x\ny"}, retain=True)
    done = status(here, "--format", "prometheus")
    samples = dict(re.findall(r"(?m)^signbridge_(.*) (\S+)$", done.stdout))
    assert done.returncode == 0 and samples.items() >= {
        'display_up{display="sign",bridge="test"}': "1",
        'display_up{display="dead",bridge="test"}': "0",
        r'display_up{display="a\"b\\",bridge="x y"}': "0",
        'display_errors_total{display="sign",bridge="test"}': "1",
        'display_connects_total{display="dead",bridge="test"}': "0",
        'bridge_up{bridge="test"}': "1", "status_complete": "1"}.items()
    assert {key: value for key, value in samples.items() if "annex" in key} == {
        'display_up{display="lobby",bridge="annex"}': "0", 'bridge_up{bridge="annex"}': "0"}
    done = status(here, "nobody", "--format", "prometheus")
    assert done.returncode == 0 and done.stdout.endswith("signbridge_status_complete 0\n")


def test_nagios_gets_its_codes_and_figures(site, client):
    here = two_bridges(site)
    code, line = nagios(here, "good")
    assert code == 0 and re.fullmatch(
        r"SIGNBRIDGE OK - 1 display\(s\) online \| online=1;;;0;1 offline=0;;0;0;1 "
        r"errors=0c timeouts=\d+c( round_trip=[\d.]+ms;;;0)?", line)
    code, line = nagios(here)
    assert code == 2 and "lobby (its bridge is offline) | online=1;;;0;3 offline=2;" in line
    for topic, payload in {"bridge/x/availability": "online", "bridge/x/status": {"devices": 2},
                           "bridge/y/availability": "offline"}.items():
        client.publish(topic, payload, retain=True)
    for names, expected, words in [(["y"], 2, 'the bridge "y" is offline'),
                                   (["x"], 3, "the status of 2 display(s)"),
                                   (["dead", "a|b"], 3, 'bridge "a/b"'),
                                   (["si/#"], 3, "cannot be the name"), (["--what"], 3, "usage")]:
        code, line = nagios(here, *names)
        assert code == expected and words in line


def test_nagios_is_told_when_there_is_nothing_to_go_by(site):
    config = site.folder / "monitor.json"
    for text, words in [("{", "invalid JSON"),
                        ({"mqtt": {"url": f"mqtt://127.0.0.1:{free_port()}"}}, "cannot connect"),
                        ({"mqtt": {"url": site.broker.url}}, "no display to check")]:
        config.write_text(text if isinstance(text, str) else json.dumps(text))
        done = signbridge("status", "--format", "nagios", "--config", config)
        assert done.returncode == 3 and done.stdout.startswith("SIGNBRIDGE UNKNOWN - ")
        assert words in done.stdout


def test_forget_clears_all_of_a_retired_bridge_and_no_more(site, client):
    lobby = {**unplugged(), "publish_screen": True, "fields": {"clock": {"type": "timer"}}}
    annex = retire(site, {"moved": unplugged(), "lobby": lobby}, homeassistant=True,
                   groups={"hall": {"devices": ["lobby"]}})
    here = site.start({"moved": site.display("gtt")[1]}, homeassistant=True)
    client.wait_online("moved", "bridge/test")
    before = site.retained()
    assert "signbridge/lobby/state/clock/running" in before
    done = forget(here, "annex")
    assert (done.returncode, done.stderr) == (0, "")
    assert set(site.retained()) == {t for t in before if not re.search("annex|lobby|hall", t)}
    assert status(here).returncode == 0
    assert 'knows no bridge "annex"' in forget(here, "annex").stderr

    annex.config["devices"].pop("moved")
    annex.start()
    wait_for(lambda: set(site.retained()) >= set(before), site.retained)


def test_forget_refuses_a_running_bridge_even_if_it_is_said_to_be_offline(site, client):
    site.connect("cpower")
    client.wait_online("bridge/test")
    for word in ("online", "offline"):
        client.publish("bridge/test/availability", word, retain=True)
        done = forget(site.daemon, "test")
        assert done.returncode == 1 and "is running; nothing was cleared" in done.stderr
    assert "" not in client.payloads("sign/status") + client.payloads("bridge/test/availability")


def test_forget_names_an_access_list_that_stops_it(site):
    rules = site.folder / "acl"
    rules.write_text("topic readwrite #\ntopic deny signbridge/bridge/+/released\n")
    site.broker = site.keep(Mosquitto(site.folder, f"allow_anonymous true\nacl_file {rules}"))
    site.client = site.new_client()
    done = forget(retire(site, {"lobby": unplugged()}), "annex")
    assert done.returncode == 1 and "access list" in done.stderr
    assert "signbridge/lobby/status" in site.retained()


def test_a_thousand_retired_displays_are_reported_in_a_line_and_forgotten(site, client):
    monitor = SimpleNamespace(path=site.folder / "monitor.json")
    monitor.path.write_text(json.dumps({"mqtt": {"url": site.broker.url}}))
    client.close()
    writer = site.new_client(filters=["nothing"])
    for i in range(1000):
        for leaf, payload in {"state": {"n": 1}, "state/n": "1", "status": {"bridge": "x"}}.items():
            writer.publish(f"s{i}/{leaf}", payload, qos=0, wait=False, retain=True)
    writer.publish("bridge/x/availability", "offline", retain=True)
    code, line = nagios(monitor)
    assert code == 2 and " and 995 more | online=0;;;0;1000 " in line
    assert "its 1000 display(s)" in forget(monitor, "x").stdout
    assert site.retained() == {}


def test_watch_says_why_a_display_is_offline(site, client):
    panel = site.emulate({"protocol": "gtt", "name": "desk", "tcp": 0})
    site.start({"dead": unplugged(), "desk": {"protocol": "gtt", "link": panel["desk"].link}})
    client.wait_online("desk")
    client.wait_latest("dead/availability", "offline")
    watchers = [Background(site, "watch"), Background(site, "watch", "dead", "desk")]
    for watcher in watchers:
        watcher.wait_output("desk availability online")
    panel.stop()
    for name in ("dead", "desk"):
        client.wait_latest(f"{name}/availability", "offline")
        for watcher in watchers:
            watcher.wait_output(f"{name} availability offline (")
            reason, = re.findall(rf"{name} availability offline \((.*)\)", watcher.out.read_text())
            assert reason in [(s["last_error"] or {}).get("message")
                              for s in client.objects(f"{name}/status")]
