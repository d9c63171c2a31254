"""C-Power signs on one half-duplex line, all showing a field of their group."""

from .site import wait_texts


class Bus:
    """The devices are "bay1" and so on, in the group "all", whose field is "value". `signs` has
    the emulated ones by address, and `models` adds to their options."""

    def __init__(self, site, count, baud, field, models=None, **keys):
        size = {"protocol": "cpower", "width": 64, "height": 16, "baud": baud}
        path, names = site.folder / "bus", {n: f"bay{n}" for n in range(1, count + 1)}
        emulator = site.emulate(*({**size, "name": name, "address": n, "pty": path,
                                   "half_duplex": 1, **(models or {}).get(n, {})}
                                  for n, name in names.items()))
        self.signs = {n: emulator[name] for n, name in names.items()}
        self.daemon = site.start(
            {name: {**size, "link": str(path), "address": n, **keys} for n, name in names.items()},
            groups={"all": {"devices": list(names.values()),
                            "fields": {"value": {**field, "default": 0}},
                            "pages": {"main": [{"text": "{value}"}]}}})
        site.client.wait_online(*names.values())
        for name in names.values():
            site.client.wait_status(name, lambda status: status["synced"])

    def wait_shown(self, text, addresses):
        for address in addresses:
            wait_texts(self.signs[address], [text])

    def collisions(self):
        """With every packet that began while a reply was still due, lucky or not."""
        counters = [sign.counters() for sign in self.signs.values()]
        return sum(each["collisions"] + each["overtaken"] for each in counters)

    @staticmethod
    def drawn_at(entries, address):
        """When the sign acknowledged something to show, from entries of its wire()."""
        reply = f"a5e832{address:02x}7b"
        return [entry["time"] for entry in entries
                if entry["direction"] == "out" and entry["hex"].startswith(reply)]
