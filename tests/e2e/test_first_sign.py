"""Follows docs/first-sign.md, from the scan to the live value."""

import re
import shlex
import signal
import subprocess

from PIL import Image

from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import PATIENCE, ROOT, wait_for


def test_the_page_leads_from_a_new_sign_to_a_live_value(site, client):
    sign, _ = site.display("cpower", name="board")
    service = site.start({})
    service.wait_log("connected to the broker")
    page = (ROOT / "docs/first-sign.md").read_text()
    page = page.replace("tcp://192.168.1.222", sign.link)
    page = page.replace("/etc/signbridge/signbridge.json", str(service.path))
    surroundings = (f'{{"name": "test", "state_dir": "{service.config["state_dir"]}", '
                    f'"mqtt": {{"url": "{site.broker.url}"}},')

    def run(program, *arguments):
        if program == "systemctl":
            assert arguments == ("reload", "signbridge")
            reloads = service.log().count("reloaded ")
            service.process.send_signal(signal.SIGHUP)
            service.wait_log("reloaded ", reloads + 1)
            client.wait_online("board")
            return ""
        if program == "mosquitto_pub":
            subprocess.run([program, "-p", str(site.broker.port), *arguments], check=True,
                           timeout=PATIENCE)
            client.wait_latest("board/state/free", "42")
            client.run("board", "dismiss", all=True)  # spares identify's ten seconds
            wait_texts(sign, ["FREE 42"])
            return ""
        assert program == "signbridge"
        config = [] if arguments[0] == "scan" else ["--config", service.path]
        done = signbridge(*arguments, *config, cwd=site.folder)
        assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
        if arguments[0] == "send":
            wait_for(lambda: any("board" in text for text in sign.texts()), sign.texts)
        return done.stdout

    for kind, block in re.findall(r"(?s)```(jsonc|console)\n(.*?)```", page):
        if kind == "jsonc":
            service.path.write_text(block.replace("{", surroundings, 1))
        for command, output in re.findall(r"(?m)^\$ (?:sudo )?(.*)\n((?:[^$].*\n)*)", block):
            assert run(*shlex.split(command)) == output, command
    assert sign.texts() == ["FREE 42"]
    with Image.open(site.folder / "shots/board.png") as shot:
        assert {color for _, color in shot.convert("RGB").getcolors()} == {(0, 0, 0), (0, 255, 0)}
