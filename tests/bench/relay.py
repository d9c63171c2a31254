"""The script that one would write with paho. usage: relay.py BROKER_PORT SIGN_PORT SIGNS"""

import ipaddress
import json
import socket
import struct
import sys

import paho.mqtt.client as mqtt


def on_command(client, signs, message):
    name = message.topic.split("/")[1]
    command = json.loads(message.payload)
    data = bytes([0x12, 0, 0, 5, 1, 0, 0, 2, 0, 255, 0]) + command["text"].encode() + b"\0"
    body = b"\x68\x32\xff\x7b\x01" + struct.pack("<HH", len(data), 0) + data
    signs[name].sendall(b"\xff\xff\xff\xff" + struct.pack("<HH", len(body) + 2, 0) + body
                        + struct.pack("<H", sum(body)))
    signs[name].recv(64)
    client.publish(f"signbridge/{name}/result",
                   json.dumps({"id": command["id"], "op": "text", "ok": True}))


def main(broker_port, sign_port, count):
    signs = {}
    client = mqtt.Client(userdata=signs)
    client.on_message = on_command
    client.connect("127.0.0.1", broker_port)
    client.subscribe("signbridge/+/cmd")
    for number in range(count):
        address = str(ipaddress.ip_address("127.1.0.1") + number)
        signs[f"s{number}"] = socket.create_connection((address, sign_port))
    for connection in [client.socket(), *signs.values()]:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_forever()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
