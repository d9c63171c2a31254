"""One entry for many devices, and patterns in groups."""

import json

from harness.configs import check
from harness.daemon import signbridge
from harness.site import wait_texts
from harness.support import ROOT

SIZE = {"protocol": "cpower", "width": 64, "height": 16}
BUS = {**SIZE, "link": "/dev/signbridge-none"}


def emulate_bus(site, addresses):
    signs = site.emulate(*({**SIZE, "name": f"s{n}", "address": n, "pty": site.folder / "bus"}
                           for n in addresses))
    return [signs[f"s{n}"] for n in addresses], {**SIZE, "link": signs[f"s{addresses[0]}"].link}


def test_each_sign_of_a_range_has_its_own_name_text_and_source(site, client):
    signs, bus = emulate_bus(site, [1, 2, 10])
    site.start({"bay{address:02}": {
        **bus, "address": ["1 - 2", 10],
        "fields": {"n": {"type": "number", "source": {"topic": "dock/{address}"}},
                   "bay": {"type": "number", "default": "{address}"}},
        "pages": {"p": [{"text": "{address}:{n}"}]}}},
        groups={"low": {"devices": ["bay0?", "bay01", "*[12]"]},
                "all": {"devices": ["bay{address:02}"], "pages": {"q": [{"text": "{bay}"}]}}})
    client.wait_online("bay01", "bay02", "bay10")
    client.publish("/dock/10", "7")
    for sign, shown in zip(signs, ["1:--", "2:--", "10:7"]):
        wait_texts(sign, [shown])
    client.set("all", page="q")
    wait_texts(signs[2], ["10"])
    client.set("all", text="A")
    client.set("low", text="L")
    for sign, shown in zip(signs, "LLA"):
        wait_texts(sign, [shown])


def test_a_reload_that_rewrites_devices_as_a_range_disturbs_none(site, client):
    signs, bus = emulate_bus(site, [1, 2, 3, 4])
    bus = {**bus, "heartbeat_ms": 3600000, "fields": {"n": {"type": "number"}},
           "pages": {"p": [{"text": "{n}"}]}}
    names = ["bay1", "bay2", "bay3"]
    daemon = site.start({"bay3": {**bus, "address": "3"}, "bay1": {**bus, "baud": 57600},
                         "bay2": {**bus, "address": 2}}, groups={"g": {"devices": names}})
    for number, name in enumerate(names):
        client.wait_online(name)
        client.set(name, n=number + 5)
        wait_texts(signs[number], [str(number + 5)])
        client.run(name, "cpower.query_time")
    packets = [sign.counters()["packets"] for sign in signs[:3]]

    daemon.config["devices"] = {"bay{address}": {**bus, "address": "1-3", "baud": 57600}}
    daemon.config["groups"] = {"g": {"devices": ["bay*"]}}
    daemon.reload()
    for name in names:
        client.run(name, "cpower.query_time")
    assert [sign.counters()["packets"] - 1 for sign in signs[:3]] == packets
    assert [sign.texts() for sign in signs[:3]] == [["5"], ["6"], ["7"]]

    daemon.config["devices"]["bay{address}"]["address"] = "1-4"
    daemon.reload()
    client.wait_online("bay4")
    client.set("g", text="all")
    wait_texts(signs[3], ["all"])
    assert {said for name in names for said in client.payloads(f"{name}/availability")} == {
        "online"}


def test_the_example_has_sixty_signs_in_about_twenty_lines_and_preview_draws_each(tmp_path):
    path = ROOT / "config/examples/loading-bays.json"
    assert len(path.read_text().splitlines()) < 25
    done = signbridge("preview", "--config", path, "--png", tmp_path, "--set", "b07/text=114")
    assert done.returncode == 0, done.stderr
    pictures = {each.stem: each.read_bytes() for each in tmp_path.iterdir()}
    assert set(pictures) == {f"{bus}{n:02}" for bus in "abcd" for n in range(1, 16)} ^ {
        "d13", "d16"}
    assert [name for name in pictures if pictures[name] != pictures["a01"]] == ["b07"]


