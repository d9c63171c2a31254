"""A Sparkplug host for the chaos test. While its own connection lasts it allows no gap."""

from .sparkplug import REBIRTH, Host, Tahu


class ChaosHost(Host):
    """Asks for a rebirth only when it has connected again, so its values come from the data."""

    def __init__(self, site):
        super().__init__(site, site.keep(Tahu()))
        self._breaks = []  # how many messages had come before each new connection
        rebirth = self.tahu.encode(REBIRTH)
        self.client.paho.on_disconnect = lambda *_: self._breaks.append(len(self.client.messages))
        self.client.paho.on_subscribe = lambda *_: self.client.publish(
            self.topic("NCMD"), rebirth, wait=False)

    def catch_up(self):
        end = len(self.client.messages)
        while self._breaks and self._breaks[0] <= end:
            self._read_to(self._breaks.pop(0))
            self._forget()
        self._read_to(end)
        self.log.clear()

    def _take(self, verb, device, payload):
        if self.alive or verb == "NBIRTH":
            super()._take(verb, device, payload)

    def expect(self, lap, displays):
        self.wait_values("all", {"lap": lap})
        for name in displays:
            self.wait_values(name, {})
