"""Configurations as text."""

import json
import re

from .daemon import signbridge
from .support import ROOT

STRING = r'("(?:\\.|[^"\\])*")'


def read_jsonc(text):
    """JSON with comments and trailing commas."""
    text = re.sub(STRING + r"|//.*|/\*(?s:.*?)\*/", lambda found: found[1] or "", text)
    return json.loads(re.sub(STRING + r"|,(?=\s*[]}])", lambda found: found[1] or "", text))


def check(folder, config):
    """The faults that `signbridge check` finds, each as "line: key: message"."""
    text = config if isinstance(config, str) else json.dumps(config, indent=1)
    (folder / "c.json").write_text(text)
    done = signbridge("check", "--config", "c.json", cwd=folder)
    lines = done.stderr.splitlines()
    assert all(line.startswith("c.json:") for line in lines), done.stderr[-4000:]
    faults = [line.removeprefix("c.json:") for line in lines if ": warning: " not in line]
    assert done.returncode == bool(faults)
    return faults


def in_context(part):
    """A configuration around a page's excerpt, and whether the excerpt needs nothing else to be
    right. None if it is no configuration."""
    def on_panel(**keys):
        return {"devices": {"d": {"protocol": "gtt", "link": "/dev/signbridge-d", **keys}}}, False

    first = next(iter(part.values()))
    first = first if isinstance(first, dict) else {}
    if "protocol" in first:
        return {"devices": part}, True
    if "type" in first:
        return on_panel(fields=part)
    if "widgets" in first:
        return on_panel(pages=part)
    if "devices" in part:
        return part, True
    if part.keys() & {"$schema", "mqtt", "modbus", "sparkplug", "groups"}:
        return part, False
    if part.keys() & {"fields", "pages", "rules", "on_connect"}:
        return on_panel(**part)
    if part.keys() & {"button", "input"}:
        return on_panel(pages={"p": [part]})
    if "do" in part:
        return on_panel(rules=[part])
    return on_panel(protocol=part["op"].split(".")[0] if "." in part["op"] else "gtt",
                    on_stop=part) if "op" in part else None


def documented_configs():
    """The page, and what in_context() gives, for each piece of configuration in the manual."""
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
        for text in re.findall(r"(?s)```jsonc?\n(.*?)```", page.read_text()):
            if re.match(r'"learned"|{"(format|layer)"', text):  # what the daemon writes
                continue
            text = "{" + text + "}" if text[0] == '"' else re.sub(r"}\n(?=[{[])", "},", text)
            parts = [part for item in read_jsonc(f"[{text}]")
                     for part in (item if isinstance(item, list) else [item])]
            yield from ((page.name, *found) for found in map(in_context, parts) if found)
