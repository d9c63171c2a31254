"""`signbridge check`, and the rest of the command line."""

import json

import pytest

from harness.site import PROTOCOLS
from harness.daemon import signbridge
from harness.support import ROOT

SIGN = {"protocol": "cpower", "link": "tcp://127.0.0.1:1", "width": 64, "height": 16}
BUS = {**SIGN, "link": "/dev/signbridge-none"}
PANEL = {"protocol": "gtt", "link": "/dev/signbridge-none"}
SCORE = {"score": {"type": "number", "min": 0, "max": 9}}

COMMENTED = """{ // a comment with "quotes" and a comma,
  "name": "gym", /* one over
  two lines */
  "mqtt": {"url": "mqtt://127.0.0.1:1",},
  "devices": {
    "board": {"protocol": "cpower", "link": "tcp://127.0.0.1:1", "width": 64, "height": 16,
      "fields": {"team": {"type": "choice", "options": ["Zürich // /*,]",], "default": "@"}},
    },
  },
}
"""


@pytest.fixture
def check(tmp_path):
    def run(config):
        if not isinstance(config, (str, bytes)):
            config = json.dumps(config, indent=1)
        (tmp_path / "c.json").write_bytes(config.encode() if isinstance(config, str) else config)
        return signbridge("check", "--config", "c.json", cwd=tmp_path)
    return run


def sign(**keys):
    return {"devices": {"a": {**SIGN, **keys}}}


def source(**keys):
    return sign(fields={"n": {"type": "number", "source": {"topic": "a", **keys}}})


def page(*widgets, device=SIGN):
    return {"devices": {"a": {**device, "fields": SCORE, "pages": {"p": list(widgets)}}}}


def rule(**keys):
    return {"devices": {"a": {**PANEL, "rules": [{"when": "true", "do": [], **keys}]}}}


