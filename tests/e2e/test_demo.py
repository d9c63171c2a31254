"""The demo, as a newcomer meets it."""

import itertools
import re
import shlex
import signal
import subprocess
import sys

from selenium import webdriver
from selenium.webdriver.common.by import By

from harness.support import PATIENCE, ROOT, is_listening, wait_for


def test_a_click_and_the_printed_lines_reach_the_sign(browser):
    with subprocess.Popen([sys.executable, ROOT / "emulator/demo/demo.py"], stdout=subprocess.PIPE,
                          text=True) as demo:
        try:
            printed = "".join(itertools.takewhile(lambda line: "Ctrl-C" not in line, demo.stdout))
            url, port = re.search(r"(http://127.0.0.1:(\d+)/)", printed).groups()
            browser.get(url)

            def screen(name):
                return browser.find_element(By.CSS_SELECTOR, f'[data-display="{name}"]')

            def wait_shown(name, pattern):
                wait_for(lambda: re.search(pattern, screen(name).get_attribute("aria-label") or ""),
                         lambda: screen(name).get_attribute("aria-label"))

            wait_shown("board", r"Rovers.*\b10:00")
            wait_shown("gate", r"Crowd \d,\d{3}")
            wait_shown("carpark", r"\d.*FREE")
            wait_shown("desk", "Edit")
            browser.execute_script("arguments[0].scrollIntoView()", screen("desk"))
            for x in (0, -160):  # Start, and the home team's +2
                webdriver.ActionChains(browser).move_to_element_with_offset(
                    screen("desk"), x, -20).click().perform()
            wait_shown("board", r"\b9:\d\d.*\b2, 0\b")
            wait_shown("shot2", r"9:\d\d")
            wait_shown("tunnel", "Rovers 2 - 0 United")

            lines = re.findall(r"mosquitto_pub .*", printed)
            effects = ["Hello", "Rovers", r"\b3, 0\b", "DUNK"]
            for line, shown in zip(lines, effects, strict=True):
                subprocess.run(shlex.split(line), check=True, timeout=PATIENCE)
                wait_shown("board", shown)
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
    assert not is_listening(int(port))
