"""The emulator's web page, in headless Chromium."""

from selenium import webdriver
from selenium.webdriver.common.by import By

from harness.emulator import Emulator
from harness.raw_host import RawHost, until

COUNT_RED = """
    const canvas = arguments[0];
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((value, i) => i % 4 === 0 && value > 200 && data[i + 2] < 128).length;
"""


def test_the_page_shows_a_sign_and_works_a_panel(browser):
    def find(selector):
        return browser.find_element(By.CSS_SELECTOR, selector)

    with (Emulator(None, {"protocol": "cpower"}, {"protocol": "leopard"}) as emulator,
          RawHost(emulator["cpower"]) as sign, RawHost(emulator["leopard"]) as panel):
        browser.get(emulator.url)
        leds = find('[data-display="cpower"]')
        assert browser.execute_script(COUNT_RED, leds) == 0
        sign.send("ffffffff1d0000006832ff7b0112000000010200000000003000200030000000300020fa02")
        sign.send("ffffffff1b0000006832ff7b01100000001200000401000002ff0000486f6d6500c604")
        until(lambda: browser.execute_script(COUNT_RED, leds) > 0)
        until(lambda: leds.get_attribute("aria-label") == "Home")

        panel.exchange("c8 28 06 00 02 00 00 f8", "06 00 06")
        screen = find('[data-display="leopard"]')
        webdriver.ActionChains(browser).move_to_element(screen).move_by_offset(16, 20).click(
        ).perform()
        panel.expect("f3 00 23 00")
        until(lambda: "f3 00 23 00" in find("#wire").text)

        find(".monochrome .mute").click()
        find(".monochrome .reboot").click()
        until(lambda: panel.display.counters()["reboots"] == 1)
        assert panel.display.state()["muted"]
