"""What Modbus requests mean for the fields, judged by pymodbus and mbpoll."""

import json
import struct
import time

from harness.daemon import signbridge
from harness.plc import Plc, ask, dial, mbpoll
from harness.site import wait_texts
from harness.support import free_port, wait_for

FIELDS = {
    "home": {"type": "number", "min": 0, "max": 99}, "temp": {"type": "number"},
    "kw": {"type": "number"}, "count": {"type": "number"}, "name": {"type": "text"},
    "mode": {"type": "choice", "options": ["idle", "run"]}, "open": {"type": "switch"},
    "twice": {"type": "number", "value": "2 * home"},
    "clock": {"type": "timer", "direction": "down", "default": 60, "tenths": True},
    "shot": {"type": "timer", "runs_when": "open"},
}
MAP = [
    {"register": 0, "field": "sign/home"},
    {"register": 1, "field": "sign/temp", "scale": 0.1},
    {"register": 2, "field": "sign/kw", "as": "float32"},
    {"register": 4, "field": "sign/count", "as": "int32", "word_order": "low_first"},
    {"register": 6, "field": "sign/name", "as": "text", "length": 3},
    {"register": 9, "field": "sign/mode"},
    {"register": 12, "field": "sign/twice"},
    {"register": 13, "field": "sign/count", "as": "uint16"},
    {"register": 14, "field": "sign/count", "as": "uint32"},
    {"register": 16, "field": "sign/clock", "scale": 0.1},
    {"coil": 0, "field": "sign/open"}, {"coil": 1, "field": "sign/clock"},
    {"coil": 9, "field": "sign/shot"}, {"coil": 20, "field": "sign/power"},
    {"discrete": 0, "online": "sign"},
]
UNKNOWN = [0x8000, 0x7fc0, 0, 0, 0x8000, 0xffff, 0xffff, 0xffff]  # registers 1 to 8


def words(layout, *values):
    packed = struct.pack(f">{layout}", *values)
    return list(struct.unpack(f">{len(packed) // 2}H", packed))


def serve(site, fields=FIELDS, entries=MAP, text="{home} {temp} {kw} {name}"):
    port = free_port()
    display = site.connect("cpower", fields=fields, pages={"p": [{"text": text}]}, width=256,
                           heartbeat_ms=60000,
                           config={"modbus": {"listen": f"127.0.0.1:{port}", "map": entries}})
    return display, site.keep(Plc(port)), port


def test_values_travel_both_ways_in_every_format(site, client):
    display, plc, port = serve(site)
    block = words("hhfHh6sh", 7, -33, 21.3, 0x7960, -2, "Zoë".encode(), 1)
    assert plc.write(0, *block) is None
    wait_texts(display, ["7 -3.3 21.3 Zoë"])
    for name, value in {"kw": "21.3", "temp": "-3.3", "count": "-100000", "mode": "run"}.items():
        client.wait_latest(f"sign/state/{name}", value)
    assert {(state["home"], state["mode"]) for state in client.objects("sign/state")} <= {
        (0, "idle"), (7, "run")}
    assert plc.read(0, 13) == plc.read(0, 13, "input_registers") == [*block, 0, 0, 14]
    assert plc.read(3) == block[3:4] and plc.read(10, 2) == [0, 0]
    assert plc.write(6, *words("6s", b"ab\0\xffcd")) is None
    client.wait_latest("sign/state/name", "ab")

    assert plc.switch(0, True, False) is None
    assert plc.bits(0, 10) == [True] + [False] * 8 + [True]
    assert plc.bits(0, table="discrete_inputs") == [True]

    mbpoll(port, "-r 2 -t 4:float -B", 1234.56)
    client.wait_latest("sign/state/kw", "1234.56")
    mbpoll(port, "-r 4 -t 4:int -a 200", 70000)
    client.wait_latest("sign/state/count", "70000")
    mbpoll(port, "-r 0 -t 0", 0)
    client.wait_latest("sign/state/open", "OFF")
    client.set("sign", home=42, temp=1.15)
    assert mbpoll(port, "-r 0 -c 2 -t 3") == ["42", "12"]
    assert mbpoll(port, "-r 14 -t 4:int -B") == ["70000"]
    assert mbpoll(port, "-r 0 -t 1") == ["1"]

    site.broker.stop()
    assert plc.write(0, 8) is None
    wait_texts(display, ["8 1.15 1234.56 ab"])


