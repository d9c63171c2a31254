"""Fields fed from other people's topics. tests/unit/test_source.c has the tables of payloads."""

import json

from harness.site import wait_texts
from harness.support import wait_for


def number(topic, **source):
    return {"type": "number", "source": {"topic": topic, **source}}


def show(site, fields, text):
    display = site.connect("cpower", width=256, fields=fields, pages={"p": [{"text": text}]})
    site.client.wait_status("sign", lambda status: status["synced"])
    return display


def test_a_tag_is_picked_by_id_with_its_quality_and_range(site, client):
    def tag(name, **keys):
        record = f"$.values[?@.id == '{name}']"
        return number("plant/+/tags", path=f"{record}.v", quality=f"{record}.q", **keys)

    sign = show(site, {"count": tag("Count"),
                       "speed": {**tag("Speed", valid=[0, 6000], scale=0.1), "max": 600}},
                "{count} {speed}")
    for samples, shown in [
        ([("Count", 419, True), ("Count", 420, True), ("Count", 421, 192)], "421 --"),
        ([("Speed", 740, True)], "421 74"),
        ([("Speed", 65535, True)], "421 --"),
        ([("Count", 0, False), ("Speed", 10, "Good")], "-- 1"),
    ]:
        client.publish("/plant/line1/tags",
                       {"values": [dict(zip(["id", "v", "q"], sample)) for sample in samples]})
        wait_texts(sign, [shown])
    assert "cannot use" not in site.daemon.log()


def test_a_message_about_something_else_keeps_the_value_but_a_short_list_does_not(site, client):
    sign = show(site, {"t": number("room", path="/t"), "row": number("room", path="/rows/1"),
                       "p": number("room", path="/p", absent="unknown")}, "{t} {row} {p}")
    for payload, shown in [({"t": 19.5, "rows": [1, 2]}, "19.5 2 --"), ({"p": 1001}, "19.5 2 1001"),
                           ({"rows": [1]}, "19.5 -- --")]:
        client.publish("/room", payload)
        wait_texts(sign, [shown])


def test_a_message_about_something_else_is_no_sign_of_life(site, client):
    show(site, {"t": {**number("room", path="/t"), "stale_after": 0.5}}, "{t}")
    client.publish("/room", {"t": 19.5})

    def stale_amid_others():
        client.publish("/room", {"p": 1001})
        return client.payloads("sign/state/t")[-2:] == ["19.5", ""]
    wait_for(stale_amid_others, lambda: client.payloads("sign/state/t"))


def test_broken_payloads_give_what_they_can_and_are_logged_once(site, client):
    sign = show(site, {"t": number("node", path="/t"), "h": number("node", path="/h"),
                       "word": {"type": "text", "source": {"topic": "word"}}}, "{t:.2f} {h} {word}")
    client.publish("/word", b"OK\0OPPED")
    for payload, shown in [('{"t":1.255,"h":21.299999237060547}', "1.26 21.3"),
                           ('{"t":"18,5 ℃","h":nan}', "18.50 --"),
                           ("{'t': 7, 'h': '1,200',}", "7.00 --"),
                           ('{"t":8,"h":4', "8.00 --")]:
        client.publish("/node", payload)
        wait_texts(sign, [f"{shown} OK"])
    assert site.daemon.log().count("cannot use") == 1
    client.publish("/node", "<html>502 Bad Gateway</html>")
    site.daemon.wait_log('field "t" cannot use node: the message is not JSON')


def test_a_value_that_comes_by_set_can_go_stale(site, client):
    sign = show(site, {"n": {"type": "number", "stale_after": 0.5, "placeholder": "?"}}, "{n}")
    wait_texts(sign, ["?"])
    client.publish("sign/set/n", "21.299999237060547")
    wait_for(lambda: client.payloads("sign/state/n")[-2:] == ["21.3", ""])
    wait_texts(sign, ["?"])
    assert not client.try_set("sign", n="18,5")["ok"]


def test_a_thousand_fields_read_one_message(site, client):
    fields = {f"f{i}": number("tags", path=f"$[?@.id == {i}].v") for i in range(1000)}
    sign = show(site, fields, "{f0} {f999}")
    client.publish("/tags", [{"id": i, "v": i + 1} for i in range(1000)])
    wait_texts(sign, ["1 1000"])
    expected = {f"f{i}": i + 1 for i in range(1000)}
    wait_for(lambda: json.loads(client.latest("sign/state")).items() >= expected.items())


def test_a_number_as_an_id_comes_back_unchanged(site, client):
    site.connect("cpower")
    ids = ["1766202058.1234567", "1766202058.123456789", "21.299999237060547", "0.10", "1E3", "-0",
           "7", str(2 ** 63 - 1), str(2 ** 64), str(-10 ** 30)]
    decoy = r'"op": "text", "text": "\\\", [{\"id\": 1.0"'
    client.publish("sign/cmd", "[" + ",".join(f'{{{decoy}, "id" : {id}}}' for id in ids) + "]")
    client.wait_objects("sign/result", len(ids))
    client.publish("sign/set", f'{{"id":{2 ** 70}}}')
    assert all(result["ok"] for result in client.wait_objects("sign/result", len(ids) + 1))
    assert [payload.split(",")[0] for payload in client.payloads("sign/result")] == [
        f'{{"id":{id}' for id in [*ids, 2 ** 70]]
    client.publish("sign/cmd", '{"id": 1.2.3, "op": "clear"}')
    assert client.wait_objects("sign/result", len(ids) + 2)[-1]["error"]["code"] == "invalid_json"
