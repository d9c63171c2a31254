"""`signbridge schema`, held to `signbridge check`."""

import functools
import json
import re

import jsonschema
import pytest

from harness.configs import check, documented_configs, read_jsonc
from harness.daemon import signbridge
from harness.site import PROTOCOLS
from harness.support import BUILD, ROOT


@functools.cache
def schema():
    return json.loads(signbridge("schema").stdout)


@functools.cache
def validator():
    return jsonschema.Draft7Validator(schema())


def definition(name):
    return schema()["definitions"][name]


def accepts(part, value):
    return validator().evolve(schema=part).is_valid(value)


def variants(part):
    return [branch["then"] for branch in part["allOf"]]


def nodes(part):
    if isinstance(part, dict):
        yield part
    if isinstance(part, (dict, list)):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from nodes(inner)


def test_it_is_a_schema_and_the_build_has_it_for_the_package():
    jsonschema.Draft7Validator.check_schema({**schema(), "definitions": {
        name: part for name, part in schema()["definitions"].items()
        if name not in PROTOCOLS[1:]}})  # the others' ops are made alike, and take seconds
    assert json.loads((BUILD / "signbridge.schema.json").read_text()) == schema()


def test_no_table_is_missing_and_every_key_is_described_and_in_the_manual():
    sources = "".join(path.read_text() for path in (ROOT / "config").glob("*.[ch]"))
    tables = set(re.findall(r"struct param (?:\*const )?(\w+)\[\] =", sources))
    used = set(re.findall(r"\w+", (ROOT / "config/schema.c").read_text()))
    assert len(tables) > 10 and tables <= used
    for node in nodes(schema()):
        assert "$ref" not in node or definition(node["$ref"].split("/")[-1]) is not None

    manual = " ".join(re.findall(r"`[^`\n]+`", "".join(
        page.read_text() for page in (ROOT / "docs").glob("*.md"))))
    words = set(re.findall(r"[$\w]+", manual))
    tried = [table for table, *_ in [*sections(), *kinds()]]
    for table in tried:
        for key, part in table["properties"].items():
            assert part["description"] and key in words, key
    ops = {id(node) for name in ["portable", *PROTOCOLS] for node in nodes(definition(name))}
    keys = {key for table in tried for key in table["properties"]}
    for node in nodes(schema()):
        if node.get("additionalProperties") is False and id(node) not in ops:
            assert node["properties"].keys() <= keys | {"from"}, "a table that is not mutated"


def test_every_example_and_documented_configuration_passes_both(tmp_path):
    files = [ROOT / "config/signbridge.json", *(ROOT / "config/examples").glob("*.json")]
    for path in files:
        assert signbridge("check", "--config", path).returncode == 0, path
        validator().validate(read_jsonc(path.read_text()))
    documented = list(documented_configs())
    assert len(documented) > 25
    for page, config, whole in documented:
        assert validator().is_valid(config), (page, next(validator().iter_errors(config)).message)
        faults = check(tmp_path, config)
        assert not [fault for fault in faults if whole or is_of_shape(fault)], page


# A mutation is one key of a valid object set to one of these, or to a value at or past a limit
# that the schema gives. `check` knows more than the schema can: whether a name exists, a template
# parses or two keys go together. So where only `check` refuses, it must not be for one of these.
PROBES = [[], {}, [[]], "zz", "z" * 9000]
BARE = [0.5, True, -10 ** 17, 10 ** 17]  # the schema cannot measure these as text
SHAPE = r"unknown key|cannot be an (array|object)|must be an? (array|object)|is required$"
LIMITS = (r"must be (a (whole )?number from|true or false|a colour|one of .*, not )|"
          r"must have .* (characters|items|bytes), not")


def is_of_shape(fault):
    """The limits of a "default" or a button's "page" are those of its field."""
    return re.search(SHAPE, fault) or (re.search(LIMITS, fault) and
                                       not re.search(r"\.(default|page): ", fault))


def sample(part, size=None):
    """A value that `part` accepts, but for its `size`."""
    if "anyOf" in part:
        return sample(part["anyOf"][0], size)
    if "enum" in part:
        return part["enum"][0]
    if "allOf" in part:
        return {"truth": True, "color": "red", "byte": 0}[part["allOf"][0]["$ref"].split("/")[-1]]
    if "minimum" in part:
        return max(part["minimum"], min(1, part["maximum"]))
    if "properties" in part:
        return {key: sample(part["properties"][key]) for key in part["required"]}
    if "items" in part:
        return [sample(part["items"])] * (part.get("minItems", 0) if size is None else size)
    return "a" * (part.get("minLength", 0) if size is None else size)