@pytest.mark.parametrize("encode", [
    lambda text: text.encode(),
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: b"\xfe\xff" + text.encode("utf-16-be"),
    lambda text: text.encode("utf-16-le"),
    lambda text: text.encode("utf-32"),
], ids=["plain", "bom", "crlf", "cr", "utf-16", "utf-16-be", "utf-16-bare", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(check, encode):
    assert check(encode(COMMENTED.replace("@", "Z\\u00fcrich // /*,]"))).returncode == 0
    faulty = check(encode(COMMENTED))
    assert faulty.returncode == 1
    assert faulty.stderr.startswith("c.json:7: devices.board.fields.team.default: ")
    assert "one of Zürich // /*,]" in faulty.stderr


def test_a_code_page_is_named_rather_than_guessed(check):
    assert "c.json:7: byte 0xfc is not UTF-8" in check(COMMENTED.encode("cp1252")).stderr


def test_every_fault_is_listed_with_its_line_and_key(check):
    result = check('{\n"devices": {\n"a": {\n"protocol": "cpower",\n"link": "COM1",\n"width": 0,\n'
                   '"height": 16,\n"timeout": 5},\n"b": {"protocol": "gt", "link": "/x"}},\n'
                   '"grops": {}}')
    assert result.returncode == 1
    assert result.stderr.splitlines() == [
        "c.json:5: devices.a.link: must be tcp://host:port or a serial port's full path",
        'c.json:6: devices.a.width: "width" must be a whole number from 1 to 4096, not 0',
        'c.json:8: devices.a.timeout: unknown key "timeout"; did you mean "timeout_ms"?',
        'c.json:9: devices.b.protocol: unknown protocol "gt"; did you mean "gtt"?',
        'c.json:10: grops: unknown key "grops"; did you mean "groups"?',
    ]


@pytest.mark.parametrize("keys", [
    {"pages": {"p": [{"text": "{scor}"}]}},
    {"pages": {"p": [{"text": "x", "colr": "red"}]}},
    {"pages": {"p": [{"text": "x", "box": [60, 0, 8, 8]}]}},
    {"pages": {"p!": []}},
    {"pages": 5},
    {"fields": {"t": {"type": "timer", "on_zero": {"op": "notfy"}}}},
    {"fields": {"own": {"type": "text"}}},
], ids=["template", "key", "fit", "name", "pages", "on_zero", "field"])
def test_a_groups_fault_is_told_once(check, keys):
    devices = {f"d{i}": {**SIGN, "link": f"tcp://127.0.0.1:{i + 1}",
                         "fields": {"own": {"type": "text"}}} for i in range(200)}
    result = check({"devices": devices, "groups": {"g": {"devices": list(devices), **keys}}})
    assert result.returncode == 1
    assert [" groups.g." in line for line in result.stderr.splitlines()] == [True]


def test_a_numbered_usb_port_draws_a_warning_and_passes(check):
    result = check(sign(link="/dev/ttyUSB0"))
    assert result.returncode == 0
    assert result.stderr.startswith("c.json:5: warning: devices.a.link: /dev/ttyUSB0 may be")
    assert check(sign(link="/dev/serial/by-id/usb-x")).stderr == ""


def test_a_template_that_cannot_show_what_was_meant_draws_a_warning(check):
    texts = ["{{ score }}", "{text}", "{{{score}}}", "{{a}}"]
    result = check({"devices": {"a": {**PANEL, "fields": SCORE, "pages": {
        f"p{i}": [{"text": text}] for i, text in enumerate(texts)}}}})
    jinja, message = result.stderr.splitlines()
    assert result.returncode == 0
    assert "p0[0].text: doubled braces show as they are; for the value write {score}" in jinja
    assert "p1[0].text: {text} is the message" in message


@pytest.mark.parametrize("config, expected", [
    (rule(on={"event": "key", "cod": 65}), 'this event has no "cod"; did you mean "code"?'),
    (rule(on={"event": "touch", "device": "a"}), 'has no "device"; expected one of'),
    (rule(on={"event": "key", "code": [65, "B"]}), "on.code[1]: is a number"),
    (page({"text": "{10 * score}% of {score}", "thresholds": [[5, "red"]]}), 'go by "score"'),
])
def test_what_is_harmless_but_hardly_meant_draws_a_warning(check, config, expected):
    result = check(config)
    warning, = result.stderr.splitlines()
    assert result.returncode == 0 and ": warning: " in warning and expected in warning


def test_a_key_that_is_null_is_left_out(check):
    """PowerShell's ConvertTo-Json writes one for each property that is not set."""
    fields = {"n": {"type": "number", "value": None, "labels": None},
              "t": {"type": "timer", "runs_when": None, "on_zero": None}}
    result = check({"groups": None, **sign(fields=fields, pages=None, rules=None, address=None)})
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("word", ["numbr", "int", "Float"])
def test_a_mistaken_type_is_one_fault_and_not_one_at_each_use(check, word):
    result = check(sign(fields={"n": {"type": word, "min": 0}},
                        pages={"p": [{"text": "{n:.1f}", "when": "n > 3"}]}))
    fault, = result.stderr.splitlines()
    assert fault.endswith(f'not "{word}"; did you mean "number"?')


@pytest.mark.parametrize("config, expected", [
    ("", "invalid JSON"),
    ("[]", "must be an object"),
    ('{"name": "a",\n "name": "b"}', "c.json:2: invalid JSON at line 2, column 7: duplicate"),
    ("{'name': 'a'}", "looks like Python"),
    ("{“name”: 1}", "typographic quotes"),
    ({"mqtt": {"url": "http://127.0.0.1"}}, "must begin with mqtt://"),
    ({"mqtt": {"url": "mqtt://127.0.0.1:99999"}}, "port must be"),
    ({"mqtt": {"prefix": "a/#"}}, "mqtt.prefix"),
    ({"mqtt": {"username": "u", "password_file": "missing"}}, "cannot read missing"),
    ({"devices": {"bridge": SIGN}}, "reserved"),
    ({"devices": {"a/b": SIGN}}, "a name is"),
    ({"devices": {"a": 5}}, "devices.a: must be an object"),
    ({"devices": {"a": {"protocol": "cpower", "link": "/x"}}}, 'needs "width" and "height"'),
    ({"devices": {"a": {**PANEL, "link": "tcp://127.0.0.1"}}}, "serial server's port"),
    ({"devices": {"a": PANEL, "b": PANEL}}, "gtt has no addresses"),
    ({"devices": {"a": PANEL, "b": BUS}}, "a gtt device has this link"),
    ({"devices": {"a": BUS, "b": BUS}}, '"a" has address 1'),
    ({"devices": {"a": {**BUS, "baud": 9600}, "b": {**BUS, "address": 2, "baud": 4800}}},
     "devices.b.baud: differs"),
    (sign(link="/dev/signbridge\0-none"), '"link" must not contain a NUL'),
    (sign(encoding="UTF-16"), "ASCII-compatible"),
    (sign(on_connect=[{"op": "txet"}]), 'on_connect[0].op: unknown op "txet"; did you mean "text"'),
    (sign(on_connect=[{"op": "raw", "hex": "00"}]), "allow_dangerous"),
    ({**sign(), "groups": {"a": {"devices": ["a"]}}}, "a device has this name"),
    ({**sign(), "groups": {"g": {"devices": ["aa"]}}}, 'no device "aa"; did you mean "a"'),
    ({**sign(fields=SCORE), "groups": {"g": {"devices": ["a"], "fields": SCORE}}},
     'groups.g.fields.score: "a" already has a field'),
    (sign(fields={"n": {"type": "number", "max": 5, "default": 6}}), "to 5, not 6"),
    (sign(fields={"n": {"type": "number", "min": 5, "max": 1}}), 'greater than "max"'),
    (sign(fields={"n": {"type": "timer", "default": "1:99"}}), "m:ss"),
    (sign(fields={"n": {"type": "timer", "on_zero": {"op": "notify"}}}), '"text" is required'),
    (sign(fields={"n": {"type": "text", "source": {"topic": "a/b+"}}}), "one whole level"),
    (source(topic="a/#/b"), "one whole level"),
    (source(path="$.a[?@.id = 1]"), "source.path: column 11: expected =="),
    (source(path="$..a"), "column 3: descendants (..) are not supported"),
    (source(path="$[?" + "(" * 16 + "@" + ")" * 16 + "]"), "nested more than 16 deep"),
    (source(path="/" + "a" * 1024), "at most 1024 characters"),
    (source(path="/a", quality="q"), "source.quality: column 1"),
    (source(path="/a", good=[1]), 'source.good: needs "quality"'),
    (source(valid=[5, 1]), "the lesser first"),
    ('{"name": "a"\n "devices": {}}', "a comma is missing"),
    ('{"groups": {"g": {"devices": ["a" "b"]}}}', "a comma is missing"),
    ('# the gym\n{}', "'#' does not begin a comment"),
    ('{"name": "a" # the gym\n}', "'#' does not begin a comment"),
    ("# the gym\ndevices:\n  a:\n    link: tcp://127.0.0.1\n", "looks like YAML"),
    ("---\nname: a\n", "looks like YAML"),
    ("Devices:\n  - a\n", "looks like YAML"),
    ('[devices.a]\nprotocol = "gtt"\n', "looks like TOML or INI"),
    ('; the gym\nname = gym\n', "looks like TOML or INI"),
    ('<?xml version="1.0"?>', "looks like XML"),
    ("{\\rtf1\\ansi {}}", "looks like RTF"),
    ("```json\n{}\n```", "looks like Markdown"),
    ("// to do\n", "c.json:1: invalid JSON at line 1"),
    (b'{"name": "a"}\r\n' + "{}".encode("utf-16"), "seems to be UTF-16"),
    ('{\n "devices": {\n  "a": {"baud": 9600,\n },\n "groups": {}\n}\n',
     "c.json:6: invalid JSON at line 6, column 1: '}' expected near end of file; the { of line 3"),
    (sign(width=None, height=None), 'needs "width" and "height"'),
    (page({"text": "x", "when": None}, {"text": "y"}), "the box overlaps"),
    (sign(pages=[{"text": "x"}]), 'pages: must be an object, {...}, as {"main": [{"text": "Hi"}]}'),
    (sign(fields={"n": "number"}), 'n: must be an object, {...}, as {"type": "number"}'),
    (sign(pages={"p": {"text": "x"}}), 'as [{"text": "Hi"}], or an object with "widgets"'),
    (page({"txet": "x"}), 'unknown key "txet"; did you mean "text"?'),
    (rule(do={"publsh": "a"}), 'unknown key "publsh"; did you mean "publish"?'),
    (page({"text": "{10 * score}%", "thresholds": [[5, "red"]]}), "needs a field in the text"),
    ({"devices": {"a{address}": {**PANEL, "protocol": "slcd", "address": "1"}}},
     "slcd displays have no address, so each needs an entry of its own"),
    (page({"text": "x", "flash": True}), 'unknown key "flash"; expected one of text, box,'),
    (sign(on_connect={"op": "set"}), 'unknown op "set"; expected one of text,'),
    (sign(on_connect={"op": "draw"}), 'unknown op "draw"; expected one of text,'),
    (sign(on_connect={"op": "cpower.set"}), "`signbridge commands cpower` lists them"),
    (sign(fields={"n": {"type": "text", "source": {"topic": "a", "path": "b"}}}), "JSON pointer"),
    (sign(fields={"text": {"type": "text"}}), "built in"),
    (page({"text": "{scor}"}), 'p[0].text: "a" has no field "scor"; did you mean "score"'),
    (page({"text": "{score:x}"}), "is not a format"),
    (page({"text": "{score"}), "a brace has no partner"),
    (page({"box": [0, 0, 1, 1]}), "a widget is"),
    (page({"text": "x", "box": [60, 0, 8, 8]}), "runs off the 64x16 screen"),
    (page({"text": "x"}, {"text": "y", "box": [0, 0, 8, 8]}), "p[1].box: on \"a\", the box overl"),
    (page({"button": "b"}), "no touch screen"),
    (page({"image": "logo.png"}), "pictures_dir"),
    (page({"image": "x"}, device={**PANEL, "protocol": "leopard"}), "cannot show pictures"),
    (page({"button": "b", "set": {"score": 10}}, device=PANEL), "p[0].set.score"),
    (page({"button": "b", "page": "q"}, device=PANEL), "must be one of p"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_fault_is_named(check, config, expected):
    result = check(config)
    assert result.returncode == 1
    assert expected in result.stderr


@pytest.mark.parametrize("config", [
    '{"mqtt": {"username": "u", "password": hunter}}',
    '{"mqtt": {"username": "u" "hunter2"}}',
    '{"mqtt": {"url": "mqtt://u:hunter2@127.0.0.1"}}',
])
def test_a_fault_does_not_quote_a_secret(check, config):
    result = check(config)
    assert result.returncode == 1
    assert "hunter" not in result.stderr + result.stdout


def test_a_missing_file_is_named(tmp_path):
    result = signbridge("check", "--config", tmp_path / "none.json")
    assert result.returncode == 1
    assert "none.json: cannot read it: No such file" in result.stderr


def test_help_version_and_usage():
    assert "signbridge encode PROTOCOL JSON" in signbridge("--help").stdout
    assert signbridge("--version").stdout.startswith("signbridge 0.")
    mistyped = signbridge("chek")
    assert (mistyped.returncode, 'did you mean "check"' in mistyped.stderr) == (2, True)
    assert signbridge("encode", "cpower").returncode == 2


def test_encode_prints_the_manuals_packet_or_the_fault():
    query = signbridge("encode", "cpower", '{"op": "cpower.query_brightness"}')
    assert query.stdout == "ffffffff080000006832ff460101e101\n"
    bad = signbridge("encode", "cpower", '{"op": "cpower.pure_text", "window": 9, "text": "x"}')
    assert (bad.returncode, bad.stdout) == (1, "")
    assert "from 0 to 7, not 9" in bad.stderr
    assert '"clear" is portable' in signbridge("encode", "cpower", '{"op": "clear"}').stderr
    assert "takes an object" in signbridge("encode", "cpower", "[]", "--device", "2").stderr


def test_encode_takes_a_panel_to_be_on_a_serial_line():
    command = '{"op": "gtt.set_baud_rate", "baud_rate": 9600}'
    assert signbridge("encode", "gtt", command).stdout == "fe3900002580\n"


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_command_list_keeps_its_contract(protocol):
    rows = json.loads(signbridge("commands", protocol, "--json").stdout)
    assert len({row["op"] for row in rows}) == len(rows) > 0
    for row in rows:
        assert row["op"].startswith(f"{protocol}.") and row["ref"] and row["summary"]
        names = [param["name"] for param in row["params"]]
        assert len({*names, "op", "id"}) == len(names) + 2, row
        assert {param["type"] for param in row["params"]} <= {
            "int", "bool", "enum", "color", "text", "bytes", "list"}


@pytest.mark.parametrize("name", ["portable", *PROTOCOLS])
def test_the_reference_is_not_stale(name):
    written = (ROOT / "docs" / "reference" / f"{name}.md").read_text()
    assert written == signbridge("commands", name).stdout, "run ./dev reference"
