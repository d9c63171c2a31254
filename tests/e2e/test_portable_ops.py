"""The portable ops and built-in fields, on every display."""

import pytest

from harness.site import PROTOCOLS, wait_texts


@pytest.mark.parametrize("over", ["tcp", "pty"])
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_text_is_on_the_display_when_its_result_comes(site, client, protocol, over):
    display = site.connect(protocol, over)
    result = client.command("sign", "text", id=7, text="Gate 4", color="green")
    assert result == {"id": 7, "op": "text", "ok": True}
    assert [text.strip() for text in display.texts()] == ["Gate 4"]
    client.run("sign", "text", text=5)
    wait_texts(display, ["5"])
    client.wait_latest("sign/state/text", "5")
    client.run("sign", "clear")
    wait_texts(display, [])
    assert display.counters()["rejected"] == 0