def probes(part):
    part = part["anyOf"][0] if "anyOf" in part else part
    values = [*PROBES, *(BARE if part.get("maxLength", 20) >= 20 else []),
              *part.get("enum", [])[-1:]]
    for least, most in [("minimum", "maximum"), ("minLength", "maxLength"),
                        ("minItems", "maxItems")]:
        edges = [part[key] + step for key, out in [(least, -1), (most, 1)] for step in (0, out)
                 if key in part]
        values += [edge if least == "minimum" else sample(part, edge) for edge in edges
                   if abs(edge) < (10 ** 14 if least == "minimum" else 10000)]
    return values


def mutations(table, valid, tried):
    """A key that is among the `tried`, with the same type and limits, is left out."""
    yield valid
    yield {**valid, "zz": 1}
    for key, part in table["properties"].items():
        in_envelope = "op" in valid and key in ("op", "id", "to", "otherwise")
        if not in_envelope and str((key, part)) not in tried:
            tried.add(str((key, part)))
            yield from ({**valid, key: value} for value in probes(part))


def compare(verdicts):
    """Each is a mutant, whether the schema accepts it, and the faults that `check` finds."""
    verdicts = list(verdicts)
    differing = [(str(mutant)[:300], faults) for mutant, good, faults in verdicts
                 if (any(map(is_of_shape, faults)) if good else not faults)]
    assert not differing, "\n".join(map(str, differing[:40]))
    assert {good for _, good, _ in verdicts} == {True, False}


def faults_by(pattern, faults):
    found = {}
    for fault in faults:
        found.setdefault(re.match(pattern, fault)[1], []).append(fault)
    return found


NUMBER = {"n": {"type": "number"}}
PANEL = {"protocol": "gtt", "width": 480, "height": 272, "fields": NUMBER}


def kinds():
    """A table, a valid object of it, and a function that makes a device which has that object."""
    def in_field(field, name="f"):
        return {**PANEL, "fields": {name: field}}

    def in_page(page):
        return {**PANEL, "pages": {"p": page}}

    for name, table in zip(PROTOCOLS, variants(definition("devices")["additionalProperties"])):
        yield table, {"protocol": name, "width": 64, "height": 16}, dict
    fields = definition("fields")["additionalProperties"]
    for name, table in zip(fields["properties"]["type"]["enum"], variants(fields), strict=True):
        yield table, {"type": name, **({"options": ["a"]} if name == "choice" else {})}, in_field
    yield definition("builtin"), {}, lambda field: in_field(field, "brightness")
    yield definition("source"), {"topic": "t"}, lambda source: in_field(
        {"type": "number", "source": source})
    yield definition("pages")["additionalProperties"]["then"], {"widgets": []}, in_page
    for table in variants(definition("widgets")["items"]):
        widget = {table["required"][0]: "n"}
        yield table, widget, lambda widget: in_page([widget])
        yield table["properties"]["cases"]["allOf"][1]["items"], {"when": "n"}, (
            lambda case, widget=widget: in_page([{**widget, "cases": [case]}]))
    yield definition("rules")["items"], {"when": "n", "do": []}, lambda rule: {
        **PANEL, "rules": [rule]}
    actions = [{"set": {"n": 1}}, {"publish": "t"}, {"undo": True}]
    for table, action in zip(variants(definition("action"))[1:], actions, strict=True):
        yield table, action, lambda action: {**PANEL, "rules": [{"when": "n", "do": action}]}


def test_a_mutated_device_gets_the_same_verdict(tmp_path):
    devices, mutants, tried = {}, [], set()
    for table, valid, device_with in kinds():
        for mutant in mutations(table, valid, tried if "protocol" in valid else set()):
            name = f"d{len(devices)}"
            devices[name] = {"link": f"/dev/signbridge-{name}", **device_with(mutant)}
            mutants.append((name, mutant, mutant is valid))
    faults = faults_by(r"\d+: devices\.(\w+)", check(
        tmp_path, json.dumps({"pictures_dir": ".", "devices": devices})))
    assert not [faults[name] for name, _, valid in mutants if valid and name in faults]
    compare((mutant, accepts(definition("devices"), {name: devices[name]}), faults.get(name, []))
            for name, mutant, _ in mutants)


def sections():
    """A table, a valid object of it, and where that stands."""
    entry = {"register": 0, "online": "d"}
    return [(schema(), {}, []), (definition("mqtt"), {}, ["mqtt"]),
            (definition("sparkplug"), {"group": "g"}, ["sparkplug"]),
            (definition("modbus"), {"listen": "127.0.0.1", "map": [entry]}, ["modbus"]),
            (definition("map")["items"], entry, ["modbus", "map", 0]),
            (definition("groups")["additionalProperties"], {"devices": ["d"]}, ["groups", "g"])]


