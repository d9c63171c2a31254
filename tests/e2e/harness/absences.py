"""A daemon behind a proxy, and the ways in which it can be away."""

import contextlib
import json

from .mqtt_proxy import MqttProxy
from .site import wait_texts
from .support import wait_for

KINDS = ["link", "reload", "stop", "kill"]


class Absences:
    """One C-Power, "sign", that shows `template`."""

    def __init__(self, site, version, template, fields, **config):
        self.site, self.client = site, site.client
        self.proxy = site.keep(MqttProxy(site.broker.port, "pass" if version == 5 else "refuse"))
        self.display = site.connect(
            "cpower", width=512, fields=fields, pages={"p": [{"text": template, "size": 8}]},
            config={"mqtt": {"url": self.proxy.url}, **config})
        self.daemon = site.daemon
        self.client.wait_online("bridge/test")

    def expect(self, text):
        """Once the daemon has read all that was published, and the sign has what it was sent."""
        self.client.set("sign")
        self.client.run("sign", "cpower.query_time")
        wait_texts(self.display, [text])

    def saved(self):
        file = self.daemon.state_file
        return json.loads(file.read_text()) if file.exists() else {"names": {}}

    def saved_fields(self):
        return {name: value for saved in self.saved()["names"].values()
                for name, value in saved.get("fields", {}).items()}

    def wait_saved(self, **values):
        """Until the file has these values, and no doubt about what is retained."""
        def done():
            fields, state = self.saved_fields(), self.saved()
            return (all(fields.get(name, 0) == value for name, value in values.items())
                    and all(len(record) == 2 for record in state.get("replays", {}).values()))
        wait_for(done, self.saved)

    @contextlib.contextmanager
    def away(self, kind):
        """The daemon hears nothing at QoS 0 within the block, unless it is only reloading."""
        leave, come_back = {
            "link": (self.proxy.cut, self.proxy.mend), "reload": (None, self.daemon.reload),
            "stop": (self.daemon.stop, self.daemon.start),
            "kill": (self.daemon.kill, self.daemon.start)}[kind]
        self.client.set("sign")
        if leave:
            leave()
            self.client.wait_latest("bridge/test/availability", "offline")
        yield
        self.client.publish("/tests/flush", "")
        before = len(self.client.payloads("bridge/test/availability"))
        come_back()
        wait_for(lambda: "online" in self.client.payloads("bridge/test/availability")[before:])
        self.client.wait_online("sign")

    def come_and_go(self, kind):
        with self.away(kind):
            pass
