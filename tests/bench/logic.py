"""What five expressions on each of a thousand displays cost, beside the same displays without."""

import contextlib
import time

from harness.fleet import Fleet
from harness.site import Site
from harness.support import wait_for
from relays import cpu_seconds

SIGNS, IDLE_S, SETS = 1000, 20, 500
PLAIN = {"fields": {"made": {"type": "number"}}, "pages": {"p": [{"text": "{made}"}]}}
LOGIC = {
    "fields": {"made": {"type": "number"},
               "share": {"type": "number", "value": "100 * made / target"},
               "late": {"type": "switch", "value": "share < 50 and now.hour >= 12"}},
    "pages": {"p": [{"text": "{made + 0}", "cases": [{"when": "late", "color": "red"}]}]},
    "rules": [{"when": "share >= 1000", "do": {"op": "notify", "text": "Done"}}],
}


def measure(cleanup, folder, keys):
    folder.mkdir()
    site = Site(folder)
    cleanup.callback(site.close)
    site.client.close()
    client = site.new_client(filters=["signbridge/bridge/#"])
    fleet = site.keep(Fleet(SIGNS, reconnecting=False, **keys))
    daemon = site.start(fleet.devices, groups={"all": {
        "devices": list(fleet.devices), "fields": {"target": {"type": "number", "default": 900}}}})
    cleanup.callback(site.daemons.clear)  # its log is of no interest
    cleanup.callback(daemon.kill)
    client.wait_status("bridge/test", lambda status: status["online"] == SIGNS)
    time.sleep(5)

    def cpu_ms(action):
        before = cpu_seconds(daemon.process.pid)
        action()
        return (cpu_seconds(daemon.process.pid) - before) * 1000

    def count_up():
        for made in range(1, SETS + 1):
            shown = fleet.shown["s7"]
            client.publish("s7/set/made", made, 0)
            wait_for(lambda: fleet.shown["s7"] != shown)
    return (daemon.memory_kib("VmRSS") / 1024, cpu_ms(lambda: time.sleep(IDLE_S)) / IDLE_S,
            cpu_ms(count_up) / SETS)


def logic(folder, options):
    print("| Expressions each | Resident | Idle CPU | CPU for one set |\n|---|---|---|---|")
    for count, keys in ((0, PLAIN), (5, LOGIC)):
        with contextlib.ExitStack() as cleanup:
            print("| {} | {:.1f} MiB | {:.2f} ms/s | {:.2f} ms |".format(
                count, *measure(cleanup, folder / f"logic-{count}", keys)), flush=True)
