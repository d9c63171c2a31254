"""Text that the daemon draws, and pictures that must stay legible. Pillow is the judge."""

import base64
import io
import shutil
from pathlib import Path

import pytest
from PIL import Image, ImageChops, ImageDraw, ImageFont

from harness.site import wait_texts
from harness.support import wait_for

UNIFONT = "/usr/share/fonts/opentype/unifont/unifont.otf"
DEJAVU = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
BLACK, WHITE = (0, 0, 0), (255, 255, 255)


def ink(picture):
    picture = picture.convert("L")
    return picture.crop(picture.getbbox())


def by_pillow(text, font=UNIFONT, size=16, layout=ImageFont.Layout.RAQM):
    picture = Image.new("1", (1000, 100))
    ImageDraw.Draw(picture).text((20, 20), text, 1, ImageFont.truetype(font, size, 0, "", layout))
    return ink(picture)


def columns(picture):
    """Its columns but for blank ones, since spacing may be rounded either way."""
    turned = picture.transpose(Image.Transpose.TRANSPOSE).tobytes()
    each = (turned[at:at + picture.height] for at in range(0, len(turned), picture.height))
    return [column for column in each if any(column)]


def test_scripts_that_a_sign_lacks_are_drawn_as_pillow_draws_them(site, client):
    display = site.connect("cpower", width=160, height=16)
    for text in "欢迎光临", "ยินดี", "Καλημέρα", "◀ Exit", "שער (12)", "किताब":
        client.run("sign", "text", text=text)
        assert set(display.screenshot().getdata()) == {BLACK, WHITE}
        assert columns(ink(display.screenshot())) == columns(by_pillow(text)), text
        assert client.run("sign", "get_screen")["widgets"][0]["text"] == text
    # Unifont has no rules for Arabic, so its joined forms are written out here, from left to right.
    client.run("sign", "text", text="مرحبا لا")
    joined = "\ufefb \ufe8e\ufe92\ufea3\ufeae\ufee3"
    expected = by_pillow(joined, layout=ImageFont.Layout.BASIC)
    assert ink(display.screenshot()).tobytes() == expected.tobytes()
    assert display.counters()["rejected"] == 0


@pytest.mark.parametrize("protocol", ["cpower", "gtt", "slcd"])
def test_a_font_file_draws_and_a_new_digit_sends_only_its_box(site, client, protocol):
    display = site.connect(protocol, font_file=UNIFONT, fields={"n": {"type": "number"}}, pages={
        "p": [{"text": "Home", "box": [0, 0, 64, 32]}, {"text": "{n}", "box": [64, 0, 64, 32]}]})
    for n in 88, 1:
        client.set("sign", n=n)
        large = by_pillow(str(n))
        large = large.resize((2 * large.width, 2 * large.height), Image.Resampling.NEAREST)
        wait_for(lambda: ink(display.screenshot().crop((64, 0, 128, 32))).tobytes()
                 == large.tobytes())
    assert display.texts() == [] and display.screenshot().crop((0, 0, 64, 32)).getbbox()
    counters = display.counters()
    assert (counters["layouts"], counters["rejected"], counters["flash_writes"]) == (1, 0, 0)


def test_an_outline_font_shapes_arabic_by_its_own_rules(site, client):
    display = site.connect("cpower", width=160, height=28, font_file=DEJAVU)
    client.run("sign", "text", text="مرحبا بالعالم")
    ours, theirs = ink(display.screenshot()), by_pillow("مرحبا بالعالم", DEJAVU, 24)
    assert abs(ours.width - theirs.width) <= 3 and abs(ours.height - theirs.height) <= 1
    # Each letter's body and dots may be a pixel aside, so the two are compared from afar.
    small = [picture.resize((16, 4), Image.Resampling.BOX) for picture in (ours, theirs)]
    assert ImageChops.difference(*small).getextrema()[1] < 80


def test_long_drawn_text_scrolls_to_its_end(site, client):
    display = site.connect("cpower", width=32, height=16)
    client.run("sign", "notify", text="欢迎光临", speed=10)
    whole, seen = columns(by_pillow("欢迎光临")), set()

    def all_seen():
        frame = display.screenshot().convert("L")
        seen.update(column.strip(b"\0") for column in columns(frame))
        return seen >= {column.strip(b"\0") for column in whole}
    wait_for(all_seen)
    assert (display.counters()["layouts"], display.counters()["rejected"]) == (1, 0)


def test_drawn_text_that_scrolls_never_stands_still_within_a_number(site, client):
    """There is room for "门 104", and for "1040" of the other."""
    displays, devices = zip(*(site.display("cpower", name=name, width=width, height=16, pages={
        "p": [{"text": text, "speed": 2}]}) for name, width, text in [
            ("a", 48, "门 1040"), ("b", 32, "10400 门")]))
    daemon = site.start(dict(zip("ab", devices)))
    lead = columns(by_pillow("门..."))
    wait_for(lambda: columns(ink(displays[0].screenshot())) == lead)
    wait_for(lambda: columns(ink(displays[0].screenshot())) != lead)
    wait_for(lambda: displays[1].screenshot().getbbox())
    daemon.stop()
    assert columns(ink(displays[0].screenshot())) == lead
    assert not displays[1].screenshot().getbbox()


def test_drawn_text_that_scrolls_on_a_slow_line_is_synced(site, client):
    display = site.connect("cpower", width=64, height=16, model={"baud": 4800},
                           pages={"p": [{"text": "欢迎光临请勿吸烟", "speed": 10}]})
    wait_for(lambda: display.counters()["bytes"] > 1100)
    assert client.wait_status("sign")["synced"]


