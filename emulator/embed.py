#!/usr/bin/env python3
"""Prints the web page's files as C, so that the emulator needs nothing beside it."""

import sys
from pathlib import Path

TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def asset(path: Path) -> str:
    content = path.read_bytes()
    array = ",".join(map(str, content))
    kind = f"{TYPES[path.suffix]}; charset=utf-8"
    return f'{{"{path.name}", "{kind}", (const uint8_t[]){{{array}}}, {len(content)}}},'


print('#include "emulator/http.h"\nconst struct asset assets[] = {')
for name in sys.argv[1:]:
    print(asset(Path(name)))
print("{0}};")