def test_a_refused_request_has_its_exception_and_changes_nothing(site, client):
    _, plc, port = serve(site)
    before = plc.read(0, 17), plc.bits(0, 10)
    refusals = {
        "07": 1, "17 0000 0001 0000 0001 02 0001": 1, "2b 0e 01 00": 1,
        "03 0011 0001": 2, "03 ffff 0002": 2, "02 0001 0001": 2, "01 0015 0001": 2,
        "06 000a 0001": 2, "06 0002 0001": 2, "06 0003 0001": 2, "05 0002 ff00": 2,
        "10 0000 0003 06 0001 0001 0001": 2, "10 0009 0002 04 0001 0001": 2,
        "10 0006 0002 04 4141 4141": 2, "0f 0000 0003 01 07": 2,
        "03": 3, "03 0000 0000": 3, "03 0000 007e": 3, "01 0000 07d1": 3, "03 0000 0001 00": 3,
        "05 0000 0001": 3, "10 0000 0002 02 0001": 3, "10 0000 0001 02 00": 3, "0f 0000 0001": 3,
        "06 0000 0064": 3, "06 0009 0002": 3, "06 0009 ffff": 3, "10 0002 0002 04 7f80 0000": 3,
        "10 0000 0002 04 0064 0005": 3, "10 0004 0005 0a 0001 0000 c328 0000 0000": 3,
        "06 000c 0001": 3, "06 000c 8000": 3, "05 0009 ff00": 3,  # computed, and `runs_when`
        "01 0014 0001": 4,  # nobody has set the power
    }
    with dial(port) as line:
        for request, code in refusals.items():
            assert ask(line, request) == f"{int(request[:2], 16) | 0x80:02x} {code:02x}", request
    assert (plc.read(0, 17), plc.bits(0, 10)) == before
    assert "exception 2 to function 6: register 10 is not mapped" in site.daemon.log()
    assert site.daemon.log().count("exception") == 20


def test_what_is_unknown_or_too_large_is_never_a_number(site, client):
    display, plc, _ = serve(site)
    client.set("sign", temp=3276.8, kw=1, count=2 ** 32, name="seven b")
    assert plc.write(2, *words("f", float("nan"))) is None
    assert plc.read(1, 8) == UNKNOWN and plc.read(13, 3) == [0xffff] * 3
    assert plc.write(0, 1, *UNKNOWN) is None
    wait_texts(display, ["1 3276.8 -- seven b"])
    client.set("sign", temp=3276.7, count=-1, name="six by")
    assert plc.read(1) == [32767] and plc.read(13, 3) == [0xffff] * 3
    assert plc.write(0, 2, *UNKNOWN) is None
    wait_texts(display, ["2 -- -- --"])
    assert plc.read(1, 8) == UNKNOWN


def cycle(seconds, write):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        assert write() is None
        time.sleep(0.02)


def saved(daemon):
    return daemon.state_file.read_text() if daemon.state_file.exists() else ""


def test_cyclic_writes_keep_values_fresh_and_spare_the_wire_broker_and_disk(site, client):
    display, plc, _ = serve(
        site, {"n": {"type": "number", "stale_after": 1.5}, "text": {"default": ""}},
        [{"register": 0, "field": "sign/n"}, {"register": 1, "field": "sign/brightness"},
         {"register": 2, "field": "sign/power"}, {"register": 3, "field": "sign/page"},
         {"register": 4, "field": "sign/text", "as": "text", "length": 2}], "{n}")
    block = words("4h4s", 4321, 50, 1, 0, b"Run")

    def traces():
        return len(display.wire()), len(client.messages), site.daemon.state_file.stat().st_mtime_ns

    def is_quiet(look, write):
        before = look()
        cycle(2, write)
        return look() == before
    wait_for(lambda: plc.write(0, *block) or "4321" in saved(site.daemon))
    wait_for(lambda: is_quiet(traces, lambda: plc.write(0, *block)), timeout=10)
    assert display.texts() == ["Run"]

    counts = iter(range(20000, 30000))
    wait_for(lambda: is_quiet(lambda: saved(site.daemon), lambda: plc.write(0, next(counts))),
             timeout=10)
    wait_for(lambda: plc.read(0) == [0x8000])
    client.set("sign", text="")
    wait_texts(display, ["--"])


def test_a_timer_runs_under_cyclic_writes(site, client):
    _, plc, _ = serve(site)

    def hold(preset, running):
        assert plc.write(16, preset) is plc.switch(1, running) is None
        return plc.read(16)[0]
    wait_for(lambda: hold(300, True) < 295)
    paused = hold(300, False)
    site.daemon.config["modbus"]["map"] = MAP[::-1][:-1]
    site.daemon.reload()
    time.sleep(2.1)
    assert hold(300, False) == paused < 295

    wait_for(lambda: hold(3, True) == 0)
    cycle(0.5, lambda: hold(3, True) or None)
    assert plc.bits(1) == [False] and len(client.wait_events("sign", "timer")) == 1

    assert hold(240, True) > 200  # written once, as by a button, it counts each time
    wait_for(lambda: plc.read(16)[0] < 219)
    assert hold(240, False) > 225


