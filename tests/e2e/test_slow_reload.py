"""What happens while a reload is still reading the file, which here is a pipe."""

import contextlib
import json
import os
import re
import signal

from harness.site import wait_texts
from harness.support import PATIENCE
from test_service import manager  # noqa: F401

SCORE = {"fields": {"n": {"type": "number"}}, "pages": {"p": [{"text": "{n}"}]}}


@contextlib.contextmanager
def reading(daemon):
    """The daemon waits for what is written to the pipe. Its next reload finds a plain file."""
    daemon.path.unlink()
    os.mkfifo(daemon.path)
    daemon.process.send_signal(signal.SIGHUP)
    with open(daemon.path, "w") as pipe:
        daemon.path.unlink()
        daemon.write_config()
        yield pipe


def with_page(daemon, text):
    daemon.config["devices"]["sign"]["pages"] = {"p": [{"text": text}]}
    return json.dumps(daemon.config)


def test_the_old_configuration_serves_until_the_new_one_is_read(site, client):
    display = site.connect("cpower", **SCORE)
    with reading(site.daemon) as pipe:
        client.set("sign", n=7)
        wait_texts(display, ["7"])
        client.run("sign", "cpower.query_time")
        pipe.write(with_page(site.daemon, "n={n}"))
    wait_texts(display, ["n=7"])


def test_a_warning_is_logged_with_its_line_and_one_label(site):
    site.connect("cpower", **SCORE)
    with_page(site.daemon, "{{n}}")
    site.daemon.reload()
    line, = (line for line in site.daemon.log().splitlines() if "doubled braces" in line)
    assert re.match(rf"warning: {re.escape(str(site.daemon.path))}:\d+: devices\.sign\.", line)


def test_signals_meanwhile_make_one_more_reload_and_ready_waits_for_it(site, manager):  # noqa: F811
    display, device = site.display("cpower")
    daemon = site.start({"sign": {**device, **SCORE}}, env=manager.env)
    manager.expect("READY=1")
    with reading(daemon) as pipe:
        manager.expect("RELOADING=1")
        daemon.path.write_text(with_page(daemon, "newest"))
        for _ in range(3):
            daemon.process.send_signal(signal.SIGHUP)
            manager.expect("RELOADING=1")
        pipe.write('{"cut": ')
    manager.expect("READY=1")
    assert daemon.log().count("reload refused") == daemon.log().count("reloaded ") == 1
    wait_texts(display, ["newest"])
    daemon.stop()
    manager.expect("STOPPING=1")
    assert manager.heard.count("READY=1") == 2


def test_a_stop_follows_the_reload_that_was_asked_before_it(site, manager):  # noqa: F811
    display, device = site.display("cpower")
    daemon = site.start({"sign": {**device, **SCORE}}, env=manager.env)
    wait_texts(display, ["0"])
    daemon.config["devices"]["sign"]["on_stop"] = {"op": "text", "text": "Closed"}
    with reading(daemon) as pipe:
        daemon.process.terminate()
        manager.expect("STOPPING=1")
        json.dump(daemon.config, pipe)
    assert daemon.process.wait(PATIENCE) == 0
    assert display.texts() == ["Closed"]
    manager.socket.sendto(b"END=", manager.env["NOTIFY_SOCKET"])
    manager.expect("END=")
    assert manager.heard.count("READY=1") == 1


def test_a_file_that_never_comes_does_not_prevent_a_stop(site, client):
    site.connect("cpower", **SCORE)
    with reading(site.daemon):
        client.set("sign", n=7)
        client.wait_latest("sign/state/n", "7")
        site.daemon.stop()
    assert "without waiting for the reload" in site.daemon.log()
    assert json.loads(site.daemon.state_file.read_text())["names"]["sign"]["fields"] == {"n": 7}
