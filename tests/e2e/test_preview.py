"""`signbridge preview`: its pictures, what it leaves alone, and how it ends."""

import json
import os
import pty
import select
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from PIL import Image

from harness.daemon import signbridge
from harness.preview import Preview
from harness.site import wait_texts
from harness.support import BUILD, PATIENCE, SIGNBRIDGE, free_port, is_listening, wait_for

RED, GREEN, BLACK = (255, 0, 0), (0, 255, 0), (0, 0, 0)
BAR = {"main": [{"bar": "level", "color": "red", "blink": True}]}
LEVEL = {"level": {"type": "number", "min": 0, "max": 100}}


def write(folder, devices, **rest):
    path = folder / "site.json"
    path.write_text(json.dumps({"devices": devices, **rest}))
    return path


def sign(link="tcp://sign.invalid", **keys):
    return {"protocol": "cpower", "link": link, "width": 64, "height": 16, **keys}


def saying(text, **looks):
    return {"main": [{"text": text, **looks}]}


def pictures(path, *arguments):
    folder = path.parent / "new" / "shots"
    done = signbridge("preview", "--config", path, "--png", folder, *arguments)
    assert (done.returncode, done.stderr) == (0, "")
    assert sorted(done.stdout.split()) == sorted(map(str, folder.iterdir()))
    return {file.stem: Image.open(file).convert("RGB") for file in folder.iterdir()}


def colours(picture):
    return {colour for _, colour in picture.getcolors(1 << 16)}


def test_sixty_signs_and_every_kind_of_link_are_drawn(tmp_path):
    signs = {f"bus{n}": sign("/dev/serial/by-id/absent", address=n) for n in range(1, 55)}
    signs |= {
        "plain": sign(),
        "coded": sign("tcp://a.invalid", id_code="01020304", address=7, font_sizes=[8, 16]),
        "mac": sign("tcp://b.invalid", framing="mac", mac="00:60:6E:00:00:01"),
        "served": sign("tcp://c.invalid:4001", framing="serial"),
        "telnet": sign("rfc2217://d.invalid:4001", baud=9600, rs485=True),
        "all": sign("/dev/serial/by-id/lone", address=255),
    }
    panels = {
        "i2c": {"protocol": "gtt", "link": "/dev/i2c-99", "font": "My,Fonts/Own.ttf"},
        "large": {"protocol": "gtt", "link": "tcp://e.invalid:1", "width": 800, "height": 480},
        "slcd": {"protocol": "slcd", "link": "/dev/serial/by-id/slcd", "crc": True},
        "upright": {"protocol": "op7100", "link": "/dev/serial/by-id/op", "width": 240,
                    "height": 320},
        "leopard": {"protocol": "leopard", "link": "rfc2217://f.invalid:1"},
    }
    path = write(tmp_path, signs | panels, groups={
        "signs": {"devices": list(signs), "fields": LEVEL, "pages": BAR},
        "panels": {"devices": list(panels), "pages": saying("Hello")}})
    shots = pictures(path, "--set", "signs/level=25")

    for name in signs:
        assert shots[name].size == (64, 16)
        assert [shots[name].getpixel((x, 8)) for x in (8, 24)] == [RED, BLACK], name
    assert {name: shots[name].size for name in panels} == {
        "i2c": (480, 272), "large": (800, 480), "slcd": (480, 272), "upright": (240, 320),
        "leopard": (320, 240)}
    assert all(len(colours(shots[name])) > 1 for name in panels)


def test_pictures_show_a_broadcast_and_the_start_of_what_scrolls(tmp_path):
    def bus(name, **keys):
        link = f"/dev/serial/by-id/{name}"
        return {name: sign(link, address=255, **keys),
                f"{name}1": sign(link, address=1, pages=saying("Own", color="green"))}

    long = "HHHH and a good deal more than fits"
    shots = pictures(write(tmp_path, {
        **bus("loud", pages=saying("All", color="red")), **bus("quiet"),
        "ticker": sign(pages=saying(long, scroll=True, color="red"))}))
    assert colours(shots["loud"]) == colours(shots["loud1"]) == {BLACK, RED}
    assert (colours(shots["quiet"]), colours(shots["quiet1"])) == ({BLACK}, {BLACK, GREEN})
    left, _, right, _ = shots["ticker"].getbbox()
    assert left < 4 and right > 48


def test_images_and_drawn_text_are_awaited_and_outlast_a_save(tmp_path):
    Image.new("RGB", (80, 80)).save(tmp_path / "square.png")
    panel = {"protocol": "op7100", "link": "/dev/serial/by-id/absent",
             "pages": {"main": [{"image": "square.png", "box": [0, 0, 80, 80]}]}}
    devices = {"panel": panel, "greek": sign(pages=saying("Έξοδος", color="red"))}
    path = write(tmp_path, devices, pictures_dir=".")
    shots = pictures(path)
    assert shots["panel"].getpixel((40, 40)) == BLACK != shots["panel"].getpixel((200, 200))
    assert colours(shots["greek"]) == {BLACK, RED}

    with Preview(path) as preview:
        wait_for(lambda: preview["panel"].screenshot() == shots["panel"])
        path.touch()  # the new panel's flash is empty
        wait_for(lambda: preview.view()["edition"] == 1)
        wait_for(lambda: preview["panel"].screenshot() == shots["panel"])
        assert preview.view()["targets"][0]["notes"] == []


