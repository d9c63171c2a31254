"""Presses what an emulated panel shows, by its label."""

from .support import wait_for


def labels(display):
    return [text.strip("[ ]") for text in display.texts()]


def wait_label(display, label, which=-1):
    """Of the entries that read so, the last by default: a keypad's keys come after its heading."""
    def find():
        found = [each for each in display.state()["texts"] if each["text"].strip("[ ]") == label]
        return found and found[which]
    return wait_for(find, lambda: f"{label!r} is not among {display.texts()}")


def press(client, display, *wanted, which=-1):
    """Touches the middle of each label once the panel is drawn, and waits until it is heard."""
    for label in wanted:
        wait_label(display, label)
        client.run(display.name, "get_screen")  # it waits its turn behind the drawing
        entry = wait_label(display, label, which)

        def presses():
            events = client.objects(f"{display.name}/event/touch")
            return sum(event["action"] == "press" for event in events)
        before = presses()
        display.touch(entry["x"] + entry["width"] // 2, entry["y"] + entry["height"] // 2)
        wait_for(lambda: presses() > before, f"no event for {label!r}")
