"""The recipes of docs/monitoring.md in Prometheus and Nagios. ./dev clients unpacks them."""

import getpass
import grp
import json
import os
import re
import subprocess
import urllib.request

import pytest

from harness.daemon import signbridge
from harness.servers import Server
from harness.support import PATIENCE, ROOT, SIGNBRIDGE, free_port, wait_for

USR = ROOT / "build/clients/usr"


def recipe(language):
    page = (ROOT / "docs/monitoring.md").read_text()
    return re.search(rf"```{language}\n(.*?)```", page, re.S)[1]


@pytest.fixture
def gym(site, client):
    daemon = site.start({"board": site.display("cpower")[1]}, "gym")
    client.wait_online("board", "bridge/gym")
    return daemon


def test_promtool_accepts_the_metrics(gym, client):
    client.publish('we"ird\\/status', {"bridge": 'a"b\\\n', "counters": {"errors": "x"}},
                   retain=True)
    for names in ([], ["board"], ["nobody"]):
        metrics = signbridge("status", *names, "--format", "prometheus", "--config", gym.path)
        judged = subprocess.run([USR / "bin/promtool", "check", "metrics"], input=metrics.stdout,
                                capture_output=True, text=True)
        assert metrics.stdout and (judged.returncode, judged.stderr) == (0, "")


def start_prometheus(site):
    folder, ports = site.folder, (free_port(), free_port())
    site.keep(Server([USR / "bin/prometheus-node-exporter", "--collector.disable-defaults",
                      "--collector.textfile", f"--collector.textfile.directory={folder}",
                      f"--web.listen-address=127.0.0.1:{ports[0]}"], ports[0], folder / "node.log"))
    (folder / "rules.yml").write_text(recipe("yaml"))
    (folder / "prometheus.yml").write_text(json.dumps({
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": ["rules.yml"],
        "scrape_configs": [{"job_name": "node",
                            "static_configs": [{"targets": [f"127.0.0.1:{ports[0]}"]}]}]}))
    server = site.keep(Server([USR / "bin/prometheus", f"--config.file={folder}/prometheus.yml",
                               f"--storage.tsdb.path={folder}/data",
                               f"--web.listen-address=127.0.0.1:{ports[1]}"],
                              ports[1], folder / "prometheus.log"))
    wait_for(lambda: "Server is ready" in server.log.read_text(), server.log.read_text)
    return server


def test_prometheus(site, client, gym):
    port = start_prometheus(site).port
    job = recipe("crontab").split(" root ")[1].replace("/var/lib/prometheus/node-exporter",
                                                       str(site.folder))

    def alerts():
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/api/v1/alerts") as response:
            return [(alert["labels"]["alertname"], alert["labels"].get("display"))
                    for alert in json.load(response)["data"]["alerts"]]

    def after_a_minute(expected):
        subprocess.run(f'signbridge() {{ {SIGNBRIDGE} "$@" --config {gym.path}; }}; {job}',
                       shell=True, check=True, timeout=PATIENCE)
        wait_for(lambda: alerts() == expected, alerts)

    wait_for(alerts)
    after_a_minute([])
    gym.kill()
    client.wait_latest("bridge/gym/availability", "offline")
    after_a_minute([("DisplayDown", "board")])
    site.broker.stop()
    after_a_minute([("DisplaysUnknown", None)])


SURROUNDINGS = """
define command {
    command_name nothing
    command_line /bin/true
}
define contact {
    contact_name nobody
    host_notification_commands nothing
    service_notification_commands nothing
}
define host {
    host_name localhost
    max_check_attempts 1
}
define service {
    name generic-service
    register 0
    max_check_attempts 1
    check_interval 1
}
"""


def configure_nagios(site):
    folder = site.folder
    (folder / "signbridge.json").write_text(json.dumps({"mqtt": {"url": site.broker.url}}))
    (folder / "objects.cfg").write_text(SURROUNDINGS + recipe("nagios").replace(
        "/usr/bin/signbridge", str(SIGNBRIDGE)).replace("/etc/nagios4", str(folder)))
    settings = {key: folder / key for key in ("log_file", "status_file", "lock_file", "temp_file",
                                              "object_cache_file", "query_socket")}
    settings.update(cfg_file=folder / "objects.cfg", temp_path=folder, check_result_path=folder,
                    nagios_user=getpass.getuser(), nagios_group=grp.getgrgid(os.getgid()).gr_name,
                    interval_length=1, status_update_interval=2, check_for_updates=0, use_syslog=0,
                    check_external_commands=0, enable_notifications=0, check_workers=1)
    (folder / "nagios.cfg").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
    return folder / "nagios.cfg"


def test_nagios(site, gym):
    def service():
        file = site.folder / "status_file"
        text = file.read_text().partition("servicestatus {")[2] if file.exists() else ""
        return dict(re.findall(r"(?m)^\t(\w+)=(.*)", text))

    def wait_state(state, words):
        wait_for(lambda: words in service().get("plugin_output", ""), service)
        assert service()["current_state"] == state

    with subprocess.Popen([USR / "sbin/nagios4", configure_nagios(site)]) as nagios:
        try:
            wait_state("0", "OK - 1 display(s) online")
            assert service()["performance_data"].startswith("online=1;;;0;1 offline=0;;0;0;1 ")
            gym.kill()
            wait_state("2", "board (its bridge is offline)")
            site.broker.stop()
            wait_state("3", "cannot connect to the broker")
        finally:
            nagios.terminate()