def test_a_damaged_font_is_named_and_done_without_until_it_is_mended(site, client, tmp_path):
    font = tmp_path / "font.ttf"
    font.write_bytes(Path(DEJAVU).read_bytes()[:300])
    bad, one = site.display("cpower", name="bad", font_file=str(font))
    good, two = site.display("cpower", name="good")
    site.start({"bad": one, "good": two})
    client.wait_online("bad", "good")
    client.run("good", "text", text="Gate 4")
    client.run("bad", "text", text="Москва")
    assert (bad.texts(), good.texts()) == (["Moskva"], ["Gate 4"])
    status = client.wait_status("bad", lambda status: "warnings" in status)
    assert "font.ttf is damaged" in status["last_error"]["message"]
    shutil.copy(DEJAVU, font)
    client.run("bad", "redraw")
    assert bad.texts() == [] and bad.screenshot().getbbox()
    client.wait_status("bad", lambda status: "warnings" not in status)


def test_a_font_with_a_lost_digit_shows_no_other_number(site, client, tmp_path):
    glyphs = "".join(f"STARTCHAR {digit}\nENCODING {48 + digit}\nSWIDTH 500 0\nDWIDTH 4 0\n"
                     f"BBX 3 2 0 0\nBITMAP\n{row}\n{row}\nENDCHAR\n"
                     for digit, row in [(0, "00"), (1, "40")])
    (tmp_path / "dots.bdf").write_text(
        "STARTFONT 2.1\nFONT dots\nSIZE 8 72 72\nFONTBOUNDINGBOX 4 8 0 0\nSTARTPROPERTIES 4\n"
        'FONT_ASCENT 8\nFONT_DESCENT 0\nCHARSET_REGISTRY "ISO10646"\nCHARSET_ENCODING "1"\n'
        f"ENDPROPERTIES\nCHARS 2\n{glyphs}ENDFONT\n")
    display = site.connect("cpower", font_file=str(tmp_path / "dots.bdf"))
    client.run("sign", "text", text="1")
    assert ink(display.screenshot()).size == (4, 8)  # its one by two dots, enlarged four times
    client.run("sign", "text", text="10")
    assert display.texts() == ["10"]
    status = client.wait_status("sign", lambda status: status["last_error"])
    assert "dots.bdf is damaged" in status["last_error"]["message"]


def test_a_card_that_refuses_pictures_gets_a_transliteration(site, client):
    display = site.connect("cpower", model={"refuse": "7b.03"})
    client.run("sign", "text", text="Москва")
    assert display.texts() == ["Moskva"]


def test_drawn_clocks_tick_blink_and_share_windows(site, client):
    fields = {"clock": {"type": "timer", "tenths": True}}
    page = [{"text": "{clock}", "box": [0, 0, 128, 16]},
            *({"text": "门", "box": [16 * i, 16, 16, 16], "blink": i == 0} for i in range(8))]
    display = site.connect("cpower", font_file=UNIFONT, fields=fields, pages={"p": page},
                           publish_screen=True)
    client.set("sign", clock="start")
    clocks, doors = set(), set()

    def seen_enough():
        screen = display.screenshot()
        clocks.add(screen.crop((0, 0, 128, 16)).tobytes())
        doors.add(sum(bool(screen.crop((x, 16, x + 16, 32)).getbbox()) for x in range(0, 128, 16)))
        return len(clocks) > 8 and doors >= {7, 8}
    wait_for(seen_enough)
    assert {screen["widgets"][1]["text"] for screen in client.objects("sign/screen")
            if screen["widgets"]} == {"门"}
    assert (display.counters()["layouts"], display.counters()["rejected"]) == (1, 0)


def test_the_font_libraries_are_loaded_only_to_draw_text(site, client):
    display = site.connect("cpower")
    maps = Path(f"/proc/{site.daemon.process.pid}/maps")
    client.run("sign", "text", text="Grün 5 €")
    wait_texts(display, ["Grün 5 EUR"])
    assert "freetype" not in maps.read_text() and "harfbuzz" not in maps.read_text()
    client.run("sign", "text", text="Łódź")
    assert "harfbuzz" in maps.read_text()


def test_flat_colours_stay_flat_and_a_png_is_turned(site, client, tmp_path):
    display = site.connect("cpower", width=32, height=32, config={"pictures_dir": str(tmp_path)},
                           pages={"p": [{"image": "crest.png"}]})
    status = client.wait_status("sign", lambda status: "warnings" in status)
    assert status["warnings"] == ["pages.p[0]: the picture crest.png is missing or damaged"]

    def show(picture, exif=b"", **keys):
        file = io.BytesIO()
        picture.save(file, "PNG", exif=exif)
        client.run("sign", "image", data=base64.b64encode(file.getvalue()).decode(), **keys)
        return display.screenshot()

    logo = Image.new("RGB", (128, 128), "#1d3fa8")
    logo.paste("#f0c419", (0, 0, 64, 128))
    flat = Image.new("RGB", (32, 32), (0, 0, 255))
    flat.paste((255, 255, 0), (0, 0, 16, 32))
    assert show(logo).tobytes() == flat.tobytes() != show(logo, dither=True).tobytes()
    exif = Image.Exif()
    exif[0x0112] = 6
    assert show(logo, exif).tobytes() == flat.rotate(-90).tobytes()
    shades = Image.linear_gradient("L")
    assert len(show(shades).crop((0, 8, 32, 9)).getcolors()) == 2
    assert len(show(shades, dither=False).crop((0, 8, 32, 9)).getcolors()) == 1