def test_a_cyclic_preset_is_no_news_in_a_slow_cycle_or_after_a_restart(site):
    clock = {"type": "timer", "direction": "down"}
    _, plc, port = serve(site, {"fast": clock, "slow": {**clock, "stale_after": 600}}, [
        {"register": 0, "field": "sign/fast"}, {"register": 1, "field": "sign/slow"},
        {"coil": 0, "field": "sign/fast"}, {"coil": 1, "field": "sign/slow"}], "{fast}")
    assert plc.write(0, 500, 500) is plc.switch(0, True, True) is None
    wait_for(lambda: plc.read(1)[0] <= 497)
    assert plc.write(0, 500, 500) is None
    fast, slow = plc.read(0, 2)
    assert slow <= 497 and fast > slow

    wait_for(lambda: plc.write(0, 500, 500) or plc.read(0)[0] <= 498)
    site.daemon.stop()
    site.daemon.start()
    site.daemon.wait_log("modbus: listening", 2)
    plc = site.keep(Plc(port))
    assert plc.write(0, 500, 500) is None
    assert max(plc.read(0, 2)) <= 498


def test_a_cyclic_preset_is_no_news_after_a_crash(site):
    _, plc, port = serve(site)
    assert plc.write(16, 5000) is plc.switch(1, True) is None
    wait_for(lambda: "wall_ms" in saved(site.daemon))
    wait_for(lambda: plc.write(16, 5000) or "clock at 16" in saved(site.daemon))
    site.daemon.kill()
    site.daemon.start()
    site.daemon.wait_log("modbus: listening", 2)
    plc = site.keep(Plc(port))
    before, = plc.read(16)
    assert plc.write(16, 5000) is None
    assert plc.read(16)[0] <= before < 5000


def write_config(path, modbus):
    device = {"protocol": "cpower", "link": "tcp://127.0.0.1:1", "width": 64, "height": 16}
    path.write_text(json.dumps({"devices": {"sign": {**device, "fields": FIELDS}},
                                **({"modbus": modbus} if modbus else {})}, indent=1))
    return path


def test_check_names_each_fault_of_the_section(tmp_path):
    faults = [
        ({"register": 8, "field": "sign/home"}, "register 8 overlaps map[4], where sign/name"),
        ({"coil": 1, "field": "sign/open"}, "coil 1 overlaps map[11]"),
        ({"field": "sign/home"}, 'give one of "register"'),
        ({"register": 30}, 'give one of "field"'),
        ({"register": 30, "field": "home"}, "expected NAME/FIELD"),
        ({"register": 30, "field": "sign/hone"}, 'did you mean "home"'),
        ({"discrete": 30, "online": "sing"}, 'no device or group "sing"'),
        ({"coil": 30, "field": "sign/home"}, "a bit holds a switch"),
        ({"register": 30, "field": "sign/name"}, "text needs"),
        ({"register": 30, "field": "sign/kw", "as": "text", "length": 2}, "only for a text"),
        ({"register": 30, "field": "sign/kw", "scale": 0}, "must not be 0"),
        ({"register": 30, "field": "sign/kw", "word_order": "low_first"}, "only for int32"),
        ({"register": 65535, "field": "sign/kw", "as": "float32"}, "past the last"),
    ]
    path = write_config(tmp_path / "a.json", {"listen": "0.0.0.0:502",
                                              "map": MAP + [entry for entry, _ in faults]})
    first, *lines = signbridge("check", "-c", path).stderr.splitlines()
    assert '"allow" must list' in first and len(lines) == len(faults)
    for line, (_, expected) in zip(lines, faults):
        assert expected in line
    write_config(path, {"listen": "plc:502", "allow": ["10.0.0.0/33", "::1", 7], "map": []})
    lines = signbridge("check", "-c", path).stderr.splitlines()
    expected = ["a numeric address", "from 0 to 32", "an address or a network", "at least one"]
    assert len(lines) == 4 and all(text in line for text, line in zip(expected, lines))


def test_registers_prints_the_map(tmp_path):
    path = write_config(tmp_path / "a.json", {"listen": "[::1]:1502", "map": MAP[::-1]})
    lines = signbridge("registers", "-c", path).stdout.splitlines()
    table = [" ".join(line.split()) for line in lines]
    assert table[3:5] == [
        "register 0 400001 int16 rw sign/home number, from 0, up to 99; unknown = 0x8000",
        "register 1 400002 int16 rw sign/temp number = register x 0.1; unknown = 0x8000"]
    assert "coil 9 000010 bit r sign/shot 1 = running" in table
    rows = json.loads(signbridge("registers", "--json", "-c", path).stdout)
    assert len(rows) == len(MAP) and rows[5]["meaning"] == "0 = idle, 1 = run"
    assert rows[3] == {"table": "register", "address": 4, "length": 2, "reference": "400005",
                       "field": "sign/count", "as": "int32", "word_order": "low_first", "scale": 1,
                       "writable": True, "unknown": "0x80000000", "meaning": "number"}
    absent = signbridge("registers", "-c", write_config(path, None))
    assert absent.returncode == 1 and 'no "modbus" section' in absent.stderr