@pytest.mark.parametrize("arguments, status, complaint", [
    (["--set", "bord/level=1"], 1, 'no device or group "bord"; did you mean "board"'),
    (["--set", "board/levl=1"], 1, '"board" has no field "levl"'),
    (["--set", "board/level=101"], 1, '--set board/level: "level" must be from 0 to 100'),
    (["--set", "board/twice=2"], 1, '"twice" is computed'),
    (["--set", "level=1/2"], 2, "--set takes NAME/FIELD=VALUE"),
    (["--http", "80000"], 2, "--http takes a port"),
    (["--png", "site.json/shots"], 1, "cannot make the folder site.json/shots"),
    (["--config", "absent.json"], 1, "absent.json: cannot read it"),
])
def test_bad_input_is_named_and_gives_no_picture(tmp_path, arguments, status, complaint):
    fields = {**LEVEL, "twice": {"type": "number", "value": "2 * level"}}
    path = write(tmp_path, {"board": sign(fields=fields, pages=BAR)})
    done = signbridge("preview", "--config", path, "--png", "shots", *arguments, cwd=tmp_path)
    assert done.returncode == status and complaint in done.stderr
    assert not list(tmp_path.rglob("*.png"))


def test_the_emulator_is_found_on_the_path_or_asked_for(tmp_path):
    command = [shutil.copy(SIGNBRIDGE, tmp_path), "preview", "--config",
               write(tmp_path, {"board": sign()}), "--png", tmp_path]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 1 and "install the package signbridge-emulator" in done.stderr
    subprocess.run(command, env={"PATH": f"{tmp_path}:{BUILD}"}, check=True, timeout=PATIENCE)
    assert (tmp_path / "board.png").exists()


def test_it_touches_nothing_real_and_runs_beside_the_service(site, tmp_path):
    fields = {"score": {"type": "number", "default": 1}}
    site.connect("cpower", fields=fields)
    site.client.publish("sign/set/score", "77")
    state = site.daemon.state_file
    wait_for(lambda: state.exists() and "77" in state.read_text())
    site.daemon.pause()  # it holds the folder still, but cannot be what changes it

    def saved():
        return {file: file.stat().st_ctime_ns for file in [state.parent, *state.parent.iterdir()]}

    before = saved()
    os.mkfifo(tmp_path / "password")  # whoever reads it waits for ever
    master, terminal = pty.openpty()
    modbus = free_port()
    with (socket.create_server(("127.0.0.1", 0)) as server, open(master, "rb") as line,
          open(terminal, "rb")):
        real = f"127.0.0.1:{server.getsockname()[1]}"
        page = {"fields": fields, "pages": saying("{score}")}
        rule = {"when": "score == 2", "do": {"publish": "horn", "payload": "ON"}}
        devices = {"sign": sign(f"tcp://{real}", rules=[rule], **page),
                   "served": sign(f"rfc2217://{real}", **page)}
        rest = {"state_dir": str(state.parent), "homeassistant": True,
                "sparkplug": {"group": "plant"},
                "modbus": {"listen": f"127.0.0.1:{modbus}",
                           "map": [{"register": 0, "field": "sign/score"}]},
                "mqtt": {"url": [f"mqtt://{real}", f"mqtts://{real}"], "username": "u",
                         "password_file": "password", "ca_file": "absent.pem",
                         "cert_file": "absent.pem", "key_file": "absent.pem"}}
        try:
            with Preview(write(tmp_path, devices, **rest)) as preview:
                wait_texts(preview["sign"], ["1"])
                preview.set("sign", "score", "2")
                assert preview.view()["published"] == ["horn ON"]
                devices["wired"] = sign(os.ttyname(terminal), **page)
                write(tmp_path, devices, name="renamed", **rest)
                wait_for(lambda: preview.view()["edition"] == 1)
                for name, text in [("sign", "2"), ("served", "1"), ("wired", "1")]:
                    wait_texts(preview[name], [text])
                assert not is_listening(modbus)
                assert f"0100007F:{preview.port:04X} 00000000:0000 0A" in Path(
                    "/proc/net/tcp").read_text()
            assert select.select([server, line], [], [], 0)[0] == []
            assert saved() == before
        finally:
            site.daemon.resume()


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.mark.parametrize("victim, number, status", [
    ("group", signal.SIGINT, 0), ("preview", signal.SIGTERM, 0),
    ("preview", signal.SIGKILL, -signal.SIGKILL), ("emulator", signal.SIGKILL, 1)])
def test_nothing_is_left_however_it_ends(tmp_path, victim, number, status):
    path = write(tmp_path, {"board": sign("/dev/serial/by-id/absent", pages=saying("Hi"))})
    env = {**os.environ, **dict.fromkeys(["HOME", "TMPDIR", "XDG_STATE_HOME"], str(tmp_path))}
    with Preview(path, env=env, cwd=tmp_path, start_new_session=True) as preview:
        wait_texts(preview["board"], ["Hi"])
        pid = preview.process.pid
        os.kill({"group": -pid, "preview": pid, "emulator": preview.emulator_pid}[victim], number)
        assert preview.process.wait(PATIENCE) == status
    wait_for(lambda: has_ended(preview.emulator_pid))
    assert list(tmp_path.iterdir()) == [path]
