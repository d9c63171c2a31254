"""RabbitMQ, alone and as a cluster: ./dev rabbitmq."""

import json
import re
import shlex

import pytest

from harness.brokers import Epmd, RabbitMq
from harness.daemon import signbridge
from harness.site import Site
from harness.support import ROOT, wait_for
from test_broker_kinds import do_a_days_work

NODES = ["one", "two", "three"]


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    site.epmd = site.keep(Epmd(tmp_path))
    yield site
    site.close()


def test_a_days_work(site):
    do_a_days_work(site, site.keep(RabbitMq(site.folder, site.epmd, "one")))
    assert "asked for by name" in site.daemon.log()

    monitor = site.folder / "monitor.json"
    monitor.write_text(json.dumps({"mqtt": {"url": site.broker.url}}))
    check = ["status", "sign", "--format", "nagios", "--config", monitor]
    assert signbridge(*check).returncode == 0
    site.daemon.stop()
    assert signbridge(*check).returncode == 2
    assert signbridge("forget", "test", "--config", site.daemon.path).returncode == 0
    assert signbridge(*check).returncode == 3


def test_a_cluster_loses_the_node_of_the_bridge(site):
    nodes = [site.keep(RabbitMq(site.folder, site.epmd, name, NODES)) for name in NODES]
    client = site.client = site.new_client(nodes[2], filters=["signbridge/#"])
    policy = re.search(r"rabbitmqctl (set_policy .*)", (ROOT / "docs/mqtt.md").read_text())[1]
    nodes[0].control(*shlex.split(policy.replace("subscription-", "subscription-signbridge-ready")))
    urls = {"url": [node.url for node in nodes]}
    ready, plain = (site.start({name: site.display("cpower", name=name)[1]}, name, mqtt=urls)
                    for name in ("ready", "plain"))
    client.wait_online("ready", "plain")
    nodes[0].stop()

    ready.wait_log("connected to the broker", 2)
    client.run("ready", "clear")
    assert "refused the subscription" not in ready.log()

    # Without the policy, its queue is out of reach until the node returns.
    plain.wait_log('refused the subscription to "signbridge/plain/cmd"')
    wait_for(lambda: client.latest("plain/availability") == "offline", timeout=120)
    nodes[0].start()
    wait_for(lambda: client.latest("plain/availability") == "online", timeout=400)
    client.run("plain", "clear")
