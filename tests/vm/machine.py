"""A Debian guest under QEMU's software emulation. It has no network, and forgets its disk."""

import base64
import contextlib
import json
import socket
import subprocess
import time

from harness.support import ROOT

IMAGE = ROOT / "build-vm"
LOGS = ROOT / "build-package"
PATIENCE = 900
KERNEL_OPTIONS = ("root=/dev/vda rw console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests "
                  "systemd.mask=getty.target systemd.mask=timers.target "
                  "systemd.mask=serial-getty@ttyS0.service systemd.mask=e2scrub_reap.service")
USB_PORT = "/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_SIGN1-if00-port0"


class Channel:
    """Lines of JSON, as both QEMU's monitor and its guest agent speak them."""

    def __init__(self, name):
        ours, self.theirs = socket.socketpair()
        ours.settimeout(PATIENCE)
        with ours:
            self.stream = ours.makefile("rw")
        self.chardev = f"socket,id={name},fd={self.theirs.fileno()}"

    def call(self, command, arguments=None):
        print(json.dumps({"execute": command, "arguments": arguments or {}}), file=self.stream,
              flush=True)
        for reply in map(json.loads, self.stream):
            assert "error" not in reply, reply
            if "return" in reply:
                return reply["return"]
        raise AssertionError("QEMU has ended")


def wire_to(name, display):
    port = display.link.rpartition(":")[2]
    return f"socket,id={name},host=127.0.0.1,port={port},nodelay=on"


class Machine:
    """The emulated displays in `uarts` are wired to /dev/ttyS1 and on; `usb` waits for plug().
    Its logs are left under `name`."""

    def __init__(self, name, uarts, usb=None):
        self._journal = LOGS / f"{name}-journal.log"
        self._monitor, self._guest = channels = Channel("monitor"), Channel("guest")
        command = ["nice", "qemu-system-x86_64", "-nodefaults", "-no-reboot"]
        options = [
            ("accel", "tcg"), ("m", "1024"), ("display", "none"), ("nic", "none"),
            ("kernel", IMAGE / "vmlinuz"), ("initrd", IMAGE / "initrd.img"),
            ("append", KERNEL_OPTIONS),
            ("drive", f"file={IMAGE / 'disk.img'},format=raw,if=virtio,snapshot=on"),
            ("serial", f"file:{LOGS / name}-console.log"),
            ("chardev", self._monitor.chardev), ("mon", "monitor,mode=control"),
            ("chardev", self._guest.chardev), ("device", "virtio-serial"),
            ("device", "virtserialport,chardev=guest,name=org.qemu.guest_agent.0"),
        ]
        if usb:
            options += [("device", "qemu-xhci"), ("chardev", wire_to("usb", usb))]
        for index, display in enumerate(uarts):
            options += [("chardev", wire_to(f"uart{index}", display)),
                        ("serial", f"chardev:uart{index}")]
        for option, value in options:
            command += [f"-{option}", value]
        self._process = subprocess.Popen(command, pass_fds=[c.theirs.fileno() for c in channels])
        for channel in channels:
            channel.theirs.close()

    def __enter__(self):
        with contextlib.ExitStack() as undo:
            undo.callback(self._process.wait)
            undo.callback(self._process.kill)
            self._monitor.call("qmp_capabilities")
            self.wait("systemctl is-active multi-user.target mosquitto", "active\nactive")
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_):
        with self._undo:
            self._journal.write_text(self.run("journalctl | grep -v exec-status"))

    def attempt(self, script, data=b""):
        """Runs a shell script as root. Returns its exit status, and its output with its errors."""
        started = self._guest.call("guest-exec", {
            "path": "/bin/sh", "arg": ["-ec", f"exec 2>&1; {script}"], "capture-output": True,
            **({"input-data": base64.b64encode(data).decode()} if data else {})})
        deadline, pause = time.monotonic() + PATIENCE, 0.1
        while not (ended := self._guest.call("guest-exec-status", started))["exited"]:
            assert time.monotonic() < deadline, f"timed out: {script}"
            time.sleep(pause)
            pause = min(1.5 * pause, 2)  # the guest logs each question, which slows it down
        return ended.get("exitcode"), base64.b64decode(ended.get("out-data", "")).decode().strip()

    def run(self, script, data=b""):
        status, output = self.attempt(script, data)
        assert status == 0, f"{script}\n{output}"
        return output

    def wait(self, script, expected):
        """Runs a script again and again, until its output is as expected."""
        deadline = time.monotonic() + PATIENCE / 6
        while (output := self.attempt(script)[1]) != expected:
            assert time.monotonic() < deadline, f"{script} gives {output!r}, not {expected!r}"
            time.sleep(0.5)

    def plug(self):
        self._monitor.call("device_add", {"driver": "usb-serial", "id": "adapter",
                                          "chardev": "usb", "serial": "SIGN1"})

    def unplug(self):
        self._monitor.call("device_del", {"id": "adapter"})
