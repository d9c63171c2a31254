"""Pictures from messages and from the folder."""

import base64
import io
import struct
import zlib

import pytest
from PIL import Image

from harness.site import wait_texts
from harness.support import wait_for

BLACK, WHITE = (0, 0, 0), (255, 255, 255)


def halves(kind="PNG", size=(64, 64), left=BLACK, right=WHITE):
    image = Image.new("RGB", size, right)
    image.paste(left, (0, 0, size[0] // 2, size[1]))
    file = io.BytesIO()
    image.save(file, kind)
    return file.getvalue()


def encoded(content):
    return base64.b64encode(content).decode()


def beside_the_middle(display, box=None):
    screen = display.screenshot().crop(box).convert("L")
    row = screen.height // 2
    return [screen.getpixel((screen.width // 2 + offset, row)) > 128 for offset in (-8, 8)]


@pytest.fixture
def folder(site):
    folder = site.folder / "pictures"
    folder.mkdir()
    (folder / "a.png").write_bytes(halves())
    (folder / "b.png").write_bytes(halves(left=WHITE, right=BLACK))
    return folder


@pytest.mark.parametrize("protocol, kind", [("cpower", "JPEG"), ("gtt", "GIF"), ("op7100", "PNG")])
def test_an_image_is_scaled_onto_the_display(site, client, protocol, kind):
    display = site.connect(protocol)
    client.run("sign", "image", data=f"data:image/x;base64,{encoded(halves(kind))}")
    assert beside_the_middle(display) == [False, True]
    client.publish("sign/set/text", "over")
    wait_texts(display, ["over"])


@pytest.mark.parametrize("protocol", ["cpower", "gtt", "slcd", "op7100"])
def test_a_field_chooses_a_pages_picture(site, client, folder, protocol):
    display = site.connect(protocol, config={"pictures_dir": str(folder)},
                           fields={"logo": {"type": "choice", "options": ["a", "b"]}},
                           pages={"p": [{"image": "{logo}.png", "box": [0, 0, 32, 32]}]})
    wait_for(lambda: beside_the_middle(display, (0, 0, 32, 32)) == [False, True])
    client.set("sign", logo="b")
    wait_for(lambda: beside_the_middle(display, (0, 0, 32, 32)) == [True, False])


def test_an_image_returns_after_a_restart_without_writing_flash_again(site, client):
    display = site.connect("op7100")
    client.run("sign", "image", data=encoded(halves()))
    writes = display.counters()["flash_writes"]
    assert writes > 0
    client.run("sign", "image", data=encoded(halves()))
    site.daemon.stop()
    display.reboot()
    site.daemon.start()
    wait_for(lambda: beside_the_middle(display) == [False, True])
    assert display.counters()["flash_writes"] == writes


def enormous_png():
    header = b"IHDR" + struct.pack(">IIBBBBB", 60000, 60000, 8, 2, 0, 0, 0)
    return halves()[:12] + header + struct.pack(">I", zlib.crc32(header)) + halves()[33:]


def test_a_bad_picture_is_refused_and_the_screen_stays(site, client, folder):
    (site.folder / "outside.png").write_bytes(halves())
    (folder / "link.png").symlink_to(site.folder / "outside.png")
    display = site.connect("cpower", config={"pictures_dir": str(folder)})
    client.run("sign", "text", text="stays")
    for arguments, code in [
        ({"file": "../outside.png"}, "forbidden"), ({"file": "link.png"}, "forbidden"),
        ({"file": str(site.folder / "outside.png")}, "forbidden"),
        ({"file": "none.png"}, "invalid_argument"), ({"file": "."}, "invalid_argument"),
        ({"data": "not base64!"}, "invalid_argument"), ({"data": ""}, "invalid_argument"),
        ({"data": encoded(halves()[:60])}, "invalid_argument"), ({}, "invalid_argument"),
        ({"data": encoded(enormous_png())}, "too_large"),
    ]:
        assert client.command("sign", "image", **arguments)["error"]["code"] == code, arguments
    assert display.texts() == ["stays"]
    client.run("sign", "image", file="a.png")
    assert beside_the_middle(display) == [False, True]


def test_a_conversion_holds_up_no_other_display(site, client, folder):
    (folder / "big.png").write_bytes(halves(size=(4000, 4000)))
    site.start({name: site.display("cpower", name=name)[1] for name in ("slow", "quick")},
               pictures_dir=str(folder))
    client.wait_online("slow", "quick")
    client.publish("slow/cmd", [{"op": "image", "file": "big.png"}] * 2, wait=False)
    client.publish("quick/cmd", {"op": "clear"}, wait=False)
    assert all(result["ok"] for result in client.wait_objects("slow/result", 2))
    order = [m.topic for m in client.messages if m.topic.endswith("/result")]
    assert order[0] == "signbridge/quick/result"
