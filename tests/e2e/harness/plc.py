"""A PLC's side of Modbus TCP: pymodbus and mbpoll, and bare sockets for what they will not send."""

import contextlib
import socket
import subprocess

from pymodbus.client import ModbusTcpClient

from .support import PATIENCE


class Plc:
    """Each request returns its values, or None for a write, or else the exception's number."""

    def __init__(self, port):
        self.client = ModbusTcpClient("127.0.0.1", port, timeout=PATIENCE)
        assert self.client.connect()

    def stop(self):
        self.client.close()

    def _ask(self, function, *arguments, values=lambda _: None):
        answer = getattr(self.client, function)(*arguments, slave=1)
        return answer.exception_code if answer.isError() else values(answer)

    def read(self, address, count=1, table="holding_registers"):
        return self._ask(f"read_{table}", address, count, values=lambda answer: answer.registers)

    def bits(self, address, count=1, table="coils"):
        return self._ask(f"read_{table}", address, count, values=lambda answer: answer.bits[:count])

    def write(self, address, *words):
        if len(words) == 1:
            return self._ask("write_register", address, words[0])
        return self._ask("write_registers", address, list(words))

    def switch(self, address, *bits):
        if len(bits) == 1:
            return self._ask("write_coil", address, bits[0])
        return self._ask("write_coils", address, list(bits))


def mbpoll(port, options, *values):
    """Returns what it read, as it prints that."""
    done = subprocess.run(["mbpoll", "-1", "-0", "-o", "10", "-p", str(port), *options.split(),
                           "127.0.0.1", "--", *map(str, values)],
                          capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return [line.split("\t")[1] for line in done.stdout.splitlines() if line.startswith("[")]


def dial(port, source="127.0.0.1"):
    return socket.create_connection(("127.0.0.1", port), PATIENCE, (source, 0))


def frame(pdu):
    """Of a request or an answer, given in hex."""
    body = bytes.fromhex(pdu)
    return b"\x12\x34\0\0" + (len(body) + 1).to_bytes(2, "big") + b"\xff" + body


def take(line, size):
    data = b""
    while len(data) < size and (more := line.recv(size - len(data))):
        data += more
    return data


def receive(line):
    """The next answer in hex, or None if the server has hung up."""
    with contextlib.suppress(ConnectionError):
        if header := take(line, 7):
            assert header[:4] + header[6:] == b"\x12\x34\0\0\xff"
            return take(line, int.from_bytes(header[4:6], "big") - 1).hex(" ")
    return None


def ask(line, pdu):
    with contextlib.suppress(ConnectionError):
        line.sendall(frame(pdu))
    return receive(line)
