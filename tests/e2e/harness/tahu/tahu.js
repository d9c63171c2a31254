// Eclipse Tahu's libraries for the tests: a JSON request on each line, and a JSON answer to each.
"use strict";

const { Payload } = require("sparkplug-payload/lib/sparkplugPayloadProto").org.eclipse.tahu.protobuf;
const library = require("sparkplug-payload").get("spBv1.0");

let node;

const requests = {
  // Member by member, after the library's usual reader has accepted it too.
  decode(payloads) {
    return payloads.map((hex) => {
      const bytes = Buffer.from(hex, "hex");
      library.decodePayload(bytes);
      return Payload.toObject(Payload.decode(bytes), { longs: Number });
    });
  },
  encode(payload) {
    return Buffer.from(Payload.encode(Payload.fromObject(payload)).finish()).toString("hex");
  },
  // An edge node that gives these births at each connection, and whenever it is asked.
  start(options, own, devices) {
    node = require("sparkplug-client").newClient({ username: null, password: null, ...options });
    const beBorn = () => {
      node.publishNodeBirth({ timestamp: Date.now(), metrics: [...own] });
      for (const [name, metrics] of Object.entries(devices)) {
        node.publishDeviceBirth(name, { timestamp: Date.now(), metrics });
      }
    };
    node.on("birth", beBorn);
    node.on("ncmd", ({ metrics }) => {
      if (metrics.some(({ name, value }) => name === "Node Control/Rebirth" && value === true)) {
        beBorn();
      }
    });
  },
  call(method, ...parameters) {
    node[method](...parameters);
  },
};

require("readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const [name, ...parameters] = JSON.parse(line);
    console.log(JSON.stringify([requests[name](...parameters)]));
  })
  .on("close", () => process.exit());