def test_a_mutated_section_gets_the_same_verdict(tmp_path):
    """A file has each only once, so all of a section's keys are mutated together."""
    verdicts = []
    for table, valid, path in sections():
        values = {"zz": [1], **{key: probes(part) for key, part in table["properties"].items()}}
        members = values.pop("devices") if "groups" in path else []  # pages need a member
        turns = [{key: each[turn] for key, each in values.items() if turn < len(each)}
                 for turn in range(max(map(len, values.values())))]
        for changes in [*turns, *({"devices": value} for value in members)]:
            config = {**valid, **changes}
            for step in reversed(path):
                config = [config] if step == 0 else {step: config}
            place = "".join(f"{step}." for step in path).replace(".0", "[0]")
            faults = check(tmp_path, {"devices": {"d": {**PANEL, "link": "/dev/signbridge-d"}},
                                      **config})
            verdicts += [({place + key: value}, accepts(table, {**valid, key: value}),
                          [fault for fault in faults
                           if re.match(rf"\d+: {re.escape(place + key)}\b", fault)])
                         for key, value in changes.items()]
    compare(verdicts)


@pytest.mark.parametrize("name", ["portable", *PROTOCOLS])
def test_a_mutated_command_gets_the_same_verdict(tmp_path, name):
    ops = definition(name)["properties"]["op"]["enum"]
    assert ops == [row["op"] for row in json.loads(signbridge("commands", name, "--json").stdout)]
    tried = set()
    mutants = [(table, mutant) for op, table in zip(ops, variants(definition(name)), strict=True)
               for mutant in mutations(table, {"op": op, **sample(table)}, tried)]
    device = {**PANEL, "protocol": "gtt" if name == "portable" else name, "allow_dangerous": True,
              "link": "/dev/signbridge-d", "on_stop": [mutant for _, mutant in mutants]}
    faults = faults_by(r"\d+: devices\.d\.on_stop\[(\d+)",
                       check(tmp_path, json.dumps({"devices": {"d": device}})))
    compare((mutant, accepts(table, mutant), faults.get(str(i), []))
            for i, (table, mutant) in enumerate(mutants))


def rule(*actions, **keys):
    return {"rules": [{"when": "n", "do": list(actions), **keys}]}


def page(*widgets):
    return {"pages": {"p": list(widgets)}}


BAYS = {"name": "{address:02}", "protocol": "cpower"}
LABEL = {"op": "gtt.set_property", "object": 1, "property": "label_text", "value": "{n}"}


@pytest.mark.parametrize("by_check, by_schema, changes", [
    (True, True, [
        {"width": "480", "rs485": "Yes"}, {**BAYS, "address": ["1-3, 5", 9]},
        {**BAYS, "address": "1-2", **page({"text": "x", "box": [0, 0, "{address}0", 8]})},
        rule({"op": "beep", "duration_ms": "{n}", "to": "d0"}),
        {"follow": {**LABEL, "otherwise": {"value": ""}}},
        page({"text": 5, "color": "Red", "thresholds": [[1, "#f00"]], "field": "n"})]),
    (False, False, [
        {"name": " b"}, {"name": "b" * 63}, BAYS, {**BAYS, "address": "1..3"},
        {"protocol": "cpower", "address": "1-3"}, {"protocol": "zz"}, {"crc": True},
        {"fields": {"id": {"type": "text"}}}, {"fields": {"text": {"type": "text"}}},
        {"pages": {"auto": []}}, page({"text": "", "bar": "n"}), page(*[{"text": ""}] * 101),
        page({"text": "", "cases": [{"when": "n", "box": [0, 0, 9, 9]}]}),
        rule(on={"event": "zz"}), rule({"op": "zz"}), rule({"op": "gtt.zz"}),
        rule({**LABEL, "zz": 1}), rule({**LABEL, "otherwise": {}}),
        {"on_connect": {"op": "beep", "to": "d0"}}]),
    # The differences that docs/configuration.md states.
    (True, False, [{"baud": None}, {"parity": "EVEN"}, {"parity": ord("E")},
                   rule(on={"event": "key", "zz": 1})]),
    (False, True, [{"width": "0"}, page({"text": "{zz}"}), {"on_stop": {"op": "cpower.query_time"}},
                   {"protocol": "slcd", "on_stop": {"op": "slcd.set_font", "name": 123456789}}]),
], ids=["both", "neither", "only check", "only the schema"])
def test_what_passes(tmp_path, by_check, by_schema, changes):
    devices = {}
    for i, change in enumerate(changes):
        device = {**PANEL, "link": f"/dev/signbridge-{i}", **change}
        devices[f"d{i}" + device.pop("name", "")] = device
    faults = faults_by(r"\d+: devices\.d(\d+)", check(tmp_path, {"devices": devices}))
    for i, (name, device) in enumerate(devices.items()):
        assert (str(i) not in faults) == by_check, device
        assert validator().is_valid({"devices": {name: device}}) == by_schema, device
