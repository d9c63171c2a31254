"""Help, operands as people give them, and results that cannot come."""

import json
import re
import shlex
import subprocess

import pytest

from harness.daemon import signbridge
from harness.servers import Mosquitto
from harness.site import wait_texts
from harness.support import PATIENCE, SIGNBRIDGE


def options(text):
    return set(re.findall(r"--[a-z-]+", text))


def test_each_subcommand_has_its_own_help_with_examples():
    usages = re.findall(r"(?m)^  (signbridge ([a-z]+).*)", signbridge("--help").stdout)
    assert len(usages) > 10
    for usage, name in usages:
        done = signbridge(name, "--help")
        first, words, *_, last = done.stdout.split("\n\n")
        assert (done.returncode, first) == (0, f"Usage: {usage}") and "\n" in words
        assert set(re.findall(r"(?m)^  (--\S+)", done.stdout)) == options(usage) | {"--help"}
        heading, *examples = last.splitlines()
        assert heading == "Examples:" and examples
        for example in examples:
            assert shlex.split(example)[:2] == ["signbridge", name]
            assert options(example) <= options(usage) and "PROTOCOL" not in example


def test_wrong_usage_shows_examples():
    for arguments in (["board", "Gate", "4"], ["board", "{}", "--colour"]):
        done = signbridge("send", *arguments)
        assert done.returncode == 2 and """signbridge send board '{"op": "text",""" in done.stderr


def test_help_is_also_a_command_and_a_misplaced_option_is_named():
    assert signbridge("help").stdout == signbridge("--help").stdout != ""
    assert signbridge("help", "send").stdout == signbridge("send", "--help").stdout
    assert "check does not take --json" in signbridge("check", "--json").stderr


def test_send_tells_a_value_and_a_file_from_words():
    assert signbridge("send", "a", "free=42").stderr.endswith("signbridge set a 'free=42'\n")
    assert signbridge("send", "a", "x.json").stderr.endswith("signbridge send a - <'x.json'\n")


@pytest.mark.parametrize("arguments", [["schema"], ["commands", "portable"], ["--version"]])
def test_output_that_cannot_be_written_is_a_failure(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run([SIGNBRIDGE, *arguments], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"cannot write" in done.stderr


def test_send_answers_plain_words_with_a_form_that_works(site):
    display = site.connect("cpower")
    for words, shown in [("Hello", ["Hello"]), ("42", ["42"]), ('It\'s "$5"', ['It\'s "$5"']),
                         ("A {4} B", ["A {4} B"]), ("clear", [])]:
        refused = signbridge("send", "sign", words, "--config", site.daemon.path)
        form = shlex.split(refused.stderr.splitlines()[-1])
        assert (refused.returncode, form[:3]) == (1, ["signbridge", "send", "sign"])
        assert signbridge(*form[1:], "--config", site.daemon.path).returncode == 0
        wait_texts(display, shown)


def as_saved(command, encoding):
    text = json.dumps(command, indent=4, ensure_ascii=False) + "\n"
    return ("\ufeff" + text.replace("\n", "\r\n")).encode(encoding)


def feed(data, *arguments):
    return subprocess.run([SIGNBRIDGE, *arguments], input=data, capture_output=True,
                          timeout=PATIENCE)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-8"])
def test_encode_takes_a_file_as_powershell_saves_it(encoding):
    done = feed(as_saved({"op": "cpower.query_brightness"}, encoding), "encode", "cpower", "-")
    assert done.stdout == b"ffffffff080000006832ff460101e101\n"


def test_send_takes_a_file_as_powershell_saves_it(site):
    display = site.connect("gtt")
    arguments = ["send", "sign", "-", "--config", site.daemon.path]
    assert feed(as_saved({"op": "text", "text": "Café"}, "utf-16-le"), *arguments).returncode == 0
    wait_texts(display, ["Café"])
    done = feed('{"op": "text", "text": "Café"}'.encode("cp1252"), *arguments)
    assert done.returncode == 1 and b"save it as UTF-8" in done.stderr


@pytest.mark.parametrize("limit", ["max_packet_size", "message_size_limit"])
def test_send_is_told_of_a_result_that_is_too_large_for_the_broker(site, limit):
    site.broker = site.keep(Mosquitto(site.folder, f"allow_anonymous true\n{limit} 1024"))
    site.client = site.new_client()
    rows = [{"text": "x", "box": [40 * (i % 10), 20 * (i // 10), 40, 20]} for i in range(30)]
    site.connect("gtt", pages={"main": rows})
    done = signbridge("send", "sign", '{"id": 7, "op": "get_screen"}', "--config", site.daemon.path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["id"], result["op"]) == (1, 7, "get_screen")
    assert result["error"]["code"] == "too_large" and "it ran" in result["error"]["message"]
