"""The test screen of `identify`."""

import pytest

from harness.site import PROTOCOLS, wait_texts

PRIMARIES = {(255, 0, 0), (0, 255, 0), (0, 0, 255)}


@pytest.mark.parametrize("protocol, keys", [
    *((protocol, {}) for protocol in PROTOCOLS), ("cpower", {"width": 128, "height": 16})], ids=str)
def test_it_shows_the_edges_colours_and_address_and_then_goes(site, client, protocol, keys):
    serial = {"framing": "serial", "address": 7} if protocol == "cpower" else {}
    display = site.connect(protocol, "pty", model=serial, **serial, **keys)
    client.run("sign", "notify", text="Hi", priority=100, duration=0)
    writes = display.counters()["flash_writes"]
    blank = display.screenshot().getpixel((0, 0))
    client.run("sign", "identify", duration=600)

    screen, texts = display.screenshot(), [text.strip() for text in display.texts()]
    right, bottom = screen.width - 1, screen.height - 1
    if protocol == "leopard":
        assert "".join(texts).count("#") == 2 * 40 + 2 * 18
    else:
        assert blank not in [screen.getpixel((x, y)) for x in (0, right // 2, right)
                             for y in (0, bottom // 2, bottom) if {x, y} & {0, right, bottom}]
    if protocol == "cpower":
        assert "sign, address 7" in " ".join(texts)
    else:
        assert {"sign", "0,0", f"{right},{bottom}"} <= set(texts)
    if protocol in ("cpower", "gtt", "slcd"):
        assert PRIMARIES <= {color for _, color in screen.getcolors(1 << 16)}

    client.run("sign", "identify", duration=0.1)
    wait_texts(display, ["Hi"])
    assert (display.counters()["rejected"], display.counters()["flash_writes"]) == (0, writes)
