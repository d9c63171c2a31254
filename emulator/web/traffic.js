// The two lists of traffic beside the displays.

import { get, repeat } from "./api.js";

const KEPT_ROWS = 150;
const POLL_MS = 250;

function row(kind, label, text) {
  const item = Object.assign(document.createElement("li"), { className: kind });
  item.append(Object.assign(document.createElement("b"), { textContent: label }), text);
  return item;
}

// Follows the newest row, unless the reader has scrolled back.
function append(list, rows) {
  const following = list.scrollHeight - list.scrollTop - list.clientHeight < 40;
  list.append(...rows);
  while (list.children.length > KEPT_ROWS) list.firstChild.remove();
  if (following) list.scrollTop = list.scrollHeight;
}

function messageRow({ topic, payload }) {
  const isRequest = /\/(cmd|set)(\/|$)/.test(topic);
  const kind = isRequest ? "in" : topic.includes("/event/") ? "event" : "out";
  return row(kind, topic.replace(/^signbridge\//, ""), payload);
}

// Returns a function that gives what the log at `path` has gained since it was last called.
function follow(path) {
  let since = 0;
  return () => get(`${path}?since=${since}`).then((page) => {
    since = page.next;
    return page;
  });
}

export async function showMqtt(section) {
  const note = section.querySelector(".note");
  if (!(await fetch("mqtt")).ok) {
    note.textContent = "start with --mqtt HOST:PORT to see it";
    return;
  }
  const news = follow("mqtt");
  repeat(POLL_MS, async () => {
    const { entries, connected } = await news();
    note.textContent = connected ? "live" : "waiting for the broker";
    append(section.querySelector("ol"), entries.slice(-KEPT_ROWS).map(messageRow));
  });
}

// A line of text reads better as text than as hex.
function readable(hex) {
  const pairs = hex.match(/../g) || [];
  const text = String.fromCharCode(...pairs.map((pair) => parseInt(pair, 16)));
  return /^[ -~]*\r$/.test(text) ? text.replace("\r", "⏎") : pairs.join(" ");
}

function wireRow({ name, direction, hex, reason }) {
  const arrow = { in: "←", out: "→", rejected: "×" }[direction];
  return row(direction, `${name} ${arrow}`, reason || readable(hex));
}

function followWire(name) {
  const news = follow(`displays/${name}/wire`);
  return async () => (await news()).entries.map((entry) => ({ name, ...entry }));
}

export function showWire(section, names) {
  const list = section.querySelector("ol");
  const choice = section.querySelector("select");
  choice.append(...names.map((name) => new Option(name)));
  let shown = null;
  let logs = [];
  repeat(POLL_MS, async () => {
    if (choice.value !== shown) {
      shown = choice.value;
      logs = (shown ? [shown] : names).map(followWire);
      list.textContent = "";
    }
    const entries = (await Promise.all(logs.map((news) => news()))).flat();
    append(list, entries.sort((a, b) => a.time - b.time).slice(-KEPT_ROWS).map(wireRow));
  });
}
