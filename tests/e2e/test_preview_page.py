"""The page of `signbridge preview`, in headless Chromium."""

import json

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from harness.preview import Preview
from harness.site import wait_texts
from harness.support import wait_for

LAYOUT = """
    const width = document.documentElement.clientWidth;
    return [width, [...document.querySelectorAll("canvas, input, select, button")]
        .filter((part) => part.getBoundingClientRect().right > width).length];
"""
SIZES = """
    return Object.fromEntries([...document.querySelectorAll("figure")].map((card) =>
        [card.querySelector(".name").textContent,
         card.querySelector(".about").textContent.split(", ").pop()]));
"""


def configuration():
    goal = {"set": {"home": {"add": 1}}}
    return {
        "devices": {
            "board": {"protocol": "cpower", "link": "tcp://sign.invalid", "width": 224,
                      "height": 16,
                      "pages": {"main": [{"text": "{team} {home} {heat} {bonus} {half} {clock}"}]}},
            "desk": {"protocol": "gtt", "link": "/dev/serial/by-id/absent",
                     "rules": [{"on": {"event": "key", "code": 66, "action": "press"}, "do": goal}],
                     "pages": {"main": [{"button": "goal", "label": "Goal",
                                         "do": [goal, {"publish": "horn", "payload": "ON"}]}]}}},
        "groups": {"court": {"devices": ["board", "desk"], "fields": {
            "team": {"type": "text", "default": "A"},
            "home": {"type": "number", "min": 0, "max": 99},
            "twice": {"type": "number", "value": "2 * home"},
            "heat": {"type": "number", "source": {"topic": "plant/heat"}},
            "bonus": {"type": "switch"},
            "half": {"type": "choice", "options": ["I", "II"]},
            "clock": {"type": "timer", "direction": "down", "default": "10:00"}}}}}


def test_inputs_buttons_and_saving_work_on_a_desk_and_a_phone(browser, tmp_path):
    def find(selector):
        return browser.find_element(By.CSS_SELECTOR, selector)

    def field(name, sibling=""):
        return find(f'[id="court/{name}"]{sibling}')

    def enter(name, text):
        field(name).click()
        field(name).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def shows(text):
        wait_texts(preview["board"], [text])

    def save_by_rename(text):
        (tmp_path / "new").write_text(text)
        (tmp_path / "new").replace(path)

    config, path = configuration(), tmp_path / "site.json"
    path.write_text(json.dumps(config))
    with Preview(path, "--set", "court/home=3") as preview:
        browser.get(preview.url)
        shows("A 3 -- OFF I 10:00")
        wait_texts(preview["desk"], ["Goal"])
        enter("team", "Rovers")
        enter("heat", "21.5")
        enter("clock", "0:42")
        field("bonus").click()
        Select(field("half")).select_by_value("II")
        find('[data-display="desk"]').click()
        shows("Rovers 4 21.5 ON II 0:42")
        find(".keys button").click()
        wait_for(lambda: (field("home").get_property("value"), field("twice").text) == ("5", "10"))
        assert find("#published li").text == "horn ON"

        enter("home", "100")
        wait_for(lambda: "must be from 0 to 99" in find("#fields").text)
        wait_for(lambda: field("home").get_property("value") == "5")
        field("heat", " ~ .forget").click()
        shows("Rovers 5 -- ON II 0:42")

        save_by_rename(json.dumps(config).replace("{team}", "{teem}"))
        wait_for(lambda: "teem" in find("#faulty").text)
        enter("home", "6")
        shows("Rovers 6 -- ON II 0:42")

        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True})
        config["devices"]["board"] |= {"width": 96, "pages": {"main": [{"text": "Now {home}"}]}}
        config["devices"]["extra"] = {"protocol": "op7100", "link": "/dev/serial/by-id/other"}
        path.write_text(json.dumps(config))
        sizes = {"board": "96 × 16", "desk": "480 × 272", "extra": "320 × 240"}
        wait_for(lambda: browser.execute_script(SIZES) == sizes)
        wait_for(lambda: find('[data-display="board"]').get_attribute("aria-label") == "Now 6")
        assert not find("#faulty").is_displayed()
        assert browser.execute_script(LAYOUT) == [360, 0]
        wait_texts(preview["desk"], ["Goal"])
        webdriver.ActionChains(browser).click(find('[data-display="desk"]')).perform()
        shows("Now 7")

        del config["devices"]["extra"], sizes["extra"]
        save_by_rename(json.dumps(config))
        wait_for(lambda: browser.execute_script(SIZES) == sizes)
    wait_for(lambda: find("#status").text == "The preview has stopped")
