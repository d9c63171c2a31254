"""The longest turn of the loop in a reload, by what has changed, and the memory afterwards."""

import contextlib

from relays import resident_mib
from stalls import Crowd, fed

KINDS = {"bare": lambda number: {}, "a field and a page each": fed}


def edits(config):
    group = config["groups"]["all"]
    return {
        "nothing": lambda: None,
        "one sign": lambda: config["devices"]["s7"].update(rotate=5, pages={"p": [{"text": "7"}]}),
        "a field of all": lambda: group["fields"].update(score={"type": "number", "default": 1}),
        "a page of all": lambda: group.update(pages={
            "alarm": {"when": "score > 0", "takes_over": True, "widgets": [{"text": "Go"}]}}),
    }


def measure(crowd, label):
    def resident():
        return f"{resident_mib(crowd.daemon.process.pid):.1f} MiB"
    print(f"| {label} | no reload yet | | | {resident()} |", flush=True)
    for name, edit in edits(crowd.daemon.config).items():
        edit()
        print("| {} | {} | {:.1f} ms | {:.0f} ms | {} |".format(
            label, name, *crowd.measure(crowd.daemon.reload), resident()), flush=True)


def reloads(folder, options):
    print("| signs | changed | longest turn | CPU in all | resident |\n|---|---|---|---|---|")
    for signs in (1000, 10000):
        for kind, keys in KINDS.items():
            with contextlib.ExitStack() as cleanup:
                measure(Crowd(cleanup, folder, signs, keys), f"{signs}, {kind}")