FORM = '.address: expected addresses such as "1-15", "1-4, 9" or [1, 2, 5]'
FAULTS = [
    *(({"address": address}, FORM) for address in
      ["", "1-", "-3", "1..5", "1–5", "1,", "1 2", "1-2-3", [], [[1]], 1.5, True, None]),
    ({"address": "9-3"}, ".address: a range has the lesser first: 3-9"),
    ({"address": "1-5,5"}, ".address: 5 is listed twice"),
    ({"address": "1-4000000000"}, ".address: an address is at most 255, not 4000000000"),
    ({"address": "0-9"}, '.address: "address" must be a whole number from 1 to 255, not 0'),
    ({"widht": 1}, '.widht: unknown key "widht"; did you mean "width"?'),
    ({"pages": {"p": [{"text": "{{address}} {n}"}]}}, ".pages.p[0].text: "),
    ({"fields": {"address": {"type": "text"}}, "pages": {"p": [{"text": "{address}"}]}},
     ": {address} is each device's address here, so no field may have that name"),
]


def test_a_fault_in_a_range_is_told_once_where_it_was_written(tmp_path):
    entries = [f'"s{i}-{{address}}": ' + json.dumps({**BUS, "link": f"/dev/signbridge-{i}",
                                                    "address": "1-15", **keys})
               for i, (keys, _) in enumerate(FAULTS)]
    faults = check(tmp_path, '{"groups": {"g": {"devices": ["s0-*", "s1-1"]}}, "devices": {\n' +
                   ",\n".join(entries) + "}}")
    assert len(faults) == len(FAULTS), faults
    for i, (fault, (_, words)) in enumerate(zip(faults, FAULTS)):
        assert fault.startswith(f"{i + 2}: devices.s{i}-{{address}}{words}")


def test_clashes_and_patterns_that_match_nothing(tmp_path):
    other = {**SIZE, "link": "/dev/signbridge-other"}
    faults = check(tmp_path, {
        "devices": {"a{address}": {**BUS, "address": "1-15"}, "a3": other,
                    "a1{address}": {**other, "address": "1-6"},
                    "b{address}": {**BUS, "address": "15-16"}},
        "groups": {"a7": {"devices": ["a*"]}, "g": {"devices": ["a*", "z*", "a*"]}}})
    assert [fault.partition(": ")[2] for fault in faults] == [
        'devices.a3: the name "a3" is taken by devices.a{address}',
        'devices.a1{address}: the name "a11" is taken by devices.a{address} (and 4 more like it)',
        'devices.b{address}.address: "a15" has address 15 on this link too',
        'groups.a7: the name "a7" is taken by devices.a{address}',
        'groups.g.devices[1]: no device matches "z*"',
        'groups.g.devices[2]: "a*" is listed twice']


def test_a_range_needs_its_name_and_has_a_limit(tmp_path):
    faults = check(tmp_path, {"devices": {name: {**BUS, "address": "1-3"}
                                          for name in ("bay", "bay{adress}")}})
    assert [fault.partition(".address: ")[2] for fault in faults] == [
        'several addresses need a name for each, as "bay{address}"'] * 2
    fault, = check(tmp_path, {"devices": {f"b{i}-{{address}}": {**BUS, "address": "1-250"}
                                          for i in range(401)}})
    assert fault.endswith("devices: ranges may stand for 100000 devices, not 100250")


def test_the_signs_of_a_faulty_range_are_not_missed_where_they_are_named(tmp_path):
    panel = {"protocol": "gtt", "link": "/dev/signbridge-panel",
             "pages": {"p": [{"text": "{online('bay1')}", "when": "not online('bay2')"}]},
             "rules": [{"when": "online('bay1')", "do": {"op": "clear", "to": "bay3"}}]}
    bays = {"devices": ["bay*"], "fields": {"brightness": {"default": 50}},
            "rules": [{"on": {"event": "touch", "button": "Go"}, "do": []}]}
    fault, = check(tmp_path, {
        "devices": {"bay{address}": {**BUS, "address": "1..3"}, "panel": panel},
        "groups": {"bays": bays},
        "modbus": {"listen": "127.0.0.1:1502", "map": [{"discrete": 0, "online": "bay1"}]}})
    assert "devices.bay{address}.address: " in fault


def test_all_names_are_searched_only_for_the_first_few_that_are_missing(tmp_path):
    """A search for each sign would make the time grow with the square of their number."""
    def sending_to(*names):
        return [{"when": "true", "do": {"op": "clear", "to": name}} for name in names]
    faults = check(tmp_path, {"devices": {"bay{address}": {
        **BUS, "address": "1-30",
        "rules": sending_to("bya1", *(f"bey{n}" for n in range(1, 30)))}}})
    assert faults[0].endswith('there is no device or group "bya1"; did you mean "bay1"?')
    assert ["did you mean" in fault for fault in faults] == [True] * 20 + [False] * 10
